"""Cross-products and Cholesky factors, a tile of sums at a time.

At our sizes BLAS spends as long on copying as on arithmetic. A tile may reach `MARGIN` rows and
columns beyond the part asked for, so the matrices need that much room.
"""

import math

from crossvar.arrays import Array
from crossvar.compiled import inlined, subroutine
from crossvar.models.search.kernels.lanes import Lanes, load, span, spread, store, total
from crossvar.models.search.kernels.vectors import LANES

MARGIN = 2 * LANES
SIDE = 3  # of a tile of cross-products
_PANEL = 4
Three = tuple[float, float, float]


@subroutine
def cross_products(rows: Array, count: int, out: Array) -> None:
    """The upper triangle of rows[:count] @ rows[:count].T."""
    for i in range(0, count, SIDE):
        for j in range(i, count, SIDE):
            sums = cross_tile(rows, i, j)
            for p in range(SIDE):
                out[i + p, j], out[i + p, j + 1], out[i + p, j + 2] = sums[p]


@inlined
def cross_tile(rows: Array, i: int, j: int) -> tuple[Three, Three, Three]:
    """Three rows from i on, by three from j on."""
    s00 = s01 = s02 = s10 = s11 = s12 = s20 = s21 = s22 = spread(0.0)
    for t in range(0, rows.shape[1], span()):
        a0, a1, a2 = load(rows, (i, t)), load(rows, (i + 1, t)), load(rows, (i + 2, t))
        b0, b1, b2 = load(rows, (j, t)), load(rows, (j + 1, t)), load(rows, (j + 2, t))
        s00, s01, s02 = s00 + a0 * b0, s01 + a0 * b1, s02 + a0 * b2
        s10, s11, s12 = s10 + a1 * b0, s11 + a1 * b1, s12 + a1 * b2
        s20, s21, s22 = s20 + a2 * b0, s21 + a2 * b1, s22 + a2 * b2
    return (
        (total(s00), total(s01), total(s02)),
        (total(s10), total(s11), total(s12)),
        (total(s20), total(s21), total(s22)),
    )


@subroutine
def condense(matrix: Array, pivots: int, size: int) -> None:
    """In the upper triangle: Cholesky's U in the first `pivots` rows, the Schur complement after.

    A matrix that is not positive definite gives NaN. The lower triangle is spoilt.
    """
    for top in range(0, size, _PANEL):
        left = top // LANES * LANES
        for i in range(top, min(top + _PANEL, size)):  # leftovers would decay to slow denormals
            for j in range(left, i):
                matrix[i, j] = 0.0
            for j in range(size, size + MARGIN, span()):
                store(matrix, (i, j), spread(0.0))
        for j in range(left, size, 2 * span()):
            _subtract_above(matrix, min(top, pivots), top, j)
        for i in range(top, min(top + _PANEL, size)):
            for k in range(top, min(i, pivots)):
                factor = matrix[k, i]
                for j in range(left, size, span()):
                    store(matrix, (i, j), load(matrix, (i, j)) - factor * load(matrix, (k, j)))
            if i < pivots:
                factor = 1.0 / math.sqrt(matrix[i, i])
                for j in range(left, size, span()):
                    store(matrix, (i, j), factor * load(matrix, (i, j)))


@inlined
def _subtract_above(matrix: Array, done: int, i: int, j: int) -> None:
    """What the first `done` rows explain of four rows from i on, and two spans from j on."""
    a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = spread(0.0)
    for k in range(done):
        a, b, row = load(matrix, (k, j)), load(matrix, (k, j + span())), matrix[k, i:]
        a0, a1, a2, a3 = a0 + row[0] * a, a1 + row[1] * a, a2 + row[2] * a, a3 + row[3] * a
        b0, b1, b2, b3 = b0 + row[0] * b, b1 + row[1] * b, b2 + row[2] * b, b3 + row[3] * b
    _subtract(matrix, i, j, a0, b0)
    _subtract(matrix, i + 1, j, a1, b1)
    _subtract(matrix, i + 2, j, a2, b2)
    _subtract(matrix, i + 3, j, a3, b3)


@inlined
def _subtract(matrix: Array, i: int, j: int, first: Lanes, second: Lanes) -> None:
    store(matrix, (i, j), load(matrix, (i, j)) - first)
    store(matrix, (i, j + span()), load(matrix, (i, j + span())) - second)
