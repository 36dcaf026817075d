from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.vector_ar.var_model import ma_rep

import crossvar as cv
from tests.builders import random_exog, random_panel

pytestmark = pytest.mark.filterwarnings("ignore::crossvar.errors.ConvergenceWarning")

PANEL = random_panel(variables=("y", "w", "z"), dates=60)
PANEL = cv.Panel(PANEL.values * np.tile([10, 0.1, 1], 3) + np.tile([100, 0, 5], 3))
PERIODS = {"early": ("2001Q1", "2001Q4"), "late": "2012:2013"}


def fitted(exog=None, **settings):
    model = cv.FactorVAR(**settings)
    return model.fit(PANEL, exog=exog, seed=1, chains=1, draws=60, warmup=50, thin=1)


@pytest.fixture(scope="module")
def drifting():
    return fitted(channels="w", proxies="z")


@pytest.fixture(scope="module")
def constant():
    return fitted(random_exog(), drift=False, lags=2, trend=True)


def repeated(fit, count, **values):
    """`count` copies of the fit's first draw, with these parameters replaced."""
    posterior = fit.posterior.isel(draw=[0] * count).assign_coords(draw=np.arange(count))
    changed = {name: 0 * posterior[name] + value for name, value in values.items()}
    return replace(fit, posterior=posterior.assign(changed))


def test_indicators_add_up_to_what_the_lags_contribute():
    fit, t = fitted(), 20
    sample, indicators = fit._sample, fit.indicators().draws.isel(date=t)
    parts = indicators.sel(factor=["common", "unit:BE", "variable:y"]).sum("factor")
    lags = fit._core.var_draws(fit.dates[t]).lag_coefficients[:, 3]
    expected = lags @ (sample.x[t, :9] - sample.y.mean(axis=0)) / sample.y[:, 3].std()
    assert parts.data == pytest.approx(expected)
    table = fit.indicators(["unit:BE", "common"], period="2003:2003", band=0.9).to_frame()
    assert list(table["factor"]) == ["common", "unit:BE"] * 4


def test_without_drift_responses_are_those_of_the_constant_var(constant):
    options = {"size": 0.25, "horizon": 6, "identify": "generalized"}
    responses = constant.conditional_irf("BE:y", date="2005Q1", **options).draws.data
    var = constant._core.var_draws()
    lags = var.lag_coefficients[7].reshape(9, 2, 9).swapaxes(0, 1)
    impact = 0.25 * var.covariance[7, 3] / var.covariance[7, 3, 3]
    assert responses[7] == pytest.approx(ma_rep(lags, 6) @ impact, abs=1e-10)
    lasting = constant.conditional_irf("BE:y", duration=3, period="2003:2004", **options)
    assert lasting.draws.data == pytest.approx(
        constant.irf("BE:y", duration=3, **options).draws.data, abs=1e-10
    )


def test_a_shock_to_a_factor_changes_the_coefficients_for_good(constant):
    fit, t, size = repeated(constant, 3, covariance=1e-20 * np.eye(9)), 30, 0.2
    sample, coefficients = fit._sample, fit._core.var_draws().coefficients[0]
    mean, sd = np.tile(sample.y.mean(axis=0), 2), np.tile(sample.y.std(axis=0), 2)
    member = np.tile(sample.unit_of_series == 1, 2)

    def path(jumps):
        lagged, values = sample.x[t, :18], []
        for step, jump in enumerate(jumps):
            index = ((lagged - mean) / sd)[member].mean()
            pushed = coefficients @ np.append(lagged, sample.x[t + step, 18:])
            values.append(pushed + jump * index * (member * sd)[:9])
            lagged = np.append(values[-1], lagged[:9])
        return np.array(values)

    responses = fit.conditional_irf(
        factor="unit:BE", size=size, duration=2, horizon=3, date=fit.dates[t]
    )
    expected = path(size * np.array([1, 2, 2, 2])) - path(np.zeros(4))
    assert responses.draws.data[0] == pytest.approx(expected, abs=1e-7)


