"""Student-t errors as normal errors whose precision is multiplied by w_t ~ Gamma(ν/2, ν/2)."""

import math

from numpy.random import Generator

from crossvar.arrays import Array
from crossvar.compiled import subroutine
from crossvar.models.search.kernels.linalg import clear, multiply, transpose
from crossvar.models.search.kernels.links import prior_variance
from crossvar.models.search.kernels.structures import Chain, Data, Decisions, Work
from crossvar.models.search.kernels.vectors import LANES, add_combination, set_scaled

_METROPOLIS_STEPS = 4


@subroutine
def weigh_moments(observations: Array, m: int, k: int, work: Work) -> None:
    """X'WX, Y'WX and the lower triangle of Y'WY."""
    start = (k + LANES - 1) // LANES * LANES
    dates, weighted = len(observations), work.weighted
    for i in range(k + m):
        column = i if i < k else start + i - k
        for t in range(dates):
            weighted[t] = work.weights[t] * observations[t, column]
        products = work.moments
        clear(products, observations.shape[1])
        add_combination(weighted, observations, dates, products, k if i < k else column + 1)
        set_scaled(1.0, products, work.xx[i] if i < k else work.yx[i - k], k)
        if i >= k:
            set_scaled(1.0, products[start:], work.yy[i - k], m)


@subroutine
def draw_tails(
    temperature: float, data: Data, decisions: Decisions, chain: Chain, work: Work, rng: Generator
) -> None:
    """ν and the overall size of Ψ with the weights integrated out, then the weights.

    The weights alone would pin down both, and neither would move.
    """
    m, psi, distances = len(chain.psi), chain.psi, work.weights
    _squared_distances(data.observations, chain, work, distances)
    power, penalty = 0.0, 0.0  # Ψ's prior along the ray √g Ψ is g^power exp(-penalty g) d log g
    for j in range(m):
        power, penalty = power + data.psi_shape[j], penalty + data.psi_rate * psi[j, j] ** 2
        for i in range(j):
            d = decisions.of_psi[i, j]
            variance = prior_variance(chain, decisions, d, chain.on[d])
            if variance > 0.0:
                power, penalty = power + 0.5, penalty + 0.5 * psi[i, j] ** 2 / variance
    size = draw_weights(temperature, data, (power, penalty, 0.0), chain, distances, rng)
    for i in range(m):
        for j in range(i, m):
            psi[i, j] *= math.sqrt(size)


@subroutine
def draw_weights(
    temperature: float,
    data: Data,
    ray: tuple[float, float, float],
    chain: Chain,
    distances: Array,
    rng: Generator,
) -> float:
    """Turn the squared `distances` into weights, and return the factor g of the precision.

    Along that ray the precision's prior is g^power exp(-penalty g - steeper g²) d log g.
    """
    m, (power, penalty, steeper) = len(chain.psi), ray
    dates, half = len(distances), 0.5 * temperature * m
    nu, size, current = chain.nu[0], 1.0, -math.inf
    for step in range(_METROPOLIS_STEPS + 1):
        new_nu, new_size = nu, size
        jump = rng.standard_normal() * (0.1 + 0.9 * rng.random())
        if step % 2:
            new_nu = 2.0 + (nu - 2.0) * math.exp(jump)
        elif step:
            new_size = size * math.exp(3.0 * jump / math.sqrt(dates))
        density = (power + dates * half) * math.log(new_size) - (
            penalty + steeper * new_size
        ) * new_size
        density += data.tail_shape * math.log(new_nu - 2.0) - data.tail_rate * new_nu
        density += dates * (math.lgamma(0.5 * new_nu + half) - math.lgamma(0.5 * new_nu))
        density -= dates * half * math.log(new_nu)
        for t in range(dates):
            spread = temperature * new_size * distances[t] / new_nu
            density -= (0.5 * new_nu + half) * math.log(1.0 + spread)
        if density - current > -rng.standard_exponential():
            nu, size, current = new_nu, new_size, density
    chain.nu[0] = nu
    for t in range(dates):
        rate = 0.5 * (nu + temperature * size * distances[t])
        distances[t] = rng.standard_gamma(0.5 * nu + half) / rate
    return size


@subroutine
def _squared_distances(observations: Array, chain: Chain, work: Work, out: Array) -> None:
    """e_t'ΨΨ'e_t."""
    m, k = chain.coefficients.shape
    start = (k + LANES - 1) // LANES * LANES
    transpose(chain.psi, work.spare, m, m)
    transpose(work.spare, work.matrix, m, m)
    transpose(chain.coefficients, work.spare, m, k)
    multiply(work.spare, work.matrix, work.product, k, m, m)
    whitened = work.offset[0]
    for t in range(len(observations)):
        clear(whitened, m)
        add_combination(observations[t], work.product, k, whitened, m)
        set_scaled(-1.0, whitened, whitened, m)
        add_combination(observations[t, start:], work.matrix, m, whitened, m)
        out[t] = 0.0
        for i in range(m):
            out[t] += whitened[i] ** 2
