import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import orth
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

from crossvar.models.factor.kernels import smoother
from tests.chance import z_limit

FIRST_VARIANCE = 0.7


class Example:
    """A random model, as the kernels see it and as statsmodels does."""

    def __init__(self, seed, n_dates=12, n_series=5, n_factors=4, constant=0):
        rng = np.random.default_rng(seed)
        loadings = (rng.random((n_series, n_factors)) < 0.5).astype(float)
        loadings[0] = 1
        index = rng.normal(size=(n_dates, n_factors))
        root = np.tril(rng.normal(size=(n_series, n_series)), -1) / 3 + np.eye(n_series)
        noise = rng.uniform(0.5, 2, n_dates)
        y = rng.normal(size=(n_dates, n_series))
        self.drift = rng.uniform(0.01, 0.3, n_factors) * (np.arange(n_factors) >= constant)
        basis = np.ascontiguousarray(orth(loadings))
        data, design = smoother.collapse(y, np.linalg.inv(root), basis, basis.T @ loadings)
        self.system = smoother.Collapsed(data, design, index, noise, FIRST_VARIANCE)
        self.gains = smoother.kalman_gains(self.system, self.drift)

        self.oracle = oracle = KalmanSmoother(n_series, n_factors)
        oracle.bind(y)
        oracle["design"] = loadings[:, :, None] * index.T
        oracle["obs_cov"] = (root @ root.T)[:, :, None] * noise
        oracle["transition"] = oracle["selection"] = np.eye(n_factors)
        oracle["state_cov"] = np.diag(self.drift)
        oracle.initialize_known(np.zeros(n_factors), FIRST_VARIANCE * np.eye(n_factors))


@given(
    seed=st.integers(0, 10_000),
    n_series=st.integers(1, 7),
    n_factors=st.integers(1, 9),
    constant=st.integers(0, 2),
)
def test_smoothed_mean_matches_statsmodels(seed, n_series, n_factors, constant):
    example = Example(seed, 12, n_series, n_factors, constant)
    mean = smoother.smoothed_mean(example.system, example.gains, example.drift, example.system.data)
    assert mean == pytest.approx(example.oracle.smooth().smoothed_state.T, abs=1e-9)


def test_likelihood_of_the_drift_matches_statsmodels():
    example = Example(1)
    ours, theirs = [], []
    for drift in (example.drift, 5 * example.drift):
        example.oracle["state_cov"] = np.diag(drift)
        theirs.append(example.oracle.loglike())
        gains = smoother.kalman_gains(example.system, drift)
        ours.append(smoother.log_density(example.system, gains))
    assert ours[1] - ours[0] == pytest.approx(theirs[1] - theirs[0], abs=1e-9)


def test_draws_have_the_smoothed_means_variances_and_autocovariances():
    example, rng, count = Example(2), np.random.default_rng(0), 12_000
    truth = example.oracle.smooth()
    draws = np.array(
        [
            smoother.draw_paths(example.system, example.gains, example.drift, rng)
            for _ in range(count)
        ]
    )
    gaps = draws - truth.smoothed_state.T
    for products, expected in (
        (gaps, 0),
        (gaps[..., None] * gaps[:, :, None], truth.smoothed_state_cov.transpose(2, 0, 1)),
        (
            gaps[:, 1:, :, None] * gaps[:, :-1, None],
            truth.smoothed_state_autocov.transpose(2, 0, 1)[:-1],
        ),
    ):
        z = (products.mean(axis=0) - expected) / products.std(axis=0) * np.sqrt(count)
        assert np.abs(z).max() < z_limit(
            z.size, 1e-7
        )  # false alarms: below 1e-5, allowing for skew
