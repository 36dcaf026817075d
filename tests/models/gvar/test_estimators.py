import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from linearmodels.system import SUR
from scipy.optimize import minimize

import crossvar as cv
from tests.builders import panel_of, random_exog, random_panel
from tests.chance import three_seeds
from tests.models.gvar.worlds import (
    UNITS,
    design_of,
    equation_of,
    gvar_panel,
    lags_of,
    log_det,
    random_weights,
    stars_of,
)

pytestmark = pytest.mark.filterwarnings("ignore::crossvar.errors.CrossvarWarning")
W = random_weights()
WEIGHTS = cv.Weights.from_matrix(W)


def point(panel, exog=None, **options):
    return cv.GVAR(**{"weights": WEIGHTS} | options).fit(panel, exog=exog, seed=0, draws=1)


def assert_like_ols(fit, unit, variable, y, design):
    reference, ours = sm.OLS(y.loc[design.index], design).fit(), equation_of(fit, unit, variable)
    assert set(ours.index) == set(design)
    ours = ours.loc[design.columns]
    np.testing.assert_allclose(ours["estimate"], reference.params, rtol=1e-6, atol=1e-9)
    np.testing.assert_allclose(ours["se"], reference.bse, rtol=1e-6)
    np.testing.assert_allclose(ours["p_value"], reference.pvalues, atol=1e-6)
    adjusted = fit.equations().set_index(["unit", "variable"])["adjusted_r_squared"]
    assert adjusted[unit, variable] == pytest.approx(reference.rsquared_adj)


def test_ols_matches_statsmodels_when_units_have_different_variables():
    full = random_panel(UNITS, dates=90)
    panel, exog = cv.Panel(full.values.drop(columns=[("BE", "p")])), random_exog(["oil"])
    fit = point(panel, exog, lags=2, foreign_lags=1, exog_lags=1)
    for unit, variable in panel.series:
        design = design_of(panel, W, unit, (1, 2), **lags_of(exog.values["global"], (0, 1)))
        assert_like_ols(fit, unit, variable, panel.values[unit, variable], design)


def test_error_correction_form_matches_a_regression_in_differences():
    panel, exog = gvar_panel(W, 90), random_exog(["oil"])
    fit = point(panel, exog, lags=3, foreign_lags=2, exog_lags=1, form="error-correction")
    own, star, oil = panel.values["DE"], stars_of(panel, W)["DE"], exog.values["global"]
    changes = {
        **lags_of(own.diff().add_prefix("d."), (1, 2)),
        **lags_of(star.diff().add_prefix("d."), (0, 1), "*"),
        **lags_of(oil.diff().add_prefix("d."), (0,)),
    }
    design = design_of(panel, W, "DE", (1,), (1,), **changes, **lags_of(oil, (1,)))
    assert_like_ols(fit, "DE", "y", own["y"].diff(), design)


def test_exogenous_series_of_a_unit_enter_its_own_equations_only():
    panel, debt = gvar_panel(W, 90), random_panel(["AT", "FR"], ["debt"], 100, 3, "1999Q1")
    fit = point(panel, debt, exog_lags=1, unit_exog_lags=0)
    design = design_of(panel, W, "FR", debt=debt.values["FR", "debt"])
    assert_like_ols(fit, "FR", "y", panel.values["FR", "y"], design)
    assert_like_ols(fit, "BE", "y", panel.values["BE", "y"], design_of(panel, W, "BE"))


def test_global_series_in_the_panel_are_dominant_and_take_feedback_on_request():
    countries, oil = gvar_panel(W, 90), random_exog(["oil"], 90, start="2000Q1")
    panel, prices = cv.Panel(countries.values.join(oil.values)), oil.values["global"]
    fit = point(panel)
    design = design_of(countries, W, "AT", **lags_of(prices, (0, 1)))
    assert_like_ols(fit, "AT", "y", panel.values["AT", "y"], design)
    design = pd.DataFrame({"intercept": 1.0, **lags_of(prices, (1,))}).dropna()
    assert_like_ols(fit, "global", "oil", prices["oil"], design)
    design["y*(-1)"] = (countries.values @ W.mean().to_numpy()).shift(1)
    assert_like_ols(point(panel, foreign={"global": ["y"]}), "global", "oil", prices["oil"], design)


def test_a_dominant_country_enters_the_others_directly_and_has_only_lagged_stars():
    panel = gvar_panel(W, 90)
    fit, leader = point(panel, dominant="DE"), panel.values["DE"].add_prefix("DE:")
    design = design_of(panel, W, "FR", **lags_of(leader, (0, 1)))
    assert_like_ols(fit, "FR", "y", panel.values["FR", "y"], design)
    assert_like_ols(fit, "DE", "y", panel.values["DE", "y"], design_of(panel, W, "DE", (1,), (1,)))


