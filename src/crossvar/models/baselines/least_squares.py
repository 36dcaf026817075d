"""Least squares that is indifferent to units of measure."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from crossvar.arrays import Array
from crossvar.data.panel import series_label
from crossvar.errors import InputError
from crossvar.models.baselines.blocks import Block

EXACT_FIT = 1e-10  # a residual this small, relative to its series, is rounding error


class LeastSquares(NamedTuple):
    """B, (M, K); triangular R with R'R = E'E; and triangular U with U'U = X'X."""

    coefficients: Array
    residual_root: Array
    regressor_root: Array


def triangular_root(matrix: Array) -> Array:
    """Upper triangular R with R'R = matrix' matrix, found without forming that product."""
    return np.asarray(np.linalg.qr(matrix, mode="r"))


def least_squares(block: Block) -> LeastSquares:
    """Needs at least as many dates as regressors and series together."""
    x = block.x
    both, split = np.hstack([x, block.y]), x.shape[1]
    root = triangular_root(both)
    redundant = np.abs(root.diagonal()) <= EXACT_FIT * np.linalg.norm(both, axis=0)
    if redundant.any():
        sample = block.sample
        labels = [*sample.regressors["label"].to_numpy()[block.columns]]
        labels += [series_label(sample.series[row]) for row in block.rows]
        raise InputError(
            f"{labels[redundant.argmax()]} is an exact combination of other terms of the VAR from "
            f"{sample.dates[0]} to {sample.dates[-1]}, so least squares has no unique answer. "
            "Leave out one of the series or terms involved, or use fewer lags."
        )
    coefficients = solve_triangular(root[:split, :split], root[:split, split:]).T
    return LeastSquares(coefficients, root[split:, split:], root[:split, :split])
