import numpy as np
import pytest
from arviz_stats.base import array_stats
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from crossvar.posterior.mixing import mixing
from tests.builders import fit_of, random_panel


def autoregression(rho, seed, shape=(4, 2000, 3)):
    return lfilter([1], [1, -rho], np.random.default_rng(seed).normal(size=shape), axis=1)


@given(st.floats(-0.3, 0.9), st.integers(0, 1000))
def test_r_hat_and_ess_match_arviz(rho, seed):
    draws = autoregression(rho, seed)
    axes = {"chain_axis": 0, "draw_axis": 1}
    found = mixing(draws)
    np.testing.assert_allclose(found.r_hat, array_stats.rhat(draws, method="split", **axes))
    np.testing.assert_allclose(found.ess, array_stats.ess(draws, method="mean", **axes), rtol=0.02)


def test_an_autoregression_has_its_closed_form_inefficiency_and_autocorrelation():
    # False alarms: below 1e-6, as each limit is at least 6 standard errors.
    draws = autoregression(0.8, 0, (4, 200_000, 1))
    found = mixing(draws)
    assert draws.size / found.ess[0] == pytest.approx(1.8 / 0.2, rel=0.08)
    assert found.autocorrelation_10[0] == pytest.approx(0.8**10, abs=0.02)
    assert found.mcse[0] == pytest.approx(np.sqrt(1 / 0.2**2 / draws.size), rel=0.05)


def test_chains_stuck_at_different_values_are_not_taken_for_certainty():
    draws = np.zeros((4, 100, 2))
    draws[:2, :, 0] = 1
    found = mixing(draws)
    assert found.mcse[0] > 0.2
    assert found.r_hat[0] > 2
    assert found.mcse[1] == 0


def test_diagnostics_name_the_quantity_that_drifts():
    rng = np.random.default_rng(0)
    coefficients = rng.normal(size=(2000, 2, 3))
    covariance = np.tile(np.eye(2), (2000, 1, 1))
    panel = random_panel(("AT", "BE"), ("y",))
    assert fit_of(panel, coefficients, covariance).diagnostics().converged
    coefficients[1000:, 1, 0] += 3
    diagnostics = fit_of(panel, coefficients, covariance).diagnostics()
    assert not diagnostics.converged
    assert "1 of 6" in diagnostics.describe()
    assert "BE:y on AT:y(-1)" in diagnostics.describe()
