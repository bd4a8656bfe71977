import os
from copy import deepcopy

from pemix.config.resolve import names_cohort, read_config, require_local_files
from pemix.pipeline import settings, stamps
from pemix.pipeline.faults import in_one_line
from pemix.pipeline.handlers import Handlers
from pemix.pipeline.location import ONLY_PEMIX, base_config
from pemix.pipeline.plan import Plan
from pemix.pipeline.resources import Requests

with in_one_line():
    for path in workflow.overwrite_configfiles:
        read_config(path)  # Stricter than Snakemake, which lets a key be given twice.
    if not names_cohort(config):
        read_config(base_config())

        configfile: base_config()


rule locate:
    """Never run. Snakemake puts a module's prefix before this path, and so pemix learns it."""
    output:
        ".pemix-prefix",


with in_one_line():
    PLAN = Plan(config, rules.locate.output[0].removesuffix(".pemix-prefix"))
    if os.environ.pop(ONLY_PEMIX, ""):
        require_local_files(PLAN.config)
config = deepcopy(PLAN.config)  # With every default filled in.
OUT, INPUTS, HANDLERS = config["outdir"], PLAN.inputs, Handlers(PLAN)
RESOURCES = Requests(INPUTS.paths(INPUTS.sources), PLAN.outdir / "cohort.h5ad")
SLOTS = workflow.resource_settings.nodes or workflow.resource_settings.cores or 1
ENVIRONMENT, STEP = "../../envs/conda.yaml", "../scripts/step.py"
result, pick = PLAN.result, PLAN.pick
COHORT = f"{OUT}/cohort.h5ad"


rule prepare:
    """Move aside the results of another config, of other inputs or of other code."""
    input:
        due,
        INPUTS.of_rule(INPUTS.own_keys),
    output:
        f"{OUT}/{stamps.READY}",
    log:
        f"{OUT}/logs/prepare.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        step=lambda wildcards: PLAN.run,
    script:
        STEP


rule download:
    """Download an input. This runs on the submitting host, which is likelier to be online."""
    output:
        update(f"{OUT}/downloads/{{file}}"),
    log:
        f"{OUT}/logs/download/{{file}}.log",
    wildcard_constraints:
        file="|".join(INPUTS.downloads) or "none",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        step=lambda wildcards: PLAN.download(wildcards.file),
    script:
        STEP
