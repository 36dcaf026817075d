"""Static links as zeros of Ω itself, a unit at a time (after Wang 2015).

The prior is exp(-r tr Ω) times the links' normal densities, on positive definite matrices. With
S = Σ u u' + 2r I and C the inverse of Ω without the unit, the unit's columns β of Ω are normal
with precision S_ii ⊗ C + prior, and Ω_ii - β'Cβ is Wishart whatever β is. A rotation splits β into
layers. Drawing all of β at once costs the cube of its length, so it is drawn in stretches.
"""

import math

from numpy.random import Generator

from crossvar.arrays import Array
from crossvar.compiled import Stage, inlined, subroutine, whole
from crossvar.models.search.kernels.dated.structures import DatedSweep
from crossvar.models.search.kernels.linalg import clear, diagonalise
from crossvar.models.search.kernels.links import flip_groups, prior_variance
from crossvar.models.search.kernels.regressions import draw_active, enter
from crossvar.models.search.kernels.tiles import SIDE, condense, cross_tile
from crossvar.models.search.kernels.vectors import add_combination, add_scaled, set_scaled

_LONGER = 2.5  # a stretch is now and then longer than the least, by up to this many times


@Stage
def invert_precision(sweep: DatedSweep, turn: int, rng: Generator) -> None:
    """Into `work.yy`, as the Schur complement of [Ω I; I 0]."""
    m, system, covariance = len(sweep.chain.psi), sweep.joint.system, sweep.work.yy
    for i in range(m):
        set_scaled(1.0, sweep.work.precision[i], system[i], m)
        clear(system[i, m:], m)
        clear(system[m + i, m:], m)
        system[i, m + i] = 1.0
    condense(system, m, 2 * m)
    for i in range(m):
        for j in range(i, m):
            covariance[i, j] = covariance[j, i] = -system[m + i, m + j]


@Stage
def draw_order_free(sweep: DatedSweep, turn: int, rng: Generator) -> None:
    """`work.yy` is kept the inverse of Ω, `work.offset` has β by layer, and `work.matrix` -Cβ."""
    slices, visits, heat = sweep.problem.static, sweep.visits, sweep.temperatures[turn]
    for s in range(len(slices.bounds)):
        rows = slices.rows[slices.bounds[s, 0] : slices.bounds[s, 1]]
        if not visits.series[rows[0]] or rng.random() >= visits.static[0]:
            continue
        groups = slices.groups[slices.bounds[s, 2] : slices.bounds[s, 3]]
        _take_out(sweep, rows, heat)
        length = sweep.problem.static_stretch * (1.0 + _LONGER * rng.random() ** 4)
        first, done = int(rng.random() * len(groups)), whole(0)
        while done < len(groups):
            done += _draw_stretch(sweep, rows, groups, first + done, done, length, heat, rng)
        _put_back(sweep, rows, heat, rng)


@subroutine
def _take_out(sweep: DatedSweep, rows: Array, temperature: float) -> None:
    psi, work, system, layers = sweep.chain.psi, sweep.work, sweep.layered, len(rows)
    m, covariance, small, columns = len(psi), work.yy, system.small, work.target
    _set_products(sweep.paths.scaled, rows, m, sweep.paths.products)
    for a in range(layers):  # whose outer products the inverse loses
        set_scaled(1.0, covariance[rows[a]], columns[a], m)
        for b in range(a):
            add_scaled(-columns[b, rows[a]], columns[b], columns[a], m)
        set_scaled(1.0 / math.sqrt(columns[a, rows[a]]), columns[a], columns[a], m)
        for b in range(layers):
            small[a, b] = temperature * sweep.paths.products[rows[a], rows[b]]
        small[a, a] += 2.0 * sweep.problem.data.psi_rate
    _add_outer(-1.0, columns, layers, covariance, m, system.factors)
    diagonalise(small, work.rotation, layers)
    for b in range(layers):
        set_scaled(1.0, work.precision[rows[b]], columns[b], m)
        for k in rows:
            columns[b, k] = 0.0
    for layer in range(layers):
        system.weight[layer], rotated = small[layer, layer], work.offset[layer]
        clear(rotated, m)
        add_combination(work.rotation[layer], columns, layers, rotated, m)
        clear(work.matrix[layer], m)
        for k in range(m):
            if rotated[k] != 0.0:
                add_scaled(-rotated[k], covariance[k], work.matrix[layer], m)


@inlined
def _set_products(scaled: Array, rows: Array, m: int, products: Array) -> None:
    """Those rows of Σ u u'."""
    done = 0
    for i in rows:
        for j in range(0, m if i >= done else 0, SIDE):
            sums, done = cross_tile(scaled, i, j), i + SIDE
            for p in range(SIDE):
                products[i + p, j], products[i + p, j + 1], products[i + p, j + 2] = sums[p]


