"""The last stages of the dated sweep: Ψ, the hyperparameters, and what is kept."""

import math

from numpy.random import Generator

from crossvar.arrays import Array
from crossvar.compiled import Stage, inlined
from crossvar.models.search.kernels.covariance import draw_psi
from crossvar.models.search.kernels.dated.precision import set_factor, set_precision, set_products
from crossvar.models.search.kernels.dated.structures import DatedSweep, ExtraRecord, Extras
from crossvar.models.search.kernels.hyperparameters import draw_hyperparameters
from crossvar.models.search.kernels.records import record_draw
from crossvar.models.search.kernels.structures import Decisions

_FORGETTING = 2.0  # sweep n counts in proportion to n + 1, so the arbitrary start is soon forgotten


@Stage
def draw_cholesky(sweep: DatedSweep, turn: int, rng: Generator) -> None:
    problem = sweep.problem
    set_products(sweep)
    draw_psi(
        problem.static, sweep.paths.products, sweep.temperatures[turn], problem.data,
        problem.decisions, sweep.chain, sweep.work, sweep.layered, rng,
    )  # fmt: skip


@Stage
def close_sweep(sweep: DatedSweep, turn: int, rng: Generator) -> None:
    problem, chain, extras = sweep.problem, sweep.chain, sweep.extras
    work, paths = sweep.work, sweep.paths
    _count_inside(problem.sparse, problem.decisions, extras.inside)
    draw_hyperparameters(problem.decisions, chain, work.squares, rng)
    if sweep.tuning:
        extras.tuned[0] += 1.0
        _tune_interest(extras.interest, work.tally, _FORGETTING / (extras.tuned[0] + _FORGETTING))
    for switch in range(len(extras.channel_on)):
        paths.channel_tally[switch] += extras.channel_on[switch]
    draws = len(sweep.record.coefficients)
    thin = len(sweep.temperatures) // max(draws, 1)
    kept = draws and (turn + 1) % thin == 0
    if kept or len(sweep.log_likelihoods):
        set_factor(chain.psi, problem.order_free, paths.factor)
    if len(sweep.log_likelihoods):
        sweep.log_likelihoods[turn] = _log_likelihood(sweep)
    if kept:
        record_draw(problem.ties, chain, paths.factor, work, sweep.record, turn // thin)
        _record_extras(extras, paths.channel_tally, thin, sweep.extra_record, turn // thin)


@inlined
def _count_inside(sparse: Array, decisions: Decisions, inside: Array) -> None:
    """A sparse block's slab variance is learned from its non-zero entries alone."""
    for d in range(len(sparse)):
        if sparse[d]:
            decisions.size[d] = 0
    for i in range(inside.shape[0]):
        for j in range(inside.shape[1]):
            d = decisions.of_coefficient[i, j]
            if inside[i, j] and d >= 0 and sparse[d]:
                decisions.size[d] += 1


@inlined
def _tune_interest(interest: Array, tally: Array, weight: float) -> None:
    for d in range(min(len(interest), len(tally))):
        if tally[d, 1]:
            interest[d] += weight * (1.0 - tally[d, 0] / tally[d, 1] - interest[d])
            tally[d, 0] = tally[d, 1] = 0.0


@inlined
def _log_likelihood(sweep: DatedSweep) -> float:
    """Given the weights and the volatilities."""
    paths, precision, dates = sweep.paths, sweep.work.precision, len(sweep.work.weights)
    set_precision(sweep.chain.psi, sweep.problem.order_free, precision)
    set_products(sweep)
    total, m = 0.0, len(paths.factor)
    for i in range(m):
        total += dates * (math.log(paths.factor[i, i]) - 0.5 * math.log(2.0 * math.pi))
        for t in range(dates):
            total += math.log(paths.scales[i, t])
        for j in range(m):
            total -= 0.5 * paths.products[i, j] * precision[i, j]
    return total


@inlined
def _record_extras(extras: Extras, tally: Array, thin: int, out: ExtraRecord, draw: int) -> None:
    for j in range(out.log_volatility.shape[1]):
        out.persistence[draw, j], out.step[draw, j] = extras.persistence[j], extras.step[j]
        for t in range(out.log_volatility.shape[2]):
            out.log_volatility[draw, j, t] = extras.log_volatility[j, t]
    for u in range(len(extras.missing)):
        out.missing[draw, u] = extras.missing[u]
    for pool in range(len(extras.pool_mean)):
        out.pool_mean[draw, pool] = extras.pool_mean[pool]
        out.pool_spread[draw, pool] = extras.pool_spread[pool]
    for switch in range(len(tally)):
        out.channel_on[draw, switch], tally[switch] = tally[switch] / thin, 0.0
