"""The model run onward from a date, with the factors following their law of motion."""

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.models.factor.design import Design
from crossvar.models.factor.same_date import passed_on, solved, unsolved
from crossvar.posterior.draws import VarDraws, pooled
from crossvar.posterior.posterior import Posterior


class FuturePaths:
    """For the D pooled draws `which`, whose VAR at the date with this `position` is `var`.

    `change` is how far the factors have moved since then, (D, F). Lagged values are (D, MP), in
    the data's units and the order of `Sample.x`.
    """

    def __init__(
        self, posterior: Posterior, design: Design, var: VarDraws, which: Array, position: int
    ) -> None:
        self._design = design
        self.var, self._first = var, posterior.dates[position]
        self.factors = pooled(posterior.draws["factors"])[which, position]
        self.unsolved = unsolved(design, var, self.factors)
        self.step_sds = step_sds(posterior, design, which)
        self.sigma2 = pooled(posterior.draws["sigma2"])[which]
        noise = 1 + self.sigma2 * design.squares[position]
        self.omega = self.unsolved.covariance / noise[:, None, None]
        self._root = np.linalg.cholesky(self.omega)

    def external(self, steps: int) -> Array:
        """(steps, K - MP) from the date on. Exogenous series stay at their last known values."""
        dates = self._design.sample.calendar.starting(self._first, steps)
        return pd.DataFrame(self._design.sample.external(dates)).ffill().to_numpy()

    def drift(self, rng: np.random.Generator) -> Array:
        return self.step_sds * rng.standard_normal(self.step_sds.shape)

    def standard(self, lagged: Array) -> Array:
        centre, scale = (part[: lagged.shape[1]] for part in self._design.regressor_scaling)
        return (lagged - centre) / scale

    def values(self, lagged: Array, external: Array, change: Array, errors: Array) -> Array:
        """(D, M): the next values, if η is `errors`."""
        design, var, size = self._design, self.unsolved, change.shape[1]
        indices = self.standard(lagged) @ design.index_weights[:size].T
        drifted = (indices * change) @ design.loadings[:, :size].T * design.series_scaling[1]
        held = (var.lag_coefficients @ lagged[..., None])[..., 0]
        values = held + var.external_coefficients @ external + drifted + errors
        if design.contemporaneous:
            values += passed_on(design, values - design.series_scaling[0], self.factors + change)
        return values

    def errors_behind(self, impact: Array) -> Array:
        """(D, M): the η that moves the first date's values by `impact`."""
        return impact - passed_on(self._design, impact, self.factors)

    def errors(self, lagged: Array, other: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """e + Ux for two paths that share e and U, the coefficients' noise about their factors.

        U is never formed: only its products with two orthogonal directions matter.
        """
        x, other_x = self.standard(lagged), self.standard(other)
        length = np.linalg.norm(x, axis=1, keepdims=True)
        direction = np.divide(x, length, out=np.zeros_like(x), where=length > 0)
        along = (other_x * direction).sum(axis=1, keepdims=True)
        across = np.linalg.norm(other_x - along * direction, axis=1, keepdims=True)
        noise = self._root @ rng.standard_normal((*self._root.shape[:2], 3))
        shared, first, second = np.moveaxis(noise, -1, 0)
        sigma = np.sqrt(self.sigma2)[:, None]
        return shared + sigma * length * first, shared + sigma * (along * first + across * second)


def step_sds(posterior: Posterior, design: Design, which: Array) -> Array:
    """(D, F): the standard deviation of each factor's step."""
    sds = np.zeros((len(which), len(design.factors)))
    if design.drifting_blocks:
        variances = pooled(posterior.draws["drift_variance"])[which]
        sds[:, design.drifting] = np.sqrt(variances)[:, design.drift_block]
    return sds


def shifted(lagged: Array, newest: Array) -> Array:
    return np.hstack([newest, lagged[:, : -newest.shape[1]]])


def future_draws(
    posterior: Posterior,
    design: Design,
    horizon: int,
    rng: np.random.Generator,
    which: slice,
    origin: int,
) -> list[VarDraws]:
    """The VARs after the date at the position `origin`.

    With σ² > 0 the errors' variance depends on the path. A forecast is linear in its errors, so it
    takes the variances of a second simulated path: the same in distribution.
    """
    last, sample = posterior.var_draws(posterior.dates[origin])[which], posterior.sample
    positions = np.arange(len(pooled(posterior.draws["sigma2"])))[which]
    ahead = FuturePaths(posterior, design, last, positions, origin)
    lagged = np.tile(sample.history[origin + sample.lags : origin : -1].ravel(), (len(last), 1))
    change, covariance, future = np.zeros_like(ahead.step_sds), ahead.unsolved.covariance, []
    for external in ahead.external(horizon + 1)[1:]:
        change += ahead.drift(rng)
        if ahead.sigma2.any():
            noise = 1 + ahead.sigma2 * (ahead.standard(lagged) ** 2).sum(axis=1)
            covariance = noise[:, None, None] * ahead.omega
            errors, _ = ahead.errors(lagged, lagged, rng)
            lagged = shifted(lagged, ahead.values(lagged, external, change, errors))
        moved = design.coefficient_change(change[:, design.drifting])
        var = VarDraws(ahead.unsolved.coefficients + moved, covariance, last.lags)
        future.append(solved(design, var, ahead.factors + change))
    return future
