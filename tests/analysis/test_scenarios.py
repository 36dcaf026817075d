import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from crossvar import CrossvarWarning, Identification, InputError, Panel
from tests.analysis.known import cube, drifting, ols_pair, scattered_fit
from tests.builders import fit_of, random_exog, random_panel
from tests.chance import three_seeds, z_limit

DATES = pd.period_range("2020Q1", periods=4, freq="Q")


def scenario(*rows):
    """Rows of date, series, value and perhaps sd."""
    names = ("date", "unit", "variable", "value", "sd")
    return [
        dict(zip(names, (date, *one.split(":"), *rest), strict=False)) for date, one, *rest in rows
    ]


def joint_gaussian(fit, oracle, steps=4):
    """The stacked forecast's mean, and its loadings on the stacked Cholesky shocks."""
    responses, zero = oracle.orth_ma_rep(steps), 0 * oracle.sigma_u
    blocks = [[responses[h - s] if s <= h else zero for s in range(steps)] for h in range(steps)]
    history = fit.panel.values.dropna().to_numpy()[-oracle.k_ar :]
    return oracle.forecast(history, steps).ravel(), np.block(blocks)


def conditioned(mean, loadings, cells, values, sd=0):
    covariance = loadings @ loadings.T
    inner = covariance[np.ix_(cells, cells)] + np.eye(len(cells)) * np.square(sd)
    gain, gap = covariance[:, cells] @ np.linalg.inv(inner), values - mean[cells]
    distance = gap @ np.linalg.solve(inner, gap)
    return mean + gain @ gap, covariance - gain @ covariance[cells], distance


