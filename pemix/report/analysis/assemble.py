"""From the files of a finished run to report.html."""

import shutil
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from pemix.evaluation.methods import METHODS
from pemix.evaluation.outliers import dominant_responses
from pemix.report.analysis import names
from pemix.report.analysis.accuracy import add_accuracy
from pemix.report.analysis.accuracy_figures import add_accuracy_figures
from pemix.report.analysis.answer import add_answer
from pemix.report.analysis.bibliography import cited_in
from pemix.report.analysis.components import add_components
from pemix.report.analysis.curves import add_curves
from pemix.report.analysis.gene_sets import add_gene_sets
from pemix.report.analysis.genes import (
    add_feature_gains,
    add_gene_tests,
    add_genes,
    add_rankings,
    supported_genes,
)
from pemix.report.analysis.methods import description, methods_text
from pemix.report.analysis.mixtures import add_mixtures
from pemix.report.analysis.power import add_power
from pemix.report.analysis.record import (
    add_cohort,
    add_faults,
    add_passed_over,
    add_provenance,
    all_fits,
)
from pemix.report.analysis.reference import add_reference
from pemix.report.analysis.run import ALL, Run
from pemix.report.analysis.screen import add_screen
from pemix.report.analysis.subgroups import add_subgroups
from pemix.report.analysis.validation import add_validations
from pemix.report.page import Page
from pemix.tables import verdicts
from pemix.tables.direction import direction

_OWN_TABLES = "tables/report"


def write_report(outdir: Path, into: Path | None = None) -> Path:
    """Write report.html, figures/ and tables/report/ from the results in ``outdir``.

    They go ``into`` a folder, by default the same.
    """
    run, into = Run(Path(outdir)), Path(into or outdir)
    judged = verdicts.Verdict.of(run.table("compounds"), run.scores(), run.table("comparisons"))
    for folder in (into / "figures", into / _OWN_TABLES):
        shutil.rmtree(folder, ignore_errors=True)  # An earlier report may have had more to show.
    page, fits = Page(into, _OWN_TABLES), all_fits(run)
    own = add_screen(page, run) if run.is_screen else _add_panel(page, run, judged)
    add_gene_tests(page, run)
    add_passed_over(page, run)
    add_faults(page, fits)
    add_provenance(page, run)
    validations = add_validations(page, run)
    paragraphs = methods_text(run, judged, validations)
    return page.write(
        "analysis/screen.html" if run.is_screen else "analysis/report.html",
        **_description(run),
        **own,
        losses=add_cohort(page, run),
        gene_sets=add_gene_sets(page, run),
        rankings=add_rankings(page, run),
        verdict=judged,
        rules=verdicts,
        subgroups=run.table("subgroups"),
        shown_subgroups=add_subgroups(page, run),
        views=add_mixtures(page, run),
        curves=add_curves(page, run),
        reference=add_reference(page, run),
        power=add_power(page, run),
        fits=fits,
        validations=validations,
        paragraphs=paragraphs,
        works=cited_in(" ".join(paragraphs)),
        described=partial(description, run),
        model=names.phrase,
        listed=names.listed,
        kinds=METHODS,
        feature_gains=add_feature_gains(page, run),
        label=names.label,
        known=pd.notna,
        two_places="{:z.2f}".format,
    )


def _add_panel(page: Page, run: Run, judged: verdicts.Verdict) -> dict[str, Any]:
    genes = supported_genes(run, judged)
    order = [ALL, *run.compounds] if len(run.compounds) > 1 else run.compounds
    add_answer(page, judged, order)
    helped = add_accuracy(page, run)
    add_accuracy_figures(page, run, judged)
    add_components(page, run)
    add_genes(page, genes, run.sensitive)
    return {"overall": order[0], "genes": genes, "helped": helped}


def _description(run: Run) -> dict[str, Any]:
    """What the prose says of the run, whatever its results."""
    config = {key: value for key, value in run.config.items() if key != "simulations"}
    return {
        "run": run.provenance,
        "config": config,
        "config_text": yaml.safe_dump(config, sort_keys=False, allow_unicode=True),
        "measure": "" if (measure := run.provenance["measure"]) == "response" else measure,
        "notes": run.notes,
        "outliers": run.outliers,
        "dominant": dominant_responses(run.responses),
        "tissues": run.tissue_count,
        "adjusted": names.covariates(run.study.covariates),
        "units": len(run.study.first),
        "unadjusted": int((~run.study.known).sum()),
        "other_columns": run.table("other_columns").drop_duplicates("column").to_dict("records"),
        "leaking": run.leaking,
        "passed": run.table("compounds").dropna(subset="passed_over"),
        "sensitive": run.sensitive,
        "positive_means": direction(1, run.sensitive),
        "negative_means": direction(-1, run.sensitive),
        "methods": run.methods,
        "unselective": [name for name in run.methods if METHODS[name].selects == "no"],
        "components": run.components,
        "mixtures": [name for name in run.methods if METHODS[name].mixture],
        "control": run.table("control_headline"),
    }
