import json
import re

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from statsmodels.tsa.api import VAR

import crossvar as cv
from crossvar.models.gvar import replications
from crossvar.models.gvar.blame import Blame
from crossvar.models.gvar.findings import _explosive
from crossvar.models.gvar.solved import mammen
from tests.builders import panel_of, random_exog, random_panel
from tests.chance import three_seeds
from tests.models.gvar.worlds import UNITS, equation_of, gvar_panel, random_weights

W = random_weights()
WEIGHTS = cv.Weights.from_matrix(W)
PANEL = gvar_panel(W, 120)
VARYING = {2000: W, 2010: random_weights(1), 2020: random_weights(2)}


def fitted(panel=PANEL, exog=None, draws=20, **settings):
    return cv.GVAR(**{"weights": WEIGHTS} | settings).fit(panel, exog=exog, seed=0, draws=draws)


def slopes(fit, term):
    return np.diag([equation_of(fit, unit).loc[term, "estimate"] for unit in UNITS])


def weights_in(fit, channel=None, date=None):
    table = fit.weights(date)
    table = table if channel is None else table[table["weights"] == channel]
    square = table.pivot(index="unit", columns="partner", values="weight")
    return square.reindex(index=UNITS, columns=UNITS).fillna(0).to_numpy()


def test_the_local_models_are_solved_into_the_global_var():
    fit, w = fitted(foreign_lags=2), W.to_numpy()
    impact = np.eye(6) - slopes(fit, "y*") @ w
    lags = [slopes(fit, "y(-1)") + slopes(fit, "y*(-1)") @ w, slopes(fit, "y*(-2)") @ w]
    solved = np.linalg.solve(impact, np.hstack([*lags, slopes(fit, "intercept").sum(1)[:, None]]))
    np.testing.assert_allclose(fit.coefficients()["estimate"], solved.ravel(), atol=1e-12)
    np.testing.assert_allclose(
        fit.residuals(), fit._sample.y - fit._sample.x @ solved.T, atol=1e-10
    )
    companion = np.vstack([solved[:, :12], np.eye(6, 12)])
    assert fit.stability()["modulus"][0] == pytest.approx(abs(np.linalg.eigvals(companion)).max())


@three_seeds
def test_bootstrap_draws_spread_like_the_standard_errors(seed=0):
    # One seed fails in 10,000: the tightest limit is 4 standard errors away.
    fit = cv.GVAR(weights=W, contemporaneous=False).fit(gvar_panel(W, 600), seed=seed, draws=600)
    own = fit.coefficients().query("unit == from_unit")
    errors = fit.local_models().query("term == 'y(-1)'")["se"].to_numpy()
    np.testing.assert_allclose(own["sd"], errors, rtol=0.2)
    assert (abs(own["mean"] - own["estimate"]) < 0.3 * errors).all()
    covariance = fit.posterior["covariance"].mean(["chain", "draw"])
    np.testing.assert_allclose(covariance, fit.residuals().cov(), atol=0.03)


def test_mammen_multipliers_have_their_moments():
    # False alarms: below 1e-6, as each limit is at least 7 standard errors.
    draws = mammen(np.random.default_rng(0), 1_000_000)
    np.testing.assert_allclose([np.mean(draws**n) for n in (1, 2, 3)], [0, 1, 1], atol=0.015)


@pytest.mark.slow
def test_draws_depend_on_the_seed_but_not_on_cores_or_tasks(monkeypatch):
    model = cv.GVAR(weights=W)
    first = model.fit(PANEL, seed=3, draws=12, cores=1).posterior
    assert not first.equals(model.fit(PANEL, seed=4, draws=12, cores=1).posterior)
    monkeypatch.setattr(replications, "_WORTH_STARTING_PROCESSES", 0)
    monkeypatch.setattr(replications, "_SECONDS_PER_TASK", 0)
    assert first.equals(model.fit(PANEL, seed=3, draws=12, cores=2).posterior)


def test_time_varying_weights_give_each_date_its_own_var():
    fit = fitted(weights=cv.Weights.from_matrix(VARYING), draws=300)
    for date, now, before in (("2009Q4", 2000, 2000), ("2010Q1", 2010, 2000), (None, 2020, 2020)):
        now, before = VARYING[now].to_numpy(), VARYING[before].to_numpy()
        np.testing.assert_allclose(weights_in(fit, date=date), now)
        local = fit.posterior["local"].to_numpy()[0, 7].reshape(6, 4)
        own, _, current, lagged = map(np.diag, local.T)
        inverse, draws = np.linalg.inv(np.eye(6) - current @ now), fit._core.var_draws(date)
        np.testing.assert_allclose(draws.lag_coefficients[7], inverse @ (own + lagged @ before))
        turn = inverse @ (np.eye(6) - current @ VARYING[2020].to_numpy())
        last = fit._core.var_draws().covariance[7]
        np.testing.assert_allclose(draws.covariance[7], turn @ last @ turn.T)
    assert np.isfinite(fit._core.log_likelihood()).all()
    with pytest.raises(cv.InputError, match="outside the sample"):
        fit.weights("1990Q1")


