"""The recursion y_t = [A_1 ... A_P]_t (y_{t-1}, ..., y_{t-P}) + u_t, forwards and backwards.

Everything is batched over D draws. `transitions` has one (D, M, MP) array per step.
"""

from collections.abc import Sequence

import numpy as np

from crossvar.arrays import Array


def run_forward(
    transitions: Sequence[Array], impulses: Array, initial: Array | None = None
) -> Array:
    """The paths (D, H, M, S) that follow S sets of `impulses` (D, up to H, M, S).

    `initial` ([D,] P, M) holds the values before the first step, oldest first; by default zeros.
    """
    draws, given, size, columns = impulses.shape
    steps, lags = len(transitions), transitions[0].shape[2] // size
    # Time runs backwards in the buffer, so that the P lags of a step are one contiguous block.
    buffer = np.zeros((draws, steps + lags, size, columns))
    paths = buffer[:, steps - 1 :: -1]
    paths[:, :given] = impulses
    if initial is not None:
        buffer[:, steps:] = initial[..., ::-1, :, None]
    for step in range(initial is None, steps):
        lagged = buffer[:, steps - step : steps - step + lags]
        paths[:, step] += transitions[step] @ lagged.reshape(draws, -1, columns)
    return paths


def run_backward(transitions: Sequence[Array], weights: Array) -> Array:
    """(D, H, C, M): how an impulse at each step moves C sums of the path, Σ_t weights_t y_t.

    `weights` is (H, C, M). The cost grows with C, not with the number of shocks.
    """
    steps, _, size = weights.shape
    effects = np.repeat(weights[None], len(transitions[0]), axis=0)
    for step in range(steps - 1, 0, -1):
        passed = effects[:, step] @ transitions[step]
        for lag in range(1, min(passed.shape[2] // size, step) + 1):
            effects[:, step - lag] += passed[:, :, (lag - 1) * size : lag * size]
    return effects


def propagate(lag_coefficients: Array, impact: Array, horizon: int) -> Array:
    """Responses (D, horizon + 1, M, S) to the S shocks whose impacts are (D, M, S)."""
    return run_forward([lag_coefficients] * (horizon + 1), impact[:, None])
