"""A move of all coefficients at once, given the links and Ψ.

Slices mix slowly where a cluster's value trades off against links in many equations. Here the
free coefficients are integrated out together, the clusters move, and the free ones are drawn
back. That costs the cube of their number, so it is done only in a share of the sweeps that
depends on the links alone; in the others the clusters move with the free coefficients held.
"""

import math

from numpy.random import Generator

from crossvar.arrays import Array
from crossvar.compiled import subroutine, whole
from crossvar.models.search.kernels.clusters import move_clusters
from crossvar.models.search.kernels.links import prior_variance
from crossvar.models.search.kernels.structures import Chain, Decisions, Joint, Ties, Work
from crossvar.models.search.kernels.tiles import condense
from crossvar.models.search.kernels.vectors import add_scaled


@subroutine
def move_jointly(
    decisions: Decisions, ties: Ties, chain: Chain, work: Work, joint: Joint, rng: Generator
) -> None:
    """Needs `work.target` = Ω Y'X and `work.product` = B X'X, and keeps the latter current."""
    coefficients, entry, system, change = (
        chain.coefficients,
        joint.entry,
        joint.system,
        joint.change,
    )
    m, k = coefficients.shape
    free = whole(0)
    for i in range(m):
        for j in range(k):
            d = decisions.of_coefficient[i, j]
            if d >= 0 and (chain.on[d] or decisions.spike[d] > 0.0):
                entry[free, 0], entry[free, 1], joint.scale[free], free = i, j, 1.0, free + 1
    n = free + ties.start[-1]
    collapse = n <= joint.room and rng.random() * n**3 < joint.budget
    if not collapse:
        free, n = whole(0), n - free
    for slot in range(len(ties.size)):
        for e in range(ties.size[slot]):
            a = free + ties.start[slot] + e
            entry[a, 0], entry[a, 1] = ties.entry[slot, e, 0], ties.entry[slot, e, 1]
            joint.scale[a] = ties.ratio[slot, e]

    # The precision's upper triangle, with the gradient as column n.
    for a in range(n):
        row, column, scale = entry[a, 0], entry[a, 1], joint.scale[a]
        across, along = work.precision[row], work.xx[column]
        out, later, scales = system[a, a:n], entry[a:], joint.scale[a:]
        for b in range(len(out)):
            out[b] = scale * scales[b] * across[later[b, 0]] * along[later[b, 1]]
        gradient = work.target[row, column]
        for other in range(m):
            gradient -= across[other] * work.product[other, column]
        system[a, n], change[a] = scale * gradient, 0.0
        if a < free:
            d = decisions.of_coefficient[row, column]
            variance = prior_variance(chain, decisions, d, chain.on[d])
            system[a, a] += 1.0 / variance
            system[a, n] -= coefficients[row, column] / variance
    if free:
        condense(system, free, n + 1)
    for a in range(free, n):
        joint.gradient[a] = system[a, n]
        for b in range(free, a):
            system[a, b] = system[b, a]

    move_clusters(free, collapse, 0.0, ties, chain, joint, rng)
    draw_free(system, whole(0), free, n, 0.0, change, rng)
    for a in range(n):
        if change[a] != 0.0:
            row, column, step = entry[a, 0], entry[a, 1], change[a] * joint.scale[a]
            coefficients[row, column] += step
            add_scaled(step, work.xx[column], work.product[row], k)


@subroutine
def draw_free(
    system: Array, first: int, free: int, n: int, memory: float, change: Array, rng: Generator
) -> None:
    """Of the condensed unknowns, those from `first` on, given the change in all later ones.

    Their standardised deviations from their mean are correlated by `memory` with the present ones.
    """
    renewed = math.sqrt(1.0 - memory**2)
    for a in range(free - 1, first - 1, -1):
        total = (1.0 - memory) * system[a, n] + renewed * rng.standard_normal()
        root, later = system[a, a + 1 : n], change[a + 1 :]
        for b in range(len(root)):
            total -= root[b] * later[b]
        change[a] = total / system[a, a]
