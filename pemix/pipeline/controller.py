"""The process that schedules the jobs: it holds outdir, and tells Snakemake what is out of date.

Snakemake's hooks do not serve. They are skipped in a module, under --no-hooks and when it sees
nothing to do, which is just when stale results would pass. So two of its methods are wrapped.
"""

import os
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any

from snakemake.exceptions import InputFunctionException, WorkflowError
from snakemake.settings.enums import RerunTrigger

from pemix.errors import PemixError
from pemix.pipeline.job import MISTAKE_FILE
from pemix.pipeline.ledger import Job, Ledger
from pemix.pipeline.lock import locked
from pemix.pipeline.plan import Plan
from pemix.pipeline.progress import showing_progress
from pemix.pipeline.run_folder import RunFolder
from pemix.pipeline.survey import Survey, set_aside

_ANNOUNCED = ("report.html", "model.npz")


def is_step(rule: Any) -> bool:
    return "step" in rule.params.keys() and str(rule.script).endswith("step.py")  # noqa: SIM118


class Controller:
    def __init__(self, workflow: Any, plan: Plan, standalone: bool) -> None:
        self.standalone = standalone
        self.workflow, self.plan, self.ledger = workflow, plan, Ledger(plan.outdir)
        self.mistake = self.ledger.outdir / MISTAKE_FILE
        self.due: list[Job] = []
        self.producer = cache(self._producer)

    def attach(self) -> None:
        execute = self.workflow.execute
        self.workflow.execute = lambda **settings: self._execute(execute, settings)

    def _execute(self, execute: Callable[..., Any], settings: dict[str, Any]) -> Any:
        executor, outdir = settings["executor_plugin"].common_settings, self.ledger.outdir
        archived = outdir.exists() and not os.access(outdir, os.W_OK)
        acts = not (executor.dryrun_exec or executor.touch_exec)
        if self.standalone:  # The records know better than .snakemake. A host's rules need these.
            settled = {RerunTrigger.PARAMS, RerunTrigger.INPUT, RerunTrigger.CODE}
            self.workflow.dag_settings.rerun_triggers = set(self.workflow.rerun_triggers) - settled
        build = self.workflow._build_dag

        def build_and_review() -> None:
            build()
            try:
                self._review(acts, archived)
            except (PemixError, OSError) as error:
                sys.exit(f"pemix: error: {error}")

        self.workflow._build_dag = build_and_review
        with ExitStack() as stack:
            try:
                if acts and not archived:
                    stack.enter_context(locked(outdir))
                    stack.enter_context(showing_progress(self.plan.main.costs()))
            except (PemixError, OSError) as error:
                sys.exit(f"pemix: error: {error}")
            try:
                outcome = execute(**settings)
            except WorkflowError:
                for message in self._mistakes(with_last_error=True):
                    print(message, file=sys.stderr)
                raise
            self._conclude()
            return outcome

    def _review(self, acts: bool, archived: bool) -> None:
        """Have every job run that is not current, and clear the way for it."""
        dag = self.workflow.dag
        dag.cleanup()  # Drops what --until leaves out.
        wanted = list(filter(None, map(self._describe, dag.jobs)))
        if not wanted:
            return  # A host workflow is making something else.
        if acts and not archived:  # Before the survey, which a surviving job could overtake.
            RunFolder.begin(self.ledger.outdir, self.plan).export(self.plan.variable)
            self.workflow.envvars.add(self.plan.variable)
            self.mistake.unlink(missing_ok=True)
        survey = Survey(self.ledger, self.producer)
        dag.forcefiles.update(
            p for job in wanted if not survey.is_current(job) for p in job.outputs
        )
        self.workflow.async_run(dag.update_needrun())
        due = list(filter(None, map(self._describe, dag.needrun_jobs())))
        survey.condemn(due)
        fixed = (rule.output[0] for rule in self._rules() if not rule.has_wildcards())
        outdated = survey.outdated([*wanted, *filter(None, map(self.producer, map(str, fixed)))])
        if acts and archived and (due or outdated):
            raise PemixError(
                f"{self.plan.outdir} is out of date and read-only. Set another outdir."
            )
        if outdated:
            what = f"{len(outdated)} earlier result{'s' * (len(outdated) > 1)}"
            if acts:
                print(f"pemix: moved {what} to {set_aside(self.ledger, outdated)}", file=sys.stderr)
            else:
                print(f"pemix: a run would move {what} aside", file=sys.stderr)
        if acts:
            self.due = due
            self.workflow.iocache.deactivate()  # It remembers the files that have just been moved.
            self.ledger.forget(job.outputs[0] for job in due)

    def _rules(self) -> list[Any]:
        return [rule for rule in self.workflow.rules if is_step(rule)]

    def _describe(self, job: Any) -> Job | None:
        if not is_step(job.rule) or job.params.step["run"] != self.plan.variable:
            return None
        after = tuple(str(path) for path in job.input if path.is_ancient)
        return Job(job.params.step, tuple(map(str, job.input)), tuple(map(str, job.output)), after)

    def _producer(self, path: str) -> Job | None:
        if self.ledger.holds(path):
            path = f"{self.plan.outdir}/{self.ledger.name(path)}"  # As the rules spell it.
        for rule in (rule for rule in self._rules() if rule.is_producer(path)):
            # The rule's functions raise for a wildcard that only an earlier config had.
            with suppress(WorkflowError, InputFunctionException):
                job = self.workflow.async_run(self.workflow.dag.new_job(rule, targetfile=path))
                if own := self._describe(job):
                    return own
        return None

    def _mistakes(self, with_last_error: bool = False) -> list[str]:
        entries = filter(None, map(self.ledger.entry, self.due))
        messages = [f"pemix: error: {entry.fault}" for entry in entries if entry.fault]
        if with_last_error and self.due and self.mistake.exists():
            messages.append(self.mistake.read_text(encoding="utf-8"))
        return messages

    def _conclude(self) -> None:
        for path in sorted(Path(output) for job in self.due for output in job.outputs):
            if path.name in _ANNOUNCED and path.exists():
                print(f"pemix: wrote {path}", file=sys.stderr)
        if mistakes := self._mistakes():
            sys.exit("\n".join(mistakes))
