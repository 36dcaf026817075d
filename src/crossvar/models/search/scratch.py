"""Working space for the compiled sweep, which allocates nothing itself."""

import numpy as np

from crossvar.arrays import Array
from crossvar.models.search.kernels.structures import (
    Data,
    Decisions,
    Joint,
    Problem,
    Regressions,
    Ties,
    Work,
)
from crossvar.models.search.kernels.tiles import MARGIN
from crossvar.models.search.problem import padded

_CACHE_LINE = 64
_MOST_JOINT_UNKNOWNS = 2000
# Per coefficient: about half of the time where there are clusters, a tenth where there are none.
_JOINT_BUDGET, _JOINT_BUDGET_WITHOUT_CLUSTERS = 25_000.0, 1000.0


def moments(problem: Problem) -> tuple[Array, Array, Array]:
    """X'X, Y'X and Y'Y."""
    n_series, n_regressors = problem.decisions.of_coefficient.shape
    x = problem.data.observations[:, :n_regressors]
    y = problem.data.observations[:, padded(n_regressors) :][:, :n_series]
    return x.T @ x, y.T @ x, y.T @ y


def scratch(
    problem: Problem, n_restrictions: int, products: tuple[Array, Array, Array]
) -> tuple[Work, Regressions, Joint]:
    layers = max(np.diff(s.bounds[:, :2]).max() for s in (problem.by_receiver, problem.by_source))
    width, ties = padded(problem.decisions.of_coefficient.shape[1]), problem.ties
    work = work_space(problem.data, problem.decisions, ties, n_restrictions, layers, width, width)
    for square, product in zip((work.xx, work.yx, work.yy), products, strict=True):
        square[: product.shape[0], : product.shape[1]] = product
    coefficients = problem.decisions.of_coefficient.size
    budget = _JOINT_BUDGET if ties.start[-1] else _JOINT_BUDGET_WITHOUT_CLUSTERS
    joint = joint_space(ties, coefficients, ties.start[-1], coefficients * budget)
    return work, regression_space(layers, width), joint


def work_space(
    data: Data,
    decisions: Decisions,
    ties: Ties,
    n_restrictions: int,
    layers: int,
    width: int,
    longest: int,
) -> Work:
    """`longest` is the most positions that a regression has."""
    slot = ties.entry.shape[1]
    squares = {name: aligned(width, width) for name in Work._fields[: Work._fields.index("offset")]}
    return Work(
        **squares | {"spare": aligned(width, longest)},
        offset=aligned(layers, longest),
        local=np.zeros((layers, slot + 1, slot)),
        scores=np.zeros(ties.pair.shape[1]),
        weights=np.ones(len(data.observations)),
        weighted=np.zeros(len(data.observations)),
        moments=np.zeros(data.observations.shape[1]),
        squares=np.zeros(len(decisions.kind)),
        attention=np.ones(len(decisions.kind)),
        tally=np.zeros((n_restrictions, 2)),
    )


def regression_space(layers: int, width: int) -> Regressions:
    return Regressions(
        table=aligned(layers, width + 1, width),
        linear=aligned(layers, width),
        active=np.zeros((layers, width + 1), dtype=np.int64),
        row_of=np.zeros((layers, width), dtype=np.int64),
        weight=np.zeros(layers),
        factors=np.zeros(width),
        small=aligned(width + 1, width),
    )


def joint_space(ties: Ties, coefficients: int, fewest: int, budget: float) -> Joint:
    """With room for at least the `fewest` unknowns."""
    unknowns, slot = max(min(coefficients, _MOST_JOINT_UNKNOWNS), fewest), ties.entry.shape[1]
    side = padded(unknowns + 1) + MARGIN
    return Joint(
        system=aligned(side, side),
        room=unknowns,
        gradient=aligned(side),
        change=aligned(side),
        entry=np.zeros((coefficients, 2), dtype=np.uint32),
        scale=np.zeros(coefficients),
        side=np.zeros(len(ties.size), dtype=np.int64),
        small=aligned(2 * slot + 1, padded(2 * slot)),
        sums=aligned(side),
        budget=budget,
    )


def aligned(*shape: int) -> Array:
    """Zeros whose rows start on a cache line."""
    size = int(np.prod(shape))
    buffer = np.zeros(size + _CACHE_LINE // 8)
    skip = -buffer.ctypes.data % _CACHE_LINE // 8
    return buffer[skip : skip + size].reshape(shape)
