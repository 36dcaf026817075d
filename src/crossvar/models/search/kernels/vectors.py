"""The inner loops of the sweep.

Rows are contiguous, and have room for `length` rounded up to a multiple of 8.
"""

from numpy import arange

from crossvar.arrays import Array
from crossvar.compiled import accelerated

LANES = 8
_FAST = "crossvar.models.search.kernels.instructions"
_ROWS = arange(3.0 * 64).reshape(3, 64)


@accelerated(f"{_FAST}:add_scaled", 0.5, _ROWS[0], _ROWS[1], 11)
def add_scaled(factor: float, source: Array, target: Array, length: int) -> None:
    """target[:length] += factor * source[:length]"""
    for j in range((length + LANES - 1) // LANES * LANES):
        target[j] += factor * source[j]


@accelerated(f"{_FAST}:add_combination", _ROWS[1], _ROWS, 2, _ROWS[2], 51)
def add_combination(factors: Array, matrix: Array, count: int, target: Array, length: int) -> None:
    """target[:length] += factors[:count] @ matrix[:count, :length]"""
    for i in range(count):
        for j in range((length + LANES - 1) // LANES * LANES):
            target[j] += factors[i] * matrix[i, j]


@accelerated(f"{_FAST}:set_scaled", 0.5, _ROWS[0], _ROWS[1], 11)
def set_scaled(factor: float, source: Array, target: Array, length: int) -> None:
    """target[:length] = factor * source[:length]"""
    for j in range((length + LANES - 1) // LANES * LANES):
        target[j] = factor * source[j]
