"""The errors' precision Ω, from `Chain.psi`, and its prior along a ray."""

import math

from crossvar.arrays import Array
from crossvar.compiled import subroutine
from crossvar.models.search.kernels.dated.structures import DatedSweep
from crossvar.models.search.kernels.links import prior_variance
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
def ray_prior(sweep: DatedSweep, series: int) -> tuple[float, float, float]:
    """If that series' row and column of Ω grow by g, the prior is g^a exp(-(b + c) g²) d log g.

    Returns a; b, from the diagonal of `chain.psi`; and c, from its other entries.
    """
    problem, chain, decisions = sweep.problem, sweep.chain, sweep.problem.decisions
    row = sweep.work.precision[series] if problem.order_free else chain.psi[series]
    power, others, own = 2.0 * problem.data.psi_shape[series], 0.0, row[series]
    for k in range(len(chain.psi)):
        if row[k] != 0.0 and k != series:
            d = decisions.of_psi[min(k, series), max(k, series)]
            variance = prior_variance(chain, decisions, d, chain.on[d])
            power, others = power + 1.0, others + 0.5 * row[k] ** 2 / variance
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
