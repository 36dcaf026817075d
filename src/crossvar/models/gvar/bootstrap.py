"""The bootstrap draws that make a Global VAR a `Fit`."""

from dataclasses import dataclass

import numpy as np

from crossvar.arrays import Array
from crossvar.checks import require_memory
from crossvar.models.gvar.estimation import Estimate, Estimator
from crossvar.models.gvar.layout import Layout
from crossvar.models.gvar.replications import Outcome
from crossvar.models.gvar.solved import Process, final_run, lost_freedom, stacked

DIMS = {
    "local": ("local_coefficient",),
    "current": ("current_coefficient",),
    "local_variance": ("series",),
    "converged": (),
    "long_run_statistic": ("local_model",),
    "multipliers": ("star", "other_series"),
}

_MOST_DRAWS, _FEWEST_DRAWS = 1000, 200
_BYTES_FOR_DRAWS = 3e8
_SHRINKAGE_IF_SINGULAR = 0.01


@dataclass(frozen=True)
class Redraw:
    """One replication: a sample from the estimated model, and the same model estimated on it."""

    estimator: Estimator
    process: Process

    @classmethod
    def around(cls, layout: Layout, estimate: Estimate, count: int) -> "Redraw":
        require_memory(count * _bytes_per_draw(layout), f"{count:,} draws", "Ask for fewer draws.")
        process = Process.of(layout, estimate)
        fixed = process.explodes()
        estimator = Estimator(layout, layout.model._method, fixed_lags=fixed)
        return cls(estimator, process.around(layout.sample.y) if fixed else process)

    def __call__(self, rng: np.random.Generator) -> Outcome:
        layout = self.estimator.layout
        estimate = self.estimator.estimate(self.process.draw(rng))
        drawn = as_draw(layout, estimate)
        lost = (layout.uses & ~estimate.kept)[:, : layout.first_star]
        if lost.any() or not all(np.isfinite(values).all() for values in drawn.values()):
            return None
        np.linalg.cholesky(drawn["covariance"])  # analyses rely on it; failing is a breakdown
        if layout.model.long_run:
            drawn["long_run_statistic"] = np.array([one.statistic for one in estimate.relations])
        return drawn | {"converged": estimate.converged}


def as_draw(layout: Layout, estimate: Estimate) -> dict[str, Array]:
    """What a fit stores of one estimate."""
    coefficients, covariance = reduced_form(layout, estimate)
    variance = (estimate.residuals**2).mean(axis=0) * lost_freedom(layout, estimate.kept)
    drawn = {"coefficients": coefficients, "covariance": covariance, "local_variance": variance}
    if layout.time_varying or layout.model.cointegrated:
        drawn["local"] = estimate.coefficients[local_cells(layout)]
    elif (cells := current_cells(layout)).any():
        drawn["current"] = estimate.coefficients[cells]
    if estimate.pool.multipliers is not None:
        drawn["multipliers"] = estimate.pool.multipliers
    return drawn


def reduced_form(layout: Layout, estimate: Estimate) -> tuple[Array, Array]:
    """The coefficients and the covariance of the VAR that carries on from the sample."""
    impact, terms = stacked(layout, estimate.coefficients, estimate.pool.maps, final_run(layout))
    solved = np.linalg.solve(impact, np.hstack([terms, estimate.residuals.T]))
    coefficients, errors = np.hsplit(solved, [terms.shape[1]])
    covariance = errors @ errors.T * lost_freedom(layout, estimate.kept) / layout.n_dates
    share = shrinkage(layout)
    return coefficients, (1 - share) * covariance + share * np.diag(covariance.diagonal())


def shrinkage(layout: Layout) -> float:
    """The share by which the covariance is pulled to its diagonal: by default only if singular."""
    if layout.model.shrinkage is not None:
        return layout.model.shrinkage
    return _SHRINKAGE_IF_SINGULAR if too_wide(layout) else 0.0


def too_wide(layout: Layout) -> bool:
    """Whether there are too many series for the residuals' covariance to have full rank."""
    return bool(layout.size > layout.n_dates - layout.n_regressors(layout.uses).max())


def local_cells(layout: Layout) -> Array:
    """(M, R): where B can differ from zero."""
    return layout.uses[layout.sample.unit_of_series] | layout.common


def current_cells(layout: Layout) -> Array:
    """(M, R): the coefficients of current stars and of dominant units' current series."""
    return local_cells(layout) & layout.endogenous_now


def default_draws(layout: Layout) -> int:
    affordable = int(_BYTES_FOR_DRAWS / _bytes_per_draw(layout)) // 100 * 100
    return min(_MOST_DRAWS, max(_FEWEST_DRAWS, affordable))


def _bytes_per_draw(layout: Layout) -> int:
    return 8 * layout.size * layout.first_star
