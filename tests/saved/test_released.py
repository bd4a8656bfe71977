"""What was imported or pickled with version 0.1.0 still works."""

import pickle
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import pemix
from pemix.pipeline import fingerprint

PICKLES = Path(__file__).with_name("pickles_0.1.0")
ESTIMATORS = [
    "MixtureRegression",
    "GatedMixtureRegression",
    "TensorPowerRegression",
    "GLLiMRegression",
]
DOCUMENTED = {
    "errors": "PemixError",
    "files": "atomic",
    "tsv": "write_tsv",
    "parquet": "write_parquet",
    "evaluation.parts": "linear_part",
    "evaluation.training": "Training",
    "models.linear_mixture": "LinearMixture",
    "models.residuals": "residual_covariance",
}


@pytest.mark.parametrize("name", ESTIMATORS)
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_pickled_estimators_load_and_predict_the_same(name):
    model = pickle.loads((PICKLES / f"{name}.pickle").read_bytes())
    stored = np.load(PICKLES / "expected.npz")
    X, y = stored["X"], stored[f"{name}.y"]
    assert type(model) is getattr(pemix, name)
    assert "n_components" in model.get_params()
    for found, key in [
        (model.predict(X), "predict"),
        (model.responsibilities(X, y), "responsibilities"),
        (model.predictive(X).quantile(0.95), "upper"),
    ]:
        np.testing.assert_allclose(found, stored[f"{name}.{key}"], rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize(("module", "name"), DOCUMENTED.items())
def test_documented_imports_work_and_count_towards_the_digest_of_the_code(module, name):
    found = getattr(import_module(f"pemix.{module}"), name)
    assert fingerprint._source(f"pemix.{module}") == Path(import_module(found.__module__).__file__)
