import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR

from crossvar import BVAR, OLS, CrossvarWarning, InputError, Panel, read_panel
from tests.analysis.known import drifting, scattered_fit, volatile
from tests.builders import random_panel


def table_of(values, lags, horizon=10):
    """Diebold and Yilmaz's table from statsmodels, with the receivers in rows."""
    fit = VAR(values).fit(lags)
    parts = ((fit.ma_rep(horizon - 1) @ fit.sigma_u) ** 2).sum(axis=0) / fit.sigma_u.diagonal()
    return 100 * parts / parts.sum(axis=1, keepdims=True) * (1 - np.eye(len(parts)))


@pytest.mark.parametrize("full_fits", [False, True])
def test_rolling_windows_equal_a_loop_over_statsmodels(full_fits):
    panel = random_panel(variables=["y"], dates=50)
    result = OLS(lags=2).fit(panel, draws=1).connectedness(window=40, drop_explosive=full_fits)
    values, table = panel.values.to_numpy(), result.to_frame()
    expected = np.array([table_of(values[start : start + 40], 2) for start in range(11)])
    assert list(table["date"]) == list(panel.dates[39:])
    assert_allclose(table["total"], expected.sum(axis=(1, 2)) / 3)
    assert_allclose(table["BE:to_others"], expected[:, :, 1].sum(axis=1))
    assert_allclose(result.by_unit()["from_others"], expected.sum(axis=2).ravel())


def test_the_volatility_of_four_us_markets(shared_data):
    panel = read_panel(shared_data / "us_volatility_daily.csv")
    fit = OLS(lags=4).fit(panel, draws=1)
    assert fit.connectedness().total.value == pytest.approx(12.6, abs=0.05)
    table, values = fit.connectedness(window=200, every=250).to_frame(), panel.values
    expected = [
        table_of(values.loc[:end].tail(200).to_numpy(), 4).sum() / 4 for end in table["date"]
    ]
    assert_allclose(table["total"], expected)


@pytest.mark.parametrize("kind", [volatile, drifting])
def test_by_date_is_each_dates_connectedness(kind):
    fit = kind(scattered_fit())
    result = fit.connectedness(by_date=True, period="2005:2009", every=7)
    table = result.to_frame()
    assert ("Only the volatilities move" in result.describe()) == (kind is volatile)
    assert list(map(str, table["date"])) == ["2006Q2", "2008Q1", "2009Q4"]
    for row in table.itertuples():
        assert fit.connectedness(date=row.date).total == pytest.approx(row[2:5])


def test_a_window_that_cannot_be_fitted_is_left_out():
    values = random_panel(dates=40).values
    values.iloc[:21, 0] = 1
    fit = BVAR().fit(Panel(values), draws=2)
    with pytest.warns(CrossvarWarning, match="1 of 3 windows failed"):
        table = fit.connectedness(window=20, every=10, draws=20).to_frame()
    assert len(table) == 2 and (table["total_lower"] < table["total_upper"]).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"window": 81}, "must fit into the 80 dates"),
        ({"window": 10, "every": 30}, "No window of 10 dates.*Too few dates"),
        ({"window": 40, "period": "2001:2002"}, "ends in 2009Q4"),
        ({"by_date": True}, "same at all dates.*--window"),
        ({"every": 2}, "Add one of them"),
    ],
)
def test_bad_requests_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        OLS().fit(random_panel(), draws=1).connectedness(**options)


def test_the_command(cli, tmp_path):
    OLS().fit(random_panel(), draws=1, out=tmp_path / "run")
    files = "--csv", tmp_path / "path.csv", "--plot", tmp_path / "path.svg"
    assert cli("connectedness", tmp_path / "run", "--window", 76, *files).exit_code == 0
    table = pd.read_csv(files[1])
    assert list(table.columns[:2]) == ["date", "total"] and len(table) == 5
    assert "2019Q4" in cli("connectedness", tmp_path / "run", "--window", 76).stdout
