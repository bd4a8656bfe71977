import json
import re
from collections import Counter

from pemix.simulation.plan import batches


def test_every_replicate_of_every_simulated_study_is_planned_once(settings):
    tasks = batches(settings | {"replicates": 57})
    planned = Counter((task["study"], r) for task in tasks.values() for r in task["replicates"])
    studies = set(settings["studies"]) - {"table4"}
    assert planned == {(study, r): 1 for study in studies for r in range(57)}
    assert json.loads(json.dumps(tasks)) == tasks
    assert all(re.fullmatch(r"[a-z]+-\d+", name) for name in tasks)


def test_more_replicates_leave_finished_batches_alone(settings):
    before, after = batches(settings), batches(settings | {"replicates": 150})
    assert {name: after[name] for name in before} == before


def test_only_the_chosen_studies_are_planned(settings):
    assert {task["study"] for task in batches(settings | {"studies": ["rate"]}).values()} == {
        "rate"
    }
    assert batches(settings | {"studies": ["table4"]}) == {}
