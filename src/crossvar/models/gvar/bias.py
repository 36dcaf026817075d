"""Correcting bootstrap draws for bias.

Draws from the estimated model carry the estimator's bias twice: once in the estimate that they
start from, and once more in their own estimation. The second is their mean less the estimate, so
moving them back by twice that removes both (Kilian 1998, with one bootstrap for his two).

In persistent data the full correction overshoots into explosive roots. Kilian shrinks it until the
VAR is stable, which in a large model leaves next to nothing; here the correction of the
estimate's own bias is halved.
"""

import numpy as np
from scipy.linalg import eigh

from crossvar.analysis.stability import UNIT_ROOT
from crossvar.arrays import Array
from crossvar.chunks import chunks
from crossvar.data.weights.matrices import shares
from crossvar.models.gvar.bootstrap import as_draw, local_cells, shrinkage
from crossvar.models.gvar.error_correction import LocalVecm, local_vecms
from crossvar.models.gvar.estimation import Estimate
from crossvar.models.gvar.layout import Layout
from crossvar.models.gvar.settings import OLS
from crossvar.models.gvar.solved import companion_roots, final_run, stacked

FEWEST_DRAWS = 30
FULL, HALVED = 2.0, 1.5  # multiples of the measured bias by which the draws move
_WILD = 4.0  # times the median draw's error variance


def correct(layout: Layout, estimate: Estimate, arrays: dict[str, Array]) -> float:
    """Move the draws in place, and return the multiple of the bias; 0 if they stay as they are."""
    by_unit = "local" in arrays
    # Joint estimates of the current stars have no mean: they lie near a singular I - Λ₀W.
    meanless = layout.simultaneous and layout.model.estimator != OLS
    if len(arrays["coefficients"]) < FEWEST_DRAWS or (by_unit and meanless):
        return 0.0
    point = as_draw(layout, estimate)
    size = (arrays["covariance"].diagonal(axis1=1, axis2=2) / point["covariance"].diagonal()).mean(
        1
    )
    typical = size < _WILD * np.median(size)
    means = {name: np.tensordot(typical / typical.sum(), arrays[name], 1) for name in point}
    bias = {name: means[name] - point[name] for name in point}
    if "current" in bias and meanless:
        bias["current"] = np.zeros_like(bias["current"])

    trial = {name: values[None].copy() for name, values in point.items()}
    _move_coefficients(layout, estimate, trial, bias, 1.0)
    width = layout.size * layout.sample.lags
    before, after = (
        abs(companion_roots(solved[:, :width])[0])
        for solved in (point["coefficients"], trial["coefficients"][0])
    )
    multiple = FULL if after <= max(before, UNIT_ROOT) else HALVED
    _move_coefficients(layout, estimate, arrays, bias, multiple)
    _move_covariances(
        arrays["covariance"], means["covariance"], point["covariance"], multiple, shrinkage(layout)
    )
    arrays["local_variance"] *= (point["local_variance"] / means["local_variance"]) ** multiple
    return multiple


def _move_coefficients(
    layout: Layout,
    estimate: Estimate,
    arrays: dict[str, Array],
    bias: dict[str, Array],
    multiple: float,
) -> None:
    """The solved VAR itself, unless ranks or changing weights tie it to the local models."""
    if "local" not in arrays:
        for name in {"coefficients", "current"} & arrays.keys():
            arrays[name] -= multiple * bias[name]
        return
    cells, run = local_cells(layout), final_run(layout)
    shift = np.zeros(cells.shape)
    shift[cells] = multiple * bias["local"]
    vecms = [(vecm, vecm.triangle(estimate.pool.values)) for vecm in local_vecms(layout)]
    for part in chunks(len(arrays["local"]), 3 * cells.size):
        equations = np.zeros((len(arrays["local"][part]), *cells.shape))
        equations[:, cells] = arrays["local"][part]
        for vecm, triangle in vecms:
            own = equations[:, vecm.rows]
            wanted = shift[vecm.rows, vecm.columns]
            own[..., vecm.columns] -= _within_rank(vecm, triangle, own[..., vecm.columns], wanted)
        if not vecms:
            equations -= shift
        maps = layout.maps[run[:1]]
        if "multipliers" in arrays:
            maps = shares(maps[:, None] * arrays["multipliers"][part])
        arrays["local"][part] = equations[:, cells]
        arrays["coefficients"][part] = np.linalg.solve(*stacked(layout, equations, maps, 0 * run))


def _within_rank(vecm: LocalVecm, triangle: Array, draws: Array, shift: Array) -> Array:
    """(D, k, columns): the changes in α and Γ whose fitted values are nearest to those of `shift`.

    Each draw keeps its cointegrating vectors, and so its rank and its restrictions.
    """
    basis, count = np.hstack([vecm.to_short, vecm.to_long]), len(vecm.short)
    root, inverse = triangle[: len(basis), : len(basis)], np.linalg.inv(basis)
    long = (draws @ inverse.T)[..., count:] - np.eye(vecm.size, len(vecm.long))
    scales = np.linalg.norm(triangle[:, len(basis) :], axis=0)[:, None]
    relations = np.linalg.svd(long @ root[count:, count:].T / scales)[2][:, : vecm.rank]
    fitted = np.repeat((shift @ inverse.T @ root.T)[None], len(draws), axis=0)
    fitted[..., count:] = fitted[..., count:] @ relations.swapaxes(1, 2) @ relations
    return fitted @ np.linalg.solve(root.T, basis.T)


def _move_covariances(
    draws: Array, mean: Array, point: Array, multiple: float, share: float
) -> None:
    """K Σ K' for K = (point · mean⁻¹)^(multiple/2), which stays positive definite.

    It does not depend on how the errors are combined, so it serves the local errors too.
    """
    ratios, vectors = eigh(point, mean)
    turn = (mean @ vectors) * np.maximum(ratios, np.finfo(float).eps) ** (multiple / 2) @ vectors.T
    kept = 1 - share * (1 - np.eye(len(point))) if share < 1 else 1.0
    for draw in draws:
        moved = turn @ (draw / kept) @ turn.T
        draw[:] = (moved + moved.T) / 2 * kept
