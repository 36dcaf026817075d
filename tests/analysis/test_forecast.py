import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import logsumexp

from crossvar import BVAR, InputError, Panel
from tests.analysis.known import cube, drifting, ols_pair, scattered_fit
from tests.builders import fit_of, panel_of, random_exog, random_panel
from tests.chance import confirmed_biases


def as_actual(forecast, values):
    return pd.DataFrame(values, forecast.draws.indexes["date"], forecast.history.columns)


@pytest.mark.parametrize("lags", [1, 3])
@pytest.mark.parametrize("extras", [False, True])
def test_means_and_densities_match_statsmodels(lags, extras):
    exog = random_exog() if extras else None
    fit, oracle = ols_pair(lags=lags, exog=exog, trend=extras)
    future = exog.values.loc["2020Q1":"2021Q2"].to_numpy() if extras else None
    expected = oracle.forecast(fit.panel.values.to_numpy()[-lags:], 6, future)
    forecast = fit.forecast(horizon=6, draws=4000)
    assert_allclose(cube(forecast, "mean", 6, 6), expected, atol=1e-10)
    assert list(forecast.to_frame()["date"].astype(str)[[0, 35]]) == ["2020Q1", "2021Q2"]
    sd = np.sqrt(np.einsum("hii->hi", oracle.mse(6)))
    densities = forecast.log_density(as_actual(forecast, expected + 9 * sd))
    assert_allclose(densities, stats.norm.logpdf(9 * sd, scale=sd), atol=1e-8)
    # False alarms: below 1e-7, at 6.3 standard errors of a quantile of 4,000 paths.
    assert_allclose(cube(forecast, "upper", 6, 6), expected + 0.9945 * sd, atol=0.15 * sd.max())


@pytest.mark.slow
def test_bands_cover_at_their_rates():
    bands = np.array([0.68, 0.9])

    def coverage(seed):
        panel = random_panel(dates=104, seed=seed)
        fit = BVAR().fit(panel.select(end=panel.dates[99]), seed=seed, chains=1, draws=300)
        actual = panel.values.to_numpy()[100:].ravel()
        tables = (fit.forecast(4, band=band, draws=300).to_frame() for band in bands)
        return [((table["lower"] < actual) & (actual < table["upper"])).mean() for table in tables]

    def z_scores(seed, length):
        rates = [coverage(1000 * seed + n) for n in range(80 * length)]
        assert stats.sem(rates).max() < 0.02
        return (np.mean(rates, axis=0) - bands) / stats.sem(rates)

    assert not confirmed_biases(z_scores)  # false alarms: below 1e-6


def test_the_density_is_the_mixture_over_draws_and_missing_where_the_data_are():
    fit = scattered_fit(draws=5)
    var, forecast = fit._core.var_draws(), fit.forecast(2)
    means = var.coefficients @ np.append(fit.panel.values.iloc[-1], 1)
    each = stats.norm.logpdf(3, means, np.sqrt(np.einsum("dii->di", var.covariance)))
    found = forecast.log_density(as_actual(forecast, np.full((2, 6), 3.0)).iloc[:1, ::-1])
    assert_allclose(found.iloc[0], logsumexp(each, axis=0) - np.log(5))
    assert found.iloc[1].isna().all()


@pytest.mark.parametrize(("distance", "tolerance"), [(0.5, 0.02), (4, 0.08), (25, 0.15)])
def test_student_t_densities_match_a_convolution(distance, tolerance):
    # False alarms: below 1e-7. Over seeds the standard errors are 0.002, 0.014 and 0.018.
    panel = random_panel(["AT"], ["y"])
    fit = fit_of(panel, np.array([[[0.9, 0.0]]]), np.ones((1, 1, 1)), None, np.array([4.0]))
    forecast, error = fit.forecast(2), stats.t(4, scale=np.sqrt(0.5))
    actual = cube(forecast, "mean", 2, 1) + distance
    found = forecast.log_density(as_actual(forecast, actual)).to_numpy()[:, 0]
    first = np.linspace(-200, 200, 40_001)
    convolved = np.trapezoid(error.pdf(first) * error.pdf(distance - 0.9 * first), first)
    assert found[0] == pytest.approx(error.logpdf(distance))
    assert found[1] == pytest.approx(np.log(convolved), abs=tolerance)


