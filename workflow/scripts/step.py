"""Runs the step that a rule names in its params."""

import sys

# The package that planned the run also runs it, whatever else the job's environment holds.
if checkout := snakemake.params.step["checkout"]:  # noqa: F821
    sys.path.insert(0, checkout)

from pemix.pipeline.job import run_job

run_job(snakemake)  # noqa: F821
