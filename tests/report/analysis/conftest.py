import pytest

from pemix.config.resolve import resolve
from pemix.pipeline.plan import Analysis, cohort_settings
from pemix.pipeline.steps.aggregate import aggregate
from pemix.pipeline.steps.cohort import ingest, match
from pemix.pipeline.steps.findings import findings
from pemix.pipeline.steps.fits import fit
from pemix.pipeline.steps.provenance import record_provenance
from pemix.pipeline.steps.splits import screen_genes, split
from pemix.report.analysis import write_report
from tests.support import small_config

ERRORS = "summary headline headline_by_compound comparisons by_split fits"
CONTROLS = "control_summary control_headline control_by_split control_fits"
FINDINGS = "whole_fits genes assignments component_sizes component_tissues stability"


def run_steps(folder, cohort=None, **settings):
    """The outdir of a run up to its report, without Snakemake."""
    out = folder / "results"
    config = resolve(small_config(folder, cohort, outdir=str(out), **settings))
    analysis, inputs = Analysis(config, config["methods"], slots=1), cohort_settings(config, out)
    stored = out / "cohort.h5ad", out / "splits.parquet"
    screening, batch = out / "screening.parquet", out / "batch.zip"

    def tables(names):
        return {name: out / "tables" / f"{name}.tsv" for name in names.split()}

    ingest(out / "inputs", inputs)
    match(out / "inputs", stored[0], out / "tables/audit.tsv", inputs)
    split(*stored, config)
    screen_genes(*stored, screening, config)
    fit(*stored, screening, batch, analysis.tasks, **analysis.arguments)
    fitted = (*stored, [batch], config["methods"], config["components"])
    predictions = {name: out / f"{name}.parquet" for name in ("predictions", "control_predictions")}
    aggregate(*fitted, None, **predictions, **tables(f"{ERRORS} {CONTROLS}"))
    findings(*fitted, **tables(FINDINGS))
    record_provenance([stored[0]], out / "provenance.json", config, analysis.code)
    return out


@pytest.fixture(scope="session")
def results(tmp_path_factory):
    def make(cohort=None, **settings):
        return run_steps(tmp_path_factory.mktemp("run"), cohort, **settings)

    return make


@pytest.fixture(scope="session")
def report(results):
    """The outdir of a reported run with awkward names and real subgroups."""
    methods = ["mean", "lasso", "ridge", "gated"]
    outdir = results(
        methods=methods, components=[2], splits={"repeats": 10}, control={"repeats": 1}
    )
    write_report(outdir)
    return outdir
