import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.api import OLS as Regression
from statsmodels.api import add_constant
from statsmodels.sandbox.regression.gmm import IV2SLS

from crossvar import OLS, CrossvarWarning, Identification, InputError, Notice
from tests.analysis.known import VolatileFit, cube
from tests.builders import fit_of, panel_of

IMPACT = np.array([[1, 0.5, -0.4], [-0.6, 1, 0.3], [0.8, 0.2, 1]])


def world(dates=300, scale=1.0):
    rng = np.random.default_rng(0)
    shocks = rng.normal(size=(dates, 3))
    values = scale * (shocks @ IMPACT.T)
    for t in range(1, dates):
        values[t] += 0.5 * values[t - 1]
    panel = panel_of(values, ["AT", "BE", "FR"], ["y"], "1900-01")
    return panel, pd.Series(shocks[:, 1] + rng.normal(size=dates), panel.dates)


@pytest.fixture(scope="module")
def case():
    panel, z = world()
    return OLS().fit(panel, draws=1000, seed=1), z.iloc[100:].drop(z.index[150:160])


def test_impact_strength_and_bands_are_those_of_two_stage_least_squares(case):
    fit, z = case
    result = fit.irf("BE:y", size=1, identify=Identification.instrument(z))
    errors, exog = fit.residuals().loc[z.index].to_numpy(), add_constant(z.to_numpy())
    oracle = IV2SLS(errors[:, 0], add_constant(errors[:, 1]), exog).fit()
    assert result.estimate[0, 0] == pytest.approx(oracle.params[1])
    assert result.draws[:, 0, 0].std() == pytest.approx(oracle.bse[1], rel=0.3)
    first = Regression(errors[:, 1], exog)
    assert result.first_stage_f == pytest.approx(first.fit().fvalue)
    assert f"{first.fit(cov_type='HC1').tvalues[1] ** 2:.1f} robust" in result.describe()
    assert "on 190 dates from 1908-05" in result.describe()


def test_the_shock_has_unit_variance_whatever_the_instruments_sign_and_scale(case):
    fit, z = case
    impact = fit.irf("BE:y", identify=Identification.instrument(z), draws=20).draws[:, 0].to_numpy()
    sigma = fit._core.var_draws().covariance[0]
    assert_allclose((impact * np.linalg.solve(sigma, impact.T).T).sum(axis=1), 1)
    turned = Identification.instrument(5 - 100 * z, "BE:y")
    assert_allclose(fit.irf("BE:y", identify=turned, draws=20).draws[:, 0], impact)
    shares = cube(fit.fevd(1, identify=turned, draws=20), "share", 3, 2)
    assert_allclose(shares[:, 0], (impact**2).mean(axis=0) / sigma.diagonal())
    parts = cube(fit.history(identify=turned, draws=20), "contribution", 299, 3, -1)
    assert_allclose(parts.sum(axis=2), fit._sample.y, atol=1e-10)


def test_the_impact_follows_a_moving_volatility():
    sd = np.exp(0.5 * np.sin(np.arange(-1, 1499)[:, None] / 5 + np.arange(3)))
    panel, z = world(1500, sd)
    known = fit_of(panel, 0.5 * np.eye(3, 4)[None], (IMPACT @ IMPACT.T)[None])
    fit = VolatileFit(known.model, known._sample, known.posterior, 0)
    found = fit.irf("BE:y", identify=Identification.instrument(z), date=panel.dates[30])
    # The standard errors are below 1.3 √(2 / 1500) = 0.05; this allows five.
    assert_allclose(found.draws[0, 0] / sd[30], IMPACT[:, 1], atol=0.25)


def test_a_weak_instrument_is_called_so(case):
    fit, z = case
    errors = add_constant(fit.residuals().loc[z.index].to_numpy()[:, 1])
    with pytest.warns(CrossvarWarning, match="instrument is weak"):
        fit.irf(
            "BE:y", identify=Identification.instrument(Regression(z, errors).fit().resid + z / 9)
        )


def test_surprises_on_days_are_summed(case):
    fit, z = case
    days = [z.set_axis(z.index.asfreq("D", "start") + day) / 2 for day in (3, 17)]
    with pytest.warns(Notice, match="summed within each date"):
        found = fit.irf("BE:y", identify=Identification.instrument(pd.concat(days)), draws=5)
    assert_allclose(
        found.draws, fit.irf("BE:y", identify=Identification.instrument(z), draws=5).draws
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda z: z.set_axis(z.index + 1200), "no dates in common with the sample"),
        (lambda z: z[:5], "only 5 date"),
        (lambda z: 0 * z + 1, "add the other dates with the value 0"),
        (lambda z: z.groupby(z.index.asfreq("Y")).sum(), "annual and the model's monthly"),
        (lambda z: pd.DataFrame({"a": z, "b": z**2}), "one series"),
    ],
)
def test_bad_instruments_are_refused(case, change, message):
    fit, z = case
    with pytest.raises(InputError, match=message):
        fit.irf("BE:y", identify=Identification.instrument(change(z)))


def test_a_decomposition_must_be_told_the_shock(case):
    with pytest.raises(InputError, match="--shock UNIT:VAR"):
        case[0].fevd(identify=Identification.instrument(case[1]))


@pytest.mark.parametrize(
    ("analysis", "options"),
    [("connectedness", {"by": "series"}), ("connectedness", {"by": "unit"}), ("spillovers", {})],
)
def test_a_table_of_senders_says_that_one_shock_is_too_few(case, analysis, options):
    fit, z = case
    with pytest.raises(InputError, match="this identification has one"):
        getattr(fit, analysis)(identify=Identification.instrument(z, "BE:y"), **options)
