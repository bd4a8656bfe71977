import numpy as np
from sklearn.linear_model import Lasso

from pemix.models.penalised_em.lasso_bic import lasso_by_bic


def test_is_a_lasso_solution_that_no_penalty_on_a_grid_beats():
    rng = np.random.default_rng(0)
    X = rng.standard_normal((100, 150))
    y = X[:, :3] @ [3.0, -2.0, 1.5] + rng.standard_normal(100)

    def lasso(alpha):
        return Lasso(alpha, fit_intercept=False, tol=1e-10).fit(X, y).coef_

    def bic(coef):
        return 100 * np.log(np.mean((y - X @ coef) ** 2)) + np.log(100) * np.count_nonzero(coef)

    coef = lasso_by_bic(X, y)
    np.testing.assert_allclose(coef, lasso(np.abs(X.T @ (y - X @ coef)).max() / 100), atol=1e-6)
    assert bic(coef) <= min(bic(lasso(alpha)) for alpha in np.geomspace(0.15, 3, 30))
    np.testing.assert_allclose(lasso_by_bic(X, 1e-9 * y), 1e-9 * coef)
