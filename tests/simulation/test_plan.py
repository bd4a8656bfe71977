from pemix.simulation.plan import studies


def test_every_replicate_of_every_simulated_study_is_planned_once(settings):
    planned = studies(settings | {"replicates": 57})
    assert set(planned) == set(settings["studies"]) - {"table4"}
    assert all([r for span in spans for r in span] == [*range(57)] for _, spans in planned.values())


def test_more_replicates_leave_finished_batches_alone(settings):
    before, after = studies(settings), studies(settings | {"replicates": 150})
    for name, (task, spans) in before.items():
        assert (task, spans) == (after[name][0], after[name][1][: len(spans)])


def test_only_the_chosen_studies_are_planned(settings):
    assert list(studies(settings | {"studies": ["rate", "table4"]})) == ["rate"]
