"""Spillovers while the factors drift on, and their split by block."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import crossvar as cv
from tests.builders import random_panel
from tests.chance import z_limit

pytestmark = pytest.mark.filterwarnings("ignore::crossvar.errors.ConvergenceWarning")

PANEL = random_panel(variables=("y", "w", "z"), dates=60)
PANEL = cv.Panel(PANEL.values * np.tile([10, 0.1, 1], 3) + np.tile([100, 0, 5], 3))
FIGURES = ["to_others", "from_others", "net", "systemic_contribution"]
ROLES = {"channels": "w", "proxies": "z"}


@cache
def fitted(**settings):
    return cv.FactorVAR(**settings).fit(PANEL, seed=1, chains=1, draws=30, warmup=30, thin=1)


def numbers(result):
    return result.to_frame().select_dtypes("number").to_numpy()


@pytest.mark.parametrize("sigma2", [0, "learn"])
def test_without_drift_conditional_spillovers_are_the_ordinary_ones(sigma2):
    fit, period = fitted(drift=False, lags=2, sigma2=sigma2), "2005Q1:2005Q3"
    found = fit.compare_spillovers(period, conditional=True)
    assert numbers(found) == pytest.approx(numbers(fit.spillovers(period=period)), abs=1e-10)


@pytest.mark.parametrize("contemporaneous", [False, True])
def test_with_every_channel_open_and_the_factors_held_they_are_too(contemporaneous):
    fit = fitted(**ROLES, lags=2, contemporaneous=contemporaneous)
    options = {"shock_variables": "y", "response_variables": "y", "size": 2, "identify": "cholesky"}
    expected = numbers(fit.spillovers(period="2005:2005", **options))
    found = numbers(fit.compare_spillovers("2005:2005", **options))
    assert found[-3:] == pytest.approx(expected, abs=1e-10)


def test_drift_adds_to_the_spillovers_what_a_random_walk_implies():
    base, count, h = fitted(blocks="common", standardize=False), 4000, 0.09
    posterior = base.posterior.isel(draw=[0] * count).assign_coords(draw=np.arange(count))
    fit = replace(base, posterior=posterior.assign(drift_variance=0 * posterior.drift_variance + h))
    options = {"shock_variables": "y", "response_variables": "y", "horizon": 2}
    held, drifting = (
        fit.compare_spillovers(conditional=flag, standardize=False, **options).to_frame()
        for flag in (False, True)
    )
    # Every series moves by β₁m, then by β₂β₁m, where m is the mean impact; E β₂β₁ = β² + h.
    covariance, beta = fit._core.var_draws().covariance[0], posterior.factors.data[0, 0, -1, 0]
    reach = 2 * (covariance / np.sqrt(covariance.diagonal())).mean(axis=0)[::3]
    first = beta + np.random.default_rng(0).normal(0, h**0.5, 100_000)
    second = first + np.random.default_rng(1).normal(0, h**0.5, 100_000)
    factor = first + first * second
    gain = (drifting["to_others"] - held["to_others"]) / reach
    # The limit is passed by chance once in a million runs.
    assert gain.to_numpy() == pytest.approx(h, abs=z_limit() * factor.std() / count**0.5)
    width = (drifting["to_others_upper"] - drifting["to_others_lower"]) / abs(reach)
    # A tenth is over five standard errors of this range.
    assert width.to_numpy() == pytest.approx(np.ptp(np.quantile(factor, [0.16, 0.84])), rel=0.1)


def test_a_block_gets_the_response_of_its_indicator():
    fit = fitted(drift=False)
    table = fit.contributions(horizon=3, shock_variables="y", response_variables="y").to_frame()
    sd, factors = fit._sample.y.std(axis=0), fit.posterior["factors"].isel(chain=0, date=-1)
    sent = {"common": [], "unit": [], "variable": []}
    for n, unit in enumerate(PANEL.units):
        earlier = fit.irf(f"{unit}:y", horizon=2, identify="generalized").draws.data.sum(axis=1)
        earlier, others = (earlier / sd).reshape(-1, 3, 3), [k for k in range(3) if k != n]
        own = factors.sel(factor=[f"unit:{name}" for name in PANEL.units]).data
        sent["unit"].append((own * earlier.mean(axis=2))[:, others].sum(axis=1))
        sent["common"].append(2 * factors.sel(factor="common").data * earlier.mean(axis=(1, 2)))
        alike = factors.sel(factor="variable:y").data
        sent["variable"].append(2 * alike * earlier[:, :, 0].mean(axis=1))
    for block, draws in sent.items():
        expected = np.mean(draws, axis=1) * np.sqrt(1 - 1 / len(fit.dates))
        assert table["to_others"][table["block"] == block].to_numpy() == pytest.approx(expected)


@settings(max_examples=10)
@given(
    conditional=st.booleans(),
    contemporaneous=st.booleans(),
    horizon=st.integers(0, 5),
    blocks=st.sampled_from([None, "common", {"a": ["outcomes:AT", "lag"], "b": "variable"}]),
)
def test_the_blocks_add_up_to_the_whole(conditional, contemporaneous, horizon, blocks):
    fit = fitted(**ROLES, lags=2, contemporaneous=contemporaneous)
    options = {"conditional": conditional, "horizon": horizon, "identify": "cholesky"}
    table = fit.contributions("2005Q1:2005Q2", blocks=blocks, **options).to_frame()
    whole = numbers(fit.compare_spillovers("2005Q1:2005Q2", **options))[-3:]
    total = table["block"] == "in total"
    assert table[total].select_dtypes("number").to_numpy() == pytest.approx(whole, abs=1e-10)
    parts = table[~total].groupby("unit", sort=False)[FIGURES].sum()
    assert parts.to_numpy() == pytest.approx(whole[:, :4], abs=1e-10)


def test_shares_within_a_block_obey_the_papers_identities():
    result = fitted(**ROLES, lags=2, contemporaneous=False).contributions(share_of="block")
    by_block = result.to_frame().groupby("block", sort=False)
    shares = by_block["systemic_contribution"]
    assert shares.sum().to_numpy() == pytest.approx(0, abs=1e-12)
    assert shares.agg(lambda own: own.clip(lower=0).sum())[1:].to_numpy() == pytest.approx(1)
    spread = result.dispersion()
    assert spread["dispersion"].to_numpy() == pytest.approx(shares.std().to_numpy())
    assert spread["net_dispersion"].to_numpy() == pytest.approx(by_block["net"].std().to_numpy())


def test_a_block_outside_the_responding_equations_is_said_to_be_zero():
    result = fitted(drift=False).contributions(blocks="variable:w", response_variables="y")
    assert not result.to_frame().query("block == 'variable:w'")[FIGURES].any(axis=None)
    assert "no responding series' equation: variable:w" in result.describe()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"blocks": ["unit", "unit:AT"]}, "would count twice"),
        ({"blocks": "country"}, "Unknown block or factor 'country'"),
        ({"blocks": []}, "blocks is empty"),
        ({"blocks": {"in total": "unit"}}, "another name"),
        ({"share_of": "all"}, "Choose from: total, block"),
        ({"conditional": "no"}, "true or false"),
    ],
)
def test_bad_requests_are_refused(options, message):
    with pytest.raises(cv.InputError, match=message):
        fitted(drift=False).contributions(**options)
