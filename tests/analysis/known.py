"""Fits whose answers are known: statsmodels' OLS estimates, and VARs that change over time."""

import numpy as np
from statsmodels.tsa.api import VAR

from crossvar.fit.fit import Fit
from crossvar.posterior.draws import VarDraws
from crossvar.posterior.posterior import Posterior
from tests.builders import fit_of, random_panel


def ols_pair(panel=None, lags=1, exog=None, trend=False, tails=None):
    """A fit whose one draw is statsmodels' estimate, and that estimate."""
    panel = panel or random_panel()
    values = panel.values.dropna()
    outside = None if exog is None else exog.values.loc[values.index].to_numpy()
    oracle = VAR(values.to_numpy(), outside).fit(lags, trend="ct" if trend else "c")
    external = oracle.params[: oracle.k_exog].T.copy()
    if trend:  # statsmodels counts the initial values in its trend
        external[:, 0] += lags * external[:, 1]
    coefficients = np.hstack([*oracle.coefs, external])[None]
    nu = None if tails is None else np.array([tails], dtype=float)
    return fit_of(
        panel, coefficients, oracle.sigma_u[None], exog, nu, lags=lags, trend=trend
    ), oracle


def scattered_fit(panel=None, lags=1, exog=None, draws=40, spread=0.03):
    """Draws scattered around the OLS estimate."""
    centre, _ = ols_pair(panel, lags, exog)
    var, rng = centre._core.var_draws(), np.random.default_rng(3)
    coefficients = var.coefficients + spread * rng.normal(size=(draws, *var.coefficients.shape[1:]))
    covariance = var.covariance * rng.uniform(0.8, 1.2, (draws, 1, 1))
    return fit_of(centre.panel, coefficients, covariance, exog, lags=lags)


class DriftingPosterior(Posterior):
    """Coefficients grow from half their stored value to all of it, and shrink after the sample."""

    drifts = True

    def var_draws(self, date=None):
        return self._scaled(np.linspace(0.5, 1, len(self.dates))[self.position(date)])

    def future_draws(self, horizon, rng, which, origin=None):
        start = 1 if origin is None else np.linspace(0.5, 1, len(self.dates))[origin]
        return [self._scaled(start * 0.8 ** (step + 1))[which] for step in range(horizon)]

    def _scaled(self, factor):
        var = super().var_draws()
        return VarDraws(factor * var.coefficients, factor * var.covariance, var.lags)


class DriftingFit(Fit):
    _posterior_class = DriftingPosterior


def drifting(fit):
    return DriftingFit(fit.model, fit._sample, fit.posterior, fit.seed)


class VolatilePosterior(Posterior):
    """Constant coefficients. Each series' errors swell and shrink on a cycle of their own."""

    time_varying = True

    def var_draws(self, date=None):
        var = super().var_draws()
        sd = np.exp(0.5 * np.sin(self.position(date) / 5 + np.arange(var.covariance.shape[1])))
        return VarDraws(var.coefficients, var.covariance * np.outer(sd, sd), var.lags)


class VolatileFit(Fit):
    _posterior_class = VolatilePosterior


def volatile(fit):
    return VolatileFit(fit.model, fit._sample, fit.posterior, fit.seed)


def cube(result, column, *shape):
    return result.to_frame()[column].to_numpy().reshape(shape)
