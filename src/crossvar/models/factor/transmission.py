"""Shocks traced through the factors: what each of them passes from one unit to another.

A series is the sum of its indicators and its error, so its response is the sum of the indicators'
responses and the impact. Two paths that share all later errors and all later drift differ by an
amount that is linear in the shock, so only that gap is simulated.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from crossvar.analysis.structural.spillovers import SpilloverPlan
from crossvar.analysis.structural.structure import Structure
from crossvar.arrays import Array
from crossvar.models.factor.future_paths import step_sds
from crossvar.models.factor.posterior import FactorPosterior
from crossvar.posterior.draws import VarDraws, pooled

_STREAM = 61  # keeps these random numbers apart from those of rotations and forecasts


@dataclass(frozen=True)
class Transmission:
    """Only the variables in `carriers` pass a shock on. If `conditional`, the factors drift on."""

    posterior: FactorPosterior
    structure: Structure
    plan: SpilloverPlan
    carriers: Sequence[str]
    conditional: bool

    def matrices(self) -> Array:
        """(D, source, receiver)."""
        return self.by_part([np.arange(len(self.posterior.design.factors))]).sum(axis=1)

    def by_part(self, parts: Sequence[Array]) -> Array:
        """(D, 1 + parts, source, receiver): the impact, then what each set of factors adds."""
        design, plan = self.posterior.design, self.plan
        reach = design.loadings.T * design.series_scaling[1] @ plan.receivers

        def compute(_: VarDraws, impact: Array, which: Array, date: pd.Period | None) -> Array:
            impact = impact @ plan.sources
            summed = self._indicators(impact, which, self.posterior.position(date))
            passed = (np.tensordot(summed[part], reach[part], (0, 0)) for part in parts)
            return np.stack([impact.mT @ plan.receivers, *passed], axis=1)

        units = len(plan.units)
        return self.structure.average(
            compute,
            shape=(1 + len(parts), units, units),
            working_cells=units * (3 * len(design.terms) + 2 * design.n_lagged),
            shocks=plan.shocks,
            size=plan.size,
            placed=True,
        )

    def _indicators(self, impact: Array, which: Array, position: int) -> Array:
        """(J, D, source): the response of each term, summed over the horizons after the impact."""
        design, draws = self.posterior.design, self.posterior.draws
        size, count = len(design.sample.series), len(design.factors)
        is_open = np.array([name in self.carriers for _, name in design.sample.series])
        lag_weights = design.index_weights * np.tile(is_open, design.sample.lags)
        current_weights = design.current_weights * is_open
        terms = np.empty((len(design.terms), len(which), 1))
        terms[:count, :, 0] = pooled(draws["factors"])[which, position].T
        if design.side:
            terms[count:, :, 0] = pooled(draws["side_coefficients"])[which].T
        sds = step_sds(self.posterior, design, which).T[..., None]
        rng = np.random.default_rng([self.structure.seed, _STREAM, position, int(which[0])])

        lagged = np.zeros((design.n_lagged, len(which), impact.shape[2]))
        lagged[:size] = impact.swapaxes(0, 1) / design.series_scaling[1][:, None, None]
        total = np.zeros((len(terms), *lagged.shape[1:]))
        for _ in range(self.plan.horizon):
            if self.conditional:
                terms[:count] += sds * rng.standard_normal(sds.shape)
            indicators = terms * np.tensordot(lag_weights, lagged, 1)
            if design.contemporaneous:
                moved = np.tensordot(design.loadings, indicators, 1)
                indicators += terms * np.tensordot(current_weights, moved, 1)
            total += indicators
            lagged = np.concatenate([np.tensordot(design.loadings, indicators, 1), lagged[:-size]])
        return total
