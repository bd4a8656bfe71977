"""Whatever a user does between runs, a run that succeeds leaves the results of a fresh one.

PEMIX_SEQUENCE_STEPS=30 takes that many steps, and goes on to the report and model after each.
"""

import contextlib
import json
import os
import random
import re
import shutil
import signal
import time

import numpy as np
import psutil
import pytest
import yaml

from tests.support import small_cohort, small_config, stored_fits, write_files
from tests.workflow.warm import pemix_run, start

pytestmark = pytest.mark.slow

STEPS = int(os.environ.get("PEMIX_SEQUENCE_STEPS", 0))
NO_RESULTS = {"work", "logs", "previous", ".pemix", ".lease", ".snakemake_timestamp"}


def comparable(path):
    """A file's content, less the place where it was made."""
    if path.name == "provenance.json":
        record = json.loads(path.read_text())
        return record | {"config": record["config"] | {"outdir": ""}}
    if path.name in ("report.html", "replay.yaml"):
        return re.sub(r"outdir: .*", "", path.read_text())
    if path.name == "model.npz":
        with np.load(path) as stored:
            return {
                name: re.sub(r'"outdir": ".*?"', "", str(array.tolist()))
                for name, array in stored.items()
            }
    return path.read_bytes()


def results(outdir):
    names = (path.relative_to(outdir) for path in outdir.rglob("*") if path.is_file())
    return {
        str(name): comparable(outdir / name) for name in names if not NO_RESULTS & {*name.parts}
    }


class User:
    def __init__(self, folder):
        self.folder, self.random, self.cohort, self.references = folder, random.Random(5), 0, {}
        self.config = small_config(
            folder, methods=["mean"], splits={"repeats": 2}, control={"repeats": 1}
        )
        self.other = write_files(small_cohort(seed=1, n=30, prefix="V"), folder / "other")
        self.outdir, self.spelling, self.killed = folder / "results", "results", []
        self.edits = [{"seed": 2}, {"validation": self.other}, {"methods": ["mean", "tissue_mean"]}]
        self.edited, self.turn = set(), 0

    def settings(self):
        return self.config | {k: v for n in self.edited for k, v in self.edits[n].items()}

    def command(self, folder, spelling):
        (folder / "config.yaml").write_text(yaml.safe_dump(self.settings() | {"outdir": spelling}))
        return [folder] if STEPS else [folder, "aggregate"]

    def edit_config(self):
        self.edited ^= {self.turn % len(self.edits)}
        self.turn += 1

    def replace_input(self):
        self.cohort = 1 - self.cohort
        path = self.config["responses"]
        responses = small_cohort().obsm["responses"]
        (responses.iloc[10:] if self.cohort else responses).to_csv(path, index_label="sample")
        os.utime(path, (0, 0))  # As when an older file is copied over it.

    def respell(self):
        spellings = {self.outdir.name, str(self.outdir), f"other/../{self.outdir.name}"}
        self.spelling = self.random.choice(sorted(spellings - {self.spelling}))

    def move(self):
        self.outdir = self.outdir.rename(self.folder / f"moved {self.random.randrange(10**6)}")
        self.spelling = self.outdir.name

    def back_up(self):
        shutil.rmtree(self.folder / "backup", ignore_errors=True)
        shutil.copytree(self.outdir, self.folder / "backup")

    def restore(self):
        shutil.rmtree(self.outdir)
        (self.folder / "backup").rename(self.outdir)

    def delete_snakemakes_memory(self):
        shutil.rmtree(self.folder / ".snakemake")

    def kill_a_run(self):
        """The controller alone, in a run with another seed. Its job lives on into the next run."""
        self.edited ^= {0}
        command = self.command(self.folder, self.spelling)
        self.edited ^= {0}
        process, log = start(*command)
        self.killed.append(process)
        jobs = self.random.randint(2, 7)
        with contextlib.suppress(psutil.NoSuchProcess):
            controller = psutil.Process(process.pid)
            while process.is_alive() and not (
                log.read_text().count("Execute") >= jobs and controller.children()
            ):
                time.sleep(0.02)
        process.kill()
        process.join()

    def reference(self):
        if (state := (frozenset(self.edited), self.cohort)) not in self.references:
            (folder := self.folder / f"fresh {len(self.references)}").mkdir()
            pemix_run(*self.command(folder, "results"))
            self.references[state] = results(folder / "results"), stored_fits(folder / "results")
        return self.references[state]

    def run_and_compare(self):
        before = stored_fits(self.outdir)
        pemix_run(*self.command(self.folder, self.spelling))
        if not self.references:  # The first run is a fresh one.
            self.references[frozenset(), 0] = results(self.outdir), stored_fits(self.outdir)
        found, (expected, needed), after = (
            results(self.outdir),
            self.reference(),
            stored_fits(self.outdir),
        )
        assert found.keys() == expected.keys()
        assert [name for name in found if found[name] != expected[name]] == []
        assert before <= after and dict(needed).keys() <= dict(after).keys()


@pytest.fixture
def user(tmp_path):
    yield (user := User(tmp_path))
    for process in user.killed:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)


def test_every_successful_run_gives_the_results_of_a_fresh_one(user):
    deck = [user.respell, user.edit_config, user.restore, user.kill_a_run, user.move]
    deck += [user.replace_input, user.delete_snakemakes_memory]
    steps = list(deck)
    while len(steps) < STEPS:
        steps += user.random.sample(deck, len(deck))
    user.run_and_compare()
    user.back_up()
    for number, step in enumerate(steps[: STEPS or None], 1):
        print(number, step.__name__, flush=True)
        step()
        user.run_and_compare()
        if step == user.restore:
            user.back_up()
