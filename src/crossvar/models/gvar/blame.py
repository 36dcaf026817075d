"""Which units make a Global VAR explosive, and lower ranks under which it is not."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eig

from crossvar.analysis.stability import UNIT_ROOT, companion
from crossvar.arrays import Array
from crossvar.models.gvar.error_correction import local_vecms
from crossvar.models.gvar.estimation import Estimate
from crossvar.models.gvar.layout import Layout
from crossvar.models.gvar.solved import final_run, stacked

_SUSPECTS_AT_ONCE = 4
_MUST_FALL_TO = 0.9  # of the excess: a rank is not given up for next to nothing
_WORK_FOR_THE_SEARCH = 4e9  # eigenvalue problems, each costing the cube of its order
_FEWEST_TRIALS, _MOST_TRIALS = 24, 400


@dataclass(frozen=True)
class Blame:
    """`units` are those most to blame, the worst first. With `ranks` the largest root is `root`."""

    units: list[str]
    ranks: dict[str, int]
    root: float


def blame(layout: Layout, estimate: Estimate) -> Blame:
    """Lower one rank at a time, always that which takes most off the explosive roots."""
    search = _Search(layout, estimate)
    ranks, coefficients = layout.ranks.copy(), estimate.coefficients
    shares, moduli = search.participation(coefficients)
    order = np.argsort(-shares)[:3]
    units = [layout.units[at] for at in order if shares[at] >= shares.max() / 4]
    while search.vecms and moduli.max() > UNIT_ROOT:
        suspects = [
            at for at in np.argsort(-shares) if ranks[at] and search.vecms[at].pattern is None
        ]
        if (step := search.best_step(coefficients, ranks, suspects, _excess(moduli))) is None:
            break
        position, rank, coefficients = step
        ranks[position] = rank
        shares, moduli = search.participation(coefficients)
    lowered = {layout.units[at]: int(ranks[at]) for at in np.flatnonzero(ranks != layout.ranks)}
    return Blame(units, lowered, float(moduli.max()))


class _Search:
    def __init__(self, layout: Layout, estimate: Estimate) -> None:
        self.layout, self.pool, self.vecms = layout, estimate.pool, local_vecms(layout)
        affordable = _WORK_FOR_THE_SEARCH / (layout.size * layout.sample.lags) ** 3
        self.trials = int(np.clip(affordable, _FEWEST_TRIALS, _MOST_TRIALS))

    def participation(self, coefficients: Array) -> tuple[Array, Array]:
        """Each unit's part in the explosive roots, and the moduli of all roots.

        A state's part in a root is the product of its entries in the left and right eigenvectors,
        which no unit of measure affects.
        """
        roots, left, right = eig(self._companion(coefficients), left=True)
        layout, moduli = self.layout, np.abs(roots)
        parts = (left.conj() * right)[:, moduli > UNIT_ROOT]
        by_series = parts.reshape(layout.sample.lags, layout.size, -1).sum(axis=0)
        by_unit = np.abs(np.add.reduceat(by_series, layout.first[:-1]))
        return by_unit / by_unit.sum(axis=0) @ np.log(moduli[moduli > UNIT_ROOT]), moduli

    def best_step(
        self, coefficients: Array, ranks: Array, suspects: list[int], excess: float
    ) -> tuple[int, int, Array] | None:
        """The best of the first few steps that help at all: the unit, its rank, and the new B.

        A step takes one off a suspect's rank, or any number off the chief suspect's.
        """
        steps = [(position, ranks[position] - 1) for position in suspects]
        deeper = [(position, lower) for position, rank in steps[:1] for lower in range(rank)[::-1]]
        steps[_SUSPECTS_AT_ONCE:_SUSPECTS_AT_ONCE] = deeper
        best = None
        for count, (position, rank) in enumerate(steps[: self.trials], start=1):
            self.trials -= 1
            vecm, tried = self.vecms[position], coefficients.copy()
            relations = vecm.solve(vecm.triangle(self.pool.values), rank)
            tried[vecm.rows, vecm.columns] = vecm.in_levels(relations)
            left = _excess(np.abs(np.linalg.eigvals(self._companion(tried))))
            if left < _MUST_FALL_TO * excess:
                best, excess = (position, rank, tried), left
            if best is not None and (not left or count >= _SUSPECTS_AT_ONCE):
                break
        return best

    def _companion(self, coefficients: Array) -> Array:
        layout = self.layout
        impact, terms = stacked(layout, coefficients, self.pool.maps, final_run(layout))
        lags = np.linalg.solve(impact, terms[:, : layout.size * layout.sample.lags])
        return companion(lags[None])[0]


def _excess(moduli: Array) -> float:
    return float(np.log(moduli[moduli > UNIT_ROOT]).sum())
