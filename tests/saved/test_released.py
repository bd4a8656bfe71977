"""What was imported or pickled with a release still works."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import pemix

PICKLES = sorted(Path(__file__).parent.glob("pickles_*/*.pickle"))


@pytest.mark.parametrize("path", PICKLES, ids=lambda path: f"{path.parent.name}-{path.stem}")
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_pickled_estimators_load_and_predict_the_same(path):
    model, name = pickle.loads(path.read_bytes()), path.stem
    stored = np.load(path.with_name("expected.npz"))
    X, y = stored["X"], stored[f"{name}.y"]
    assert type(model) is getattr(pemix, name)
    assert "n_components" in model.get_params()
    for found, key in [
        (model.predict(X), "predict"),
        (model.responsibilities(X, y), "responsibilities"),
        (model.predictive(X).quantile(0.95), "upper"),
    ]:
        np.testing.assert_allclose(found, stored[f"{name}.{key}"], rtol=1e-9, atol=1e-12)
