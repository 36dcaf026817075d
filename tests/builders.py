"""Small panels and fits for tests."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from crossvar.data.panel import GLOBAL, Panel
from crossvar.fit.fit import Fit
from crossvar.models.base import Model
from crossvar.posterior.draws import labelled_posterior


def panel_of(values, units, variables, start="2000Q1"):
    """Columns of `values` run through each unit's variables in turn."""
    dates = pd.period_range(pd.Period(start), periods=len(values))
    return Panel(pd.DataFrame(values, dates, pd.MultiIndex.from_product([units, variables])))


def random_panel(units=("AT", "BE", "FR"), variables=("y", "p"), dates=80, seed=0, start="2000Q1"):
    """A stable VAR(1) with correlated errors."""
    rng = np.random.default_rng(seed)
    size = len(units) * len(variables)
    transition = 0.4 * np.eye(size) + rng.uniform(-0.4, 0.4, (size, size)) / size
    values = rng.normal(size=(dates, size)) + 0.5 * rng.normal(size=(dates, 1))
    for t in range(1, dates):
        values[t] += transition @ values[t - 1]
    return panel_of(values, units, variables, start)


def volatile_panel(units=("AT", "BE", "FR"), variables=("y", "p"), dates=150, seed=0):
    """Independent AR(1)s with AR(1) log volatilities, and the errors' sd on the fitted dates."""
    rng = np.random.default_rng(seed)
    h, values = rng.normal(size=(2, dates, len(units) * len(variables)))
    h[1:] *= 0.25
    for t in range(1, dates):
        h[t] += 0.95 * h[t - 1]
        values[t] = 0.4 * values[t - 1] + np.exp(h[t]) * values[t]
    return panel_of(values, units, variables), np.exp(h[1:])


def random_exog(variables=("oil", "vix"), dates=100, seed=1, start="1999Q1"):
    return random_panel([GLOBAL], variables, dates, seed, start)


@dataclass(frozen=True, kw_only=True)
class GivenDraws(Model):
    name = "given"
    title = "Given draws"

    def _check(self, sample):
        pass

    def _estimate(self, sample, job):
        raise NotImplementedError


def fit_of(panel, coefficients, covariance, exog=None, degrees_of_freedom=None, **terms):
    """A fit with one chain of the given (D, M, K) and (D, M, M) draws."""
    model = GivenDraws(**terms)
    sample = model._checked_sample(panel, exog)
    arrays = {"coefficients": coefficients[None], "covariance": covariance[None]}
    if degrees_of_freedom is not None:
        arrays["degrees_of_freedom"] = degrees_of_freedom[None]
    return Fit(model, sample, labelled_posterior(sample, arrays), seed=0)
