"""What an origin of a backtest knows: slow series, dummies, and estimates from earlier on."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR

import crossvar as cv
from crossvar.evaluation.backtest.slow_series import slow_series
from tests.analysis.known import cube
from tests.builders import panel_of, random_exog, random_panel

QUICK = {"seed": 1, "cores": 1, "draws": 2}
PANEL = random_panel(["AT", "BE"], ["y"], dates=90)  # to 2022Q2


def means(panel, model="ols", **options):
    result = cv.backtest(panel, model, **options, **QUICK)
    assert result.problems().empty
    return result.forecasts()["mean"].to_numpy().reshape(-1, len(panel.series))


def with_annual_means(values):
    annual = values.groupby(values.index.year).transform("mean")
    return annual.iloc[:, :1].set_axis(pd.MultiIndex.from_tuples([("global", "z")]), axis=1)


@pytest.mark.parametrize("exogenous", [False, True])
@pytest.mark.parametrize("transform", [{}, {"z": "diff"}])
def test_an_origin_does_not_see_the_rest_of_its_year(exogenous, transform):
    def forecasts(values):
        slow = with_annual_means(values)
        if exogenous:
            data = {"panel": cv.Panel(values), "exog": cv.Panel(slow).transform(transform)}
        else:
            data = {"panel": cv.Panel(values.join(slow)).transform(transform)}
        return means(**data, first_origin="2018Q3", last_origin="2018Q4")

    changed = PANEL.values
    changed.loc["2018Q4"] += 10
    before, after = forecasts(PANEL.values), forecasts(changed)
    assert_allclose(before[0], after[0])
    assert not np.allclose(before[1], after[1])


def test_slow_series_are_told_from_rates_that_seldom_move():
    steps = np.arange(120)
    columns = [steps // 12, steps // 6, steps // 3, (steps + 1) // 7, steps // 48, steps // 12 % 2]
    panel = panel_of(np.column_stack(columns), ["AT"], list("abcdef"), "2000-01")
    assert slow_series(panel) == {
        ("AT", "a"): ("Y", 1),
        ("AT", "b"): ("Q", 2),
        ("AT", "c"): ("Q", 1),
    }


def test_a_dummy_takes_its_date_out_of_the_fit_and_needs_no_future():
    fit = cv.OLS().fit(PANEL, exog=cv.dummies(PANEL, "2020Q2:2020Q3"), draws=2)
    sample, usual = fit._sample, ~fit.dates.isin(pd.period_range("2020Q2", "2020Q3", freq="Q"))
    slopes = np.linalg.lstsq(sample.x[usual, :3], sample.y[usual])[0]
    result, last = fit.forecast(3, draws=2), sample.y[-1]
    for found in cube(result, "mean", 3, 2):
        assert_allclose(found, last := np.r_[last, 1] @ slopes)
    assert "a dummy is 0 (dummy_2020Q2, dummy_2020Q3)" in result.describe()


def test_dummies_in_a_file_keep_to_their_kind():
    dates = PANEL.dates
    columns = [dates.year == 2020, dates.year >= 2010, dates.quarter == 3]
    exog = panel_of(np.column_stack(columns) * 1.0, ["global"], ["covid", "step", "summer"])
    fit = cv.OLS().fit(PANEL, exog=exog, draws=2)
    path = panel_of(np.array([[0, 1, 1], [0, 1, 0.0]]), ["global"], exog.variables, "2022Q3")
    assert fit.forecast(2, draws=2).draws.equals(fit.forecast(2, exog=path, draws=2).draws)
    declared = cv.dummies(PANEL, ["covid=2020:2020", "step=2010Q1:"], random_exog(["oil"]))
    assert declared.variables == ["oil", "covid", "step"]
    assert_allclose(declared.values.loc[dates].iloc[:, 1:], exog.values.iloc[:, :2])


@pytest.mark.parametrize("lags", [0, 1])
def test_dummies_cost_a_backtest_no_origin(lags):
    span = {"first_origin": "2019Q4", "last_origin": "2020Q4"}
    exog = cv.dummies(PANEL, "2020Q2:2020Q3")
    found, plain = means(PANEL, cv.OLS(exog_lags=lags), exog=exog, **span), means(PANEL, **span)
    assert len(found) == 5
    assert_allclose(found[:2], plain[:2])
    if not lags:  # the origin is the dummy's date, and its effect is not carried on
        earlier = VAR(PANEL.values.loc[:"2020Q1"].to_numpy()).fit(1)
        assert_allclose(found[2], earlier.forecast(PANEL.values.loc[["2020Q2"]].to_numpy(), 1)[0])


@pytest.mark.parametrize(
    ("dates", "message"),
    [("2020", "Name one date"), ("soon", "cannot be read"), ("y=2020Q2", "named like a variable")],
)
def test_bad_dummies_are_refused(dates, message):
    with pytest.raises(cv.InputError, match=message):
        cv.dummies(PANEL, dates)


def test_a_dummy_is_an_option_of_the_command_line(cli, tmp_path):
    PANEL.to_frame().to_csv(data := tmp_path / "panel.csv", index=False)
    run, dummies = tmp_path / "run", ["--dummy", "2020Q2,2030Q1", "--dummy", "crisis=2008:2009"]
    result = cli("fit", data, "--model", "ols", "--draws", 2, *dummies, "--out", run)
    assert "Left out dummies" in result.stderr and "dummy_2030Q1" in result.stderr
    assert cv.load(run).exog.variables == ["dummy_2020Q2", "crisis"]
    assert cli("forecast", run).exit_code == 0


@pytest.mark.parametrize(("reestimate", "fitted"), [("never", [0, 0, 0]), (2, [0, 0, 2])])
def test_earlier_estimates_forecast_from_the_newest_data(reestimate, fitted, tmp_path):
    exog, values = random_exog(["oil"]), PANEL.values.to_numpy()
    oil = exog.values.loc[PANEL.dates].to_numpy()
    span = {"first_origin": "2019Q4", "last_origin": "2020Q2", "out": tmp_path}
    found = means(PANEL, cv.OLS(lags=2), exog=exog, window=50, reestimate=reestimate, **span)
    for step, start in enumerate(fitted):
        window, end = slice(28 + start, 80 + start), 80 + step
        oracle = VAR(values[window], oil[window]).fit(2)
        assert_allclose(found[step], oracle.forecast(values[end - 2 : end], 1, oil[[end - 1]])[0])
    with pytest.warns(cv.Notice, match=f"{len(set(fitted))} of 3 forecasts were saved"):
        means(PANEL, cv.OLS(lags=2), exog=exog, window=50, **span)
