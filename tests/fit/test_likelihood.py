import numpy as np
import pytest
from scipy import stats

from tests.builders import fit_of, random_panel


@pytest.mark.parametrize("nu", [None, 5.0])
def test_log_likelihood_matches_scipy(nu):
    rng = np.random.default_rng(0)
    root = rng.normal(size=(6, 9))
    coefficients, covariance = rng.normal(0, 0.1, (1, 6, 7)), (root @ root.T)[None]
    tails = None if nu is None else np.array([nu])
    fit = fit_of(random_panel(), coefficients, covariance, degrees_of_freedom=tails)
    values = fit.panel.values.to_numpy()
    errors = values[1:] - values[:-1] @ coefficients[0, :, :6].T - coefficients[0, :, 6]
    if nu is None:
        law = stats.multivariate_normal(cov=covariance[0])
    else:
        law = stats.multivariate_t(shape=covariance[0] * (nu - 2) / nu, df=nu)
    np.testing.assert_allclose(fit._core.log_likelihood()[0, 0], law.logpdf(errors))
