"""The columns of Ψ as regressions on the errors (George, Sun and Ni 2008)."""

import math

from numpy.random import Generator

from crossvar.arrays import Array
from crossvar.compiled import subroutine
from crossvar.models.search.kernels.linalg import clear, multiply, transpose
from crossvar.models.search.kernels.links import flip_groups, prior_variance
from crossvar.models.search.kernels.regressions import count, draw_active, enter
from crossvar.models.search.kernels.structures import (
    Chain,
    Data,
    Decisions,
    Regressions,
    Slices,
    Work,
)
from crossvar.models.search.kernels.vectors import add_scaled

_SMALLEST_PRECISION = 1e-200  # a vague Gamma prior alone can underflow to zero


@subroutine
def error_products(coefficients: Array, work: Work, out: Array) -> None:
    """E'E, from `work.product` = B X'X."""
    m, k = coefficients.shape
    for i in range(m):
        add_scaled(-2.0, work.yx[i], work.product[i], k)
    transpose(work.product, work.spare, m, k)
    multiply(coefficients, work.spare, out, m, k, m)
    for i in range(m):
        for j in range(i + 1):
            out[i, j] = out[j, i] = work.yy[i, j] + 0.5 * (out[i, j] + out[j, i])


@subroutine
def draw_psi(
    slices: Slices,
    products: Array,
    temperature: float,
    data: Data,
    decisions: Decisions,
    chain: Chain,
    work: Work,
    system: Regressions,
    rng: Generator,
) -> None:
    """Indicators given the diagonal, the diagonal given the indicators, then the entries above."""
    psi = chain.psi
    for s in range(len(slices.bounds)):
        columns = slices.rows[slices.bounds[s, 0] : slices.bounds[s, 1]]
        groups = slices.groups[slices.bounds[s, 2] : slices.bounds[s, 3]]
        layers, n = len(columns), columns[-1]
        for layer in range(layers):
            column = columns[layer]
            system.weight[layer], system.active[layer, -1] = temperature, 0
            clear(system.linear[layer], n)
            slope = -temperature * psi[column, column]
            add_scaled(slope, products[column], system.linear[layer], n)
            for g in range(len(groups)):
                variance = prior_variance(chain, decisions, groups[g, 1], chain.on[groups[g, 1]])
                for a in range(groups[g, 2], groups[g, 3]):
                    if variance > 0.0 and slices.positions[a] < column:
                        enter(system, products, n, layer, slices.positions[a], 0.0, variance)
        flip_groups(
            system, products, n, layers, groups, slices.positions, decisions, chain, work, 1.0, rng
        )
        for layer in range(layers):
            column, mean = columns[layer], system.linear[layer]
            old, unexplained = psi[column, column], products[column, column]
            for r in range(count(system, layer)):
                k = system.active[layer, r]
                unexplained += products[column, k] * mean[k] / old
            shape = data.psi_shape[column] + 0.5 * temperature * len(data.observations)
            rate = data.psi_rate + 0.5 * temperature * unexplained
            new = math.sqrt(max(rng.standard_gamma(shape) / rate, _SMALLEST_PRECISION))
            for k in range(column):
                mean[k] *= new / old
            above = work.offset[0]
            clear(above, n)
            draw_active(system, layer, rng, above)
            for k in range(column):
                psi[k, column] = above[k]
            psi[column, column] = new


@subroutine
def write_covariance(psi: Array, work: Work, out: Array) -> None:
    """(ΨΨ')⁻¹."""
    m, inverse = len(psi), work.matrix
    for i in range(m - 1, -1, -1):
        clear(inverse[i], m)
        inverse[i, i] = 1.0 / psi[i, i]
        for k in range(i + 1, m):
            if psi[i, k] != 0.0:
                add_scaled(-psi[i, k] / psi[i, i], inverse[k], inverse[i], m)
    transpose(inverse, work.spare, m, m)
    multiply(work.spare, inverse, work.product, m, m, m)
    for i in range(m):
        for j in range(i + 1):
            out[i, j] = out[j, i] = work.product[i, j]
