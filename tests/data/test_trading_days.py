"""Weekends and holidays are no gaps."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import crossvar as cv
from crossvar.data.calendars import Calendar
from crossvar.data.sample import Sample
from crossvar.errors import Notice
from crossvar.models.registry import MODELS, model_class
from tests.builders import random_exog, random_panel

HOLIDAYS = ["2021-01-18", "2021-02-15", "2021-04-02", "2021-04-05", "2021-04-26"]
SAMPLING = {"seed": 1, "chains": 1, "draws": 12, "warmup": 30, "thin": 1, "cores": 1}
pytestmark = pytest.mark.filterwarnings("error::FutureWarning")


def business_days(count, holidays=HOLIDAYS, start="2021-01-04", week="Mon Tue Wed Thu Fri"):
    days = pd.bdate_range(start, periods=count, freq="C", holidays=holidays, weekmask=week)
    return days.to_period("D")


def prices(seed, days):
    return pd.Series(100 + np.random.default_rng(seed).normal(size=len(days)).cumsum(), days)


def markets(**days):
    return pd.DataFrame({f"{u}_p": prices(n, own) for n, (u, own) in enumerate(days.items())})


@given(st.integers(0, 59), st.integers(-90, 90), st.booleans())
def test_the_calendar_steps_as_pandas_business_days_do(start, steps, gulf):
    week = "Sun Mon Tue Wed Thu" if gulf else "Mon Tue Wed Thu Fri"
    days = business_days(60, HOLIDAYS[:2], week=week)
    offset = pd.offsets.CustomBusinessDay(steps, holidays=HOLIDAYS[:2], weekmask=week)
    calendar, expected = Calendar.of(days), (days[start].to_timestamp() + offset).to_period("D")
    assert calendar.shift(days[start], steps) == expected
    assert calendar.steps(days[start], expected) == steps


def test_rows_without_values_are_holidays_too():
    days = business_days(80)
    listed = markets(US=days, DE=days).reindex(pd.period_range(days[0], days[-1]))
    assert list(cv.read_panel(listed).dates) == list(days)
    by_hand = cv.Panel(listed.set_axis(pd.MultiIndex.from_product([["US", "DE"], ["p"]]), axis=1))
    assert list(cv.OLS().fit(by_hand, draws=5).dates) == list(days[1:])


def test_a_long_silence_and_a_day_missing_from_seven_are_gaps():
    days = business_days(120)
    silent = days.delete(range(40, 60))
    for frame in (markets(US=silent, DE=silent), markets(US=days, DE=silent)):
        assert cv.read_panel(frame).values.loc[days[45]].isna().any()
    every_day = pd.period_range("2021-01-01", periods=60).delete(30)
    panel = cv.read_panel(markets(US=every_day, DE=every_day))
    assert len(panel.dates) == 60
    assert not panel.calendar.trading


def test_returns_span_the_same_days_in_markets_that_close_on_different_ones():
    golden_week = [str(day) for day in pd.period_range("2021-04-29", "2021-05-05")]
    frame = markets(US=business_days(120), JP=business_days(120, golden_week))
    panel = cv.read_panel(frame).transform(p="logdiff")
    assert panel.values["JP", "p"].count() == 119
    with pytest.warns(Notice, match=r"close on different days \(US:p on 5, JP:p on 5\)"):
        sample = Sample.build(panel)
    np.testing.assert_allclose(sample.history, np.log(frame.dropna()).diff().dropna())
    assert list(sample.dates) == list(frame.dropna().index[2:])


def test_a_market_of_seven_days_joins_one_of_five():
    days = business_days(60)
    frame = markets(US=days, SV=pd.period_range(days[0], days[-1]))
    fit = cv.OLS().fit(cv.read_panel(frame), draws=5)
    assert list(fit.dates) == list(days[1:])
    assert fit.forecast(7).to_frame()["date"].dt.day_of_week.max() == 4


def test_a_weekly_series_among_daily_ones_is_refused_with_advice_that_works(cli, tmp_path):
    days = business_days(200, [])
    markets(US=days, DE=days, JP=days[4::5]).rename_axis("date").to_csv(path := tmp_path / "p.csv")
    fit = ("fit", path, "--model", "ols", "--draws", 5, "--out", tmp_path / "run")
    assert "use --frequency weekly --aggregate last" in cli(*fit).stderr
    assert cli(*fit, "--frequency", "weekly", "--aggregate", "last").exit_code == 0


def test_a_bad_cell_is_not_taken_for_a_holiday(cli, tmp_path):
    days = business_days(30, [])
    frame = markets(US=days, DE=days).astype(object).rename_axis("date")
    frame.loc["2021-01-15"] = "1.2.3"
    frame.to_csv(path := tmp_path / "p.csv")
    monday = ("inspect", path, "--start", "2021-01-18")
    assert cli(*monday).exit_code == 0
    assert "not a number" in cli(*monday, "--transform", "p=diff").stderr


def test_dates_that_users_name():
    days = business_days(84)
    panel = cv.read_panel(markets(US=days, DE=days))
    assert list(map(str, panel.select(start="2021-01-09", end="2021-01").dates[[0, -1]])) == [
        "2021-01-11",
        "2021-01-29",
    ]
    fit = cv.OLS().fit(panel.select(end="2021-04-01"), draws=5)
    assert str(fit.forecast(1).to_frame()["date"][0]) == "2021-04-06"  # the data know Easter
    for closed in ("2021-04-05", "2021-04-10"):
        with pytest.raises(cv.InputError, match="is no trading day"):
            fit.forecast(given=[{"date": closed, "unit": "US", "variable": "p", "value": 1}])


def test_exogenous_series_take_the_panels_days():
    days = business_days(70)
    panel = cv.read_panel(markets(US=days[:60], DE=days[:60]))
    oil = prices(5, pd.period_range(days[0], days[-1])).rename("oil")
    sample = Sample.build(panel, cv.read_panel(oil).transform(oil="diff"), exog_lags=1)
    change = oil[days].diff()
    np.testing.assert_allclose(sample.x[:, -2], change[sample.dates])
    np.testing.assert_allclose(sample.x[:, -1], change.shift()[sample.dates])


def test_an_exogenous_path_may_skip_a_holiday():
    days = business_days(70)
    oil = prices(5, days).rename("oil")
    panel = cv.read_panel(markets(US=days[:59], DE=days[:59]))
    fit = cv.OLS().fit(panel, exog=cv.read_panel(oil[:59]), draws=5)
    held = oil.reindex(business_days(70, [])).ffill()
    one, two = (fit.forecast(8, exog=path[days[59] :], seed=1).draws for path in (oil, held))
    assert one.equals(two)


def results(name, days, folder):
    """The numbers of every analysis of a stored fit, and its dates as positions in `days`."""
    levels = (random_panel(["AT", "BE", "FR"], ["y"], 70).values.cumsum() + 100).set_axis(days[:70])
    panel = cv.Panel(levels).transform(y="diff")
    exog = cv.Panel(random_exog(["oil"], 80).values.set_axis(days[:80]))
    settings = {"weights": "equal"} if name == "gvar" else {}
    model = model_class(name)(lags=2, trend=True, exog_lags=1, **settings)
    model.fit(panel, exog=exog, out=folder, **SAMPLING)
    fit = cv.load(folder)
    given = [{"date": str(days[75]), "unit": "BE", "variable": "y", "value": 99.0}]
    found = [
        fit.irf("BE:y", horizon=7),
        fit.forecast(8, given=given, levels=True, seed=1),
        fit.history(period=(days[9], days[20]), levels=True),
        fit.connectedness(3),
        fit.theil("y", population={"AT": 1, "BE": 2, "FR": 3}, horizon=6, seed=1),
        cv.select_lags(panel, exog=exog, max_lags=6),
    ]
    if name == "ols":  # its point forecasts do not depend on the seed, which the date sets
        design = {"first_origin": days[58], "every": 4, "horizon": 6, "window": 40}
        scores = cv.backtest(panel, model, exog=exog, **design, **SAMPLING)
        assert list(scores.origins) == list(days[58:69:4])
        yield scores.to_frame()[["msfe"]]
        assert set(scores.forecasts()["date"]) == set(days[59:70])
    for table in (result.to_frame() for result in found):
        if "date" in table:
            table["date"] = [list(map(str, days)).index(str(date)) for date in table["date"]]
        yield table


@pytest.mark.filterwarnings("ignore::crossvar.errors.CrossvarWarning")
@pytest.mark.parametrize(
    "name", [n if n == "ols" else pytest.param(n, marks=pytest.mark.slow) for n in MODELS]
)
def test_trading_days_give_the_numbers_of_consecutive_days(name, tmp_path):
    trading = results(name, business_days(90), tmp_path / "trading")
    plain = results(name, pd.period_range("2021-01-04", periods=90), tmp_path / "plain")
    for one, two in zip(trading, plain, strict=True):
        pd.testing.assert_frame_equal(one, two)


def test_diebold_and_yilmaz_total_connectedness(shared_data):
    panel = cv.read_panel(shared_data / "us_volatility_daily.csv")
    fit = cv.OLS(lags=4).fit(panel, seed=1, draws=100)
    assert len(fit.dates) == 2771 - 4
    assert str(fit.forecast(1).to_frame()["date"][0]) == "2010-02-01"
    table = fit.connectedness(10, by="series").to_frame()
    assert table["from_others"].mean() == pytest.approx(12.6, abs=0.3)


@pytest.mark.slow
def test_backtests_and_comparisons_of_markets_that_close_on_different_days():
    frame = markets(US=business_days(80), JP=business_days(80, ["2021-02-11", "2021-04-15"]))
    apart, shared = (cv.read_panel(own).transform(p="diff") for own in (frame, frame.dropna()))
    design = {"first_origin": "2021-03-31", "last_origin": "2021-04-14", "horizon": 3, "every": 3}
    one, two = (cv.backtest(p, "ols", **design, **SAMPLING).forecasts() for p in (apart, shared))
    pd.testing.assert_frame_equal(one, two)
    models = {"one": cv.BVAR(), "three": cv.BVAR(lags=3)}
    assert list(cv.compare(apart, models=models, **SAMPLING).dates[:40]) == list(shared.dates[4:44])