def test_drift_and_sigma2_spread_the_responses_as_the_model_says():
    # False alarms: below 1e-6, as each limit is at least 6 standard errors.
    model = cv.FactorVAR(blocks="common", sigma2=0.05, standardize=False)
    base = model.fit(random_panel(), seed=1, chains=1, draws=4, warmup=10, thin=1)
    fit = repeated(base, 24_000, drift_variance=0.04)
    var, x = fit._core.var_draws(), fit._sample.x[-1, :6]
    impact = var.covariance[0, 0] / var.covariance[0, 0, 0]
    omega = var.covariance[0] / (1 + 0.05 * x @ x)
    second = fit.conditional_irf("AT:y", size=1, horizon=1).draws.data[:, 1]
    expected = 0.04 * impact.mean() ** 2 + 0.05 * (impact @ impact) * omega
    assert second.mean(axis=0) == pytest.approx(var.lag_coefficients[0] @ impact, abs=0.02)
    assert np.cov(second.T) == pytest.approx(expected, abs=0.06 * expected.max())

    last = fit._sample.y[-1]
    future = fit._core.future_draws(3, np.random.default_rng(0), slice(None))
    assert future[0].covariance[5] == pytest.approx((1 + 0.05 * last @ last) * omega)
    spreads = [(6 * step.coefficients[:, 0, 0]).var() for step in future]
    assert spreads == pytest.approx([0.04, 0.08, 0.12], rel=0.08)


@pytest.mark.parametrize("kind", ["displace", "fix"])
def test_a_scenario_is_imposed_date_by_date(constant, kind):
    fit = repeated(constant, 4)
    dates = pd.period_range(fit.dates[-1] + 2, periods=2)
    given = pd.DataFrame({"date": dates.astype(str), "unit": "AT", "variable": "w", "value": 0.5})
    result = fit.scenario(given, kind=kind, horizon=4, draws=4)
    lags, covariance = (
        fit._core.var_draws().lag_coefficients[0],
        fit._core.var_draws().covariance[0],
    )
    direction = np.eye(9)[1] if kind == "displace" else covariance[1] / covariance[1, 1]
    baseline = result.baseline.to_frame()["mean"].to_numpy().reshape(4, 9)
    expected = np.zeros((6, 9))
    for step in range(4):
        gap = lags @ np.append(expected[step + 1], expected[step])
        imposed = (0.5 - baseline[step, 1] - gap[1]) * direction if step in (1, 2) else 0
        expected[step + 2] = gap + imposed
    assert result.difference.data[0] == pytest.approx(expected[2:], abs=1e-8)
    assert (result.draws.sel(series="AT:w").data[:, 1:3] == 0.5).all()


def test_a_scenario_from_a_past_date_starts_from_its_data_and_its_factors(drifting):
    fit, t = repeated(drifting, 4, drift_variance=0), 20
    origin, sample = fit.dates[t], fit._sample
    given = [{"date": str(origin + 1), "unit": "area", "variable": "w", "change": 0.3}]
    groups = {"area": {"AT": 1, "FR": 3}}
    result = fit.scenario(given, kind="displace", horizon=2, origin=origin, groups=groups, draws=4)
    table, var = result.to_frame(), fit._core.var_draws(origin)
    first, second = (rows for _, rows in table[table["unit"] != "area"].groupby("date"))
    assert first["baseline"].to_numpy() == pytest.approx(var.coefficients[0] @ sample.x[t + 1])
    assert first["actual"].to_numpy() == pytest.approx(sample.y[t + 1])
    moved = 0.3 * np.isin(np.arange(9), [1, 7])
    assert first["difference"].to_numpy() == pytest.approx(moved, abs=1e-8)
    assert second["difference"].to_numpy() == pytest.approx(var.lag_coefficients[0] @ moved)
    area = table[(table["unit"] == "area") & (table["variable"] == "y")]["mean"].iloc[1]
    assert area == pytest.approx(second["mean"].to_numpy()[[0, 6]] @ [0.25, 0.75])


def test_two_weightings_of_the_same_units_can_both_be_displaced(constant):
    groups = {"a": {"AT": 1, "FR": 3}, "b": {"AT": 3, "FR": 1}}
    given = pd.DataFrame(
        {"date": "2015Q1", "unit": ["a", "b"], "variable": "w", "change": [0.1, 0.2]}
    )
    result = constant.scenario(
        given, kind="displace", horizon=1, groups=groups, series="w", draws=4
    )
    assert result.to_frame()["difference"].to_numpy() == pytest.approx([0.25, 0, 0.05, 0.1, 0.2])


def test_with_sigma2_a_past_origin_sets_the_next_errors_variance():
    fit, t = fitted(sigma2=0.05, lags=2), 20
    (future,) = fit._core.future_draws(1, np.random.default_rng(0), slice(None), t)
    assert future.covariance == pytest.approx(fit._core.var_draws(fit.dates[t + 1]).covariance)