@subroutine
def _draw_stretch(
    sweep: DatedSweep,
    rows: Array,
    groups: Array,
    first: int,
    done: int,
    length: float,
    temperature: float,
    rng: Generator,
) -> int:
    """Flip and draw neighbouring groups, given the rest of β. Returns how many they were."""
    chain, work, system, unknowns = sweep.chain, sweep.work, sweep.layered, sweep.unknowns
    decisions, covariance, gram = sweep.problem.decisions, work.yy, unknowns.gram
    m, listed, series, n, count = len(chain.psi), unknowns.groups, unknowns.element[0], whole(0), 0
    while n < length and done + count < len(groups):
        group = groups[(first + count) % len(groups)]
        listed[count, 0], listed[count, 1], listed[count, 2] = group[0], group[1], n
        for a in range(group[2], group[3]):
            series[n], unknowns.places[n], n = sweep.problem.static.positions[a], n, n + 1
        listed[count, 3], count = n, count + 1
    for p in range(n):
        clear(gram[p], n)
        for q in range(n):
            gram[p, q] = covariance[series[p], series[q]]
    for layer in range(len(rows)):
        rotated, linear = work.offset[layer], system.linear[layer]
        system.active[layer, -1] = 0
        clear(linear, n)
        for p in range(n):
            linear[p] = system.weight[layer] * work.matrix[layer, series[p]]
            for b in range(len(rows)):
                slope = temperature * work.rotation[layer, b]
                linear[p] -= slope * sweep.paths.products[rows[b], series[p]]
        for g in range(count):
            variance = prior_variance(chain, decisions, listed[g, 1], chain.on[listed[g, 1]])
            for p in range(listed[g, 2], listed[g, 3] if variance > 0.0 else 0):
                enter(system, gram, n, layer, p, -rotated[series[p]], variance)
    flip_groups(
        system,
        gram,
        n,
        len(rows),
        listed[:count],
        unknowns.places,
        decisions,
        chain,
        work,
        1.0,
        rng,
    )
    drawn = work.spare[0]
    for layer in range(len(rows)):
        clear(drawn, n)
        draw_active(system, layer, rng, drawn)
        for p in range(n):
            fall = work.offset[layer, series[p]] - drawn[p]
            if fall != 0.0:
                add_scaled(fall, covariance[series[p]], work.matrix[layer], m)
                work.offset[layer, series[p]] = drawn[p]
    return count


@subroutine
def _put_back(sweep: DatedSweep, rows: Array, temperature: float, rng: Generator) -> None:
    """Draw Ω_ii, and write the unit into Ω and into its inverse."""
    psi, work, system, layers = sweep.chain.psi, sweep.work, sweep.layered, len(rows)
    m, small, rotation = len(psi), system.small, work.rotation
    rotated, carried = work.offset, work.matrix
    for layer in range(layers):  # now the rows of [-Cβ; I]
        for b in range(layers):
            carried[layer, rows[b]] = rotation[layer, b]
    # Bartlett's factor of the Wishart, and then the rotated Ω_ii above its diagonal.
    own, degrees = work.product, temperature * len(work.weights) + layers + 1.0
    for a in range(layers):
        for b in range(a + 1):
            square = 2.0 * rng.standard_gamma(0.5 * (degrees - a)) if a == b else 0.0
            value = math.sqrt(square) if a == b else rng.standard_normal()
            small[a, b] = value / math.sqrt(system.weight[a])
        for b in range(a + 1):
            total = 0.0
            for k in range(b + 1):
                total += small[a, k] * small[b, k]
            for k in range(m):
                total -= rotated[a, k] * carried[b, k]
            own[a, b] = own[b, a] = total
    for a in range(layers):
        for b in range(a):
            add_scaled(-small[a, b], carried[b], carried[a], m)
        set_scaled(1.0 / small[a, a], carried[a], carried[a], m)
    _add_outer(1.0, carried, layers, work.yy, m, system.factors)
    line = work.spare[0]
    for b in range(layers):
        clear(line, m)
        for layer in range(layers):
            add_scaled(rotation[layer, b], rotated[layer], line, m)
            for other in range(layers):
                for c in range(layers):
                    line[rows[c]] += rotation[layer, b] * own[layer, other] * rotation[other, c]
        for k in range(m):
            psi[min(k, rows[b]), max(k, rows[b])] = line[k]
            work.precision[k, rows[b]] = work.precision[rows[b], k] = line[k]
    for k in range(m):
        sweep.paths.fresh[k] = False


@subroutine
def _add_outer(
    sign: float, vectors: Array, count: int, matrix: Array, m: int, factors: Array
) -> None:
    for i in range(m):
        for a in range(count):
            factors[a] = sign * vectors[a, i]
        add_combination(factors, vectors, count, matrix[i], m)
