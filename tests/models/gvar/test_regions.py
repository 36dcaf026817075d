"""Units merged into regions, and one unit's series in all the others."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import crossvar as cv
from crossvar.data.regions import as_regions, merged_panel
from crossvar.data.sample_dates import usable_dates
from tests.builders import random_panel
from tests.models.gvar.test_cointegration import PANEL, W, fitted
from tests.models.gvar.worlds import UNITS, equation_of

pytestmark = pytest.mark.filterwarnings("ignore::crossvar.errors.CrossvarWarning")

SOUTH = {"south": {"ES": 1, "IT": 3}}


def test_a_region_is_the_weighted_mean_of_the_members_that_have_the_variable():
    values = PANEL.values.drop(columns=[("IT", "r")])
    fit = fitted(cv.Panel(values), regions=SOUTH)
    merged = fit.panel.values
    assert fit.panel.units == ["AT", "BE", "DE", "south", "FR"]
    np.testing.assert_allclose(
        merged["south", "y"], (values["ES", "y"] + 3 * values["IT", "y"]) / 4
    )
    np.testing.assert_allclose(merged["south", "r"], values["ES", "r"])
    weights = fit.weights().query("variable == 'y'").set_index(["unit", "partner"])["weight"]
    assert weights["DE", "south"] == pytest.approx(W.loc["DE", ["ES", "IT"]].sum())
    outward = (W.loc["ES"] + 3 * W.loc["IT"]).drop(["ES", "IT"])
    np.testing.assert_allclose(weights["south"][outward.index], outward / outward.sum())
    again = fitted(fit.panel, regions=SOUTH)
    pd.testing.assert_frame_equal(again.coefficients(), fit.coefficients())


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.sampled_from(["diff", "log", "logdiff", "yoy"]), st.floats(0.01, 100))
def test_a_regions_levels_give_its_values(name, size):
    panel = cv.Panel(random_panel(UNITS, ["y"], 30).values + 20).transform(y=name)
    merged = merged_panel(panel, as_regions({"south": {"ES": 1, "IT": size}}))
    again = cv.Panel(merged.levels).transform(y=name)
    np.testing.assert_allclose(merged.values, again.values.loc[merged.dates], atol=1e-12)
    pd.testing.assert_frame_equal(merged.values[["DE"]], panel.values[["DE"]])


def test_flows_are_added_up_before_they_become_shares():
    flows = W.mul(np.arange(1, 7), axis=0)
    table = flows.rename_axis(index="unit", columns="partner").stack().rename("flow").reset_index()
    matrix = cv.Weights.from_flows(table, regions=SOUTH).matrix()
    outward = flows.loc[["ES", "IT"]].sum().drop(["ES", "IT"])
    np.testing.assert_allclose(matrix.loc["south", outward.index], outward / outward.sum())


def test_every_model_of_a_backtest_or_a_comparison_gets_the_regions():
    models, running = ["ols", cv.GVAR(weights=W, regions=SOUTH)], {"draws": 5, "cores": 1}
    origin = PANEL.dates[-2]
    scores = cv.backtest(PANEL, models, first_origin=origin, horizon=1, seed=0, **running)
    assert set(scores.forecasts()["unit"]) == {"AT", "BE", "DE", "south", "FR"}
    merged = merged_panel(PANEL, as_regions(SOUTH))
    tables = [
        cv.compare(one, models=models, seed=0, **running).to_frame() for one in (PANEL, merged)
    ]
    pd.testing.assert_frame_equal(*tables)


@pytest.mark.parametrize("members", [{"ES": 3, "IT": 1}, {"ES": 1, "FR": 3}])
def test_two_models_cannot_mean_different_things_by_one_region(members):
    def compared(members):
        regions = {"first": SOUTH, "second": {"south": members}}
        models = {label: cv.GVAR(weights=W, regions=own) for label, own in regions.items()}
        return cv.compare(PANEL, models=models, draws=5, cores=1, seed=0).to_frame()

    with pytest.raises(cv.InputError, match="first and second give the region south different"):
        compared(members)
    assert len(compared({"IT": 0.3, "ES": 0.1})) == 2


@pytest.mark.parametrize("other", [cv.GVAR, cv.Hybrid])
def test_the_regions_reach_another_models_weights_and_exogenous_series(other):
    regional = cv.GVAR(weights=W, regions=SOUTH)
    exog = cv.Panel(random_panel(UNITS, ["x"], len(PANEL.dates)).values.set_axis(PANEL.dates))
    units = ["AT", "BE", "DE", "south", "FR"]
    rows = W.assign(south=W["ES"] + W["IT"])
    rows.loc["south"] = rows.loc["ES"] + 3 * rows.loc["IT"]
    by_hand = rows.loc[units, units] * (1 - np.eye(len(units)))
    running = {"draws": 5, "warmup": 5, "thin": 1, "chains": 1, "cores": 1, "seed": 0}

    def forecasts(panel, exog, models):
        result = cv.backtest(panel, models, exog=exog, first_origin=PANEL.dates[-2], **running)
        return result.forecasts().query("model == 'other'").reset_index(drop=True)

    merged = [merged_panel(one, as_regions(SOUTH)) for one in (PANEL, exog)]
    pd.testing.assert_frame_equal(
        forecasts(PANEL, exog, {"regional": regional, "other": other(weights=W)}),
        forecasts(*merged, {"regional": regional, "other": other(weights=by_hand)}),
    )


@pytest.mark.parametrize(
    ("regions", "message"),
    [
        ({"south": ["ES", "PT"]}, "PT of the region south is not in the panel"),
        ({"DE": ["ES", "IT"]}, "DE is a unit of the panel already"),
        ({"a": ["ES", "IT"], "b": ["IT", "FR"]}, "IT is in a region already"),
        ({"south": {"ES": 1, "IT": 0}}, "weight of IT is 0"),
        ({"south": {"ES": 1, "IT": None}}, "IT lack"),
        ({"south": "ES"}, "maps each region to members"),
        ([{"unit": "ES"}], "Name a region"),
    ],
)
def test_mistakes_in_regions_are_refused(regions, message):
    with pytest.raises(cv.InputError, match=message):
        fitted(regions=regions)


@pytest.mark.parametrize("foreign", [None, ["y"]])
def test_a_global_series_enters_every_other_unit_whatever_the_weights(foreign):
    values, weights = PANEL.values, W.assign(DE=W["DE"].mask(W.index == "AT", 0))
    values["DE", "oil"] = np.random.default_rng(5).normal(size=200).cumsum()
    shared = {"weights": weights, "foreign": foreign}
    fit = fitted(cv.Panel(values), global_series="DE:oil", **shared)
    held = fitted(exog=cv.Panel(values[[("DE", "oil")]].rename(columns={"DE": "global"})), **shared)
    for unit in ("AT", "IT"):
        ours, expected = (equation_of(one, unit)["estimate"] for one in (fit, held))
        pd.testing.assert_series_equal(ours.rename({"d.oil*": "d.oil"}), expected)
    assert "d.oil*" not in equation_of(fit, "DE").index
    assert fit.irf("DE:oil", identify="local", horizon=0).to_frame()["estimate"].ne(0).all()


def test_merging_keeps_the_early_dates_of_an_unbalanced_panel():
    values = PANEL.values
    values.loc[values.index[:20], ("AT", "y")] = np.nan
    merged = merged_panel(cv.Panel(values).unbalanced(), as_regions(SOUTH))
    assert usable_dates(merged, None, lags=1, exog_lags=0, fills=True)[0] == PANEL.dates[1]
