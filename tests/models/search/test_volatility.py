"""Stochastic volatility: its choice, its paths, and what the analyses make of them."""

import warnings
from dataclasses import replace

import numba
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import crossvar as cv
from crossvar.models.search.kernels.dated.volatility import invert
from crossvar.models.search.turbulence import _kurtosis, turbulence
from crossvar.posterior.errors import VOLATILITY_FLOOR
from tests.builders import panel_of, random_panel, volatile_panel

pytestmark = pytest.mark.filterwarnings("ignore::crossvar.errors.CrossvarWarning")
SHORT = {"seed": 1, "chains": 2, "warmup": 150, "draws": 100, "thin": 1, "cores": 1}
PANEL, TRUE_SD = volatile_panel()


@pytest.fixture(scope="module")
def fit():
    return cv.S4().fit(PANEL, **SHORT)


def test_the_kurtosis_score_is_scipys():
    values = np.random.default_rng(0).standard_t(6, (90, 5))
    values = (values - values.mean(axis=0)) / values.std(axis=0)
    np.testing.assert_allclose(_kurtosis(values), stats.kurtosistest(values).statistic)


@pytest.mark.parametrize(("dates", "size"), [(30, 4), (80, 30), (300, 6)])
def test_gaussian_data_seldom_count_as_turbulent(dates, size):
    rng = np.random.default_rng(0)
    alarms = sum(
        bool(turbulence(rng.normal(size=(dates, size)) + rng.normal(size=(dates, 1))))
        for _ in range(120)
    )
    assert alarms <= 12  # at the rate of 2% or less, more come with a probability of 1e-6


def test_the_check_tells_tails_from_volatility_and_names_the_series():
    rng = np.random.default_rng(0)
    calm = rng.normal(size=(400, 4))
    outlier, rising = calm.copy(), calm.copy()
    outlier[100, 2] = 15
    rising[200:, 1] *= 3
    assert turbulence(outlier).heavy_tails and turbulence(outlier).worst == 2
    assert turbulence(rising).changing_volatility and turbulence(rising).worst == 1


def test_auto_keeps_gaussian_draws_on_calm_data_and_says_why_it_does_not_otherwise(fit):
    auto, plain = (cv.S4(errors=e).fit(random_panel(), **SHORT) for e in ("auto", "gaussian"))
    assert auto.errors == "gaussian" and auto.posterior.equals(plain.posterior)
    with pytest.warns(cv.Notice, match="changing volatility.*--errors gaussian"):
        chosen = cv.SSVSP(lags=2).fit(PANEL, **SHORT)
    assert (fit.errors, chosen.errors, fit.model) == ("sv", "sv", cv.S4())


@pytest.mark.parametrize(
    "settings",
    [
        {"variant": "M1"},
        {"sampler": "published"},
        {"prior": "koop-korobilis"},
        {"prior": {"preset": "schnuecker", "standardize": True}},
        {"prior": cv.SearchPrior.preset("schnuecker")},
    ],
)
def test_the_papers_models_stay_gaussian(settings):
    assert cv.S4(**settings).errors == "gaussian"


def test_a_gaussian_fit_of_turbulent_data_says_that_its_links_may_be_artefacts():
    with pytest.warns(cv.CrossvarWarning, match="may be artefacts.*crossvar placebo"):
        cv.S4(errors="gaussian").fit(PANEL, **SHORT)


def test_a_stored_fit_keeps_its_errors_whatever_the_check_says_now(fit, tmp_path, monkeypatch):
    fit.save(tmp_path)
    monkeypatch.setattr("crossvar.models.search.settings.turbulence", lambda y: False)
    longer = cv.load(tmp_path).extend(20)
    monkeypatch.undo()
    assert longer.posterior.equals(cv.S4().fit(PANEL, **SHORT | {"draws": 120}).posterior)


def test_the_default_goes_on_with_a_run_that_began_with_gaussian_errors(tmp_path):
    begun = cv.S4(errors="gaussian").fit(PANEL, **SHORT)
    schedule = begun._info["schedule"] | {"draws": 110}
    replace(begun, finished=False, _info=begun._info | {"schedule": schedule}).save(tmp_path)
    finished = cv.S4().fit(PANEL, out=tmp_path, cores=1)
    assert (finished.errors, finished.posterior.sizes["draw"]) == ("gaussian", 110)


