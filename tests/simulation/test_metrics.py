import numpy as np
import pytest

from pemix.simulation.designs import Simulated
from pemix.simulation.metrics import errors


def test_errors_are_taken_after_the_best_permutation():
    coef = np.array([[1.0, 1, 0, 0], [5, 5, 0, 0], [9, 9, 0, 0]])
    labels = np.array([0, 1, 2, 2])
    truth = Simulated(np.zeros((4, 4)), np.zeros(4), labels, np.array([0.2, 0.3, 0.5]), coef)
    estimate = np.array([[5.0, 5, 0, 0], [9, 9, 0.3, 0], [1.4, 1, 0, 0]])
    assert errors(truth, np.array([0.3, 0.4, 0.3]), estimate, np.array([2, 0, 1, 0])) == (
        pytest.approx(
            {"coef_error": 0.5, "weight_error": 20, "label_error": 25, "tpr": 100, "fpr": 50}
        )
    )
