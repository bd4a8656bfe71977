import pandas as pd
import pytest

from pemix.simulation.summaries import summarise, targets


def missed(method, p=400, **changes):
    """The targets missed on M4, where the paper has PEM at 2.43, PSEM at 1.80 and FPR at 2.7."""
    good = {"model": "M4", "p": p, "coef_error": 0.5, "tpr": 100, "fpr": 0, "failure": ""}
    rows = [
        good | {"method": m} | (changes if m == method else {}) for m in ("oracle", "pem", "psem")
    ]
    table = targets({"accuracy": summarise("accuracy", pd.DataFrame(rows * 2))})
    assert len(table) == (6 if p == 400 else 3)
    return table.loc[~table["met"], "limit"].tolist()


@pytest.mark.parametrize(
    ("method", "changes", "limits"),
    [
        ("pem", {"coef_error": 1.0}, []),
        ("pem", {"coef_error": 1.1}, [1.0]),
        ("pem", {"coef_error": 2.5}, [2.43, 1.0]),
        ("psem", {"coef_error": 1.9}, [1.8, 1.3]),
        ("psem", {"tpr": 98.9}, [99]),
        ("psem", {"fpr": 2.8}, [2.7]),
        ("oracle", {"failure": "ValueError"}, [1.3]),
    ],
)
def test_each_accuracy_target_can_be_missed(method, changes, limits):
    assert missed(method, **changes) == limits


def test_a_size_that_the_paper_lacks_has_no_target_against_the_paper():
    assert missed("pem", p=50, coef_error=9) == [1.0]


def test_mmlr_must_win_beyond_noise_at_the_weakest_signal():
    summary = pd.DataFrame({"delta": [0.5, 0.5, 2, 2], "method": ["mmlr", "mlr"] * 2}).assign(
        response=2,
        failed=0,
        coef_error=[0.5, 0.6, 0, 9],
        coef_error_se=0.05,
        label_error=[10, 40, 9, 0],
        label_error_se=1,
    )
    assert targets({"responses": summary})["met"].tolist() == [False, True]


def test_bic_must_be_right_nine_times_in_ten():
    summary = pd.DataFrame({"model": ["M1", "M4"], "failed": 0, "correct_percent": [90, 89]})
    assert targets({"components": summary})["met"].tolist() == [True, False]
