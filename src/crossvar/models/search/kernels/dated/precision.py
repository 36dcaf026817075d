"""The errors' precision Ω, from `Chain.psi`, and its prior along a ray."""

import math

from crossvar.arrays import Array
from crossvar.compiled import subroutine
from crossvar.models.search.kernels.dated.structures import DatedProblem, DatedSweep
from crossvar.models.search.kernels.links import prior_variance
from crossvar.models.search.kernels.structures import Chain
from crossvar.models.search.kernels.tiles import cross_products


@subroutine
def set_precision(psi: Array, order_free: bool, out: Array) -> None:
    for i in range(len(psi)):
        for j in range(i, len(psi)):
            left, right, total = psi[i, j:], psi[j, j:], 0.0
            for k in range(0 if order_free else len(left)):
                total += left[k] * right[k]
            out[i, j] = out[j, i] = psi[i, j] if order_free else total


@subroutine
def set_factor(psi: Array, order_free: bool, factor: Array) -> None:
    """The upper triangular factor of Ω = factor factor'."""
    for i in range(len(psi) - 1, -1, -1):
        for j in range(len(psi) - 1, i - 1, -1):
            left, right, rest = factor[i, j + 1 :], factor[j, j + 1 :], psi[i, j]
            if order_free:
                for k in range(len(left)):
                    rest -= left[k] * right[k]
                rest = math.sqrt(rest) if i == j else rest / factor[j, j]
            factor[i, j] = rest


@subroutine
def set_products(sweep: DatedSweep) -> None:
    m, products = len(sweep.problem.y), sweep.paths.products
    cross_products(sweep.paths.scaled, m, products)
    for i in range(m):
        for j in range(i):
            products[i, j] = products[j, i]
        for j in range(m, products.shape[1]):
            products[i, j] = 0.0


@subroutine
def ray_prior(series: int, problem: DatedProblem, chain: Chain) -> tuple[float, float, float]:
    """If that series' row and column of Ω grow by g, the prior is g^a exp(-(b + c) g²) d log g.

    Returns a; b, from the diagonal of `chain.psi`; and c, from its other entries.
    """
    psi, own, decisions = chain.psi, chain.psi[series, series], problem.decisions
    power, others = 2.0 * problem.data.psi_shape[series], 0.0
    for k in range(0 if problem.order_free else series + 1, len(psi)):
        i, j = min(k, series), max(k, series)
        d = decisions.of_psi[i, j]
        if d >= 0 and (chain.on[d] or decisions.spike[d] > 0.0):
            variance = prior_variance(chain, decisions, d, chain.on[d])
            power, others = power + 1.0, others + 0.5 * psi[i, j] ** 2 / variance
    return power, problem.data.psi_rate * (own if problem.order_free else own * own), others


@subroutine
def stretch(sweep: DatedSweep, series: int, factor: float) -> None:
    """That series' row and column of Ω; the order-free links keep its inverse too."""
    psi, precision, covariance = sweep.chain.psi, sweep.work.precision, sweep.work.yy
    for k in range(len(psi)):
        psi[series, k] *= factor
        precision[series, k] *= factor
        precision[k, series] *= factor
        if sweep.problem.order_free:
            psi[k, series] *= factor
            covariance[series, k] /= factor
            covariance[k, series] /= factor
