"""Scenarios as changes, over ranges, for groups, from the past, and through weak shocks."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from crossvar import CrossvarWarning, Identification, InputError, Panel
from tests.analysis.known import cube, drifting, ols_pair, scattered_fit
from tests.builders import fit_of, random_exog, random_panel

FEW = {"draws": 40}


def rows(date, series, **cells):
    unit, variable = series.split(":")
    return [{"date": date, "unit": unit, "variable": variable, **cells}]


@pytest.fixture(scope="module")
def fit():
    return scattered_fit(Panel(50 + random_panel().values).transform(y="diff", p="logdiff"))


@pytest.mark.parametrize("through", [None, "BE:y"])
def test_a_change_moves_every_path_by_that_much(fit, through):
    given = rows("2020Q1:2020Q3", "BE:y", change=-1)
    result = fit.forecast(4, given=given, through=through, levels=True, **FEW)
    assert_allclose((result.draws - result.baseline.draws)[:, :3, 2], -1)
    for column in ("difference", "difference_lower", "difference_upper"):
        assert_allclose(cube(result, column, 4, 6)[:3, 2], -1)
    assert list(result.conditions["change"]) == [-1] * 3
    still = fit.forecast(4, given=rows("2020Q2", "BE:y", change=0), through=through, **FEW)
    assert_allclose(still.draws, still.baseline.draws, atol=1e-10)


def test_a_change_through_one_shock_is_its_response(fit):
    result = fit.forecast(4, given=rows("2020Q1", "BE:y", change=2), through="BE:y", **FEW)
    assert_allclose(
        result.difference, fit.irf("BE:y", size=2, horizon=3, levels=False).draws, 0, 1e-9
    )


@pytest.mark.parametrize("sd", [0, 0.7])
def test_a_change_and_the_value_that_it_implies_agree_in_the_mean(sd):
    fit, _ = ols_pair()
    value, fixed = (
        cube(fit.forecast(3, **FEW), "mean", 3, 6)[1, 2] + 1.5,
        rows("2020Q3", "AT:p", value=2),
    )
    one, other = (
        fit.forecast(3, given=rows("2020Q2", "BE:y", sd=sd, **cells) + fixed, **FEW)
        for cells in ({"change": 1.5}, {"value": value})
    )
    assert_allclose(one.to_frame()["mean"], other.to_frame()["mean"])
    assert one.plausibility.distance == pytest.approx(other.plausibility.distance)


def test_a_logged_level_changes_in_per_cent(fit):
    given = rows("2020Q2", "AT:p", change=-2, scale="percent")
    result = fit.forecast(2, given=given, levels=True, **FEW)
    assert_allclose((result.draws / result.baseline.draws)[:, 1, 1], 0.98)


def test_a_condition_on_a_group_is_gaussian_conditioning():
    (fit, oracle), weights = ols_pair(), np.array([0.25, 0, 0, 0, 0.75, 0])
    groups = {"EA": {"AT": 1, "FR": 3}}
    for through in (None, "EA:y"):
        options = {"groups": groups, "through": through, "identify": "generalized"}
        result = fit.forecast(1, given=rows("2020Q1", "EA:y", value=3), **options, **FEW)
        free, gain = oracle.forecast(oracle.endog[-1:], 1)[0], oracle.sigma_u @ weights
        expected = free + gain / (weights @ gain) * (3 - weights @ free)
        assert_allclose(result.to_frame()["mean"][:6], expected)
        assert_allclose(result.draws.sel(series="EA:y"), 3)
    members = rows("2020Q1", "AT:y", value=1) + rows("2020Q1", "FR:y", value=1)
    with pytest.raises(InputError, match=r"EA:y = 3 .* contradicts AT:y"):
        fit.forecast(1, given=members + rows("2020Q1", "EA:y", value=3), groups=groups)


def test_a_past_origin_knows_the_exogenous_series_and_nothing_else():
    exog = random_exog()
    fit, oracle = ols_pair(lags=2, exog=exog)
    result, values = fit.forecast(4, origin="2019Q2", **FEW), fit.panel.values
    future = exog.values.loc["2019Q3":"2020Q2"].to_numpy()
    expected = oracle.forecast(values.loc["2019Q1":"2019Q2"].to_numpy(), 4, future)
    assert_allclose(cube(result, "mean", 4, 6), expected)
    assert_allclose(cube(result, "actual", 4, 6)[:2], values.iloc[-2:])
    assert result.actual.iloc[2:].isna().all(axis=None)
    assert str(result.history.index[-1]) == "2019Q2"
    assert "actual" in result.plot(series="AT:y").keys
    assert "actual" not in fit.forecast(1, origin="2019Q4", **FEW).to_frame()


def test_a_level_can_stay_flat_from_a_past_origin(fit):
    level, moving = fit.panel.levels.loc["2009Q4", ("FR", "y")], drifting(fit)
    given = rows("2010:2010", "FR:y", value=level)
    result = moving.forecast(4, origin="2009Q4", given=given, levels=True, series="FR:y", **FEW)
    assert_allclose(result.draws, level)
    assert_allclose(result.to_frame()["actual"], fit.panel.levels.loc["2010", ("FR", "y")])
    # The coefficients run on from the origin's, which shrink by 0.8 a date.
    at = fit.dates.get_loc("2010Q1")
    expected = 0.8 * moving._core.var_draws("2009Q4").coefficients.mean(axis=0) @ fit._sample.x[at]
    assert_allclose(moving.forecast(1, origin="2009Q4", **FEW).to_frame()["mean"], expected)


@pytest.mark.parametrize(
    ("given", "options", "message"),
    [
        (rows("2020Q1", "AT:y", value=1, change=1), {}, "Both a value and a change"),
        (rows("2020Q3:2020Q1", "AT:y", value=1), {}, "holds no date"),
        (rows("2020Q1", "AT:y", value=1) + rows("2020Q1", "AT:y", change=1), {}, "contradicts"),
        (rows("2020Q1", "AT:p", change=1), {"levels": True}, "logdiff or percent"),
        (rows("2010Q1", "AT:y", value=1), {}, "--origin 2009Q4"),
        (None, {"origin": "2021Q1"}, "outside the sample"),
    ],
)
def test_bad_requests_are_refused(fit, given, options, message):
    with pytest.raises(InputError, match=message):
        fit.forecast(2, given=given, **options)


@pytest.fixture(scope="module")
def weak():
    """The impact on BE over that on AT is the tangent of a uniform angle: half a Cauchy."""
    draws = 1500
    panel = random_panel(["AT", "BE"], ["y"])
    fit = fit_of(panel, np.zeros((draws, 2, 3)), np.tile(np.eye(2), (draws, 1, 1)))
    rows = [{"shock": "AT:y", "unit": "*", "variable": "y", "sign": "+"}]
    return fit, Identification.signs(rows)


def test_a_weak_shock_gets_a_median_and_a_warning(weak):
    fit, scheme = weak
    given = rows("2020Q1", "AT:y", change=1)
    with pytest.warns(CrossvarWarning, match="mean changes with the seed"):
        result = fit.forecast(1, given=given, through="AT:y", identify=scheme, draws=1500)
    # The median is 1, with a standard error of π / (2 √1500) = 0.041; this allows five.
    assert result.to_frame()["difference"][1] == pytest.approx(1, abs=0.21)
    assert "difference is the median" in result.describe()
    with pytest.warns(CrossvarWarning, match="sizing inflates"):
        fit.irf("AT:y", size=1, identify=scheme, horizon=0)


@pytest.mark.parametrize("kind", [lambda fit: fit, drifting])
def test_a_counterfactual_is_the_data_plus_the_effect_of_its_shock(fit, kind):
    fit, given = kind(fit), rows("2010Q1", "BE:y", change=2)
    result = fit.forecast(4, origin="2009Q4", given=given, through="BE:y", counterfactual=True)
    happened = fit.panel.values.loc["2010"].to_numpy()
    assert_allclose(result.baseline.draws, np.broadcast_to(happened, (40, 4, 6)), atol=1e-10)
    effect = fit.irf("BE:y", size=2, date="2010Q1", horizon=0).draws[:, 0].to_numpy()
    assert_allclose(result.draws[:, 0], happened[0] + effect, atol=1e-9)
    later = fit._core.var_draws("2010Q2").lag_coefficients @ effect[..., None]
    assert_allclose(result.draws[:, 1], happened[1] + later[..., 0], atol=1e-9)


def test_a_counterfactual_of_what_happened_changes_nothing_and_one_of_oil_is_its_response():
    exog = random_exog()
    fit, _ = ols_pair(exog=exog, tails=5)
    given = fit.panel.select(units=["AT"], start="2010Q1", end="2010Q4")
    same = fit.forecast(4, origin="2009Q4", given=given, counterfactual=True)
    assert_allclose(same.draws[0], same.actual, atol=1e-9)
    assert same.plausibility.distance == pytest.approx(0, abs=1e-6)
    dearer = exog.values
    dearer.loc["2010Q1", ("global", "oil")] += 1
    other = fit.forecast(4, origin="2009Q4", exog=Panel(dearer), counterfactual=True)
    assert_allclose(
        other.draws[0] - other.actual.to_numpy(), fit.irf("oil", size=1, horizon=3).draws[0]
    )
    with pytest.raises(InputError, match="within the sample, and 0 follow"):
        fit.forecast(4, exog=exog, counterfactual=True)
