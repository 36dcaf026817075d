import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import entropy

from crossvar import OLS, InputError, Panel
from tests.analysis.known import ols_pair
from tests.builders import random_panel

PEOPLE = {"FR": 60, "AT": 9, "BE": 11, "US": 300}
WEIGHTS = np.array([9, 11, 60])


def incomes():
    return Panel(random_panel(variables=["y"]).values + np.array([50, 40, 30]))


def test_the_index_is_the_divergence_of_income_shares_from_population_shares():
    fit, _ = ols_pair(incomes().transform(y="logdiff"))
    table = fit.theil("y", population=PEOPLE, horizon=3).to_frame()
    history = entropy(incomes().values * WEIGHTS, WEIGHTS, axis=1)
    assert_allclose(table["median"][:80], history)
    paths = fit.forecast(3, levels=True).draws.to_numpy()
    expected = np.quantile(entropy(paths * WEIGHTS, WEIGHTS, axis=2), [0.16, 0.5, 0.84], axis=0)
    future = table[table["kind"] == "forecast"]
    assert_allclose(future[["lower", "median", "upper"]].T, expected)
    assert str(future["date"].iloc[0]) == "2020Q1"


def test_totals_in_logs_give_the_same_history():
    expected = ols_pair(incomes())[0].theil("y", population=PEOPLE, horizon=0).to_frame()
    fit, _ = ols_pair(Panel(np.log(incomes().values * WEIGHTS)))
    found = fit.theil("y", population=PEOPLE, horizon=0, per_head=False, logs=True).to_frame()
    assert_allclose(found["median"], expected["median"])


def test_a_dated_population_holds_until_the_next_figure():
    rows = [(2005, "AT", 9), (2005, "BE", 11), (2005, "FR", 60), (2010, "FR", 90)]
    people = pd.DataFrame(rows, columns=["date", "country", "population"])
    found = ols_pair(incomes())[0].theil("y", population=people, horizon=0).to_frame()["median"]
    weights = np.where(np.arange(80)[:, None] < 40, WEIGHTS, [9, 11, 90])
    assert_allclose(found, entropy(incomes().values * weights, weights, axis=1))


@pytest.mark.parametrize(
    ("panel", "people", "message"),
    [
        (incomes(), {"AT": 9, "BE": 11}, "no population for FR"),
        (incomes(), PEOPLE | {"AT": 0}, "must be positive"),
        (random_panel(), PEOPLE, "needs positive amounts"),
        (random_panel(["AT"]), PEOPLE, "needs two units"),
    ],
)
def test_bad_input_is_refused(panel, people, message):
    with pytest.raises(InputError, match=message):
        ols_pair(panel)[0].theil("y", population=people)


def test_a_scenario_without_dates_to_forecast_is_refused():
    given = [{"date": "2020Q1", "unit": "AT", "variable": "y", "value": 50}]
    with pytest.raises(InputError, match="horizon of at least 1"):
        ols_pair(incomes())[0].theil("y", population=PEOPLE, horizon=0, given=given)


def test_a_past_origin_ends_the_history_and_starts_the_forecast():
    panel = random_panel(variables=["y"])
    fit, people = OLS().fit(panel, seed=1, draws=20), dict.fromkeys(panel.units, 1)
    table = fit.theil("y", population=people, logs=True, horizon=1, origin="2010Q4").to_frame()
    assert list(map(str, table["date"][-2:])) == ["2010Q4", "2011Q1"]
    shares = np.exp(fit.forecast(1, origin="2010Q4").draws.data[:, 0])
    shares /= shares.mean(axis=1, keepdims=True)
    expected = np.median((shares * np.log(shares)).mean(axis=1))
    assert table["median"].iloc[-1] == pytest.approx(expected)
