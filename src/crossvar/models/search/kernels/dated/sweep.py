"""The dated sweep: tails, links, the joint move, volatility, precision, hyperparameters, gaps."""

import math
from typing import NamedTuple

from numpy.random import Generator

from crossvar.arrays import Array
from crossvar.compiled import inlined, kernel, subroutine
from crossvar.models.search.kernels.covariance import draw_psi, write_covariance
from crossvar.models.search.kernels.dated import volatility as sv
from crossvar.models.search.kernels.dated.likelihood import product, rescale, set_errors, weigh
from crossvar.models.search.kernels.dated.links import draw_cut, list_cut, tune_interest
from crossvar.models.search.kernels.dated.missing import draw_missing
from crossvar.models.search.kernels.dated.precision import (
    draw_order_free,
    ray_prior,
    set_precision,
    stretch,
)
from crossvar.models.search.kernels.dated.products import cross_products
from crossvar.models.search.kernels.dated.structures import (
    DatedProblem,
    Extras,
    Filling,
    Paths,
    Unknowns,
    Volatility,
)
from crossvar.models.search.kernels.dated.together import draw_pools, move_together
from crossvar.models.search.kernels.dated.volatility_parameters import (
    move_whole_path,
    tune_parabolas,
)
from crossvar.models.search.kernels.hyperparameters import draw_hyperparameters
from crossvar.models.search.kernels.records import Record, record_draw
from crossvar.models.search.kernels.structures import (
    Chain,
    Data,
    Decisions,
    Joint,
    Regressions,
    Work,
)
from crossvar.models.search.kernels.tails import draw_weights

_ROOT_WEIGHT = 1  # the row of `Paths.lines` that holds √w


class ExtraRecord(NamedTuple):
    """One row per draw, of the `Extras` that have the same names."""

    log_volatility: Array
    persistence: Array
    step: Array
    pool_mean: Array
    pool_spread: Array
    channel_on: Array  # the share of the sweeps since the last draw
    missing: Array


