import numpy as np
import pytest
from statsmodels.tsa.api import VAR

from crossvar import OLS, InputError, select_lags
from tests.builders import panel_of, random_exog, random_panel


@pytest.mark.parametrize("lags", [1, 3])
def test_ols_matches_statsmodels(lags):
    panel, exog = random_panel(), random_exog()
    fit = OLS(lags=lags).fit(panel, exog=exog, draws=3)
    oracle = VAR(panel.values.to_numpy(), exog.values.loc[panel.dates].to_numpy()).fit(lags)
    # statsmodels puts the intercept and the two exogenous series first.
    table = fit.coefficients()
    for ours, theirs in ((table["mean"], oracle.params), (table["sd"], oracle.stderr)):
        np.testing.assert_allclose(ours, np.roll(theirs, -3, axis=0).T.ravel(), atol=1e-10)
    for draw in fit.posterior["covariance"][0]:
        np.testing.assert_allclose(draw, oracle.sigma_u, atol=1e-10)


def test_ols_is_accurate_with_levels_beside_rates():
    panel = random_panel(["AT"])
    scale = np.array([1e7, 1e-7])
    moved = panel_of((panel.values.to_numpy() + 400) * scale, ["AT"], ["y", "p"])
    plain, scaled = (
        OLS().fit(p, draws=1)._core.var_draws().lag_coefficients[0] for p in (panel, moved)
    )
    np.testing.assert_allclose(scaled / np.outer(scale, 1 / scale), plain, atol=1e-9)


def test_ols_refuses_what_has_no_unique_answer():
    with pytest.raises(InputError, match=r"needs 19 .* minnesota"):
        OLS(lags=2).fit(random_panel(dates=20))
    values = random_panel(["AT"]).values.to_numpy()
    exog = panel_of(np.c_[values, values.sum(axis=1)], ["AT"], ["y", "p", "sum"])
    with pytest.raises(InputError, match=r"AT:sum\(0\) is an exact combination"):
        OLS().fit(random_panel(["BE"], seed=2), exog=exog)


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_criteria_match_statsmodels(trend):
    panel, exog = random_panel(dates=90), random_exog()
    ours = select_lags(panel, max_lags=4, exog=exog, intercept="c" in trend, trend="t" in trend)
    oracle = VAR(panel.values.to_numpy(), exog.values.loc[panel.dates].to_numpy())
    criteria = oracle.select_order(4, trend=trend).ics
    for name, theirs in {"aic": "aic", "bic": "bic", "hq": "hqic"}.items():
        np.testing.assert_allclose(ours.to_frame()[name], criteria[theirs][-4:], atol=1e-10)
        assert ours.chosen[name] == 1 + np.argmin(criteria[theirs][-4:])
    assert list(ours.dates) == list(panel.dates[4:])


def test_separate_criteria_add_up_over_units():
    panel = random_panel()
    alone = [VAR(panel.values[unit].to_numpy()).select_order(3).ics["bic"] for unit in panel.units]
    ours = select_lags(panel, max_lags=3, separate=True).to_frame()["bic"]
    np.testing.assert_allclose(ours, np.sum(alone, axis=0)[1:])


def test_the_default_tries_only_lags_that_the_dates_can_bear():
    assert list(select_lags(random_panel(dates=200)).to_frame()["lags"]) == [1, 2, 3, 4]
    assert list(select_lags(random_panel(dates=30)).to_frame()["lags"]) == [1, 2]
    for too_many in (4, 100):
        with pytest.raises(InputError, match="--separate"):
            select_lags(random_panel(dates=30), max_lags=too_many)