compiled_invert = numba.njit(lambda h, floor, out: invert(h, floor, out))


@given(st.lists(st.floats(-25, 25), min_size=1, max_size=20), st.floats(0, 1))
def test_the_vectorised_exponential_is_the_exponential(h, floor):
    out = np.empty(len(h))
    compiled_invert(np.array(h), floor, out)
    np.testing.assert_allclose(out, 1 / (floor + np.exp(h)), rtol=1e-12)


def test_the_bands_follow_the_true_volatility(fit, tmp_path):
    table = fit.volatility(band=0.9).to_frame()
    inside = (table["lower"] <= TRUE_SD.ravel()) & (TRUE_SD.ravel() <= table["upper"])
    # Some 90 independent stretches: 0.7 lies six standard errors below the bands' rate.
    assert inside.mean() > 0.7
    assert (table["upper"] / table["lower"]).median() < 3.5
    saved = pd.read_csv(fit.save(tmp_path) / "volatility.csv")
    assert list(saved) == ["date", "unit", "variable", "lower", "median", "upper"]
    with pytest.raises(cv.InputError, match="--errors sv"):
        cv.S4(errors="t").fit(PANEL, **SHORT).volatility()


def test_the_covariance_is_the_last_dates_and_shocks_are_those_of_their_date(fit):
    paths = fit._core.errors.volatility
    variances = np.einsum("dii->di", fit._core.var_draws().covariance)
    np.testing.assert_allclose(variances, paths[:, -1] ** 2, rtol=1e-5)

    def impact(**when):
        return fit.irf("BE:p", horizon=0, identify="generalized", **when).draws[:, 0, 3]

    np.testing.assert_allclose(impact(date=fit.dates[30]), paths[:, 30, 3], rtol=1e-5)
    period = fit.dates[10], fit.dates[19]
    np.testing.assert_allclose(impact(period=period), paths[:, 10:20, 3].mean(axis=1), rtol=1e-5)


def test_the_likelihood_is_scipys_multivariate_t(fit):
    core, draw, t = fit._core, 7, 40
    var = core.var_draws(fit.dates[t])
    nu = var.degrees_of_freedom[draw]
    law = stats.multivariate_t(
        var.coefficients[draw] @ core.sample.x[t], var.covariance[draw] * (nu - 2) / nu, nu
    )
    assert core.log_likelihood()[0, draw, t] == pytest.approx(
        law.logpdf(core.sample.y[t]), rel=1e-5
    )


def one_draw(fit, persistence, step, now):
    """White noise whose log volatility stands at `now`, with independent errors."""
    draws = fit.posterior.isel(chain=[0], draw=[0] * 4000).copy(deep=True)
    for name, value in {
        "coefficients": 0,
        "covariance": np.eye(6) * (VOLATILITY_FLOOR + np.exp(now)) ** 2,
        "volatility": VOLATILITY_FLOOR + np.exp(now),
        "volatility_level": 1,
        "volatility_persistence": persistence,
        "volatility_step": step,
        "degrees_of_freedom": 8,
    }.items():
        draws[name].data[...] = value
    return replace(fit, posterior=draws)


def test_forecasts_and_their_density_carry_the_volatility_forward(fit):
    forecast = one_draw(fit, 0.6, 0.25, now=1.0).forecast(4)
    steps = np.arange(1, 5)[:, None]
    nodes, weights = np.polynomial.hermite_e.hermegauss(30)
    h = 0.6**steps + 0.25 * np.sqrt((1 - 0.36**steps) / (1 - 0.36)) * nodes
    sd, weights = VOLATILITY_FLOOR + np.exp(h), weights / weights.sum()
    # 4,000 paths of six series: the standard error of a variance is under 2%, of a density 1%.
    variances = forecast.draws.var(("draw", "series"))
    np.testing.assert_allclose(variances, sd**2 @ weights, rtol=0.1)
    actual = pd.DataFrame(2.0, forecast.draws.indexes["date"], PANEL.values.columns)
    exact = stats.t.pdf(2.0, 8, scale=sd * np.sqrt(6 / 8)) @ weights
    np.testing.assert_allclose(forecast.log_density(actual).mean(axis=1), np.log(exact), atol=0.06)


