import sys
import time
from pathlib import Path

from pemix.config.resolve import layered, read_config, require_local_files, resolve
from pemix.errors import PemixError
from pemix.files import digest
from pemix.pipeline.job import MISTAKE_FILE
from pemix.pipeline.location import base_config
from pemix.pipeline.lock import lock_until_exit
from pemix.pipeline.plan import Plan
from pemix.pipeline.resources import memory, runtime


def checked_config():
    """As a module, the host's config stands alone, and the host's rules may make the inputs."""
    try:
        if workflow.modifier.parent_modifier is not None:
            return resolve(config)
        for path in workflow.overwrite_configfiles:
            read_config(
                path
            )  # Stricter than Snakemake, which lets a key be given twice.
        resolved = resolve(layered(config, base_config()))
        require_local_files(resolved)
        return resolved
    except PemixError as error:
        sys.exit(f"pemix: error: {error}")


def claim_outdir():
    try:
        lock_until_exit(Path(OUT))
    except (PemixError, OSError) as error:
        sys.exit(f"pemix: error: {error}")
    MISTAKE.unlink(missing_ok=True)


def point_to_results():
    for name in ("report.html", "model.npz", "simulations/report.html"):
        path = Path(OUT, name)
        if path.exists() and path.stat().st_mtime >= STARTED:
            print(f"pemix: wrote {path}", file=sys.stderr)


def repeat_mistake():
    if MISTAKE.exists():
        print(MISTAKE.read_text(encoding="utf-8"), file=sys.stderr)


def job_slots():
    """How many jobs can run at once: --jobs on a cluster, and --cores otherwise."""
    return workflow.resource_settings.nodes or workflow.resource_settings.cores or 1


def tables(*names, folder="tables"):
    """Named TSV outputs, which `snakemake --report` lists too."""
    return {
        name: report(
            f"{OUT}/{folder}/{name}.tsv", category="Tables", labels={"table": name}
        )
        for name in names
    }


STARTED = time.time()
CONFIG = checked_config()
PLAN = Plan(CONFIG, job_slots())
OUT = CONFIG["outdir"]
WORK = f"{OUT}/work"
MISTAKE = Path(OUT, MISTAKE_FILE)
ENVIRONMENT = "../../envs/conda.yaml"
STEP = "../scripts/step.py"

# Snakemake keeps the settings behind each output in .snakemake. This file goes missing with them,
# and then everything is made again, so that an outdir of unknown history is never taken as current.
HISTORY = f".snakemake/pemix/{digest(str(Path(OUT).resolve()))}"


wildcard_constraints:
    first=r"\d+",
    stop=r"\d+",
