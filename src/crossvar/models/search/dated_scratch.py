"""Working space for the dated sweep, which allocates nothing itself."""

from typing import Any

import numpy as np

from crossvar.models.search.dated_problem import largest_cut
from crossvar.models.search.kernels.dated.structures import (
    Blocks,
    Candidates,
    DatedProblem,
    Filling,
    Paths,
    Series,
    Unknowns,
    Visits,
)
from crossvar.models.search.kernels.dated.volatility import LONGEST_BLOCK
from crossvar.models.search.kernels.tiles import MARGIN, SIDE
from crossvar.models.search.kernels.vectors import LANES
from crossvar.models.search.problem import padded
from crossvar.models.search.scratch import aligned, joint_space, regression_space, work_space

# Per coefficient of the VAR. The joint move reads every date here, so it is made less often.
_DATED_BUDGET, _DATED_BUDGET_WITHOUT_CLUSTERS = 3000.0, 1000.0


def dated_scratch(
    problem: DatedProblem, n_restrictions: int, n_coefficients: int
) -> dict[str, Any]:
    """Those fields of a `DatedSweep`, and its problem with a chain's own block sizes."""
    (size, length), ties, pools = problem.y.shape, problem.ties, problem.pools
    width, layers = padded(size), int(np.diff(problem.static.bounds[:, :2]).max())
    longest = max(padded(largest_cut(problem.cuts)), width)
    pooled = pools.of_coefficient[pools.of_coefficient >= 0]
    family = np.bincount(np.append(pools.family, pools.family[pooled]), minlength=1).max()
    everything = int((problem.decisions.of_coefficient >= 0).sum()) + ties.start[-1]
    everything += len(pooled) + len(pools.family)
    fewest = max(family + ties.start[-1], longest, 2 * size)
    budget = _DATED_BUDGET if ties.start[-1] else _DATED_BUDGET_WITHOUT_CLUSTERS
    joint = joint_space(ties, everything, fewest, budget * n_coefficients)
    most, reach = int(np.diff(problem.missing.runs).max()), problem.missing.prior.shape[1]
    decisions = problem.decisions._replace(size=problem.decisions.size.copy())
    return {
        "problem": problem._replace(decisions=decisions),
        "work": work_space(problem.data, decisions, ties, n_restrictions, layers, width, longest),
        "layered": regression_space(layers, width),
        "flat": regression_space(1, longest),
        "joint": joint,
        "paths": Paths(
            errors=aligned(size, length),
            scales=aligned(size, length),
            scaled=aligned(size + SIDE, length),
            pulls=aligned(size, length),
            fresh=np.zeros(size, dtype=bool),
            neighbours=np.zeros(size, dtype=np.uint32),
            line=aligned(length),
            root_weights=aligned(length),
            products=aligned(size + SIDE, width + LANES),
            factor=np.zeros((size, size)),
            channel_tally=np.zeros(pools.channels.max(initial=0) + 1),
        ),
        "unknowns": Unknowns(
            columns=aligned(len(joint.system), length),
            gram=aligned(longest, longest),
            entry=np.zeros((everything + MARGIN, 2), dtype=np.uint32),
            element=np.zeros((1, longest), dtype=np.int64),
            places=np.zeros(longest, dtype=np.int64),
            inside=np.zeros(longest, dtype=bool),
            groups=np.zeros((longest, 4), dtype=np.int64),
            block=np.zeros(longest, dtype=np.int64),
            portion=np.zeros(longest),
            whole=np.zeros(longest, dtype=bool),
            first_row=np.zeros(1, dtype=np.int64),
            pool_sums=np.zeros((len(pools.family), 3)),
            of_pool=np.zeros(len(pools.family), dtype=np.int64),
        ),
        "visits": Visits(
            np.zeros(len(problem.cuts.share)),
            np.zeros(len(problem.cuts.share), dtype=bool),
            np.zeros(size, dtype=bool),
            np.zeros(1),
        ),
        "series": Series(*aligned(len(Series._fields), length)),
        "blocks": Blocks(
            *aligned(len(Blocks._fields) - 3, LONGEST_BLOCK + 1, LANES), *aligned(3, LANES)
        ),
        "candidates": Candidates(*aligned(3, LANES), *aligned(2, length, LANES)),
        "filling": Filling(
            scales=aligned(length, width),
            scaled=aligned(length, width),
            effects=aligned(len(problem.x), width),
            precision=aligned(size, width),
            directions=aligned(max(most, 1), reach, width),
            weighted=aligned(width),
            band=np.zeros((most, reach)),
            gradient=np.zeros(most),
        ),
    }
