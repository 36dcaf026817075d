"""Which draws are explosive: those whose companion matrix has a root outside the unit circle."""

from dataclasses import dataclass
from math import ceil, log10

import numpy as np

from crossvar.arrays import Array
from crossvar.chunks import chunks, tracked

UNIT_ROOT = 1 + 1e-6  # the largest modulus that is a unit root and rounding, not an explosive one
_SQUARINGS = 18
_HUGE = 1e100
# Explosive draws matter at a horizon if by then the root has doubled an effect in so many of all.
_SHARE_THAT_MATTERS = 0.05


@dataclass(frozen=True)
class Explosiveness:
    """The `share` of draws that are explosive, and the largest `roots` of a sample of those."""

    share: float
    roots: Array

    @property
    def harmless_for(self) -> float:
        """The longest horizon at which they do not matter."""
        if self.share <= _SHARE_THAT_MATTERS:
            return np.inf
        root = np.quantile(self.roots, 1 - _SHARE_THAT_MATTERS / self.share)
        return float(np.floor(np.log(2) / np.log(max(root, UNIT_ROOT))))

    def describe(self, horizon: int | None = None) -> str:
        usual, high = np.quantile(self.roots, [0.5, 0.9])
        digits = max(2, 1 + ceil(-log10(max(usual, UNIT_ROOT) - 1)))
        size = f"An explosive draw's largest root is typically {usual:.{digits}f}"
        if high - usual >= 10.0**-digits:
            size += f", and above {high:.{digits}f} in a tenth of them"
        if (limit := self.harmless_for) == np.inf:
            return f"{size}; they are too few to move the medians and bands much."
        if horizon is None:
            return f"{size}; that matters at horizons beyond {limit:,.0f}."
        with np.errstate(over="ignore"):
            growth = f"Over {horizon:,} date(s) {high:.{digits}f} compounds to {high**horizon:.3g}"
        if horizon <= limit:
            return f"{size}. {growth}, so they matter little at this horizon."
        return f"{size}. {growth}, so distrust the results beyond {limit:,.0f} date(s)."


def largest_roots(lag_coefficients: Array) -> Array:
    return np.abs(np.linalg.eigvals(companion(lag_coefficients))).max(axis=1)


def companion(lag_coefficients: Array) -> Array:
    """(D, MP, MP) from (D, M, MP)."""
    draws, size, order = lag_coefficients.shape
    shift = np.broadcast_to(np.eye(order - size, order), (draws, order - size, order))
    return np.concatenate([lag_coefficients, shift], axis=1)


def explosive(lag_coefficients: Array, which: Array) -> Array:
    """Whether each of the draws `which` is explosive."""
    parts = chunks(len(which), 4 * lag_coefficients.shape[2] ** 2)
    return np.concatenate(
        [
            _outside_unit_circle(companion(lag_coefficients[which[part]]) / UNIT_ROOT)
            for part in tracked(parts, "Finding explosive draws")
        ]
    )


def _outside_unit_circle(matrices: Array) -> Array:
    """A few squarings settle most draws, at a fraction of the cost of their eigenvalues.

    For any power of a matrix, |trace| / order ≤ largest root ≤ norm.
    """
    order = matrices.shape[1]
    outside = np.zeros(len(matrices), dtype=bool)
    undecided = np.ones(len(matrices), dtype=bool)
    active, powers = np.arange(len(matrices)), matrices
    for _ in range(_SQUARINGS):
        norms = np.einsum("dij,dij->d", powers, powers)
        grows = np.abs(np.einsum("dii->d", powers)) > order
        settled = grows | (norms < 1)
        outside[active[grows]] = True
        undecided[active[settled]] = False
        going_on = ~settled & (norms < _HUGE)
        if not going_on.all():
            active, powers = active[going_on], powers[going_on]
        powers = powers @ powers
    if undecided.any():
        outside[undecided] = np.abs(np.linalg.eigvals(matrices[undecided])).max(axis=1) > 1
    return outside
