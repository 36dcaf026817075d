"""Slab variances, their common scale θ, and the share of decisions that are on."""

import math

from numpy.random import Generator

from crossvar.arrays import Array
from crossvar.compiled import subroutine
from crossvar.models.search.kernels.structures import Chain, Decisions


@subroutine
def draw_hyperparameters(
    decisions: Decisions, chain: Chain, squares: Array, rng: Generator
) -> None:
    for d in range(len(squares)):
        squares[d] = 0.0
    _add_squares(chain.coefficients, decisions.of_coefficient, squares)
    _add_squares(chain.psi, decisions.of_psi, squares)
    for kind in range(2):
        variances, theta, share = decisions.learned[kind]
        shape, rate, on, off = 1.0, decisions.theta_rate, 1.0, 1.0
        for d in range(len(squares)):
            if decisions.kind[d] != kind:
                continue
            if decisions.searched[d] and decisions.own_share[d] == 0.0:
                on, off = on + chain.on[d], off + 1 - chain.on[d]
            factor = 1.0 if chain.on[d] else decisions.spike[d]
            if variances and factor > 0.0:
                precision = rng.standard_gamma(1.0 + 0.5 * decisions.size[d]) / (
                    chain.theta[kind] + 0.5 * squares[d] / factor
                )
                chain.variance[d], shape, rate = 1.0 / precision, shape + 1.0, rate + precision
        if share:
            for_on = rng.standard_gamma(on)
            chain.inclusion[kind] = for_on / (for_on + rng.standard_gamma(off))
        # Exact zeros say nothing about θ: their variances are integrated out, then drawn anew.
        if theta:
            chain.theta[kind] = gamma_above(decisions.theta_floor * rate, shape, rng) / rate
        for d in range(len(squares) if variances else 0):
            if decisions.kind[d] == kind and not chain.on[d] and decisions.spike[d] == 0.0:
                chain.variance[d] = chain.theta[kind] / rng.standard_exponential()


@subroutine
def _add_squares(values: Array, decision_of: Array, squares: Array) -> None:
    for i in range(values.shape[0]):
        for j in range(values.shape[1]):
            if decision_of[i, j] >= 0:
                squares[decision_of[i, j]] += values[i, j] ** 2


@subroutine
def gamma_above(floor: float, shape: float, rng: Generator) -> float:
    """Gamma(shape, 1) given that it exceeds `floor`, for a shape of at least 1."""
    while math.isfinite(floor):
        if floor < shape + math.sqrt(shape):
            value = rng.standard_gamma(shape)
            if value >= floor:
                return value
        else:  # far in the tail: reject from the exponential that touches the density at the floor
            excess = rng.standard_exponential() / (floor - shape + 1.0)
            if rng.standard_exponential() >= (shape - 1.0) * (excess - math.log1p(excess)):
                return floor * (1.0 + excess)
    return math.nan
