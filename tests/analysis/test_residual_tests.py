import numpy as np
import pytest
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.api import VAR

from crossvar import InputError, Minnesota
from tests.analysis.known import ols_pair
from tests.builders import fit_of, random_panel


@pytest.mark.parametrize("lags", [1, 3])
def test_both_tests_match_statsmodels(lags):
    fit, oracle = ols_pair(lags=lags)
    table = fit.residual_tests(9).to_frame().set_index(["unit", "test"])
    for test, adjusted in (("ljung-box", True), ("portmanteau", False)):
        expected = oracle.test_whiteness(9, adjusted=adjusted)
        found = table.loc[("all units", test), ["statistic", "df", "p_value"]].tolist()
        assert found == pytest.approx([expected.test_statistic, expected.df, expected.pvalue])


def test_a_unit_of_one_series_gets_the_box_pierce_test():
    fit, oracle = ols_pair(random_panel(variables=["y"]))
    expected = acorr_ljungbox(oracle.resid[:, 1], [6], boxpierce=True, model_df=1)
    table = fit.residual_tests(6).to_frame().set_index(["unit", "test"])
    assert table.loc[("BE", "portmanteau"), "p_value"] == pytest.approx(
        expected["bp_pvalue"].item()
    )


def test_the_raw_series_are_tested_as_the_residuals_of_no_model():
    fit, _ = ols_pair(random_panel())
    result = fit.residual_tests(6, raw=True)
    series = fit.panel.values.loc[fit.dates].to_numpy()
    expected = VAR(series).fit(0).test_whiteness(6, adjusted=True)
    found = result.to_frame().loc[0, ["statistic", "df", "p_value"]].tolist()
    assert found == pytest.approx([expected.test_statistic, 36 * 6, expected.pvalue])
    assert "in the series" in result.describe()


def test_a_shrunk_model_is_not_rejected_for_coefficients_that_it_never_fitted():
    # False alarms: 8e-7, the chance that the mean of 20 uniform p-values is outside the limits.
    p_values = []
    for seed in range(20):
        panel = random_panel(["AT", "BE", "DE", "ES", "FR"], ["y", "p", "r"], 166, seed)
        fit = Minnesota().fit(panel, seed=seed, chains=1, draws=100)
        p_values.append(fit.residual_tests().to_frame()["p_value"][0])
    assert 0.2 < np.mean(p_values) < 0.8


def test_more_series_than_dates_are_tested_by_unit_only():
    panel = random_panel([f"U{n}" for n in range(8)], dates=14)
    result = fit_of(panel, np.zeros((1, 16, 17)), np.eye(16)[None]).residual_tests()
    assert list(result.to_frame()["p_value"].isna()) == [True] * 2 + [False] * 16
    assert "too few to test 16 series together" in result.describe()


def test_the_lags_must_exceed_those_of_the_var():
    with pytest.raises(InputError, match="more lags than the VAR's 3"):
        ols_pair(lags=3)[0].residual_tests(3)
