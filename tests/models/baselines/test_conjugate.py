import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.tsa.api import AutoReg

from crossvar import BVAR, OLS, InputError, Minnesota, load, simulate
from crossvar.models.baselines import SeparateVARs
from tests.builders import panel_of, random_exog, random_panel

ONE_DRAW = {"chains": 1, "draws": 1, "seed": 0}


def log_ml(model, panel, **options):
    return model.fit(panel, **ONE_DRAW, **options)._log_marginal_likelihood()[0]


def learn_date_by_date(sample, tightness, decay, own_lag):
    """The documented prior, updated by one date at a time; the evidence is a product of t's."""
    size, lagged = len(sample.series), len(sample.series) * sample.lags
    external = sample.x[:, lagged:]
    padded = np.vstack([np.zeros((sample.lags, external.shape[1])), external])
    own = [AutoReg(series, sample.lags, "n", exog=padded).fit() for series in sample.history.T]
    scales = np.sqrt([(fit.resid**2).sum() / (fit.nobs - len(fit.params)) for fit in own])
    x_mean, y_mean = (part.mean(axis=0) * sample.intercept for part in (sample.x, sample.y))
    x_mean[lagged] = 0
    x, y = sample.x - x_mean, sample.y - y_mean
    spread = [tightness / lag**decay / s for lag in range(1, sample.lags + 1) for s in scales]
    omega = np.diag(np.r_[spread, 10 / np.sqrt((x[:, lagged:] ** 2).mean(axis=0))] ** 2)
    mean = own_lag * np.eye(size, x.shape[1])
    scale, degrees, evidence = np.diag(scales**2), size + 2, 0.0
    for x_t, y_t in zip(x, y, strict=True):
        inflation, error, df = 1 + x_t @ omega @ x_t, y_t - mean @ x_t, degrees - size + 1
        evidence += stats.multivariate_t(shape=scale * inflation / df, df=df).logpdf(error)
        gain = omega @ x_t / inflation
        mean, omega = mean + np.outer(error, gain), omega - np.outer(gain, gain) * inflation
        scale, degrees = scale + np.outer(error, error) / inflation, degrees + 1
    return evidence, mean, omega, scale / (degrees - size - 1), x_mean, y_mean


@pytest.mark.parametrize("intercept", [True, False])
@pytest.mark.parametrize(
    ("model", "settings", "prior"),
    [(BVAR, {}, (1, 0, 0)), (Minnesota, {"tightness": 0.2, "own_lag": 0.7}, (0.2, 1, 0.7))],
)
def test_evidence_and_draws_match_sequential_learning(model, settings, prior, intercept):
    values = random_panel(["AT"], list("abc"), dates=25).values.to_numpy() * [1, 30, 0.1] + [
        2,
        0,
        -1,
    ]
    fit = model(lags=2, intercept=intercept, trend=True, **settings).fit(
        panel_of(values, ["AT"], list("abc")), exog=random_exog(["oil"]), draws=25_000, seed=1
    )
    evidence, mean, omega, covariance, x_mean, y_mean = learn_date_by_date(fit._sample, *prior)
    assert fit._log_marginal_likelihood() == (pytest.approx(evidence, abs=1e-7), 0, "exact")

    draws = fit._core.var_draws()
    centred = draws.coefficients.copy()
    centred[:, :, 6] += draws.coefficients @ x_mean - y_mean
    expected = np.kron(covariance, omega)
    white = np.linalg.solve(
        np.linalg.cholesky(expected), (centred - mean).reshape(len(draws), -1).T
    )
    # False alarms: below 1e-6, as each limit is at least 6 standard errors.
    np.testing.assert_allclose(white.mean(axis=1), 0, atol=0.02)
    np.testing.assert_allclose(np.cov(white), np.eye(len(white)), atol=0.035)
    sd = np.sqrt(covariance.diagonal())
    np.testing.assert_allclose(
        (draws.covariance.mean(0) - covariance) / np.outer(sd, sd), 0, atol=0.007
    )


@given(
    st.sampled_from([BVAR, Minnesota, SeparateVARs]),
    st.lists(st.integers(-5, 5), min_size=4, max_size=4),
    st.floats(-400, 400),
)
def test_units_of_measure_move_the_evidence_by_the_jacobian_alone(model, powers, shift):
    panel, scale = random_panel(["AT", "BE"], dates=40), 10.0 ** np.array(powers)
    moved = panel_of((panel.values.to_numpy() + shift) * scale, panel.units, panel.variables)
    jacobian = 38 * np.log(scale).sum()
    assert log_ml(model(lags=2), moved) == pytest.approx(log_ml(model(lags=2), panel) - jacobian)


