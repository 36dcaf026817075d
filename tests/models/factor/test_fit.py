import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_normal
from statsmodels.tsa.api import VAR

import crossvar as cv
from replication import factor_break
from tests.builders import random_exog, random_panel
from tests.chance import three_seeds

pytestmark = pytest.mark.filterwarnings("ignore::crossvar.errors.ConvergenceWarning")

SHORT = {"seed": 1, "chains": 2, "draws": 20, "warmup": 20, "thin": 1}
ROLES = {"outcomes": {"real": "y", "financial": "p"}, "channels": "w", "proxies": "z"}


def uneven_panel():
    values = random_panel(variables=("y", "p", "w", "z"), dates=50).values
    return cv.Panel(values.drop(columns=[("BE", "p")]))


@pytest.fixture(scope="module")
def rich_fit():
    model = cv.FactorVAR(
        **ROLES, lags=2, trend=True, exog_lags=1, sigma2="learn", drift=["real", "common"]
    )
    return model.fit(uneven_panel(), exog=random_exog(), **SHORT)


def test_each_dates_var_gives_the_residuals_and_the_likelihood(rich_fit):
    sample, densities = rich_fit._sample, rich_fit._core.log_likelihood()
    for t in (0, 17, len(sample.dates) - 1):
        var = rich_fit._core.var_draws(sample.dates[t])
        errors = sample.y[t] - var.coefficients @ sample.x[t]
        assert rich_fit.residuals().iloc[t].to_numpy() == pytest.approx(errors.mean(axis=0))
        expected = multivariate_normal(cov=var.covariance[23]).logpdf(errors[23])
        assert densities[1, 3, t] == pytest.approx(expected)


def test_a_coefficient_is_the_sum_of_its_factors():
    panel = random_panel()
    fit = cv.FactorVAR().fit(panel, **SHORT)
    factors = fit.posterior["factors"].sel(date="2005Q1").mean(("chain", "draw")).to_pandas()
    sd = panel.values.iloc[1:].std()
    table = fit.coefficients(date="2005Q1")
    means = table.set_index(["unit", "variable", "from_unit", "from_variable"])["mean"]
    common, unit, variable = (
        factors["common"] / 6,
        factors["unit:AT"] / 2,
        factors["variable:y"] / 3,
    )
    for source, expected in (
        (("AT", "y"), common + unit + variable),
        (("AT", "p"), common + unit),
        (("FR", "y"), common + variable),
        (("FR", "p"), common),
    ):
        assert means[("AT", "y", *source)] == pytest.approx(expected * sd["AT", "y"] / sd[source])


@pytest.mark.parametrize("intercept", [True, False])
def test_units_of_measure_do_not_matter(intercept):
    values = random_panel().values
    scale, level = (
        np.array([1e3, 1e-2, 1, 1e-4, 50, 1]),
        intercept * np.array([400, 0.01, 0, 0, 9, 1]),
    )
    model = cv.FactorVAR(intercept=intercept, drift=False, sigma2="learn")
    plain, scaled = (model.fit(cv.Panel(v), **SHORT) for v in (values, values * scale + level))
    assert scaled.posterior["factors"].data == pytest.approx(
        plain.posterior["factors"].data, abs=1e-6
    )
    assert scaled._core.residuals() / scale == pytest.approx(plain._core.residuals(), abs=1e-6)


@three_seeds
def test_constant_saturated_factors_give_the_ordinary_var(seed=0):
    # One seed fails in 1,000 at most: each limit is 5 standard errors of independent draws.
    panel = random_panel(("A", "B"), dates=600)
    panel = cv.Panel(panel.values * [1, 100, 0.01, 1] + [0, 400, 0.02, 0])
    labels = [":".join(series) for series in panel.series]
    each = {f"{a} on {b}": {"equations": a, "sources": b} for a in labels for b in labels}
    model = cv.FactorVAR(blocks=[], custom={"each": each}, drift=False)
    fit = model.fit(panel, seed=1 + seed, chains=1, draws=1000, warmup=50, thin=1)
    ols = VAR(panel.values.to_numpy()).fit(1)
    draws, order = fit._core.var_draws().coefficients, [1, 2, 3, 4, 0]
    assert (draws.mean(axis=0) - ols.params[order].T) / ols.stderr[order].T == pytest.approx(
        0, abs=0.2
    )
    assert draws.std(axis=0) == pytest.approx(ols.stderr[order].T, rel=0.12)
    responses = fit.conditional_irf(("A", "y"), horizon=4, identify="cholesky").draws
    gap = (responses.median("draw") - ols.orth_ma_rep(4)[:, :, 0]) / responses.std("draw")
    assert np.abs(gap).max() < 0.35


