"""The likelihood ratio of a Global VAR against the unrestricted VAR, on one sample."""

import numpy as np

from crossvar.arrays import Array
from crossvar.models.gvar.estimation import Estimator, Pool
from crossvar.models.gvar.kernels.algebra import swept
from crossvar.models.gvar.kernels.newton import maximise
from crossvar.models.gvar.kernels.units import least_squares, residual_moments
from crossvar.models.gvar.layout import Layout
from crossvar.models.gvar.replications import Outcome
from crossvar.models.gvar.settings import ML

_NO_LINKS, _NO_SHARES = np.empty((0, 0, 0)), np.empty(0)


class Ratio:
    """LR = T (log |Σ_restricted| - log |Σ_unrestricted|), both for reduced-form errors.

    Dominant units are conditioned on. Without contemporaneous stars, a unit's exogenous series
    stay in its own equations in the unrestricted VAR too, so that only W is at stake.
    """

    def __init__(self, layout: Layout, *, fixed_lags: bool = False) -> None:
        self.layout, self.estimator = layout, Estimator(layout, ML, fixed_lags=fixed_lags)
        wide = layout.wide[layout.ordinary]
        shared = wide.all(axis=0)
        specific = np.flatnonzero(wide.any(axis=0) & ~shared)
        self._n_shared = int(shared.sum())
        self._columns = np.concatenate([np.flatnonzero(shared), layout.system, specific])
        self._own_exog = np.ascontiguousarray(wide[:, self._columns[self._n_shared :]])
        self._sizes = np.diff(layout.first)[layout.ordinary]
        self._first = np.append(0, self._sizes.cumsum())
        self._unit = np.repeat(np.arange(len(wide)), self._sizes)
        self._own = np.zeros_like(wide)
        self._own[self._unit, layout.system] = True

    def __call__(self, history: Array, *, by_unit: bool = False, observed: bool = False) -> Outcome:
        """`statistic` and `converged`; with `by_unit`, each unit's statistic in `units` too."""
        layout, pool = self.layout, self.estimator.pool(history)
        restricted = self.estimator.solve(pool, observed=observed)
        unrestricted, converged = self.unrestricted(pool)
        statistic = 2 * layout.n_dates * (unrestricted - restricted.objective)
        lost = (layout.uses & ~restricted.kept)[:, : layout.first_star]
        if lost.any() or not np.isfinite(statistic):
            return None
        found = {"statistic": statistic, "converged": converged and restricted.converged}
        return found | {"units": self._by_unit(pool, restricted.kept)} if by_unit else found

    def restrictions(self, kept: Array) -> Array:
        """How many coefficients fewer than the unrestricted VAR each unit of the system has."""
        layout = self.layout
        return self._sizes * (layout.wide.sum(axis=1) - kept.sum(axis=1))[layout.ordinary]

    def bartlett_factor(self, freedom: int) -> float:
        """That of a multivariate regression in which each equation loses equally many terms."""
        layout, size = self.layout, len(self._unit)
        regressors = layout.n_regressors(layout.wide)[layout.ordinary][self._unit].mean()
        return 1 - (regressors + (size - freedom / size + 1) / 2) / layout.n_dates

    def unrestricted(self, pool: Pool) -> tuple[float, bool]:
        """-½ log |Σ| of the standardised unrestricted VAR, and whether it converged."""
        count = self._n_shared
        moments = swept(pool.moments, self._columns, count)[count:, count:]
        if len(moments) == len(self._unit):
            return -np.log(np.linalg.cholesky(moments).diagonal()).sum(), True
        moments = np.ascontiguousarray(moments)
        start, kept = least_squares(moments, self._first, self._own_exog)
        own, current = np.arange(len(self._unit)), np.zeros(len(moments), dtype=bool)
        limit = self.layout.model.max_iterations
        return maximise(
            start, kept[self._unit], own, self._unit, current, moments, _NO_LINKS, _NO_SHARES, limit
        )[1:]

    def _by_unit(self, pool: Pool, kept: Array) -> Array:
        """Each unit's LR when it alone is restricted: limited-information maximum likelihood.

        It is -T Σ log ρ over the G largest shares ρ of variance that the excluded regressors
        leave in combinations of the unit's G series and its current stars.
        """
        layout, kept = self.layout, kept[self.layout.ordinary]
        targets = self._own | kept & layout.current
        counts = targets.sum(axis=1)
        width = int(counts.max())
        narrow = residual_moments(pool.moments, targets, kept & ~layout.current, width)
        wide = residual_moments(pool.moments, targets, layout.wide[layout.ordinary], width)
        places = np.arange(width)
        narrow[:, places, places] += places >= counts[:, None]
        whiten = np.linalg.inv(np.linalg.cholesky(narrow))
        left = np.linalg.eigvalsh(whiten @ wide @ whiten.swapaxes(1, 2))[:, ::-1]
        return -layout.n_dates * np.log(np.where(places < self._sizes[:, None], left, 1)).sum(
            axis=1
        )