def test_weights_whose_period_outlasts_the_sample_are_never_used():
    cut = PANEL.select(end="2020Q2")
    everything = fitted(cut, weights=cv.Weights.from_matrix(VARYING))
    known = fitted(cut, weights=cv.Weights.from_matrix({2000: W, 2010: VARYING[2010]}))
    assert everything.posterior.equals(known.posterior)


@pytest.mark.filterwarnings("ignore::crossvar.errors.CrossvarWarning")
def test_a_stored_fit_opens_without_the_weights_file(tmp_path):
    cv.Weights.from_matrix(VARYING).to_csv(path := tmp_path / "w.csv")
    model = cv.GVAR(weights=[f"split:{path}", "equal"], contemporaneous=False)
    assert cv.GVAR.from_settings(json.loads(json.dumps(model.settings()))) == model
    fit = model.fit(PANEL, exog=random_exog(dates=130), draws=10, chains=2, out=tmp_path / "run")
    path.unlink()
    again = cv.load(tmp_path / "run")
    assert again.summary() == fit.summary()
    for name, table in fit._tables().items():
        pd.testing.assert_frame_equal(again._tables()[name], table)
        assert (tmp_path / "run" / f"{name}.csv").exists()
    early = again._core.var_draws("2005Q1").coefficients
    np.testing.assert_array_equal(early, fit._core.var_draws("2005Q1").coefficients)
    assert again.irf(shock="AT:y", horizon=2, date="2005Q1").to_frame()["median"].notna().all()


def test_t_statistic_and_split_weights_follow_the_unrestricted_var():
    t_values = VAR(PANEL.values.to_numpy()).fit(1).tvalues[1:].T * (1 - np.eye(6))
    for rule, base in (("t-statistics", abs(t_values)), ("split:weight matrix", W.to_numpy())):
        weights = rule if rule == "t-statistics" else cv.Weights.from_matrix(W).split_by_sign()
        fit = fitted(weights=weights, contemporaneous=False)
        for mark, sign in (("+", 1), ("-", -1)):
            kept = base * (sign * t_values > 0)
            expected = kept / np.maximum(kept.sum(axis=1, keepdims=True), 1e-300)
            np.testing.assert_allclose(weights_in(fit, f"{rule} {mark}"), expected, atol=1e-10)


def test_gross_weights_solve_the_constrained_problem_and_are_estimated_in_every_draw():
    panel = panel_of(PANEL.values.to_numpy() * np.arange(1, 7), UNITS, ["y"])
    fit, y = fitted(panel, weights="gross", contemporaneous=False), panel.values.to_numpy()

    def loss(weights):
        x = np.column_stack([np.ones(len(y) - 1), y[:-1, 0], y[:-1, 1:] @ weights])
        return np.linalg.lstsq(x, y[1:, 0], rcond=None)[1][0]

    total = {"type": "eq", "fun": lambda weights: weights.sum() - 1}
    tries = [
        minimize(loss, at, bounds=[(0, 1)] * 5, constraints=total, tol=1e-12) for at in np.eye(5)
    ]
    best = min(tries, key=lambda found: found.fun)
    np.testing.assert_allclose(weights_in(fit)[0, 1:], best.x, atol=1e-4)
    foreign = fit._core.var_draws().lag_coefficients[:, 0, 1:]
    assert np.ptp(foreign / foreign.sum(axis=1, keepdims=True), axis=0).max() > 0.05


def test_a_row_of_zeros_is_a_unit_that_receives_nothing():
    closed = W.copy()
    closed.loc["DE"] = 0
    received = fitted(weights=closed).coefficients().query("unit == 'DE' and lag == 1")
    np.testing.assert_allclose(received.query("from_unit != 'DE'")[["mean", "sd"]], 0, atol=1e-12)


def test_labels_are_matched_across_spellings_and_extra_units_are_left_out():
    longer = W.rename(index={"DE": "DEU"}, columns={"DE": "DEU"})
    with pytest.warns(cv.Notice, match="Left IT out"):
        fit = fitted(PANEL.select(units=UNITS[:5]), weights=longer)
    kept = W.iloc[:5, :5]
    np.testing.assert_allclose(weights_in(fit)[:5, :5], kept.div(kept.sum(axis=1), axis=0))


def test_a_repeated_channel_is_left_out_with_a_notice():
    with pytest.warns(cv.Notice, match="repeat other regressors"):
        twice = fitted(weights=[cv.Weights.equal(UNITS[::-1]), "equal"], contemporaneous=False)
    once = fitted(weights="equal", contemporaneous=False)
    np.testing.assert_allclose(twice.residuals(), once.residuals(), atol=1e-10)


def test_more_series_than_dates_get_a_definite_covariance():
    wide = random_panel([f"U{n}" for n in range(40)], ["y"], dates=30)
    fit = fitted(wide, weights="equal", contemporaneous=False)
    assert "shrunk by 1%" in fit.summary()
    assert np.linalg.eigvalsh(fit._core.var_draws().covariance).min() > 1e-4
    with pytest.raises(cv.InputError, match="singular error covariance"):
        fitted(wide, weights="equal", shrinkage=0)


