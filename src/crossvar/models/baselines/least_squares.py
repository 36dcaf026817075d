"""Least squares that is indifferent to units of measure."""

from typing import NamedTuple

import numpy as np

from crossvar.arrays import Array
from crossvar.data.panel import series_label
from crossvar.errors import InputError
from crossvar.models.baselines.blocks import Block
from crossvar.models.triangular import triangular_root

EXACT_FIT = 1e-10  # a residual this small, relative to its series, is rounding error


class LeastSquares(NamedTuple):
    """B, (M, K); triangular R with R'R = E'E; and triangular U with U'U = X'X."""

    coefficients: Array
    residual_root: Array
    regressor_root: Array


def factored(x: Array, y: Array) -> tuple[Array, Array]:
    """The triangular root of [X Y], and which columns are combinations of those before them."""
    both = np.hstack([x, y])
    root = triangular_root(both)
    return root, np.abs(root.diagonal()) <= EXACT_FIT * np.linalg.norm(both, axis=0)


def least_squares(block: Block) -> LeastSquares:
    """Needs at least as many dates as regressors and series together."""
    x = block.x
    root, redundant = factored(x, block.y)
    if redundant.any():
        sample = block.sample
        labels = [*sample.regressors["label"].to_numpy()[block.columns]]
        labels += [series_label(sample.series[row]) for row in block.rows]
        raise InputError(
            f"{labels[redundant.argmax()]} is an exact combination of other terms of the VAR from "
            f"{sample.dates[0]} to {sample.dates[-1]}, so least squares has no unique answer. "
            "Leave out one of the series or terms involved, or use fewer lags."
        )
    return solved(root, x.shape[1])


def solved(root: Array, split: int) -> LeastSquares:
    """From the root of [X Y], whose first `split` columns are X's."""
    # Not SciPy's solve_triangular: alternating with NumPy, it slows rolling windows tenfold.
    coefficients = np.linalg.solve(root[:split, :split], root[:split, split:]).T
    return LeastSquares(coefficients, root[split:, split:], root[:split, :split])
