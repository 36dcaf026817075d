"""Pacifico's two kinds of conditional forecast. Both impose a path one date at a time."""

from dataclasses import replace

import numpy as np
from scipy.linalg import orth

from crossvar.analysis.forecasting.conditioning import Batch, Conditioned, Paths
from crossvar.analysis.forecasting.forecast import Forecast, forecast
from crossvar.analysis.forecasting.simulation import Simulation
from crossvar.arrays import Array
from crossvar.data.labels import Names
from crossvar.models.factor.same_date import SolvedDraws

DISPLACE, FIX = "displace", "fix"
_ROUNDING = 1e-12
_ONE_AT_A_TIME = "Conditions are imposed one date at a time, whereas forecast imposes them jointly."
_MEANING = {
    DISPLACE: "The given series are set to their path; the other errors stay as they are.",
    FIX: "Each date's errors deliver that date's conditions, and the other errors move with them.",
}


class DateByDate(Simulation):
    """A later condition does not move an earlier date, as it does in a joint conditioning."""

    kind = FIX

    def _impose(
        self, batch: Batch, part: slice, free: Paths, baseline: Paths, rng: np.random.Generator
    ) -> Conditioned:
        count, _, size, _ = baseline.values.shape
        paths, constraints = baseline, self.observed + self.scenario
        for step in sorted({one.last for one in constraints}):
            due = [one for one in constraints if one.last == step]
            impacts = None
            if self.kind == DISPLACE:
                var, own = batch.steps[step], np.broadcast_to(np.eye(size), (count, size, size))
                effects = var.multiplier if isinstance(var, SolvedDraws) else own
                loadings = {one.column: one.loading for one in due}
                impacts = [effects @ _displaced(np.array([*loadings.values()]))] * len(batch.steps)
            paths = batch.condition(paths, due, rng, impacts, step).paths
        # A series that the path has not reached yet should differ by zero, not by rounding.
        spread = baseline.values[..., 0].std(axis=0)[..., None]
        untouched = np.abs(paths.values - baseline.values) < _ROUNDING * spread
        paths = replace(paths, values=np.where(untouched, baseline.values, paths.values))
        # How plausible the scenario is does not depend on how it is brought about.
        return replace(super()._impose(batch, part, free, baseline, rng), paths=paths)


def _displaced(loadings: Array) -> Array:
    """(M, S): the ways in which the series may move to meet conditions with these weights (C, M).

    A group's members move alike, unless groups that differ only in their weights forbid it.
    """
    alike = orth((loadings != 0).T.astype(float))
    enough = np.linalg.matrix_rank(loadings @ alike) == np.linalg.matrix_rank(loadings)
    return alike if enough else orth(loadings.T)


def scenario(
    simulation: DateByDate, kind: str, *, levels: bool, band: float, series: Names | None
) -> Forecast:
    simulation.kind = kind
    simulation.manner = f"{_ONE_AT_A_TIME} {_MEANING[kind]}"
    return forecast(simulation, levels=levels, band=band, series=series)
