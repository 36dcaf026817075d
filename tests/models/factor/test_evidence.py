from dataclasses import replace

import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import invwishart

from crossvar import FactorVAR, InputError
from crossvar.models.factor import evidence
from crossvar.models.factor.prior import build_problem
from tests.builders import panel_of, random_panel
from tests.chance import three_seeds

pytestmark = pytest.mark.filterwarnings("ignore::crossvar.errors.ConvergenceWarning")


def small_fit(seed=0, **settings):
    values = random_panel(("A", "B"), ("y",), dates=11).values.to_numpy() * [100, 0.5] + [400, 0]
    panel = panel_of(values, ("A", "B"), ("y",))
    return FactorVAR(**settings).fit(panel, seed=1 + seed, chains=2, draws=500, warmup=200, thin=2)


def mean_likelihood_over_the_prior(fit, count=8000):
    """Given Ω, h and ρ all of y is one normal vector, whose covariance is written out here."""
    model, design, rng = fit.model, fit._core.design, np.random.default_rng(0)
    problem = build_problem(model, design)
    n_dates = len(design.y)
    omega = invwishart(problem.error_weight, problem.error_scale).rvs(count, rng)
    share = rng.random((count, 1)) * (model.sigma2 == "learn")
    by_date = (1 - share + share * problem.leverage)[..., None] * np.eye(n_dates)
    by_date += 100 * design.external @ design.external.T
    covariance = np.einsum("dts,dij->dtisj", by_date, omega).reshape(count, design.y.size, -1)
    elapsed = np.minimum.outer(*[np.arange(n_dates).repeat(2)] * 2)
    shape = (count, len(design.blocks))
    drift = rng.chisquare(1, shape) if model.drift_weight is None else 5 / rng.chisquare(5, shape)
    for j, factor in enumerate(design.factors):
        column = np.outer(design.index[:, j], design.loadings[:, j]).ravel()
        variance = 0.2**2 * drift[:, design.blocks.index(factor.block), None, None]
        drifts = factor.block in design.drifting_blocks
        covariance += np.outer(column, column) * (1 + drifts * variance * elapsed)
    y = design.y.ravel()
    densities = -0.5 * (
        np.linalg.slogdet(2 * np.pi * covariance)[1] + np.linalg.solve(covariance, y) @ y
    )
    return logsumexp(densities) - np.log(count) - n_dates * np.log(design.series_scaling[1]).sum()


@pytest.mark.parametrize(
    "settings",
    [
        {"drift_sd": 0.2, "sigma2": "learn", "trend": True},
        {"drift_sd": 0.2, "drift_weight": 5, "drift": ["unit"]},
        {"drift": False, "intercept": False},
    ],
)
@three_seeds
def test_marginal_likelihood_matches_brute_force(settings, seed=0):
    # One seed fails in 200: 0.12 is 3 standard errors of the difference.
    fit = small_fit(seed, **settings)
    estimate, error, method = fit._log_marginal_likelihood()
    assert "bridge" in method
    assert 0 < error < 0.05
    assert estimate == pytest.approx(mean_likelihood_over_the_prior(fit), abs=0.12)


@three_seeds
def test_without_overlap_the_bounds_hold_the_truth(seed=0):
    # One seed fails in 10,000, at 4.2 standard errors.
    rng, gap = np.random.default_rng(seed), 20.0
    # Normal log ratios with this mean and variance have a true log ratio of zero.
    ratios = [rng.normal(mean, np.sqrt(2 * gap), 40) for mean in (gap, -gap)]
    estimate, error, method = evidence._bridge(*ratios)
    assert "bound" in method
    assert error == pytest.approx(gap, abs=3)
    assert abs(estimate) < 3


def test_too_few_draws_give_a_reason_and_no_number():
    fit = small_fit(drift=False)
    short = replace(fit, posterior=fit.posterior.isel(draw=slice(10)))
    estimate, _, reason = short._log_marginal_likelihood()
    assert np.isnan(estimate)
    assert "100 draws" in reason


@pytest.mark.parametrize("swell", [0, 1.5])
def test_the_test_of_exactness_matches_brute_force(swell):
    values = np.random.default_rng(0).normal(size=(11, 2))
    for t in range(1, len(values)):
        values[t] *= np.sqrt(1 + swell * (values[t - 1] ** 2).sum())
    model = FactorVAR(sigma2="learn", drift_sd=0.2)
    panel = panel_of(values, ("A", "B"), ("y",))
    fit = model.fit(panel, seed=1, chains=1, draws=600, warmup=100, thin=2)
    exact = replace(fit, model=replace(model, sigma2=0))
    expected = mean_likelihood_over_the_prior(exact) - mean_likelihood_over_the_prior(fit)
    found = fit.exactness().to_frame().iloc[0]
    # The tolerance is six times the estimates' errors.
    assert found["log_bayes_factor"] == pytest.approx(expected, abs=0.3)
    assert found["p_exact"] == pytest.approx(1 / (1 + np.exp(-found["log_bayes_factor"])))


def test_exactness_gives_no_error_where_no_draw_comes_near_zero():
    values = np.random.default_rng(0).normal(size=(150, 4))
    values *= np.where(np.arange(150) < 130, 1, 8)[:, None]
    model = FactorVAR(sigma2="learn", drift=False)
    panel = panel_of(values, ("A", "B"), ("y", "p"))
    result = model.fit(panel, seed=1, chains=1, draws=30, warmup=50, thin=1).exactness()
    assert result.to_frame()["error"].isna().all()
    assert "very strongly favour sigma2 above 0" in result.describe()
    with pytest.raises(InputError, match="--sigma2 learn"):
        replace(model, sigma2=0).fit(panel, seed=1, chains=1, draws=4, warmup=4, thin=1).exactness()
