import numpy as np
import pandas as pd
import pytest

import pemix


@pytest.mark.parametrize(
    "name",
    ["MixtureRegression", "RobustMixtureRegression", "GatedMixtureRegression", "GLLiMRegression"],
)
def test_responses_are_matched_by_name(name):
    rng = np.random.default_rng(0)
    X, sign = rng.normal(size=(150, 5)), rng.choice([-1, 1], 150)
    Y = pd.DataFrame({"a": 3 * sign * X[:, 0], "b": sign + X[:, 1]}) + 0.2 * rng.normal(
        size=(150, 2)
    )
    model = getattr(pemix, name)(2, random_state=0).fit(X, Y)
    right, swapped = model.responsibilities(X, Y), Y[["b", "a"]]
    np.testing.assert_array_equal(model.responsibilities(X, swapped), right)
    assert not np.allclose(model.responsibilities(X, swapped.to_numpy()), right)
    with pytest.raises(ValueError, match=r"fitted to \['a', 'b'\]"):
        model.responsibilities(X, Y.rename(columns={"b": "c"}))