def test_the_weak_prior_is_close_to_least_squares():
    # False alarms: below 1e-6, as each limit is at least 6 standard errors.
    panel = random_panel(dates=300)
    weak, ols = (model().fit(panel, seed=0, draws=2000).coefficients() for model in (BVAR, OLS))
    assert ((weak["mean"] - ols["mean"]).abs() < 0.15 * ols["sd"]).all()
    np.testing.assert_allclose(weak["sd"], ols["sd"], rtol=0.08)


def test_separate_vars_are_each_units_own_bvar():
    panel, exog = random_panel(), random_exog()
    fit = SeparateVARs(lags=2).fit(panel, exog=exog, seed=0)
    alone = [BVAR(lags=2).fit(panel.select(units=[u]), exog=exog, seed=1) for u in panel.units]
    assert fit._log_marginal_likelihood()[0] == pytest.approx(
        sum(one._log_marginal_likelihood()[0] for one in alone)
    )
    table = fit.coefficients()
    foreign = (table["lag"] > 0) & (table["unit"] != table["from_unit"])
    assert not table.loc[foreign, ["mean", "sd"]].any(axis=None)
    expected = np.vstack([one.coefficients()[["mean", "sd"]] for one in alone])
    # False alarms: below 1e-6, as each limit is at least 6 standard errors.
    np.testing.assert_allclose(table.loc[~foreign, ["mean", "sd"]], expected, atol=0.02)
    assert not fit.posterior["covariance"].sel(series="AT:y", other_series="BE:y").any()


def test_minnesota_finds_the_peak_for_levels_beside_differences():
    rng = np.random.default_rng(0)
    lag = rng.normal(0, 0.15, (6, 6)) * [0, 1, 0, 1, 0, 1]
    np.fill_diagonal(lag, [0.97, 0.0])
    labels = {"units": ["AT", "BE", "FR"], "variables": ["level", "growth"]}
    panel = simulate(lag, np.eye(6), dates=200, seed=0, **labels)
    fit = Minnesota(lags=2).fit(panel, **ONE_DRAW)
    assert fit.own_lag == pytest.approx({"level": 0.97, "growth": 0}, abs=0.1)
    peak, _, method = fit._log_marginal_likelihood()
    assert "3 hyperparameter" in method
    same = Minnesota(lags=2, tightness=fit.tightness, own_lag=fit.own_lag)
    assert log_ml(same, panel) == pytest.approx(peak)
    rivals = [{"tightness": fit.tightness * factor} for factor in (0.1, 0.95, 1.05, 10)]
    rivals += [{"own_lag": {"growth": fit.own_lag["growth"] + step}} for step in (-0.01, 0.01)]
    assert all(log_ml(Minnesota(lags=2, **rival), panel) < peak for rival in rivals)


@pytest.mark.parametrize("model", [BVAR(lags=3), Minnesota(lags=3, own_lag={"y": 1})])
def test_more_regressors_than_dates_are_fitted_saved_and_loaded(model, tmp_path):
    fit = model.fit(random_panel(dates=15), draws=5, seed=3, out=tmp_path)
    loaded = load(tmp_path)
    assert (loaded.model, loaded.summary()) == (model, fit.summary())
    assert loaded._log_marginal_likelihood() == fit._log_marginal_likelihood()
    assert loaded.posterior.equals(model.fit(fit.panel, draws=5, seed=3).posterior)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"tightness": 0}, "positive number"),
        ({"tightness": "auto"}, "positive number"),
        ({"own_lag": 2}, "from -1 to 1"),
        ({"own_lag": {"y": np.nan}}, "from -1 to 1"),
        ({"own_lag": {"Y": 1}}, "Did you mean 'y'"),
        ({"lags": 10}, "Too few dates"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(InputError, match=message):
        Minnesota(**settings).fit(random_panel(dates=20))


def test_a_series_without_errors_is_refused():
    values = np.c_[random_panel(["AT"], ["y"]).values, np.arange(80)]
    with pytest.raises(InputError, match="AT:time is an exact function"):
        BVAR().fit(panel_of(values, ["AT"], ["y", "time"]))