@kernel
def run_dated_sweeps(
    problem: DatedProblem,
    chain: Chain,
    extras: Extras,
    work: Work,
    layered: Regressions,
    flat: Regressions,
    joint: Joint,
    paths: Paths,
    unknowns: Unknowns,
    filling: Filling,
    rng: Generator,
    temperatures: Array,
    log_likelihoods: Array,
    tuning: bool,
    record: Record,
    extra_record: ExtraRecord,
) -> None:
    """As `run_sweeps`. While `tuning`, the proposals adapt, so those sweeps are no draws.

    With missing values, every temperature must be 1.
    """
    x, data, decisions, ties = problem.x, problem.data, problem.decisions, problem.ties
    cuts, pools, sparse, order_free = (
        problem.cuts,
        problem.pools,
        problem.sparse,
        problem.order_free,
    )
    m, precision, products = len(chain.psi), work.precision, work.target
    draws = len(record.coefficients)
    thin = len(temperatures) // max(draws, 1)
    set_precision(chain.psi, order_free, paths.factor, precision)
    for sweep in range(len(temperatures)):
        heat = temperatures[sweep]
        set_errors(x, problem.y, chain.coefficients, paths.errors)
        _draw_scales(
            heat, data, decisions, problem.volatility, order_free, chain, extras, work, paths, rng
        )
        for cut in range(len(cuts.bounds)):
            n, count, offers = list_cut(
                cuts.groups[cuts.bounds[cut, 0] : cuts.bounds[cut, 1]], cuts,
                problem.least_attention, pools.channel, decisions, chain, extras, unknowns, rng,
            )  # fmt: skip
            if n and (offers or not cuts.bounds[cut, 2]):
                draw_cut(
                    x, n, unknowns.groups[:count], heat, sparse, decisions, ties, chain, extras,
                    work, flat, paths, unknowns, rng,
                )  # fmt: skip
        move_together(
            x, heat, precision, decisions, pools, ties, chain, extras, joint, paths, unknowns, rng
        )
        draw_pools(pools, chain.coefficients, extras, unknowns.pool_sums, rng)
        if problem.volatility.varies:
            _draw_volatility(
                heat, tuning, data, decisions, problem.volatility, order_free, chain, extras,
                precision, paths, rng,
            )  # fmt: skip
        cross_products(paths.scaled, m, products, unknowns.sizes)
        for i in range(m):
            for j in range(i):
                products[i, j] = products[j, i]
        if order_free:
            set_precision(chain.psi, order_free, paths.factor, precision)
            write_covariance(paths.factor, work, work.yy)
            draw_order_free(
                problem.static,
                problem.static_share,
                products,
                work.yy,
                heat,
                data,
                decisions,
                chain,
                work,
                layered,
                rng,
            )
        else:
            draw_psi(problem.static, products, heat, data, decisions, chain, work, layered, rng)
        set_precision(chain.psi, order_free, paths.factor, precision)
        _count_inside(sparse, decisions, extras.inside)
        draw_hyperparameters(decisions, chain, work.squares, rng)
        if tuning:
            tune_interest(extras.interest, work.tally)
        if len(log_likelihoods):
            log_likelihoods[sweep] = _log_likelihood(len(work.weights), products, precision, paths)
        if len(extras.missing):
            draw_missing(
                problem.missing, x, problem.y, chain.coefficients, precision, paths,
                extras.missing, filling, rng,
            )  # fmt: skip
        for switch in range(len(extras.channel_on)):
            paths.channel_tally[switch] += extras.channel_on[switch]
        if draws and (sweep + 1) % thin == 0:
            record_draw(ties, chain, paths.factor, work, record, sweep // thin)
            _record_extras(extras, paths.channel_tally, thin, extra_record, sweep // thin)


@inlined
def _draw_scales(
    temperature: float,
    data: Data,
    decisions: Decisions,
    volatility: Volatility,
    order_free: bool,
    chain: Chain,
    extras: Extras,
    work: Work,
    paths: Paths,
    rng: Generator,
) -> None:
    """ν and the size of Ω with the dates' weights integrated out, then the weights, then s."""
    m, weights, line, roots = (
        len(chain.psi),
        work.weights,
        paths.lines[0],
        paths.lines[_ROOT_WEIGHT],
    )
    for j in range(m):
        if volatility.varies:
            sv.invert(extras.log_volatility[j], volatility.floor, paths.scales[j])
        else:
            for t in range(len(weights)):
                paths.scales[j, t] = 1.0
    rescale(paths)
    if not data.student:
        return
    power = penalty = steeper = 0.0
    for t in range(len(weights)):
        weights[t] = 0.0
    for j in range(m):
        weigh(work.precision[j], paths.scaled, line)
        for t in range(len(weights)):
            weights[t] += line[t] * paths.scaled[j, t]
        count, diagonal, others = ray_prior(j, order_free, data, decisions, chain)
        # An entry of Ω belongs to two series, and grows twice as fast as one of Ψ.
        power, penalty = power + 0.5 * count, penalty + diagonal + others * (not order_free)
        steeper += 0.5 * others * order_free
    size = draw_weights(temperature, data, (power, penalty, steeper), chain, weights, rng)
    for t in range(len(weights)):
        roots[t] = math.sqrt(weights[t])
    for j in range(m):
        stretch(j, math.sqrt(size), order_free, chain.psi, work.precision)
        scales = paths.scales[j]
        for t in range(len(weights)):
            scales[t] *= roots[t]
    rescale(paths)


@inlined
def _draw_volatility(
    temperature: float,
    tuning: bool,
    data: Data,
    decisions: Decisions,
    prior: Volatility,
    order_free: bool,
    chain: Chain,
    extras: Extras,
    precision: Array,
    paths: Paths,
    rng: Generator,
) -> None:
    lines = paths.lines
    pull, roots, a, b = lines[0], lines[_ROOT_WEIGHT], lines[sv.A], lines[sv.B]
    for j in range(len(chain.psi)):
        h, errors, scaled = extras.log_volatility[j], paths.errors[j], paths.scaled[j]
        weigh(precision[j], paths.scaled, pull)
        own = precision[j, j]
        for t in range(len(h)):
            weighted = roots[t] * errors[t]
            a[t], b[t] = own * weighted**2, weighted * (pull[t] - own * scaled[t])
        sv.invert(h, prior.floor, lines[sv.Q])
        curvature, tilt = extras.curvature[j], extras.tilt[j]
        if tuning:
            tune_parabolas(h, curvature, tilt, prior.floor, lines)
        persistence, step = extras.persistence[j], extras.step[j]
        sv.draw_blocks(h, curvature, (temperature, prior.floor, persistence, step**-2), lines, rng)
        power, diagonal, others = ray_prior(j, order_free, data, decisions, chain)
        ray = power, diagonal + others
        extras.persistence[j], extras.step[j], size = move_whole_path(
            h, curvature, tilt, persistence, step, temperature, ray, prior, lines, rng
        )
        stretch(j, size, order_free, chain.psi, precision)
        product(roots, lines[sv.Q], paths.scales[j])
        product(paths.scales[j], errors, scaled)


@subroutine
def _count_inside(sparse: Array, decisions: Decisions, inside: Array) -> None:
    """A sparse block's slab variance is learned from its non-zero entries alone."""
    for d in range(len(sparse)):
        if sparse[d]:
            decisions.size[d] = 0
    for i in range(inside.shape[0]):
        for j in range(inside.shape[1]):
            d = decisions.of_coefficient[i, j]
            if d >= 0 and sparse[d]:
                decisions.size[d] += inside[i, j]


@subroutine
def _log_likelihood(dates: int, products: Array, precision: Array, paths: Paths) -> float:
    """Given the weights and the volatilities."""
    total, m = 0.0, len(paths.factor)
    for i in range(m):
        total += dates * (math.log(paths.factor[i, i]) - 0.5 * math.log(2.0 * math.pi))
        for t in range(dates):
            total += math.log(paths.scales[i, t])
        for j in range(m):
            total -= 0.5 * products[i, j] * precision[i, j]
    return total


@subroutine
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
