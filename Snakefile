# pemix: from expression and drug responses to fitted mixtures and a report.

from snakemake.utils import min_version

min_version("9.20")


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/start.smk"
include: "workflow/rules/cohort.smk"
include: "workflow/rules/reference.smk"
include: "workflow/rules/fit.smk"
include: "workflow/rules/validation.smk"
include: "workflow/rules/markers.smk"
include: "workflow/rules/results.smk"
include: "workflow/rules/simulations.smk"


rule all:
    """Analyse the configured cohort."""
    default_target: True
    input:
        rules.report.output,
        rules.replay.output,
        rules.final_model.output if "method" in config["model"] else [],


rule simulations:
    """Rerun the studies of the paper."""
    input:
        rules.simulation_report.output,


onstart:
    HANDLERS.start(workflow.remote_execution_settings.immediate_submit)


onsuccess:
    HANDLERS.succeed()


onerror:
    HANDLERS.fail()
