"""From the files of a finished run to report.html."""

import shutil
from pathlib import Path

import pandas as pd

from pemix.files import read_json
from pemix.files.tables import write_tsv
from pemix.report.analysis.bibliography import cited_in
from pemix.report.analysis.compounds import Compounds
from pemix.report.analysis.errors import errors_by_method
from pemix.report.analysis.forecasts import accuracy_plot, probe_plot
from pemix.report.analysis.methods import description, methods_text
from pemix.report.analysis.power import power_of
from pemix.report.analysis.record import record
from pemix.report.analysis.run import Run
from pemix.report.analysis.supplement import write_supplement
from pemix.report.page import Page
from pemix.tables.compounds import ALPHA, GENE_ALPHA

_OWN_TABLES = "tables/report"


def write_report(outdir: Path, into: Path | None = None) -> Path:
    """Write report.html, figures/, tables/report/ and tables/supplement.xlsx.

    They are made from the results in ``outdir``, and go ``into`` a folder, by default the same.
    """
    run, into = Run(Path(outdir)), Path(into or outdir)
    for folder in (into / "figures", into / _OWN_TABLES):
        shutil.rmtree(folder, ignore_errors=True)  # An earlier report may have had more to show.
    page = Page(into, _OWN_TABLES)
    write_supplement(run, supplement := into / "tables/supplement.xlsx")
    for file in (supplement, run.folder / "tables/audit.tsv", run.folder / "provenance.json"):
        page.store.add(file.name, file.read_bytes())
    compounds, facts = Compounds(page, run), record(page, run)
    page.share(run=run, compounds=compounds, markers=compounds.markers, record=facts)
    page.share(reference=compounds.reference, power=power_of(page, run))
    page.share(ALPHA=ALPHA, GENE_ALPHA=GENE_ALPHA)
    compounds.add_views()
    paragraph, probes = methods_text(run, compounds.validations), run.table("probes")
    descriptions = {name: description(run, name) for name in run.methods}
    path = page.write(
        "analysis/report.html",
        named=compounds.add_named_markers(),
        errors=errors_by_method(page, run),
        accuracy=accuracy_plot(run),
        probes=probes["test_error_over_ridge"].notna().any() and probe_plot(probes),
        gene_sets="gene_sets" in run.config and read_json(run.folder / "work/gene_sets.json"),
        descriptions=descriptions,
        paragraph=paragraph,
        works=cited_in(paragraph),
    )
    index = pd.DataFrame(page.filed.items(), columns=["figure", "title"])
    write_tsv(into / "figures/index.tsv", index)
    return path
