"""Channels and proxies that enter contemporaneously."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import multivariate_normal

import crossvar as cv
from crossvar.models.factor.integrated import IntegratedModel
from tests.builders import panel_of, random_exog, random_panel

pytestmark = pytest.mark.filterwarnings("ignore::crossvar.errors.ConvergenceWarning")

PANEL = random_panel(variables=("y", "w", "z"), dates=50)
PANEL = cv.Panel(PANEL.values * np.tile([10, 0.1, 1], 3) + np.tile([100, 3, 5], 3))
SHORT = {"seed": 1, "chains": 1, "draws": 20, "warmup": 20, "thin": 1}
MODEL = cv.FactorVAR(channels="w", proxies="z", contemporaneous=True, lags=2)


@pytest.fixture(scope="module")
def drifting():
    pull = {"pull": {"pull": {"equations": "AT:w", "sources": "y"}}}
    return replace(MODEL, sigma2="learn", custom=pull).fit(PANEL, exog=random_exog(), **SHORT)


def test_each_dates_var_gives_the_residuals_and_the_likelihood(drifting):
    sample, densities = drifting._sample, drifting._core.log_likelihood()
    for t in (0, 17, len(sample.dates) - 1):
        var = drifting._core.var_draws(sample.dates[t])
        errors = sample.y[t] - var.coefficients @ sample.x[t]
        assert drifting.residuals().iloc[t].to_numpy() == pytest.approx(errors.mean(axis=0))
        expected = multivariate_normal(cov=var.covariance[3]).logpdf(errors[3])
        assert densities[0, 3, t] == pytest.approx(expected)
    assert var.coefficients == pytest.approx(drifting.posterior["coefficients"].data[0])


def test_the_marginal_likelihood_starts_from_the_samplers_own_parameters():
    sampler, rng = MODEL._sampler(MODEL._checked_sample(PANEL, None)), np.random.default_rng(0)
    state = sampler.start(rng)
    out = {name: np.empty((1, *one.shape)) for name, one in sampler.recorded().items()}
    sampler.draw(state, rng, 3, out)
    posterior = sampler.posterior({name: values[None] for name, values in out.items()})
    fit = replace(MODEL.fit(PANEL, **SHORT), posterior=posterior)
    (point,) = IntegratedModel(fit._core).points(np.arange(1))
    assert point.whitener == pytest.approx(state["whitener"], abs=1e-8)
    assert point.external == pytest.approx(state["external"], abs=1e-8)


def test_the_effect_within_the_date_is_told_from_correlated_errors():
    """y = 0.3 (y₋₁ + w + w₋₁) + e, and w's error is correlated with e."""
    errors = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], (1500, 2))
    values = errors.copy()
    for t in range(1, len(values)):
        (y, w), now = values[t - 1].T, values[t].T
        now[1] += 0.6 * w
        now[0] += 0.3 * (y + now[1] + w)
    panel = panel_of(values.reshape(-1, 4), ("A", "B"), ("y", "w"), "1700Q1")
    model = cv.FactorVAR(
        channels="w",
        contemporaneous=True,
        blocks="outcomes_channels",
        drift=False,
        standardize=False,
    )
    fit = model.fit(panel, **SHORT | {"draws": 100, "warmup": 50})
    given = [{"date": str(panel.dates[-1] + 1), "unit": "A", "variable": "w", "value": 5}]
    moved = fit.scenario(given, kind="displace", horizon=1, draws=100).to_frame()["difference"]
    # Each tolerance is about five standard errors. Least squares would put the effect near 0.9.
    assert moved[0] / moved[1] == pytest.approx(0.3, abs=0.05)
    assert (moved[2:] == 0).all()
    var = fit._core.var_draws()
    assert var.coefficients[:, 0, :2].mean(axis=0) == pytest.approx([0.3, 0.48], abs=0.08)
    assert var.covariance[:, 0, 1].mean() == pytest.approx(0.9, abs=0.25)


def test_without_drift_conditional_responses_are_those_of_the_reduced_form():
    fit = replace(MODEL, drift=False).fit(PANEL, **SHORT)
    for shock in ("BE:w", "AT:y"):
        found, expected = (
            method(shock, size=1, duration=2, horizon=4).draws.data
            for method in (fit.conditional_irf, fit.irf)
        )
        assert found == pytest.approx(expected, abs=1e-8)


def test_future_vars_are_those_of_the_factors_that_they_drift_to(drifting):
    """A step of the factors, once written into the sample, gives the same VAR."""
    fit = replace(
        drifting, posterior=drifting.posterior.assign(sigma2=0 * drifting.posterior.sigma2)
    )
    (future,) = fit._core.future_draws(1, np.random.default_rng(5), slice(None))
    paths, blocks = fit.posterior["factors"].copy(), fit.posterior["block"].data
    sds = np.sqrt(fit.posterior["drift_variance"].sel(drifting_block=blocks).data[0])
    paths[0, :, 0] = paths[0, :, -1] + sds * np.random.default_rng(5).standard_normal(sds.shape)
    written = replace(fit, posterior=fit.posterior.assign(factors=paths))
    expected = written._core.var_draws(fit.dates[0])
    assert future.coefficients == pytest.approx(expected.coefficients)
    assert future.covariance == pytest.approx(expected.covariance)


def test_a_closed_channel_passes_nothing_on_within_the_date(drifting):
    table = drifting.compare_spillovers(horizon=3, standardize=False).to_frame()
    lags = drifting._core.unsolved.lag_coefficients[:, ::3, ::3]
    covariance = drifting._core.var_draws().covariance[:, ::3, ::3]
    steps = [0 * covariance, covariance / np.sqrt(np.einsum("dii->di", covariance))[:, None]]
    for _ in range(3):
        steps.append(lags[..., :3] @ steps[-1] + lags[..., 3:] @ steps[-2])
    expected = (sum(steps).mean(axis=0) * (1 - np.eye(3))).sum(axis=0)
    assert table["to_others"][:3].to_numpy() == pytest.approx(expected)


@pytest.mark.parametrize("settings", [{}, {"channels": "w", "blocks": "outcomes"}])
def test_it_needs_a_channel_or_a_proxy(settings):
    with pytest.raises(cv.InputError, match="Only channels and proxies"):
        cv.FactorVAR(contemporaneous=True, **settings).fit(PANEL, **SHORT)