def test_an_explosive_estimate_is_named_and_keeps_honest_bands():
    values = PANEL.values.to_numpy().copy()
    for t in range(1, len(values)):
        values[t, 0] += 1.04 * values[t - 1, 0]
    with pytest.warns(cv.CrossvarWarning, match="explosive"):
        fit = fitted(panel_of(values, UNITS, ["y"]), contemporaneous=False, draws=400)
    assert "lags held at their observed values" in fit.summary()
    own = fit.coefficients().query("unit == from_unit")
    errors = fit.local_models().query("term == 'y(-1)'")["se"]
    # False alarms: below 1e-6, as each limit is at least 6 standard errors.
    np.testing.assert_allclose(own["sd"], errors, rtol=0.4)


def test_an_estimator_that_stops_short_says_so_in_the_bootstrap_too():
    with pytest.warns(cv.ConvergenceWarning) as heard:
        fitted(estimator="sur", contemporaneous=False, max_iterations=1)
    said = " ".join(str(warning.message) for warning in heard)
    assert "did not converge in 20 of 20 bootstrap" in said
    assert "estimator sur did not converge" in said


def test_series_that_add_up_make_the_solution_singular(monkeypatch):
    # The sample's own check of identities cannot see all of them in a short, wide panel.
    monkeypatch.setattr("crossvar.data.sample.require_distinct_series", lambda *_: None)
    deviations = PANEL.values.sub(PANEL.values.mean(axis=1), axis=0)
    with pytest.raises(cv.InputError, match="I - Λ₀W is singular"):
        fitted(cv.Panel(deviations), weights="equal")
    with pytest.raises(cv.InputError, match="linearly dependent"):
        fitted(cv.Panel(deviations), estimator="sur", contemporaneous=False)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"weights": None}, "needs weights"),
        ({"weights": W.iloc[1:, 1:]}, r"no row and column for the unit\(s\) AT"),
        ({"weights": W.to_numpy()}, "by label"),
        ({"weights": {"z": W}}, "Unknown variable 'z'"),
        ({"weights": VARYING}, "from_matrix"),
        ({"weights": cv.Weights.from_matrix({2040: W})}, "ends after the sample"),
        ({"foreign": {"US": ["y"]}}, "Unknown unit 'US'"),
        ({"dominant": "US"}, "Unknown dominant unit"),
        ({"estimator": "mle"}, "Did you mean 'ml'"),
        ({"foreign_lags": -1}, "foreign_lags"),
        ({"shrinkage": 2}, "shrinkage"),
        ({"lags": 45}, "Too few dates: a local model with 92 regressors"),
        ({"lags": 20, "estimator": "ml"}, "needs 127"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(cv.InputError, match=message):
        fitted(**settings)


def test_too_few_units_are_refused():
    with pytest.raises(cv.InputError, match="links units"):
        fitted(PANEL.select(units=["AT"]))
    with pytest.raises(cv.InputError, match="cannot tell them apart"):
        fitted(PANEL.select(units=["AT", "BE"]), estimator="ml")


def test_the_world_model_gives_bands_for_a_us_rate_shock(shared_data):
    panel = cv.read_panel(shared_data / "world.csv")
    oil = cv.read_panel(shared_data / "world_commodities.csv", variables=["poil"])
    foreign = {"*": ["y", "Dp", "eq", "r", "lr"], "US": ["y", "Dp", "ep"]}
    with pytest.warns(cv.CrossvarWarning, match="Weak exogeneity"):
        fit = fitted(panel, oil, weights=shared_data / "world_weights.csv", foreign=foreign)
    assert fit.stability()["modulus"][0] < 1
    bands = fit.irf(shock="US:r", size=0.0025, horizon=1, identify="generalized").to_frame()
    later = bands[bands["horizon"] == 1].set_index(["unit", "variable"])
    assert len(later) == 174
    assert (later["lower"] < later["upper"]).all()
    assert later.loc[("CA", "r"), "lower"] > 0


@pytest.mark.parametrize(
    ("variables", "root", "remedy"),
    [
        (["y"], 1.05, r"grow with the horizon\. Difference .*--transform y=diff"),
        (["y", "r"], 1.05, r"--foreign \w+=y keeps only y"),
        (["y"], 1.001, "though barely"),
    ],
)
def test_the_remedy_for_an_explosive_model_names_the_panels_variables(variables, root, remedy):
    layout = fitted(random_panel(UNITS, variables, 100), draws=1)._core.layout
    assert re.search(remedy, _explosive(layout, root, Blame(["AT"], {}, root)))


def test_variables_without_weights_are_named():
    with pytest.warns(cv.Notice, match="No weights are given for p"):
        fit = fitted(random_panel(UNITS), weights={"y": W}, draws=1)
    assert set(fit.weights()["variable"]) == {"y"}
