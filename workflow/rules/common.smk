from pemix.pipeline import stamps
from pemix.pipeline.faults import in_one_line


def tables(*names):
    """Named TSV outputs, which `snakemake --report` lists too."""
    return {
        name: report(
            result(f"tables/{name}.tsv"), category="Tables", labels={"table": name}
        )
        for name in names
    }


def after(step):
    """What a job waits for: `prepare`, and the stamps of the steps before it.

    Only a job whose own stamp is not current runs again because `prepare` has.
    """

    def inputs(wildcards):
        ready, stamp = f"{OUT}/{stamps.READY}", step.stamp
        stamp = stamp.replace("{span}", wildcards.get("span") or "")
        current = workflow.is_main_process and PLAN.is_current(stamp)
        return [ancient(ready) if current else ready, *step.after]

    return inputs


def due(wildcards):
    with in_one_line():
        return PLAN.due if workflow.is_main_process else []
