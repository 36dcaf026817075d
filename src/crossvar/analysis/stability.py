"""Which draws are explosive: those whose companion matrix has a root outside the unit circle."""

import numpy as np

from crossvar.arrays import Array
from crossvar.chunks import chunks, tracked

_LARGEST_ROOT = 1 + 1e-6  # a unit root is not explosive, even after rounding
_SQUARINGS = 18
_HUGE = 1e100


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
            _outside_unit_circle(companion(lag_coefficients[which[part]]) / _LARGEST_ROOT)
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
