"""Groups of units, several shocks at once, and shocks to exogenous series."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from crossvar import OLS, Identification, InputError, Panel
from tests.analysis.known import cube, drifting, ols_pair, scattered_fit
from tests.builders import random_exog, random_panel

EA = {"EA": {"AT": 1, "FR": 3}}
EA_Y = np.array([0.25, 0, 0, 0, 0.75, 0])


@pytest.fixture(scope="module")
def fit():
    return scattered_fit(Panel(50 + random_panel().values).transform(p="logdiff"))


@given(st.lists(st.floats(0.01, 100), min_size=3, max_size=3))
def test_a_group_responds_as_its_members_in_every_draw(fit, weights):
    groups = {"all": dict(zip(fit.panel.units, weights, strict=True))}
    draws = fit.irf("BE:y", groups=groups, horizon=3, series="p").draws
    assert list(draws["series"]) == ["AT:p", "BE:p", "FR:p", "all:p"]
    assert_allclose(draws[..., 3], np.average(draws[..., :3], 2, weights), atol=1e-14)


def test_a_group_is_forecast_and_decomposed_as_its_members(fit):
    result = fit.forecast(3, groups=EA, levels=True, draws=40)
    for table in (result.draws.to_numpy(), cube(result, "mean", 3, 8), result.history.to_numpy()):
        assert_allclose(table[..., 6:], 0.25 * table[..., :2] + 0.75 * table[..., 4:6])
    history = drifting(fit).history(groups=EA, series="y")
    parts = cube(history, "contribution", len(fit.dates), 4, -1)
    assert_allclose(parts[:, 3], 0.25 * parts[:, 0] + 0.75 * parts[:, 2], atol=1e-10)
    assert_allclose(parts.sum(axis=2), history.data)


def test_a_groups_variance_counts_the_covariance_of_its_members():
    fit, oracle = ols_pair()
    squares = ((EA_Y @ oracle.irf(3).orth_irfs) ** 2).cumsum(axis=0)
    shares = squares / squares.sum(axis=1, keepdims=True)
    assert_allclose(cube(fit.fevd(4, groups=EA, series="EA:y"), "share", 4, 6), shares, atol=1e-12)
    summed = fit.fevd(4, groups=EA, series="EA:y", by="group")
    assert list(summed.to_frame()["source"][:2]) == ["EA", "BE"]
    assert_allclose(cube(summed, "share", 4, 2)[:, 1], shares[:, 2:4].sum(axis=1))


def test_members_without_a_variable_leave_it_to_the_others():
    fit = scattered_fit(Panel(random_panel().values.drop(columns=[("AT", "p")])))
    result = fit.irf("AT:y", groups={"EA": ["AT", "FR"]})
    assert_allclose(result.draws.sel(series="EA:p"), result.draws.sel(series="FR:p"))
    assert "AT 50%, FR 50%, reweighted for want of AT:p" in result.describe()


def test_a_group_is_shocked_through_its_weighted_error():
    fit, oracle = ols_pair()
    expected = oracle.sigma_u @ EA_Y / np.sqrt(EA_Y @ oracle.sigma_u @ EA_Y)
    for identify in ("generalized", Identification.cholesky(["FR:y", "AT:y"])):
        found = fit.irf("EA:y", groups=EA, identify=identify).draws[0]
        assert_allclose(found[:, :6], oracle.ma_rep(12) @ expected, atol=1e-12)
    assert fit.irf("EA:y", groups=EA, size=-2).draws.sel(series="EA:y")[0, 0] == pytest.approx(-2)


def test_several_series_are_shocked_at_once():
    fit, oracle = ols_pair()
    own, sigma = [0, 4], oracle.sigma_u
    expected = sigma[:, own] @ np.linalg.solve(sigma[np.ix_(own, own)], [1, 0])
    found = fit.irf(["AT:y", ("FR", "y")], size=[1, 0], identify="generalized")
    assert_allclose(found.draws[0, 0], expected, atol=1e-12)
    assert_allclose(fit.irf("*:y", size=2).draws[0, 0, ::2], 2)
    together = oracle.irf(12).orth_irfs[:, :, own].sum(axis=2)
    assert_allclose(fit.irf("AT:y, FR:y").draws[0], together, atol=1e-12)
    usual = fit.irf("AT:y,FR:y", identify="generalized").draws[0, 0, own]
    assert_allclose(usual, np.sqrt(sigma.diagonal()[own]))
    assert fit.irf(["BE", "y"]).draws.equals(fit.irf("BE:y").draws)


def test_signs_hold_for_a_group_and_leave_its_members_free(fit):
    rows = [("up", "EA", "y", "+"), ("up", "EA", "p", "0")]
    scheme = Identification.signs(pd.DataFrame(rows, columns=["shock", "unit", "variable", "sign"]))
    impact = fit.irf("up", identify=scheme, groups=EA, size=1).draws[:, 0]
    assert_allclose(impact[:, 6:], np.tile([1, 0], (40, 1)), atol=1e-9)
    assert impact[:, 0].min() < 0 and abs(impact[:, 1]).min() > 0
    with pytest.raises(InputError, match=r"Unknown unit 'EA'.*--groups"):
        fit.irf("up", identify=scheme)


@pytest.mark.parametrize("duration", [1, 3])
def test_an_exogenous_shock_is_the_gap_between_two_forecasts(duration):
    exog = random_exog()
    fit = OLS(lags=2, exog_lags=2).fit(random_panel(), exog=exog, draws=2)
    moved = exog.values
    moved.loc["2020Q1" : str(pd.Period("2020Q1") + duration - 1), ("global", "vix")] += 0.5
    high, low = (cube(fit.forecast(7, exog=x, draws=2), "mean", 7, 6) for x in (Panel(moved), exog))
    result = fit.irf("vix", size=0.5, horizon=6, duration=duration)
    assert_allclose(cube(result, "estimate", 7, 6), high - low, atol=1e-12)
    assert "a change of 0.5 in the exogenous global:vix" in result.describe()
    assert "Identification" not in result.describe()


def test_an_exogenous_shock_is_by_default_a_usual_surprise():
    exog = random_exog(["oil"])
    fit, oracle = ols_pair(exog=exog)
    oil = exog.values.loc[fit.dates].to_numpy()[:, 0]
    sd = np.std(oil[1:] - np.polyval(np.polyfit(oil[:-1], oil[1:], 1), oil[:-1]), ddof=2)
    assert_allclose(fit.irf("global:oil").draws[0, 0], sd * oracle.params[1])
    both = fit.irf(["oil", "AT:y"], size=[1, 0]).draws[0, 0]
    assert both[0] == pytest.approx(0) and both[1] != 0
    with pytest.raises(InputError, match="Shock it as global:oil"):
        fit.irf("AT:oil")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"groups": {"EA": {"AT": 1, "FR": -3}}}, "FR in EA is negative"),
        ({"groups": {"EA": {"AT": 1, "FR": None}}}, "FR in EA is missing"),
        ({"groups": {"EA": {"AT": 0}}}, "are zero"),
        ({"groups": {"EA": {"AT": "large"}}}, "not a finite number"),
        ({"groups": {"EA": ["AT", "DE"]}}, "row 2.*Unknown unit 'DE'"),
        ({"groups": {"EA": ["AT", "Austria"]}}, "AT is in EA twice"),
        ({"groups": {"EA": "AT"}}, "needs a list"),
        ({"groups": {"BE": ["AT"]}}, "named like a unit"),
        ({"groups": EA, "shock": "EU:y"}, "Unknown unit or group 'EU'"),
        ({"groups": EA, "series": "EU"}, "Unknown series, unit, group or variable 'EU'"),
        ({"shock": "EA:y"}, "needs --groups"),
        ({"shock": "AT:y,AT:y"}, "named twice"),
        ({"shock": "*:y", "size": [1, 2]}, "2 sizes for 3"),
        ({"groups": EA, "shock": "AT:y,FR:y,EA:y", "size": 1}, "follows from the others"),
    ],
)
def test_bad_groups_and_shocks_are_refused(fit, options, message):
    with pytest.raises(InputError, match=message):
        fit.irf(**{"shock": "AT:y"} | options)


def test_sums_by_group_count_no_shock_twice(fit):
    with pytest.raises(InputError, match="FR is in both EA and West"):
        fit.history(by="group", groups=EA | {"West": ["BE", "FR"]})
    with pytest.raises(InputError, match="need groups"):
        fit.fevd(by="group")