def test_residual_tests_are_not_fooled_by_volatility_that_clusters():
    rng = np.random.default_rng(0)
    sd = np.where(np.arange(200) // 10 == 12, 30.0, 1.0)[:, None]
    panel = panel_of(sd * rng.normal(size=(200, 6)), ["AT", "BE", "FR"], ["y", "p"])
    p_values = [
        cv.S4(errors=errors, di="impose")
        .fit(panel, **SHORT)
        .residual_tests(4)
        .to_frame()["p_value"][0]
        for errors in ("gaussian", "sv")
    ]
    assert p_values[0] < 1e-20 and p_values[1] > 1e-6


@pytest.mark.parametrize("covariance", ["cholesky", "order-free"])
def test_runs_of_zeros_and_a_hyperinflation_do_not_break_it(covariance):
    values = random_panel(dates=160).values
    values.iloc[20:110, 0] = 0.0
    values.iloc[60:72, 3] *= np.geomspace(10, 1e5, 12)
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        fit = cv.S4(covariance=covariance).fit(cv.Panel(values), **SHORT)
        paths = (
            fit.volatility()
            .to_frame()
            .set_index(["unit", "variable", "date"])["median"]
            .sort_index()
        )
        assert np.isfinite(fit.forecast(4).draws).all()
    still, wild = paths["AT", "y"].to_numpy(), paths["BE", "p"].to_numpy()
    assert 0 < still[60] < 0.2 * still[140]
    assert wild[69] > 100 * wild[140]


def test_no_probability_depends_on_the_units_of_measure(fit):
    scaled = cv.S4().fit(cv.Panel(PANEL.values * np.tile([1024, 2**-8], 3)), **SHORT)
    pd.testing.assert_frame_equal(scaled.restrictions(), fit.restrictions(), atol=0.02)


def test_one_verdict_on_convergence(fit):
    stuck = fit.posterior.copy(deep=True)
    stuck["p_restricted"].data[:, :, 0] = np.array([[0.99], [0.01]])
    stuck["p_restricted"].data[:, ::2, 0] += 0.005
    split = replace(fit, posterior=stuck)
    (warning,) = [str(one) for one in split._concerns() if isinstance(one, cv.ConvergenceWarning)]
    assert "a dynamic link to AT from BE (0.01 to 0.99)" in warning and "--model hybrid" in warning
    assert "chains agree" not in split.summary() and not split.diagnostics().converged


def test_a_unit_that_was_never_compared_is_in_no_group():
    panel = cv.Panel(random_panel().values.drop(columns=[("FR", "p")]))
    fit = cv.S4().fit(panel, **SHORT)
    assert list(fit.groups().dropna(subset="group")["unit"]) == ["AT", "BE"]
    assert "Not compared, since no other unit has the same variables: FR" in fit.summary()
    labels = fit.plot("groups").axes[0].get_yticklabels()
    assert [label.get_text() for label in labels] == ["Austria", "Belgium"]


@pytest.mark.parametrize("variables", [["y"], ["y", "p"]])
def test_an_overwhelming_link_does_not_give_way_to_a_close_rival(variables):
    """Either alone gains over 500 in log likelihood, and the true one some 40 more."""
    rng = np.random.default_rng(0)
    values = rng.normal(size=(200, 3, len(variables)))
    values[:, 1, 0] = values[:, 0, 0] + 0.15 * values[:, 1, 0]
    values[1:, 2, 0] = values[:-1, 0, 0] + 0.2 * values[1:, 2, 0]
    panel = panel_of(values.reshape(200, -1), ["A", "B", "C"], variables)
    fit = cv.S4(errors="sv", csh="free").fit(panel, **SHORT)
    true = fit.posterior["coefficients"].sel(series="C:y", regressor="A:y(-1)")
    assert true.min() > 0.4
