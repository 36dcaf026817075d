"""One pass over the coefficient matrix, a batch of rows at a time.

The log likelihood of Z is tr(Z'target) - ½ tr(outer Z inner Z'). By receiver Z = B, outer = Ω and
inner = X'X; by source Z = B' and the two change places. Rotating a batch by the eigenvectors of
its block of `outer` splits it into independent regressions, and leaves its prior as it is.
"""

from numpy.random import Generator

from crossvar.arrays import Array
from crossvar.compiled import subroutine
from crossvar.models.search.kernels.linalg import clear, diagonalise, multiply
from crossvar.models.search.kernels.links import flip_groups, prior_variance
from crossvar.models.search.kernels.own_blocks import centre_slot, place_slot, recentre
from crossvar.models.search.kernels.regressions import draw_active, enter
from crossvar.models.search.kernels.structures import (
    HOLD,
    TIE,
    Chain,
    Decisions,
    Regressions,
    Slices,
    Ties,
    Work,
)
from crossvar.models.search.kernels.vectors import add_combination, add_scaled


@subroutine
def draw_coefficients(
    slices: Slices,
    by_source: bool,
    decisions: Decisions,
    ties: Ties,
    chain: Chain,
    work: Work,
    system: Regressions,
    rng: Generator,
) -> None:
    """Update `work.matrix` (Z) given `work.target`; leaves Z inner in `work.product`."""
    outer, inner = (work.xx, work.precision) if by_source else (work.precision, work.xx)
    matrix, height, n = work.matrix, slices.element.shape[0], slices.element.shape[1]
    multiply(matrix, inner, work.product, height, n, n)
    for s in range(len(slices.bounds)):
        rows = slices.rows[slices.bounds[s, 0] : slices.bounds[s, 1]]
        groups = slices.groups[slices.bounds[s, 2] : slices.bounds[s, 3]]
        layers = len(rows)
        _open_slice(rows, outer, height, n, work, system)
        for g in range(len(groups)):
            role = groups[g, 0]
            variance = 0.0
            if role < TIE:
                variance = prior_variance(chain, decisions, groups[g, 1], chain.on[groups[g, 1]])
                if variance == 0.0:
                    continue
            positions = slices.positions[groups[g, 2] : groups[g, 3]]
            if role == TIE:
                variance = centre_slot(
                    rows,
                    positions,
                    slices.element,
                    groups[g, 1],
                    ties,
                    chain,
                    work.rotation,
                    work.offset,
                )
            for layer in range(layers):
                for k in positions:
                    for b in range(layers if role == HOLD else 0):
                        work.offset[layer, k] += work.rotation[layer, b] * matrix[rows[b], k]
                    enter(system, inner, n, layer, k, work.offset[layer, k], variance)
        for g in range(len(groups)):
            if groups[g, 0] == TIE:
                positions = slices.positions[groups[g, 2] : groups[g, 3]]
                place_slot(
                    system,
                    inner,
                    n,
                    rows,
                    positions,
                    slices.element,
                    groups[g, 1],
                    ties,
                    chain,
                    work,
                    rng,
                )
        flip_groups(
            system, inner, n, layers, groups, slices.positions, decisions, chain, work, 1.0, rng
        )
        for layer in range(layers):
            draw_active(system, layer, rng, work.offset[layer])
        for b in range(layers):
            row = rows[b]
            clear(matrix[row], n)
            for layer in range(layers):
                add_scaled(work.rotation[layer, b], work.offset[layer], matrix[row], n)
            add_combination(matrix[row], inner, n, work.product[row], n)
        for g in range(len(groups)):
            if groups[g, 0] == TIE:
                recentre(groups[g, 1], ties, chain, matrix, by_source, rng)


@subroutine
def _open_slice(
    rows: Array, outer: Array, height: int, n: int, work: Work, system: Regressions
) -> None:
    """The rotated regressions of these rows given the others, with nothing active yet."""
    layers, small = len(rows), system.small
    for a in range(layers):
        clear(work.product[rows[a]], n)
        for b in range(layers):
            small[a, b] = outer[rows[a], rows[b]]
    diagonalise(small, work.rotation, layers)
    for layer in range(layers):
        system.weight[layer], system.active[layer, -1] = max(small[layer, layer], 0.0), 0
        clear(system.linear[layer], n)
        clear(work.offset[layer], n)
    downhill = small[0]
    for b in range(layers):
        clear(downhill, n)
        add_combination(outer[rows[b]], work.product, height, downhill, n)
        add_scaled(-1.0, work.target[rows[b]], downhill, n)
        for layer in range(layers):
            add_scaled(-work.rotation[layer, b], downhill, system.linear[layer], n)
