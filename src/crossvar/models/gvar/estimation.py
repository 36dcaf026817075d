"""The local models' estimators: OLS or reduced rank per unit, SUR, and full maximum likelihood."""

from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from crossvar.arrays import Array
from crossvar.data.weights.matrices import shares
from crossvar.models.gvar.error_correction import Relations, local_vecms
from crossvar.models.gvar.estimated_weights import WeightEstimator
from crossvar.models.gvar.kernels.data import pool_of
from crossvar.models.gvar.kernels.newton import maximise, maximise_linked
from crossvar.models.gvar.kernels.units import least_squares
from crossvar.models.gvar.layout import Layout
from crossvar.models.gvar.peaks import Climb, highest, scattered
from crossvar.models.gvar.settings import ML, OLS, REDUCED_RANK, SUR

_VANISHED = 1e-22


class Pool(NamedTuple):
    """One sample's regressors, `values` (T, R), with the stars' weights `maps` that made them.

    `moments` are their correlations once the common terms are partialled out, and `scale` their
    standard deviations then. A column with nothing left has zero moments. Reduced-rank regression
    needs neither, and gets them empty.
    """

    values: Array
    moments: Array
    scale: Array
    maps: Array
    multipliers: Array | None


class Solution(NamedTuple):
    """Standardised equations A, (M, R), with residuals Z A', and the regressors `kept`, (N, R).

    `objective` is the system's log-likelihood per date, up to a constant; NaN if not maximised.
    """

    equations: Array
    kept: Array
    objective: float
    converged: bool


@dataclass(frozen=True)
class Estimate:
    """y_t = B z_t + ε_t for the pool's columns z_t; `coefficients` is B, (M, R).

    Straight from a reduced-rank estimator, it also has each unit's `relations`.
    """

    pool: Pool
    coefficients: Array
    kept: Array
    converged: bool
    relations: tuple[Relations, ...] = ()

    @cached_property
    def residuals(self) -> Array:
        """(T, M): ε."""
        values = self.pool.values
        return values[:, : len(self.coefficients)] - values @ self.coefficients.T


