"""Static links as zeros of Ω itself, a unit at a time (after Wang 2015), and Ω's prior.

The prior is exp(-r tr Ω) times the links' normal densities, on positive definite matrices. With
S = Σ u u' + 2r I and C the inverse of Ω without the unit, the unit's columns β of Ω are normal
with precision S_ii ⊗ C + prior, and Ω_ii - β'Cβ is Wishart whatever β is.
"""

import math

from numpy.random import Generator

from crossvar.arrays import Array
from crossvar.compiled import subroutine
from crossvar.models.search.kernels.linalg import clear, diagonalise
from crossvar.models.search.kernels.links import flip_groups, prior_variance
from crossvar.models.search.kernels.regressions import draw_active, enter
from crossvar.models.search.kernels.structures import (
    Chain,
    Data,
    Decisions,
    Regressions,
    Slices,
    Work,
)
from crossvar.models.search.kernels.vectors import add_scaled, set_scaled


@subroutine
def set_precision(psi: Array, order_free: bool, factor: Array, out: Array) -> None:
    """Ω, and its upper triangular `factor`."""
    m = len(psi)
    for i in range(m - 1, -1, -1):
        for j in range(m - 1, i - 1, -1):
            source = factor if order_free else psi
            left, right, total = source[i, j + 1 :], source[j, j + 1 :], 0.0
            for k in range(len(left)):
                total += left[k] * right[k]
            if order_free:
                out[i, j] = out[j, i] = psi[i, j]
                rest = psi[i, j] - total
                factor[i, j] = math.sqrt(rest) if i == j else rest / factor[j, j]
            else:
                out[i, j] = out[j, i] = total + psi[i, j] * psi[j, j]
                factor[i, j] = psi[i, j]


@subroutine
def ray_prior(
    series: int, order_free: bool, data: Data, decisions: Decisions, chain: Chain
) -> tuple[float, float, float]:
    """If that series' row and column of Ω grow by g, the prior is g^a exp(-(b + c) g²) d log g.

    Returns a; b, from the diagonal of `chain.psi`; and c, from its other entries.
    """
    psi, own = chain.psi, chain.psi[series, series]
    power, others = 2.0 * data.psi_shape[series], 0.0
    for k in range(0 if order_free else series + 1, len(psi)):
        i, j = min(k, series), max(k, series)
        d = decisions.of_psi[i, j]
        if d >= 0 and (chain.on[d] or decisions.spike[d] > 0.0):
            variance = prior_variance(chain, decisions, d, chain.on[d])
            power, others = power + 1.0, others + 0.5 * psi[i, j] ** 2 / variance
    return power, data.psi_rate * (own if order_free else own * own), others


@subroutine
def stretch(series: int, factor: float, order_free: bool, psi: Array, precision: Array) -> None:
    for k in range(len(psi)):
        psi[series, k] *= factor
        psi[k, series] *= factor if order_free else 1.0
        precision[series, k] *= factor
        precision[k, series] *= factor


@subroutine
def draw_order_free(
    slices: Slices,
    share: float,
    products: Array,
    covariance: Array,
    temperature: float,
    data: Data,
    decisions: Decisions,
    chain: Chain,
    work: Work,
    system: Regressions,
    rng: Generator,
) -> None:
    """`products` is Σ u u', and `covariance` the inverse of Ω, which is kept so.

    Each slice is drawn with the probability `share`.
    """
    psi, m, small, rotation = chain.psi, len(chain.psi), system.small, work.rotation
    rotated, carried, line = work.offset, work.matrix, work.spare[0]
    for s in range(len(slices.bounds)):
        if rng.random() >= share:
            continue
        rows = slices.rows[slices.bounds[s, 0] : slices.bounds[s, 1]]
        groups = slices.groups[slices.bounds[s, 2] : slices.bounds[s, 3]]
        layers = len(rows)
        for a in range(layers):
            set_scaled(1.0, covariance[rows[a]], line, m)
            _add_outer(-1.0 / line[rows[a]], line, covariance, m)
            for b in range(layers):
                small[a, b] = temperature * products[rows[a], rows[b]]
            small[a, a] += 2.0 * data.psi_rate
        diagonalise(small, rotation, layers)
        for layer in range(layers):
            system.weight[layer], system.active[layer, -1] = small[layer, layer], 0
            clear(system.linear[layer], m)
            for b in range(layers):
                slope = -temperature * rotation[layer, b]
                add_scaled(slope, products[rows[b]], system.linear[layer], m)
            for g in range(len(groups)):
                variance = prior_variance(chain, decisions, groups[g, 1], chain.on[groups[g, 1]])
                for a in range(groups[g, 2], groups[g, 3] if variance > 0.0 else 0):
                    enter(system, covariance, m, layer, slices.positions[a], 0.0, variance)
        flip_groups(
            system, covariance, m, layers, groups, slices.positions, decisions, chain, work.tally,
            rng,
        )  # fmt: skip
        for layer in range(layers):
            clear(rotated[layer], m)
            draw_active(system, layer, rng, rotated[layer])
            # The row of [-Cβ; I] that goes with this layer.
            clear(carried[layer], m)
            for r in range(system.active[layer, -1]):
                k = system.active[layer, r]
                add_scaled(-rotated[layer, k], covariance[k], carried[layer], m)
            for b in range(layers):
                carried[layer, rows[b]] = rotation[layer, b]
        # Bartlett's factor of the Wishart, and then the rotated Ω_ii above its diagonal.
        own, degrees = work.product, temperature * len(data.observations) + layers + 1.0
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
            _add_outer(1.0, carried[a], covariance, m)
        for b in range(layers):
            clear(line, m)
            for layer in range(layers):
                add_scaled(rotation[layer, b], rotated[layer], line, m)
                for other in range(layers):
                    for c in range(layers):
                        line[rows[c]] += rotation[layer, b] * own[layer, other] * rotation[other, c]
            for k in range(m):
                psi[min(k, rows[b]), max(k, rows[b])] = line[k]


@subroutine
def _add_outer(factor: float, vector: Array, matrix: Array, m: int) -> None:
    for i in range(m):
        add_scaled(factor * vector[i], vector, matrix[i], m)