def test_each_variable_can_have_its_own_weights_and_each_unit_its_own_stars():
    panel, other = random_panel(UNITS, dates=90), random_weights(1)
    fit = point(panel, weights={"p": other, "*": W}, foreign={"DE": ["y"]})
    design = design_of(panel, W, "AT").assign(
        **lags_of(stars_of(panel, other)["AT"][["p"]], (0, 1), "*")
    )
    assert_like_ols(fit, "AT", "p", panel.values["AT", "p"], design)
    design = design_of(panel, W, "DE").drop(columns=["p*", "p*(-1)"])
    assert_like_ols(fit, "DE", "p", panel.values["DE", "p"], design)


@pytest.mark.parametrize(("contemporaneous", "iterate"), [(False, True), (True, False)])
def test_sur_matches_linearmodels(contemporaneous, iterate):
    panel = random_panel(UNITS, dates=70)
    fit = point(panel, estimator="sur", contemporaneous=contemporaneous)
    star_lags = (0, 1) if contemporaneous else (1,)
    system = {
        f"{unit}{name}": (panel.values[unit, name][1:], design_of(panel, W, unit, (1,), star_lags))
        for unit, name in panel.series
    }
    reference = SUR(system).fit(method="gls", iterate=iterate, tol=1e-10, cov_type="unadjusted")
    ours = fit.local_models()
    labels = ours["unit"] + ours["variable"] + "_" + ours["term"]
    np.testing.assert_allclose(ours["estimate"], reference.params[labels], atol=1e-7)
    if iterate:
        np.testing.assert_allclose(ours["se"], reference.std_errors[labels], rtol=1e-5)


def test_full_likelihood_matches_a_general_optimiser_with_time_varying_weights():
    panel, later = gvar_panel(W, 400, current=0.4), 0.8 * W + 0.2 * random_weights(1)
    fit = point(panel, weights=cv.Weights.from_matrix({2000: W, 2060: later}), estimator="ml")
    y, late = panel.values.to_numpy(), panel.dates.year >= 2060
    stars = np.where(late[:, None], y @ later.to_numpy().T, y @ W.to_numpy().T)

    def loss(flat):
        intercept, own, current, lagged = flat.reshape(-1, 4).T
        errors = y[1:] - intercept - own * y[:-1] - current * stars[1:] - lagged * stars[:-1]
        early, after = (np.linalg.slogdet(np.eye(6) - current[:, None] * w)[1] for w in (W, later))
        return 0.5 * log_det(errors) - np.where(late[1:], after, early).mean()

    reference = minimize(loss, np.zeros(24), method="BFGS", tol=1e-7)
    ours = fit.local_models()["estimate"].to_numpy()
    assert loss(ours) <= reference.fun + 1e-10
    np.testing.assert_allclose(ours, reference.x, atol=1e-4)


@pytest.mark.slow
@three_seeds
def test_full_likelihood_recovers_what_ols_misses_and_its_errors_have_the_right_size(seed=0):
    # One seed fails in 200: the limits are 3 standard errors of 120 z-scores.
    scores = {"ols": [], "ml": []}
    for n in range(20):
        panel = gvar_panel(W, 1000, 20 * seed + n, current=0.4, common=0.8)
        for estimator, found in scores.items():
            current = point(panel, estimator=estimator).local_models().query("term == 'y*'")
            found += list((current["estimate"] - 0.4 * (-1) ** np.arange(6)) / current["se"])
    assert abs(np.mean(scores["ml"])) < 0.3
    assert np.std(scores["ml"]) == pytest.approx(1, abs=0.2)
    assert np.mean(scores["ols"]) > 5


@settings(max_examples=8)
@given(st.integers(0, 1000), st.sampled_from(["ols", "ml"]), st.permutations(range(6)))
def test_the_estimate_depends_on_neither_order_nor_units_of_measure(seed, estimator, order):
    panel = gvar_panel(W, 300, seed % 5, current=0.3)
    scale = 10.0 ** (seed % 7 - 3)
    moved = panel_of(scale * (panel.values.to_numpy() + 400), UNITS, ["y"])
    moved = moved.select(units=[UNITS[at] for at in order])
    plain, other = (point(data, estimator=estimator).residuals() for data in (panel, moved))
    np.testing.assert_allclose(other[plain.columns] / scale, plain, atol=1e-5)


@pytest.mark.slow
@three_seeds
def test_weak_exogeneity_is_rejected_at_its_level_and_when_errors_share_a_factor(seed=0):
    # One seed fails in 80, by the binomial law of 150 tests at 5%.
    def rejections(common):
        panels = (gvar_panel(W, 300, 25 * seed + n, common=common) for n in range(25))
        return np.mean([point(panel).weak_exogeneity()["p_value"] < 0.05 for panel in panels])

    assert 0.01 < rejections(0.0) < 0.1
    assert rejections(1.0) > 0.25
