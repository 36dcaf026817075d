"""The QR decomposition's triangle, from which regressions are solved."""

import numpy as np

from crossvar.arrays import Array


def triangular_root(matrix: Array) -> Array:
    """Upper triangular R with R'R = matrix' matrix, found without forming that product.

    Its diagonal is what each column adds to those before it.
    """
    return np.asarray(np.linalg.qr(matrix, mode="r"))
