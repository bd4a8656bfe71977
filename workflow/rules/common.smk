from copy import deepcopy

from pemix.config.resolve import headline_method
from pemix.pipeline.resources import memory, reading_memory, runtime
from pemix.pipeline.snakemake_hooks import STEP, load_plan


def tables(*names, folder="tables"):
    """Named TSV outputs, which `snakemake --report` lists too."""
    return {
        name: report(
            f"{OUT}/{folder}/{name}.tsv", category="Tables", labels={"table": name}
        )
        for name in names
    }


PLAN = load_plan(workflow, config)
config = deepcopy(PLAN.config)  # Every default filled in, and secrets masked.
OUT = config["outdir"]
WORK = f"{OUT}/work"
ENVIRONMENT = "../../envs/conda.yaml"
