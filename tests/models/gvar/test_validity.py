import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from linearmodels.iv import IVLIML
from linearmodels.system import SUR
from scipy import stats

import crossvar as cv
from crossvar.models.gvar.replications import critical_value, p_value
from tests.builders import random_exog, random_panel
from tests.chance import three_seeds
from tests.models.gvar.worlds import (
    UNITS,
    design_of,
    gvar_panel,
    lags_of,
    log_det,
    random_weights,
    stars_of,
    unrestricted_log_det,
)

W = random_weights()
WEIGHTS = cv.Weights.from_matrix(W)
PANEL = gvar_panel(W, 150)


def row_of(panel=PANEL, weights=WEIGHTS, **options):
    options = {"bootstrap": 0, "contemporaneous": False, "seed": 0} | options
    return cv.weights_test(panel, {"w": weights}, **options).to_frame().iloc[0]


def sur_log_det(panel, designs):
    system = {unit: (panel.values[unit, "y"][1:], design) for unit, design in designs.items()}
    return log_det(SUR(system).fit(method="gls", iterate=True, tol=1e-9).resids)


def test_the_statistic_matches_linearmodels_with_each_units_own_exogenous_series():
    debt = random_panel(UNITS, ["debt"], 150, seed=5)
    everyone = lags_of(PANEL.values.droplevel("variable", axis=1), (1,))
    own = {unit: {"debt": debt.values[unit, "debt"]} for unit in UNITS}
    narrow = {unit: design_of(PANEL, W, unit, (1,), (1,), **own[unit]) for unit in UNITS}
    wide = {unit: design_of(PANEL, W, unit, (), (), **own[unit], **everyone) for unit in UNITS}
    row = row_of(exog=debt)
    expected = 149 * (sur_log_det(PANEL, narrow) - sur_log_det(PANEL, wide))
    assert (row["statistic"], row["df"]) == (pytest.approx(expected), 24)
    assert row["p_asymptotic"] == pytest.approx(stats.chi2.sf(expected, 24))
    assert row["p_bartlett"] > row["p_asymptotic"]


def test_with_current_stars_the_statistic_is_that_of_the_solved_var():
    panel, exog = gvar_panel(W, 300, current=0.4), random_exog(dates=310)
    fit = cv.GVAR(weights=W, estimator="ml").fit(panel, exog=exog, seed=0, draws=1)
    expected = 299 * (log_det(fit.residuals()) - unrestricted_log_det(fit._sample.y, fit._sample.x))
    row = row_of(panel, exog=exog, contemporaneous=True)
    assert (row["statistic"], row["df"]) == (pytest.approx(expected), 18)


def test_a_dominant_unit_is_conditioned_on_like_an_exogenous_series():
    oil = random_exog(["oil"], 150, start="2000Q1")
    inside = row_of(cv.Panel(PANEL.values.join(oil.values)), contemporaneous=True)
    outside = row_of(exog=oil, exog_lags=1, contemporaneous=True)
    assert (inside["statistic"], inside["df"]) == (
        pytest.approx(outside["statistic"]),
        outside["df"],
    )


def test_each_units_statistic_is_that_of_limited_information_likelihood():
    units = cv.weights_test(PANEL, W, bootstrap=0).by_unit().set_index("unit")
    excluded = PANEL.values.droplevel("variable", axis=1).shift(1)[1:].drop(columns=["DE", "AT"])
    reference = IVLIML(
        PANEL.values["DE", "y"][1:],
        design_of(PANEL, W, "DE", (1,), (1,)),
        stars_of(PANEL, W)["DE"][1:],
        excluded,
    ).fit()
    assert units.loc["DE", "statistic"] == pytest.approx(reference.anderson_rubin.stat, rel=1e-5)
    assert units.loc["DE", "df"] == reference.anderson_rubin.df