@given(
    st.lists(st.integers(0, 23), min_size=1, max_size=10, unique=True),
    st.sampled_from([1, 3]),
    st.integers(0, 1000),
)
def test_any_scenario_matches_direct_conditioning(cells, lags, seed):
    fit, oracle = ols_pair(lags=lags)
    rng = np.random.default_rng(seed)
    values, sd = rng.normal(size=len(cells)), rng.choice([0, 0.7], len(cells))
    names = [":".join(series) for series in fit.panel.series]
    rows = zip(cells, values, sd, strict=True)
    table = scenario(*[(DATES[cell // 6], names[cell % 6], *rest) for cell, *rest in rows])
    mean, _, distance = conditioned(*joint_gaussian(fit, oracle), cells, values, sd)
    forecast = fit.forecast(4, given=table, draws=2)
    assert_allclose(forecast.to_frame()["mean"], mean, atol=1e-9)
    assert forecast.plausibility.distance == pytest.approx(np.sqrt(distance))
    assert forecast.plausibility.probability == pytest.approx(stats.chi2.sf(distance, len(cells)))


def test_paths_have_the_conditional_covariance():
    # False alarms: below 1e-6, as each limit is at least 6 standard errors.
    fit, oracle = ols_pair(lags=2)
    table = scenario(("2020Q4", "AT:y", 3), ("2020Q2", "FR:p", -1, 0.8))
    mean, covariance, _ = conditioned(*joint_gaussian(fit, oracle), [18, 11], [3, -1], [0, 0.8])
    paths = fit.forecast(4, given=table, draws=150_000).draws.to_numpy().reshape(-1, 24)
    assert (paths[:, 18] == 3).all()
    assert_allclose(paths.mean(axis=0), mean, atol=0.03)
    assert_allclose(np.cov(paths.T), covariance, atol=0.05)


def test_a_condition_at_step_four_moves_step_one_even_beyond_the_horizon():
    fit, oracle = ols_pair()
    mean, loadings = joint_gaussian(fit, oracle)
    expected = (conditioned(mean, loadings, [18], [5])[0] - mean)[:6]
    forecast = fit.forecast(1, given=scenario(("2020Q4", "AT:y", 5)))
    assert np.abs(expected).min() > 1e-3
    for column in ("difference", "difference_lower", "difference_upper"):
        assert_allclose(forecast.to_frame()[column], expected)
    assert_allclose(forecast.baseline.draws, fit.forecast(1).draws)


def test_chosen_shocks_deliver_the_scenario_while_the_others_keep_their_spread():
    # False alarms: below 1e-6, as each limit is at least 6 standard errors.
    fit, oracle = ols_pair(lags=2)
    mean, loadings = joint_gaussian(fit, oracle)
    chosen, cells = loadings[:, 2::6], [8, 20]
    gain = chosen @ np.linalg.pinv(chosen[cells])
    rest = loadings - gain @ loadings[cells]
    table = scenario(("2020Q2", "BE:y", 2), ("2020Q4", "BE:y", 1))
    forecast = fit.forecast(4, given=table, through="BE:y", draws=100_000)
    assert_allclose(forecast.to_frame()["mean"], mean + gain @ ([2, 1] - mean[cells]), atol=1e-9)
    assert_allclose(np.cov(forecast.draws.to_numpy().reshape(-1, 24).T), rest @ rest.T, atol=0.06)


@pytest.mark.parametrize("identify", ["cholesky", "generalized"])
def test_all_shocks_chosen_is_no_choice(identify):
    fit, table = drifting(scattered_fit()), scenario(("2020Q3", "BE:y", 2))
    chosen = fit.forecast(4, given=table, through=["y", "p"], identify=identify, draws=40)
    assert_allclose(chosen.draws, fit.forecast(4, given=table, draws=40).draws, atol=1e-9)


def test_one_sign_identified_shock_moves_the_forecast_along_its_responses():
    fit = scattered_fit()
    signs = Identification.signs([{"shock": "boom", "unit": "*", "variable": "y", "sign": "+"}])
    table = scenario(("2020Q1", "AT:y", 2))
    moved = fit.forecast(3, given=table, through="boom", identify=signs, draws=40).difference
    responses = fit.irf("boom", size=1, horizon=2, identify=signs).draws
    assert_allclose(moved / moved[:, 0, 0], responses, atol=1e-7)


def ragged_panel():
    values = random_panel(dates=82).values
    values.iloc[-2, 1:] = np.nan
    values.iloc[-1, :5] = np.nan
    return Panel(values), [values.iloc[-2, 0], values.iloc[-1, 5]]


def test_a_ragged_end_conditions_baseline_and_scenario():
    panel, known = ragged_panel()
    fit, oracle = ols_pair(panel)
    joint = joint_gaussian(fit, oracle)
    baseline, _, before = conditioned(*joint, [0, 11], known)
    mean, _, after = conditioned(*joint, [0, 11, 14], [*known, 2])
    table = scenario(("2020Q3", "BE:y", 2))
    forecast = fit.forecast(4, given=table)
    assert_allclose(forecast.to_frame()[["baseline", "mean"]].T, [baseline, mean], atol=1e-9)
    assert forecast.plausibility.distance == pytest.approx(np.sqrt(after - before))
    assert list(forecast.conditions["observed"]) == [True, True, False]
    assert_allclose(fit.forecast(1).to_frame()["mean"], baseline[:6])
    assert_allclose(fit.forecast(4, ragged=False).to_frame()["mean"], joint[0])
    through = fit.forecast(4, given=table, through="BE:y")
    assert_allclose(through.draws[:, :2], through.baseline.draws[:, :2])
    with pytest.raises(InputError, match=r"contradicts AT:y = .* \(observed in the data\)"):
        fit.forecast(given=scenario(("2020Q1", "AT:y", 9)))


def test_a_level_observed_after_a_gap_is_imposed():
    values = random_panel(dates=82).values
    values.iloc[-2], values.iloc[-1, 1:] = np.nan, np.nan
    fit, _ = ols_pair(Panel(values).transform(y="diff"))
    assert_allclose(fit.forecast(2, levels=True).draws[:, 1, 0], values.iloc[-1, 0])


@pytest.mark.parametrize("transform", ["diff", "log", "logdiff", "yoy"])
def test_conditions_in_levels_hold_in_levels(transform):
    fit, _ = ols_pair(Panel(50 + random_panel().values).transform(y=transform))
    hard = fit.forecast(4, given=scenario(("2020Q3", "BE:y", 52)), levels=True)
    assert_allclose(hard.draws.sel(series="BE:y")[:, 2], 52)
    soft = fit.forecast(4, given=scenario(("2020Q3", "BE:y", 52, 0.01)), levels=True)
    # False alarms: below 1e-8, at 6.3 standard errors.
    assert soft.draws.sel(series="BE:y")[:, 2].std() == pytest.approx(0.01, rel=0.1)


@three_seeds
def test_student_t_errors_given_one_series_are_the_conditional_student_t(seed=0):
    # One seed fails in 500: the test's level is 0.001, and 30% is 3.4 standard errors.
    fit, oracle = ols_pair(tails=4)
    mean, scale = joint_gaussian(fit, oracle)[0], oracle.sigma_u / 2
    forecast = fit.forecast(
        1, given=scenario(("2020Q1", "AT:y", mean[0] + 4)), draws=20_000, seed=seed
    )
    slope, distance = scale[1, 0] / scale[0, 0], 16 / scale[0, 0]
    spread = np.sqrt((4 + distance) / 5 * (scale[1, 1] - slope * scale[1, 0]))
    exact = stats.t(5, mean[1] + 4 * slope, spread)
    assert stats.kstest(forecast.draws[:, 0, 1], exact.cdf)[1] > 0.001
    tail = 2 * stats.t.sf(np.sqrt(distance), 4)
    assert forecast.plausibility.probability == pytest.approx(tail, rel=0.3)


@pytest.mark.filterwarnings("ignore:The scenario lies")
@pytest.mark.parametrize(("value", "sd"), [(2, 0), (30, 0), (8, 1)])
def test_student_t_errors_share_out_a_later_condition_as_quadrature_does(value, sd):
    panel = random_panel(["AT"], ["y"])
    fit = fit_of(panel, np.array([[[0.7, 0.0]]]), np.ones((1, 1, 1)), None, np.array([4.0]))
    start, error = 0.7 * panel.values.iloc[-1, 0], stats.t(4, scale=np.sqrt(0.5))
    first = np.linspace(-80, 80, 16_001)
    noise = sd * stats.norm.ppf(np.linspace(0.005, 0.995, 100))[:, None]
    density = error.pdf(first) * error.pdf(value - noise - 0.7 * (start + first)).mean(axis=0)
    forecast = fit.forecast(2, given=scenario(("2020Q2", "AT:y", value, sd)), draws=12_000)
    levels = np.interp(forecast.draws[:, 0, 0] - start, first, density.cumsum() / density.sum())
    assert stats.kstest(levels, "uniform")[1] > 1e-6  # the false-alarm rate


def test_student_t_errors_of_shocks_not_chosen_stay_as_they_were():
    fit, _ = ols_pair(tails=4)
    forecast = fit.forecast(2, given=scenario(("2020Q1", "BE:y", 4)), through="BE:y")
    assert_allclose(forecast.draws[:, 0, :2], forecast.baseline.draws[:, 0, :2], atol=1e-9)
    assert cube(forecast, "mean", 2, 6)[0, 2] == 4


@pytest.mark.parametrize("tails", [None, np.full(40, 3.0)])
def test_draws_in_which_the_chosen_shock_has_no_route_are_dropped(tails):
    coefficients = np.tile(0.5 * np.eye(2, 3), (40, 1, 1))
    coefficients[10:, 0, 1] = 0.4
    panel, covariance = random_panel(["AT", "BE"], ["y"]), np.tile(np.eye(2), (40, 1, 1))
    fit = fit_of(panel, coefficients, covariance, None, tails)
    table = scenario(("2020Q2", "AT:y", 1), ("2020Q3", "AT:y", 1))
    forecast = fit.forecast(3, given=table, through="BE:y", draws=40)
    assert len(forecast.draws) == 30
    assert "25.0% cannot meet AT:y = 1 in 2020Q2" in forecast.describe()
    table += scenario(("2020Q1", "BE:y", 9), ("2020Q2", "BE:y", -9))
    with pytest.raises(InputError, match="cannot meet"):
        fit.forecast(3, given=table, through="BE:y")


def test_a_level_given_for_a_difference_is_queried():
    fit, _ = ols_pair(Panel(50 + random_panel().values).transform(y="diff"))
    with pytest.warns(CrossvarWarning, match="was read as diff"):
        fit.forecast(given=scenario(("2020Q1", "AT:y", 51)))


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ([("2020Q1", "ATT:y", 1)], {}, "row 1 of the scenario: Unknown unit 'ATT'.*'AT'"),
        ([("2020Q1", "global:oil", 1)], {}, "oil is exogenous"),
        ([("2019Q4", "AT:y", 1)], {}, "in the past.*start in 2020Q1"),
        ([("soon", "AT:y", 1)], {}, "row 1.*soon"),
        ([(2021, "AT:y", 1)], {}, "spans 2021Q1 to 2021Q4"),
        ([("2020Q1", "AT:y", "high")], {}, "not a finite number"),
        ([("2020Q1", "AT:y", None)], {}, "No value in row 1"),
        ([("2020Q1", "AT:y", 1, -1)], {}, "negative"),
        ([("2020Q1", "AT:y", 1), ("2020Q1", "AT:y", 2)], {}, r"row 2.*contradicts.*row 1"),
        ([("2020Q1", "AT:y", 1, 1), ("2020Q1", "AT:y", 2)], {}, r"row 1.*contradicts.*row 2"),
        ([("2020Q1", "AT:y", 1)], {"through": "FR:y"}, "cannot meet AT:y = 1 in 2020Q1"),
        ([("2020Q1", "BE:y", 1), ("2020Q1", "FR:y", 1)], {"through": "AT:y"}, "cannot meet"),
        ([("2020Q1", "AT:y", 1)], {"through": "AT:x"}, "Unknown shock"),
    ],
)
def test_bad_scenarios_are_refused(rows, options, message):
    with pytest.raises(InputError, match=message):
        ols_pair(exog=random_exog())[0].forecast(given=scenario(*rows), **options)


def test_levels_and_changes_must_agree():
    raw = random_panel()
    fit, last = ols_pair(raw.transform(y="diff"))[0], raw.values.iloc[-1, 0]
    rows = scenario(("2020Q1", "AT:y", 1), ("2020Q2", "AT:y", 1), ("2020Q2", "AT:y", last + 2))
    table = pd.DataFrame(rows).assign(scale=["diff", "diff", "level"])
    assert len(fit.forecast(given=table).conditions) == 2
    with pytest.raises(InputError, match=r"row 3.*contradicts.*row 1.*row 2"):
        fit.forecast(given=table.assign(value=[1, 1, last]))
    with pytest.raises(InputError, match=r"Unknown column 'std'.*Did you mean 'sd'"):
        fit.forecast(given=table.assign(std=1))


def test_student_t_differences_through_a_chosen_shock_carry_no_simulation_noise():
    fit, oracle = ols_pair(tails=5)
    result = fit.forecast(2, given=scenario(("2020Q1", "FR:y", 3)), through="FR:y")
    responses = oracle.orth_ma_rep(1)[:, :, 4]
    gap = 3 - cube(result, "baseline", 2, 6)[0, 4]
    assert_allclose(cube(result, "difference", 2, 6), gap * responses / responses[0, 4], atol=1e-9)


def test_a_student_t_mean_through_chosen_shocks_is_that_of_the_paths():
    fit, _ = ols_pair(tails=3)
    result = fit.forecast(3, given=scenario(("2020Q3", "FR:y", 1.5)), through="AT", draws=40_000)
    paths = result.draws.to_numpy()
    errors = np.abs(cube(result, "mean", 3, 6) - paths.mean(axis=0))
    assert (errors <= z_limit(18) * stats.sem(paths) + 1e-9).all()  # false alarms: 1e-6


def test_skewed_levels_are_named_beside_their_differences():
    fit, _ = ols_pair(Panel(50 + random_panel().values).transform(y="log", p="diff"))
    given = [{"date": "2020Q1", "unit": "AT", "variable": "y", "value": 50, "scale": "level"}]
    assert "levels of y are skewed" in fit.forecast(2, given=given, levels=True).describe()
    assert "skewed" not in fit.forecast(2, given=given).describe()
