"""Every analysis takes each draw with its own missing values."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import crossvar as cv
from crossvar.posterior.draws import pooled
from tests.models.search.test_missing_values import panel_of, simulated

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::crossvar.errors.CrossvarWarning"),
]
QUICK = {"seed": 1, "chains": 1, "draws": 60, "thin": 1, "warmup": 50, "cores": 1}


@pytest.fixture(scope="module")
def panel():
    values = simulated(np.random.default_rng(0), 70)
    values[:, 1::2] = np.exp(0.01 * values[:, 1::2].cumsum(axis=0))
    values[[30, 69], 0] = values[:10, 1] = values[[40, 68, 69], 3] = np.nan
    return panel_of(values).transform(y="logdiff").unbalanced()


@pytest.fixture(scope="module")
def fit(panel):
    return cv.S4(lags=2, errors="gaussian").fit(panel, **QUICK)


def alone(fit, draw):
    """One draw as a fit of complete data, whose levels are rebuilt here."""
    history, levels = fit._core.completed(draw).history, fit.panel.levels
    levels.iloc[1:, ::2] = history[:, ::2]
    for column in (1, 3):
        path = np.r_[0, history[:, column].cumsum()]
        levels.iloc[:, column] = np.exp(path - path[20]) * levels.iloc[20, column]
    sample = replace(fit._sample, panel=cv.Panel(levels).transform(y="logdiff"))
    return replace(fit, _sample=sample, posterior=fit.posterior.isel(draw=[draw]))


def test_the_table_has_the_missing_levels_or_the_missing_changes(fit):
    table = fit.filled(band=0.9).to_frame().set_index(["date", "unit", "variable"])
    levels = np.array([alone(fit, draw).panel.levels for draw in range(60)])
    lacking = fit.panel.levels.isna().to_numpy()
    expected = np.quantile(levels[:, lacking], [0.05, 0.5, 0.95], axis=0).T
    assert_allclose(table[["lower", "median", "upper"]], expected)
    changes = fit.filled(levels=False, series="BE:y").to_frame()
    assert list(changes["date"].astype(str)) == ["2000Q1", "2000Q2", "2007Q1", "2007Q2"]
    assert set(changes["scale"]) == {"logdiff"}
    with pytest.raises(cv.InputError, match="no missing value"):
        fit.filled(series="BE:x")


def test_history_is_the_mean_of_each_draws_own(fit):
    own = [alone(fit, draw).history(levels=True) for draw in range(0, 60, 20)]
    result = replace(fit, posterior=fit.posterior.isel(draw=[0, 20, 40])).history(levels=True)
    expected = np.mean([one.to_frame()["contribution"] for one in own], axis=0)
    assert_allclose(result.to_frame()["contribution"], expected, atol=1e-10)
    assert_allclose(result.data, np.mean([one.data for one in own], axis=0), atol=1e-10)


@pytest.mark.parametrize("origin", [None, "2000Q1"])
def test_a_forecast_starts_from_each_draws_own_values(fit, origin):
    some = replace(fit, posterior=fit.posterior.isel(draw=[0, 30]))
    means = [
        one.forecast(3, origin=origin).to_frame()["mean"]
        for one in (some, alone(fit, 0), alone(fit, 30))
    ]
    assert_allclose(means[0], (means[1] + means[2]) / 2, atol=1e-10)
    changes, levels = (some.forecast(3, origin=origin, levels=it).draws for it in (False, True))
    start = (levels[:, 0, 3] / np.exp(changes[:, 0, 3])).to_numpy()
    known = [alone(fit, d).panel.levels.loc[:origin].iloc[-1, 3] for d in (0, 30)]
    assert_allclose(start, np.repeat(known, len(start) // 2))


def test_a_condition_cannot_count_from_a_missing_level(fit):
    given = [{"date": "2007Q3", "unit": "BE", "variable": "y", "value": 1.0}]
    with pytest.raises(cv.InputError, match="level from which 2007Q3 counts is missing"):
        fit.forecast(2, given=given, levels=True)


def test_a_counterfactual_baseline_is_what_happened(fit):
    given = [{"date": "1997Q2", "unit": "BE", "variable": "x", "change": 1.0}]
    result = fit.forecast(4, origin="1997Q1", given=given, counterfactual=True)
    happened = [fit._core.completed(draw).history[28:32] for draw in range(60)]
    assert_allclose(result.baseline.draws, happened, atol=1e-9)


def test_the_likelihood_is_each_draws_own_and_criteria_leave_out_filled_dates(fit, panel):
    assert_allclose(fit._core.log_likelihood()[0, 7], alone(fit, 7)._core.log_likelihood()[0, 0])
    moved = fit.posterior.assign(filled=fit.posterior["filled"] + 1)
    table = cv.compare(fit, replace(fit, posterior=moved)).to_frame()
    assert_allclose(*table[["dic", "waic"]].to_numpy())
    assert table["log_ml"].isna().all()
    models = [cv.S4(lags=lags, errors="gaussian") for lags in (1, 2)]
    assert (
        cv.compare(panel, models=models, **QUICK).to_frame()["note"].str.contains("48 of 67").all()
    )


def test_residuals_are_missing_with_their_values_and_the_rest_is_finite(fit, tmp_path):
    assert fit.residuals().isna().equals(fit.panel.values.loc[fit.dates].isna())
    instrument = pd.Series(np.nan_to_num(fit.residuals().iloc[:, 0]), fit.dates)
    results = (
        fit.residual_tests(),
        fit.residual_tests(raw=True),
        fit.irf("AT:x", identify=cv.Identification.instrument(instrument.rename("news"))),
        fit.spillovers(),
        fit.placebo(1, cores=1),
    )
    for result in results:
        assert np.isfinite(result.to_frame().select_dtypes("number").iloc[:, :3]).all(axis=None)
    assert len(pd.read_csv(fit.save(tmp_path) / "filled.csv")) == 15
    assert pooled(cv.load(tmp_path).posterior["filled"]).shape == (
        60,
        16,
    )  # one more change than levels


def test_a_backtest_forecasts_from_a_gap_and_scores_only_what_is_known(panel):
    balanced = panel.unbalanced(False)
    span = {"first_origin": "1999Q4", "last_origin": "2000Q2"}
    result = cv.backtest(balanced, [cv.S4(errors="gaussian")], **span, **QUICK)
    scores = result._values("s4")[1, :, 0]
    assert np.isnan(scores).tolist() == [[False] * 3 + [lacking] for lacking in (True, True, False)]
    with pytest.raises(cv.InputError, match="s4, ssvsp, ssvs and hybrid draw missing values"):
        cv.backtest(balanced, ["s4", "minnesota"], **span, **QUICK)
