"""The stages that draw the errors' scales: the dates' weights, and the volatility paths."""

import math

from numpy.random import Generator

from crossvar.compiled import Stage, subroutine
from crossvar.models.search.kernels.dated.focus import plan_sweep
from crossvar.models.search.kernels.dated.likelihood import product, rescale, set_errors, weigh
from crossvar.models.search.kernels.dated.precision import ray_prior, set_precision, stretch
from crossvar.models.search.kernels.dated.structures import DatedSweep
from crossvar.models.search.kernels.dated.volatility import draw_blocks, invert
from crossvar.models.search.kernels.dated.volatility_parameters import (
    carry_path,
    raise_path,
    tune_parabolas,
)
from crossvar.models.search.kernels.linalg import clear
from crossvar.models.search.kernels.tails import draw_weights

_CARRIED = 0.4  # the share of the sweeps in which a path's φ and σ are drawn


@Stage
def open_sweep(sweep: DatedSweep, turn: int, rng: Generator) -> None:
    """Ω, the errors and their scales from the state alone, so that a pause changes no draw."""
    problem, paths = sweep.problem, sweep.paths
    plan_sweep(sweep, rng)
    set_precision(sweep.chain.psi, problem.order_free, sweep.work.precision)
    set_errors(problem.x, problem.y, sweep.chain.coefficients, paths.errors)
    for j in range(len(problem.y)):
        if problem.volatility.varies:
            invert(sweep.extras.log_volatility[j], problem.volatility.floor, paths.scales[j])
        else:
            for t in range(len(sweep.work.weights)):
                paths.scales[j, t] = 1.0
    rescale(paths)
    if problem.data.student:
        _draw_tails(sweep, sweep.temperatures[turn], rng)


@subroutine
def _draw_tails(sweep: DatedSweep, temperature: float, rng: Generator) -> None:
    """ν and the size of Ω with the dates' weights integrated out, then the weights."""
    problem, chain, paths, work = sweep.problem, sweep.chain, sweep.paths, sweep.work
    order_free, weights, roots = problem.order_free, work.weights, paths.root_weights
    power = penalty = steeper = 0.0
    clear(roots, len(roots))
    for j in range(len(chain.psi)):
        weigh(work.precision[j], paths, paths.line)
        for t in range(len(roots)):
            roots[t] += paths.line[t] * paths.scaled[j, t]
        count, diagonal, others = ray_prior(sweep, j)
        # An entry of Ω belongs to two series, and grows twice as fast as one of Ψ.
        power, penalty = power + 0.5 * count, penalty + diagonal + others * (not order_free)
        steeper += 0.5 * others * order_free
    for t in range(len(weights)):
        weights[t] = roots[t]
    size = draw_weights(temperature, problem.data, (power, penalty, steeper), chain, weights, rng)
    for t in range(len(weights)):
        roots[t] = math.sqrt(weights[t])
    for j in range(len(chain.psi)):
        for k in range(len(chain.psi)):
            chain.psi[j, k] *= size if order_free else math.sqrt(size)
            work.precision[j, k] *= size
        product(paths.scales[j], roots, paths.scales[j])
    rescale(paths)


@Stage
def draw_volatility(sweep: DatedSweep, turn: int, rng: Generator) -> None:
    problem, extras, paths, series = sweep.problem, sweep.extras, sweep.paths, sweep.series
    prior, precision, roots = problem.volatility, sweep.work.precision, paths.root_weights
    for j in range(len(problem.y)):
        paths.fresh[j] = False
        if not sweep.visits.series[j]:
            continue
        h, curvature, tilt = extras.log_volatility[j], extras.curvature[j], extras.tilt[j]
        errors, scaled, own = paths.errors[j], paths.scaled[j], precision[j, j]
        weigh(precision[j], paths, paths.line)
        for t in range(len(roots)):
            weighted = roots[t] * errors[t]
            series.a[t], series.b[t] = (
                own * weighted**2,
                weighted * (paths.line[t] - own * scaled[t]),
            )
        invert(h, prior.floor, series.q)
        level = 0.5 * math.log(own)  # what the data pin down is h less this
        if sweep.tuning:
            tune_parabolas(h, curvature, tilt, level, prior.floor, series)
        law = sweep.temperatures[turn], prior.floor, extras.persistence[j], extras.step[j] ** -2
        draw_blocks(h, curvature, law, series, sweep.blocks, rng)
        if rng.random() < _CARRIED:
            for t in range(len(h)):
                series.tilt[t] = tilt[t] + level * curvature[t]
            persistence, step = carry_path(
                h, curvature, series.tilt, law, prior, series, sweep.candidates, rng
            )
            extras.persistence[j], extras.step[j] = persistence, step
            law = law[0], law[1], persistence, step**-2
        power, diagonal, others = ray_prior(sweep, j)
        size = raise_path(h, law, (power, diagonal + others), series, rng)
        if size != 1.0:
            stretch(sweep, j, size)
        product(roots, series.q, paths.scales[j])
        product(paths.scales[j], errors, scaled)