@pytest.mark.slow
def test_a_break_in_the_common_factor_shows_in_bands_and_responses():
    # False alarms: below 1e-6. The data sets are fixed, and the limits allow for their spread,
    # which is many times that of the chains.
    found = pd.DataFrame([factor_break.one_data_set(seed) for seed in range(5)]).mean()
    assert 0.85 < found["coverage, all"] < 0.99
    assert found["coverage, common"] > 0.6
    rise, true_rise = (
        found[f"spillover after, {kind}"] - found[f"spillover before, {kind}"]
        for kind in ("estimated", "true")
    )
    assert 0.3 * true_rise < rise < 1.3 * true_rise


def test_a_training_sample_sets_the_prior_and_is_not_fitted():
    panel, model = random_panel(), cv.FactorVAR(training=30, standardize=False)
    altered = panel.values
    altered.iloc[31:] *= 3
    samples = [model._checked_sample(one, None) for one in (panel, cv.Panel(altered))]
    first, second = (model._sampler(sample).problem for sample in samples)
    assert samples[0].dates[0] == panel.dates[31]
    assert np.abs(first.level_mean).max() > 0.1
    assert first.level_mean == pytest.approx(second.level_mean)
    assert first.error_scale == pytest.approx(second.error_scale, rel=1e-5)


def test_the_papers_prior_pins_the_drift():
    fit = cv.FactorVAR(prior="paper").fit(random_panel(), **SHORT)
    assert fit.posterior["drift_variance"].data == pytest.approx(1e-6, rel=0.02)


def test_shared_shocks_are_not_mistaken_for_drift(shared_data):
    panel = cv.read_panel(shared_data / "world.csv").select(
        units=["AT", "BE", "DE", "ES", "FR", "GB", "IT", "NL"], variables=["y", "Dp", "eq", "lr"]
    )
    panel = panel.transform(y="diff", eq="diff").select(start="1999Q1")
    fit = cv.FactorVAR(drift_sd=0.1).fit(panel, seed=1, chains=1, draws=300, warmup=200, thin=1)
    assert np.sqrt(fit.posterior["drift_variance"].median(("chain", "draw"))).max() < 0.1
    assert "--blocks default,own" in fit.summary()


def test_a_saved_fit_goes_on_as_if_it_had_never_stopped(tmp_path):
    model, panel = cv.FactorVAR(**ROLES, sigma2="learn", training=15), uneven_panel()
    whole = model.fit(panel, **SHORT, cores=1)
    model.fit(panel, **SHORT | {"draws": 8}, cores=2, out=tmp_path)
    resumed = cv.resume(tmp_path, draws=12)
    assert resumed.posterior.equals(whole.posterior)
    assert cv.load(tmp_path).indicators().to_frame().equals(whole.indicators().to_frame())


@pytest.mark.parametrize(
    ("units", "variables", "settings"),
    [
        (["A"], ["y"], {"intercept": False}),
        (["A", "B.1"], ["y"], {"lags": 4, "blocks": ["default", "own"]}),
        (list("ABCDEFGH"), ["x", "y", "z"], {"drift": False}),
    ],
)
def test_odd_shapes_fit_forecast_and_reload(units, variables, settings, tmp_path):
    panel = random_panel(units, variables, dates=20)
    cv.FactorVAR(**settings).fit(panel, **SHORT, out=tmp_path)
    fit = cv.load(tmp_path)
    bands = fit.forecast(3, draws=40).to_frame()
    assert len(bands) == 3 * len(panel.series)
    assert (bands["lower"] < bands["upper"]).all()


def test_the_summary_names_the_variable_that_explodes():
    values = random_panel().values
    values.loc[:, (slice(None), "p")] += 1.05 ** np.arange(80)[:, None]
    summary = cv.FactorVAR(drift=False).fit(cv.Panel(values), **SHORT).summary()
    assert "of the draws are explosive" in summary
    assert "belongs to p: difference it (--transform p=diff)" in summary
