"""SciPy's LAPACK, for the one factorisation that is large enough to gain from it."""

import math

import numpy as np

from crossvar.arrays import Array
from crossvar.compiled import accelerated, subroutine
from crossvar.compiled import scipy_routine as _routine

_potrf = _routine("cython_lapack", "dpotrf", 5)
_trsm = _routine("cython_blas", "dtrsm", 11)
_syrk = _routine("cython_blas", "dsyrk", 10)

# Fortran takes every argument by address.
_LETTERS = np.array(list(b"LRTN"), dtype=np.uint8)
_SIGNS = np.array([1.0, -1.0])


@subroutine
def _condense(matrix: Array, pivots: int, size: int, sizes: Array) -> None:
    """To Fortran, the upper triangle of a C array is the lower one."""
    letters, signs = _LETTERS, _SIGNS
    sizes[0], sizes[1], sizes[2] = pivots, size - pivots, matrix.shape[1]
    lower, right = letters.ctypes.data, letters[1:].ctypes.data
    transposed, plain = letters[2:].ctypes.data, letters[3:].ctypes.data
    first, rest = sizes.ctypes.data, sizes[1:].ctypes.data
    stride, status = sizes[2:].ctypes.data, sizes[3:].ctypes.data
    one, minus_one = signs.ctypes.data, signs[1:].ctypes.data
    top, side = matrix.ctypes.data, matrix[0, pivots:].ctypes.data
    corner = matrix[pivots, pivots:].ctypes.data
    _potrf(lower, first, top, stride, status)
    if sizes[3] != 0:
        matrix[0, 0] = np.nan
    _trsm(right, lower, transposed, plain, rest, first, one, top, stride, side, stride)
    _syrk(lower, plain, rest, first, minus_one, side, stride, one, corner, stride)


@accelerated(_condense, np.eye(6) + 1, 2, 5, np.array([2, 3, 6, 0], dtype=np.int32))
def condense(matrix: Array, pivots: int, size: int, sizes: Array) -> None:
    """In the upper triangle: Cholesky's U in the first `pivots` rows, the Schur complement after.

    `sizes` is room for four int32. A matrix that is not positive definite gives NaN.
    """
    for k in range(pivots):
        root = math.sqrt(matrix[k, k]) if matrix[k, k] > 0.0 else np.nan
        for j in range(k, size):
            matrix[k, j] /= root
        for i in range(k + 1, size):
            for j in range(i, size):
                matrix[i, j] -= matrix[k, i] * matrix[k, j]
