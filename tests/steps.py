"""A run's jobs one after the other in this process, as Snakemake derives them from the rules."""

from contextlib import contextmanager
from pathlib import Path

from snakemake.api import SnakemakeApi
from snakemake.settings.types import ConfigSettings, OutputSettings, ResourceSettings

from pemix.pipeline.job import call_step
from pemix.reading.files.download import fetch
from tests.support import ROOT, small_config

LEFT_OUT = ("all", "prepare", "compile", "report")


def run_steps(folder, cohort=None, slots=1, sensitive=None, **settings):
    """The outdir of a run with everything but its report."""
    out = folder / "results"
    given = small_config(folder, cohort, outdir=str(out), **settings)
    given["responses"] = {"path": given["responses"], "sensitive": sensitive}
    run_config(folder, given, slots)
    return out


def run_config(folder, config, slots=1):
    """Nothing is locked, recorded or moved aside, and every job runs."""
    with jobs_of(folder, config, slots) as jobs:
        for job in (job for job in jobs if job.rule.name not in LEFT_OUT):
            if job.rule.name == "download":
                step = job.params.step
                fetch(step["address"], Path(step["outdir"], "downloads"), step["sha256"])
            else:
                call_step(job, _place)


def _place(path):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    return Path(path)


def plan_of(folder, config):
    """As the Snakefile makes it, with all its steps."""
    with SnakemakeApi(OutputSettings(enable_file_logging=False)) as api:
        settings = ResourceSettings(cores=1), ConfigSettings(config=config)
        loaded = api.workflow(*settings, snakefile=ROOT / "Snakefile", workdir=folder)
        return loaded._workflow.globals["PLAN"]


@contextmanager
def jobs_of(folder, config, slots=1):
    """Snakemake's jobs for the default target, in order. The block works in ``folder``."""
    settings = ResourceSettings(cores=slots), ConfigSettings(config=config)
    with SnakemakeApi(OutputSettings(enable_file_logging=False)) as api:
        try:
            dag = api.workflow(*settings, snakefile=ROOT / "Snakefile", workdir=folder).dag()
            workflow = dag.workflow_api._workflow
            workflow._prepare_dag(forceall=True, ignore_incomplete=True, lock_warn_only=True)
            workflow._build_dag()
        except SystemExit as refusal:
            raise refusal.__cause__ from None
        yield [job for level in workflow.dag.toposorted() for job in sorted(level, key=str)]
