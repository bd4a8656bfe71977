"""Clinical outcomes: their words, and which flag belongs to which time."""

import pytest

from pemix import PemixError
from tests.panel import EXPRESSION, LINES, text
from tests.variant_files import clinical

ENDED = [1, 0, 1, 1] * 3


@pytest.fixture
def outcome(cohort):
    def outcome(content, compounds=("D",), **options):
        return cohort(EXPRESSION, (content, {"clinical": True, **options}), compounds=compounds)

    return outcome


def trial(columns, drug=True):
    columns = {"patient": LINES, **({"drug": ["D"] * 12} if drug else {}), **columns}
    return text(columns, *zip(*columns.values(), strict=True))


def censored(cohort):
    return cohort.obsm["censored"].loc[LINES].iloc[:, 0].tolist() == [1 - e for e in ENDED]


@pytest.mark.parametrize(
    ("time", "own", "other_time", "other"),
    [
        ("DFS_MONTHS", "DFS_STATUS", "OS_MONTHS", "OS_STATUS"),
        ("PFI.time", "PFI", "OS.time", "OS"),
        ("Overall Survival (Months)", "vital_status", "pfs_days", "pfs_event"),
        ("Progression-free survival", "progressed", "os", "dead"),
        ("rfsTime", "rfsEvent", "osTime", "osEvent"),
    ],
)
@pytest.mark.parametrize("drug", [True, False])
def test_a_time_gets_the_event_of_its_own_endpoint(outcome, time, own, other_time, other, drug):
    columns = {other_time: range(20, 32), other: [0] * 11 + [1], time: range(2, 14)}
    found = outcome(trial(columns | {own: ENDED}, drug), measure=time)
    assert censored(found) and found.uns["sensitive"] == "high" and found.uns["warnings"] == []
    with pytest.raises(PemixError, match=rf"'{other}'.*`responses.event`"):
        outcome(trial(columns, drug), measure=time)


def test_a_flag_that_could_belong_to_either_time_is_not_guessed(outcome):
    columns = {"pfs": range(2, 14), "event": ENDED}
    assert censored(outcome(trial(columns), measure="pfs"))
    with pytest.raises(PemixError, match="'event'"):
        outcome(trial(columns | {"os": range(20, 32)}), measure="pfs")


@pytest.mark.parametrize(
    ("time", "flag"), [("PFS", "PFS_CNSR"), ("AVAL", "CNSR"), ("days", "censored")]
)
def test_a_censoring_column_must_be_declared(outcome, cohort, time, flag):
    content = trial({time: range(2, 14), flag: [1 - ended for ended in ENDED]})
    with pytest.raises(PemixError, match=rf"'{flag}'.*`responses.censoring`"):
        outcome(content, measure=time)
    assert censored(outcome(content, measure=time, censoring=flag))
    assert "`responses.censoring`" in outcome(content, measure=time, event=flag).uns["warnings"][0]
    with pytest.raises(PemixError, match=f"'{flag}' may mark censored"):
        cohort(EXPRESSION, (content, {"measure": time}))


@pytest.mark.parametrize(
    ("compound", "options"),
    [("D", {"measure": "PFS_MONTHS"}), ("PFS_MONTHS", {}), ("PFS_MONTHS", {"event": "PFS_STATUS"})],
)
def test_cbioportals_clinical_file(outcome, compound, options):
    found = outcome(clinical(zip(LINES, range(2, 14), ENDED, strict=True)), [compound], **options)
    assert censored(found) and found.uns["warnings"] == []
    assert found.obsm["responses"].loc[LINES, compound].tolist() == list(range(2, 14))


def test_several_arms_or_compounds_are_no_one_arm_table(outcome):
    content = trial({"ARM": ["placebo", "active"] * 6, "score": range(12)}, drug=False)
    with pytest.raises(PemixError, match=r"several arms.*`responses.where`"):
        outcome(content, measure="score")
    assert outcome(content, measure="score", where={"ARM": "active"}).n_obs == 6
    with pytest.raises(PemixError, match=r"validation\.compounds"):
        outcome(content, ["D", "E"], measure="score")


@pytest.mark.parametrize(
    "words",
    [
        ["PD", "SD", "PR", "CR", "NE", "NA"],
        ["Progressive Disease (PD)", "SD (Stable disease)", "PR", "cr", "Not Evaluable (NE)", ""],
        [
            *("Clinical Progressive Disease", "Stable Disease", "Partial Remission/Response"),
            *("Complete Response", "[Not Available]", "[Unknown]"),
        ],
    ],
)
@pytest.mark.parametrize("drug", [True, False])
def test_recist_in_its_long_forms(outcome, words, drug):
    found = outcome(trial({"best": words * 2}, drug), measure="best")
    assert found.obsm["responses"]["D"].dropna().to_dict() == {
        name: at % 6 for at, name in enumerate(LINES) if at % 6 < 4
    }


def test_not_evaluable_is_no_class_even_if_listed(outcome):
    found = outcome(trial({"response": ["PD", "PR", "NE"] * 4}), classes=["NE", "PD", "PR"])
    assert found.n_obs == 8 and "'NE'" in found.uns["warnings"][0]


@pytest.mark.parametrize(
    ("words", "classes"),
    [(["R", "NR"], ["NR", "R"]), (["Yes", "No"], [False, True]), ([0, 1], [1, 0])],
)
def test_other_classes_are_ordered_by_the_user(outcome, words, classes):
    content = trial({"response": words * 6})
    found = outcome(content, classes=classes)
    assert found.obsm["responses"].loc[LINES, "D"].tolist() == [1, 0] * 6
    if words != [0, 1]:
        with pytest.raises(PemixError, match=r"`responses.classes`"):
            outcome(content)


def test_a_word_in_rows_that_where_rules_out_does_not_matter(outcome):
    content = trial({"response": ["PD", "PR", "withdrawn"] * 4})
    with pytest.raises(PemixError, match=r"'withdrawn'.*`responses.classes`"):
        outcome(content)
    assert outcome(content, where={"response": ["PD", "PR"]}).n_obs == 8


def test_numbers_among_classes_are_refused(outcome):
    with pytest.raises(PemixError, match="another scale"):
        outcome(trial({"response": ["PD", "PR", "1"] * 4}))


@pytest.mark.parametrize("flag", ["CNSR", "event"])
def test_a_flag_beside_a_column_named_by_its_compound_is_not_passed_over(outcome, flag):
    content = trial({"D": range(2, 14), flag: ENDED}, drug=False)
    with pytest.raises(PemixError, match=f"'{flag}'.*`responses.event`"):
        outcome(content)
    assert censored(outcome(content, event=flag))
