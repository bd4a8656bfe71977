"""What loading the Snakefile does: a run reads its config once, and its jobs never do."""

import os
import sys
from pathlib import Path
from typing import Any

from pemix.config.resolve import Config, layered, read_config, require_local_files, sources
from pemix.errors import PemixError
from pemix.files import digest
from pemix.pipeline.controller import Controller, is_step
from pemix.pipeline.location import base_config
from pemix.pipeline.plan import Plan, url_variable
from pemix.pipeline.run_folder import RunFolder
from pemix.pipeline.size import sized
from pemix.reading.addresses import is_url, without_secrets
from pemix.reading.download import cached_path


def start(workflow: Any, config: Config) -> Plan:
    """The plan of the run. A host loads the Snakefile anew for each of its ``use rule``."""
    modules, modifier = [], workflow.modifier
    while modifier.parent_modifier is not None:
        modules.append(modifier.namespace)
        modifier = modifier.parent_modifier
    variable = f"PEMIX_RUN_{digest(modules)}"
    plans = vars(workflow).setdefault("pemix_plans", {})
    try:
        if variable not in plans and workflow.is_main_process:
            plans[variable] = _plan(workflow, config, variable, standalone=not modules)
            Controller(workflow, plans[variable], standalone=not modules).attach()
        elif variable not in plans:
            plans[variable] = _plan_of_job(workflow, config, variable, standalone=not modules)
    except PemixError as error:
        sys.exit(f"pemix: error: {error}")
    return plans[variable]


def _plan(workflow: Any, config: Config, variable: str, standalone: bool) -> Plan:
    """As a module, the host's config stands alone, and the host's rules may make the inputs."""
    if standalone:
        for path in workflow.overwrite_configfiles:
            read_config(path)  # Stricter than Snakemake, which lets a key be given twice.
        resolved, parts = sized(layered(config, base_config()))
        require_local_files(resolved)
        _withhold_config(workflow, config)
    else:
        resolved, parts = sized(config)
    sys.argv[:] = map(without_secrets, sys.argv)  # Snakemake logs the command line.
    for _, source in sources(resolved):
        if is_url(source["path"]):
            address = cached_path(source["path"], Path()).parent.name
            os.environ[url_variable(address)] = source["path"]
    slots = workflow.resource_settings.nodes or workflow.resource_settings.cores or 1
    return Plan(resolved, slots, workflow.modifier.path_modifier.replace_prefix, variable, parts)


def _withhold_config(workflow: Any, config: Config) -> None:
    """Snakemake would hand the config to every job: its files by name, and its secrets in full."""
    config.clear()
    workflow.config_settings.configfiles = []
    workflow.config_settings.config_args = []
    workflow.configfiles.clear()


def _plan_of_job(workflow: Any, config: Config, variable: str, standalone: bool) -> Plan:
    """A cluster job is a Snakemake of its own, which deletes its outputs before it starts."""
    if not standalone and variable not in os.environ:
        return _plan(workflow, config, variable, standalone)  # The run has only the host's jobs.
    plan = RunFolder.inherited(variable).plan()
    execute = workflow.execute

    def execute_without_cleaning_up(**settings: Any) -> Any:
        # It deletes them after a failure too, and by then they may be those of a later run.
        jobs = workflow.dag_settings.target_jobs
        if jobs and all(is_step(workflow.get_rule(job.rulename)) for job in jobs):
            workflow.execution_settings.keep_incomplete = True
        return execute(**settings)

    workflow.execute = execute_without_cleaning_up
    return plan