def test_the_true_weights_pass_and_a_wrong_row_is_found():
    # False alarms: below 1e-6, as each limit is at least 5.5 standard errors.
    wrong = W.copy()
    wrong.loc["FR"] = [1, 1, 1, 1, 0, 1] - 5 * W.loc["FR"].clip(upper=0.2)
    result = cv.weights_test(
        gvar_panel(W, 400),
        {"true": W, "wrong": wrong},
        contemporaneous=False,
        bootstrap=299,
        seed=0,
    )
    table = result.to_frame().set_index("weights")
    assert list(table["verdict"]) == ["not rejected", "rejected"]
    assert table.loc["true", "power"] > 0.9
    assert "The row(s) of FR fail on their own" in result.describe()
    draws = result.bootstrap_statistics["true"]
    assert len(draws) == 299
    assert draws.mean() == pytest.approx(table.loc["true", "df"], rel=0.1)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::crossvar.errors.CrossvarWarning")
@three_seeds
def test_p_values_are_uniform_under_the_null(seed=0):
    # One seed fails in 100, as 0.12 is 2.6 standard errors.
    seeds = range(40 * seed, 40 * seed + 40)
    rows = [row_of(gvar_panel(W, 60, n), bootstrap=19, seed=n) for n in seeds]
    assert np.mean([row["p_bootstrap"] for row in rows]) == pytest.approx(0.525, abs=0.12)


@pytest.mark.filterwarnings("ignore::crossvar.errors.ConvergenceWarning")
@pytest.mark.parametrize("contemporaneous", [False, True])
def test_weak_spillovers_bring_a_warning_of_little_power(contemporaneous):
    # False alarms: below 1e-6. The power is about 0.07, with a standard error of 0.03.
    with pytest.warns(cv.CrossvarWarning, match="little power"):
        row = row_of(gvar_panel(W, 60, lagged=0.05), bootstrap=99, contemporaneous=contemporaneous)
    assert row["power"] < 0.3


@pytest.mark.parametrize(
    "weights", ["gross", "t-statistics", cv.Weights.from_matrix({2000: W, 2020: random_weights(1)})]
)
def test_only_the_bootstrap_applies_to_estimated_and_time_varying_weights(weights):
    row = row_of(weights=weights, bootstrap=19)
    assert row[["p_asymptotic", "p_bartlett", "critical_asymptotic"]].isna().all()
    assert 0 < row["p_bootstrap"] <= 1


def test_a_candidates_result_does_not_depend_on_its_company():
    options = {"bootstrap": 19, "seed": 1, "contemporaneous": False, "multipliers": "rademacher"}
    alone = cv.weights_test(PANEL, {"w": W}, **options).to_frame()
    second = cv.weights_test(PANEL, {"equal": "equal", "w": W}, **options).to_frame()
    pd.testing.assert_series_equal(alone.iloc[0], second.iloc[1], check_names=False)


@given(st.integers(19, 300), st.sampled_from([0.05, 0.1, 0.29]), st.floats(0, 1))
def test_the_critical_value_and_the_p_value_agree(count, level, place):
    draws, statistic = np.random.default_rng(count).random(count), 1.01 - place / 3
    assert (statistic > critical_value(draws, level)) == (p_value(statistic, draws) <= level)


def test_an_estimator_that_stops_short_says_so():
    with pytest.warns(cv.CrossvarWarning) as heard:
        row = row_of(bootstrap=19, max_iterations=1)
    said = " ".join(str(warning.message) for warning in heard)
    assert not row["converged"]
    assert "statistic is too large" in said
    assert "19 of 19 bootstrap" in said


@pytest.mark.parametrize(
    ("panel", "options", "message"),
    [
        (random_panel(UNITS, dates=25), {}, r"needs 25 .* has 24\. Test one variable at a time"),
        (PANEL.select(units=UNITS[:2]), {}, "nothing to test"),
        (PANEL, {"bootstrap": 10}, "at least 19"),
        (PANEL, {"level": 5}, "like 0.05"),
        (PANEL, {"estimator": "ols"}, "does not depend on estimator"),
        (PANEL, {"lag": 2}, "Did you mean 'lags'"),
    ],
)
def test_bad_input_is_refused(panel, options, message):
    with pytest.raises(cv.InputError, match=message):
        row_of(panel, **options)
