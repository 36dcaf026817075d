"""The products of many paths with each other, by BLAS."""

import numpy as np

from crossvar.arrays import Array
from crossvar.compiled import accelerated, scipy_routine, subroutine

_syrk = scipy_routine("cython_blas", "dsyrk", 10)
_LETTERS = np.array(list(b"LT"), dtype=np.uint8)
_FACTORS = np.array([1.0, 0.0])


@subroutine
def _cross_products(paths: Array, count: int, out: Array, sizes: Array) -> None:
    letters, factors = _LETTERS, _FACTORS
    sizes[0], sizes[1], sizes[2] = count, paths.shape[1], out.shape[1]
    lower, transposed = letters.ctypes.data, letters[1:].ctypes.data
    side, length, stride = sizes.ctypes.data, sizes[1:].ctypes.data, sizes[2:].ctypes.data
    one, zero = factors.ctypes.data, factors[1:].ctypes.data
    source, target = paths.ctypes.data, out.ctypes.data
    _syrk(lower, transposed, side, length, one, source, length, zero, target, stride)


@accelerated(_cross_products, np.tri(3, 8), 3, np.eye(4), np.array([3, 8, 4, 0], dtype=np.int32))
def cross_products(paths: Array, count: int, out: Array, sizes: Array) -> None:
    """The upper triangle of paths[:count] @ paths[:count].T. `sizes` is room for four int32."""
    for a in range(count):
        for b in range(a, count):
            total = 0.0
            for t in range(paths.shape[1]):
                total += paths[a, t] * paths[b, t]
            out[a, b] = total