def test_spillovers_by_channel_are_those_of_the_smaller_system(drifting):
    table = drifting.compare_spillovers(PERIODS, horizon=3).to_frame()
    table = table.set_index(["period", "channel"]).sort_index()
    sd = drifting._sample.y.std(axis=0, ddof=1)[::3]
    for channel, width in (("outcomes", 1), ("outcomes+W", 2), ("outcomes+W+Z", 3)):
        inside, matrices = np.flatnonzero(np.arange(9) % 3 < width), []
        for date in pd.period_range(*PERIODS["early"], freq="Q"):
            var = drifting._core.var_draws(date)
            lags, covariance = (
                a[:, inside][:, :, inside] for a in (var.coefficients, var.covariance)
            )
            impact = covariance / np.sqrt(np.einsum("dii->di", covariance))[:, None]
            total = sum(np.linalg.matrix_power(lags, h) for h in range(4)) @ impact
            matrices.append(total[:, ::width, ::width].mean(axis=0) / sd[:, None])
        across = np.mean(matrices, axis=0) * (1 - np.eye(3))
        found = table.loc[("early", channel)].set_index("unit").loc[["AT", "BE", "FR"]]
        assert found["to_others"].to_numpy() == pytest.approx(across.sum(axis=0))
        assert found["from_others"].to_numpy() == pytest.approx(across.sum(axis=1))
        assert found["systemic_contribution"].sum() == pytest.approx(0, abs=1e-12)
        assert found["systemic_contribution"].clip(lower=0).sum() == pytest.approx(1)


def test_changes_and_totals_agree_with_the_table(drifting):
    result = drifting.compare_spillovers(PERIODS, shock_variables="outcomes")
    early, late = (part["net"].to_numpy() for _, part in result.to_frame().groupby("period"))
    assert result.changes()["net"].to_numpy() == pytest.approx(late - early)
    sent = result.to_frame().groupby(["period", "channel"], sort=False)["to_others"].mean()
    assert result.totals()["mean_spillover"].to_numpy() == pytest.approx(sent.to_numpy())
    change = result.changes().groupby("channel")["to_others"].mean()
    assert result.totals()["change"].dropna().to_numpy() == pytest.approx(change.to_numpy())
    alone = drifting.compare_spillovers(PERIODS["early"]).to_frame()
    assert alone["net"].to_numpy() == pytest.approx(early)
    same = drifting.compare_spillovers({"a": "2003:2003", "b": "2003:2003"}).changes()
    assert (same[["net_lower", "net_upper"]] == 0).all(axis=None)


def test_the_analyses_of_every_model_default_to_the_last_date(drifting):
    last, early = (drifting.irf("AT:y", date=date).draws for date in drifting.dates[[-1, 0]])
    assert drifting.irf("AT:y").draws.equals(last)
    assert not np.allclose(last[:, 1], early[:, 1])


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        (lambda fit: fit.conditional_irf("AT:y", date="1990Q1"), "outside the sample"),
        (lambda fit: fit.coefficients(date="2090Q1"), "outside the sample"),
        (lambda fit: fit.compare_spillovers(["2001:2030"]), "outside the sample"),
        (lambda fit: fit.compare_spillovers([]), "at least one"),
        (lambda fit: fit.compare_spillovers(shock_variables="v"), "Unknown outcome 'v'"),
        (lambda fit: fit.conditional_irf(), "either a series"),
        (lambda fit: fit.conditional_irf("AT:y", factor="common"), "either a series"),
        (lambda fit: fit.conditional_irf(factor="common"), "Give the shock a size"),
        (lambda fit: fit.indicators("comon"), "Did you mean 'common'"),
        (lambda fit: fit.scenario([], kind="move"), "Choose from: displace, fix"),
    ],
)
def test_bad_requests_are_refused(constant, request_, message):
    with pytest.raises(cv.InputError, match=message):
        request_(constant)


def test_the_two_kinds_of_response_identify_the_same_shock_by_default(constant):
    assert constant.conditional_irf("FR:y").draws.data == pytest.approx(
        constant.irf("FR:y").draws.data, abs=1e-9
    )


def test_headings_tell_a_result_from_its_twin(drifting):
    given = [{"date": "2015Q2", "unit": "AT", "variable": "w", "value": 0}]
    assert "Coefficients of 2014Q4, held fixed" in drifting.irf("AT:y").describe()
    assert "whereas irf holds them fixed" in drifting.conditional_irf("AT:y").describe()
    joint = drifting.forecast(2, given=given, through="AT", draws=20).describe()
    assert "are imposed jointly" in joint
    assert "held fixed" not in joint
    stepwise = drifting.scenario(given, kind="fix", horizon=2, draws=20).describe()
    assert "one date at a time" in stepwise
    assert "are imposed jointly" not in stepwise