class Estimator:
    """Fits one layout to any history, observed or artificial.

    With `fixed_lags` a history gives only the current values, and the lags are the observed ones.
    """

    def __init__(self, layout: Layout, method: str, *, fixed_lags: bool = False) -> None:
        self.layout, self.method, self.fixed_lags = layout, method, fixed_lags
        self._weights = WeightEstimator(layout) if layout.estimated else None
        self.vecms = local_vecms(layout) if method == REDUCED_RANK else []
        self._unit = layout.sample.unit_of_series[layout.system]
        self._regimes, counts = np.unique(layout.regime[layout.sample.lags :], return_counts=True)
        self._shares = counts / layout.n_dates

    def pool(self, history: Array) -> Pool:
        layout = self.layout
        if self._weights is None:
            return self.pool_with(history, None)
        plain = self._values(history, layout.maps, layout.star_lags[:0])
        return self.pool_with(history, self._weights.multipliers(*self._standardised(plain)))

    def pool_with(self, history: Array, multipliers: Array | None) -> Pool:
        layout = self.layout
        maps = layout.maps if multipliers is None else shares(layout.maps * multipliers)
        values = self._values(history, maps, layout.star_lags)
        if self.vecms:
            return Pool(values, np.empty((0, 0)), np.empty(0), maps, None)
        return Pool(values, *self._standardised(values), maps, multipliers)

    def solve(self, pool: Pool, *, observed: bool = False) -> Solution:
        """The `observed` sample gets a longer search for the likelihood's highest peak."""
        layout = self.layout
        equations, kept = least_squares(pool.moments, layout.first, layout.uses)
        if self.method == OLS:
            return Solution(equations, kept, np.nan, True)
        free, start = kept[self._unit], equations[layout.system]
        if not layout.simultaneous:
            system, objective, converged = self._maximise(pool, start, free)
        elif self.method == SUR:
            system, objective, converged = _gls_step(pool.moments, start, free), np.nan, True
        else:
            system, objective, converged = self._full_likelihood(pool, start, kept, observed)
        equations[layout.system] = system
        return Solution(equations, kept, objective, converged)

    def estimate(self, history: Array, *, observed: bool = False) -> Estimate:
        pool, layout = self.pool(history), self.layout
        if self.vecms:
            return self._reduced_rank(pool)
        solution = self.solve(pool, observed=observed)
        if self.method == ML and layout.simultaneous:
            system = solution.equations[layout.system]
            solution.equations[layout.system] = np.linalg.solve(system[:, layout.system], system)
        return self.in_data_units(pool, solution)

    def in_data_units(self, pool: Pool, solution: Solution) -> Estimate:
        """The standardised equations as B, with the coefficients of the common terms."""
        layout, equations, size = self.layout, solution.equations, self.layout.size
        used = solution.kept[layout.sample.unit_of_series]
        coefficients = np.where(used, -equations * pool.scale[:size, None] / pool.scale, 0.0)
        basis, triangle = layout.common_qr
        projected = basis.T @ pool.values
        left = projected[:, :size] - projected @ coefficients.T
        coefficients[:, layout.common] = np.linalg.solve(triangle, left).T
        return Estimate(pool, coefficients, solution.kept, solution.converged)

    def _reduced_rank(self, pool: Pool) -> Estimate:
        relations = tuple(vecm.solve(vecm.triangle(pool.values)) for vecm in self.vecms)
        coefficients = np.zeros((self.layout.size, pool.values.shape[1]))
        for vecm, found in zip(self.vecms, relations, strict=True):
            coefficients[vecm.rows, vecm.columns] = vecm.in_levels(found)
        converged = all(found.converged for found in relations)
        return Estimate(pool, coefficients, self.layout.uses, converged, relations)

    def _values(self, history: Array, maps: Array, star_lags: Array) -> Array:
        layout = self.layout
        values = pool_of(history, layout.external, maps, layout.regime, star_lags)
        if not self.fixed_lags:
            return values
        observed = pool_of(layout.sample.history, layout.external, maps, layout.regime, star_lags)
        return np.where(layout.endogenous_now[: values.shape[1]], values, observed)

    def _standardised(self, values: Array) -> tuple[Array, Array]:
        basis = self.layout.common_qr[0]
        projected = basis.T @ values
        left = values - basis @ projected
        squares = np.einsum("tr,tr->r", left, left)
        moving = squares > _VANISHED * (projected**2).sum(axis=0)
        norm = np.sqrt(np.where(moving, squares, 1.0))
        left *= moving / norm
        return left.T @ left, norm / np.sqrt(len(values))

    def _full_likelihood(self, pool: Pool, ols: Array, kept: Array, observed: bool) -> Climb:
        """The highest peak found. The first start is the maximum with Λ₀ = 0, which is a floor."""
        layout, lagged = self.layout, kept & ~self.layout.current
        start = least_squares(pool.moments, layout.first, lagged)[0][layout.system]
        nested, floor, _ = self._maximise(pool, start, lagged[self._unit])
        free, links = kept[self._unit], self._links(pool)
        stars = free & layout.current
        alike = stars & layout.same_variable[layout.system]
        unity = -shares(alike) * pool.scale / pool.scale[layout.system, None]
        starts = chain([nested, ols], scattered(ols, unity, free, stars, pool.moments))
        climbs = (self._maximise(pool, begin, free, links) for begin in starts)
        return highest(climbs, (nested, floor, False), pool.moments, thorough=observed)

    def _links(self, pool: Pool) -> Array:
        """(regimes, R, m): how the standardised pool moves with the system's current values."""
        layout, system = self.layout, self.layout.system
        links = np.zeros((len(self._regimes), len(pool.scale), len(system)))
        links[:, system, np.arange(len(system))] = 1.0
        links[:, layout.star_columns(0)] = pool.maps[self._regimes][:, :, system]
        return links * pool.scale[system] / pool.scale[:, None]

    def _maximise(self, pool: Pool, start: Array, free: Array, links: Array | None = None) -> Climb:
        layout = self.layout
        return (maximise if links is None else maximise_linked)(
            start,
            free,
            layout.system,
            self._unit,
            layout.current,
            pool.moments,
            np.empty((0, 0, 0)) if links is None else links,
            self._shares[:0] if links is None else self._shares,
            layout.model.max_iterations,
        )


def _gls_step(moments: Array, equations: Array, free: Array) -> Array:
    """Two-step SUR: GLS with the covariance of the residuals of `equations`."""
    rows, columns = np.nonzero(free)
    cross = equations @ moments
    precision = np.linalg.inv(cross @ equations.T)
    normal = precision[np.ix_(rows, rows)] * moments[np.ix_(columns, columns)]
    stepped = equations.copy()
    stepped[rows, columns] -= np.linalg.solve(normal, (precision @ cross)[rows, columns])
    return stepped