def test_student_t_paths_have_student_t_errors():
    fit, oracle = ols_pair(tails=4)
    forecast = fit.forecast(1, draws=40_000)
    errors = forecast.draws[:, 0, 0].to_numpy() - forecast.to_frame()["mean"][0]
    # False alarms: 1e-6, the test's level.
    assert stats.kstest(errors, stats.t(4, scale=np.sqrt(oracle.sigma_u[0, 0] / 2)).cdf)[1] > 1e-6


@pytest.mark.parametrize("transform", ["diff", "log", "logdiff", "yoy"])
def test_levels_transform_back_into_the_modelled_forecast(transform):
    raw = Panel(50 + random_panel().values)
    fit = scattered_fit(raw.transform(y=transform), spread=1e-4)
    modelled, levels = fit.forecast(7, draws=40), fit.forecast(7, draws=40, levels=True)
    joined = pd.concat([levels.history, as_actual(levels, levels.draws[3].to_numpy())])
    assert_allclose(Panel(joined).transform(y=transform).values[-7:], modelled.draws[3], atol=1e-9)
    assert set(levels.to_frame()["scale"]) == {"level"}
    assert modelled.to_frame()["scale"][0] == transform


def test_the_seed_decides_the_paths_and_the_horizon_does_not():
    fit = scattered_fit()
    assert_allclose(fit.forecast(2).draws, fit.forecast(5, seed=fit.seed).draws[:, :2])
    assert not np.allclose(fit.forecast(2).draws, fit.forecast(2, seed=5).draws)


def test_drifting_coefficients_drive_means_and_densities():
    constant, _ = ols_pair()
    var, forecast = constant._core.var_draws(), drifting(constant).forecast(3)
    mean, variance = constant.panel.values.to_numpy()[-1], np.zeros((6, 6))
    densities = forecast.log_density(as_actual(forecast, np.ones((3, 6)))).to_numpy()
    for step, factor in enumerate(0.8 ** np.arange(1, 4)):
        transition = factor * var.lag_coefficients[0]
        mean = factor * var.coefficients[0] @ np.append(mean, 1)
        variance = transition @ variance @ transition.T + factor * var.covariance[0]
        assert_allclose(cube(forecast, "mean", 3, 6)[step], mean)
        assert_allclose(densities[step], stats.norm.logpdf(1, mean, np.sqrt(variance.diagonal())))


def test_future_exogenous_values_are_asked_for_and_transformed_like_the_fitted_ones():
    raw = random_exog()
    whole = raw.transform(oil="diff")
    expected = ols_pair(exog=whole)[0].forecast(4).draws
    fit, _ = ols_pair(exog=whole.select(end="2020Q1"))
    with pytest.raises(InputError, match=r"no value of oil, vix for 2020Q2.*--exog"):
        fit.forecast(4)
    assert_allclose(fit.forecast(4, exog=whole).draws, expected)
    future = Panel(raw.values.loc["2020Q2":])
    assert_allclose(fit.forecast(4, exog=future).draws, expected)
    with pytest.raises(InputError, match="no value of vix for 2020Q2"):
        fit.forecast(4, exog=future.select(variables=["oil"]))


@pytest.mark.parametrize(
    ("exog", "message"),
    [
        (random_exog(["gas"]), "the fit needs global:oil"),
        (random_exog(dates=10), "end in 2001Q2"),
        (random_exog().transform(oil="diff"), "Give them untransformed"),
        (panel_of(np.ones((9, 1)), ["global"], ["oil"], "2020-01"), "fit's frequency"),
    ],
)
def test_unusable_exogenous_paths_are_refused(exog, message):
    with pytest.raises(InputError, match=message):
        ols_pair(exog=random_exog())[0].forecast(exog=exog)


def test_the_heading_says_which_exogenous_values_the_path_did_not_give():
    fit, _ = ols_pair(exog=random_exog())
    assert "follow the values stored with the fit;" in fit.forecast(4).describe()
    assert "follow the given path;" in fit.forecast(4, exog=random_exog(seed=2)).describe()
    misspelt = random_exog(["Oil", "vix"], dates=2, start="2020Q1")
    assert "(oil from 2020Q1, vix from 2020Q3)" in fit.forecast(4, exog=misspelt).describe()
