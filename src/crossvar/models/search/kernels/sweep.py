"""The sweep: tails, coefficients by source and by receiver, clusters, Ψ, hyperparameters."""

import math
from typing import NamedTuple

from numpy.random import Generator

from crossvar.arrays import Array
from crossvar.compiled import Stage, subroutine
from crossvar.models.search.kernels.coefficients import draw_coefficients
from crossvar.models.search.kernels.covariance import draw_psi, error_products
from crossvar.models.search.kernels.hyperparameters import draw_hyperparameters
from crossvar.models.search.kernels.joint import move_jointly
from crossvar.models.search.kernels.linalg import clear, multiply, transpose
from crossvar.models.search.kernels.records import Record, record_draw
from crossvar.models.search.kernels.structures import Chain, Joint, Problem, Regressions, Work
from crossvar.models.search.kernels.tails import draw_tails, weigh_moments
from crossvar.models.search.kernels.vectors import add_scaled


class Sweep(NamedTuple):
    """With Gaussian errors the caller supplies the moments in `work`, so T costs nothing."""

    problem: Problem
    chain: Chain
    work: Work
    system: Regressions
    joint: Joint
    temperatures: Array  # the power of the likelihood in each sweep; spread evenly over the records
    log_likelihoods: Array  # one for each sweep, or none
    record: Record


def stages(problem: Problem) -> list[Stage]:
    return [_tails] * problem.data.student + [_slices, _joint, _covariance]


@Stage
def _tails(sweep: Sweep, turn: int, rng: Generator) -> None:
    data, (m, k) = sweep.problem.data, sweep.chain.coefficients.shape
    heat = sweep.temperatures[turn]
    draw_tails(heat, data, sweep.problem.decisions, sweep.chain, sweep.work, rng)
    weigh_moments(data.observations, m, k, sweep.work)


@Stage
def _slices(sweep: Sweep, turn: int, rng: Generator) -> None:
    problem, chain, work = sweep.problem, sweep.chain, sweep.work
    m, k = chain.coefficients.shape
    _set_precision(chain.psi, sweep.temperatures[turn], work.spare, work.precision)
    multiply(work.precision, work.yx, work.spare, m, m, k)
    transpose(work.spare, work.target, m, k)
    transpose(chain.coefficients, work.matrix, m, k)
    for axis in range(2):
        slices = problem.by_receiver if axis else problem.by_source
        draw_coefficients(
            slices, axis == 0, problem.decisions, problem.ties, chain, work, sweep.system, rng
        )
        if axis == 0:
            _transpose_in_place(work.matrix, k)
            _transpose_in_place(work.target, k)
    for i in range(m):
        for j in range(k):
            chain.coefficients[i, j] = work.matrix[i, j]


@Stage
def _joint(sweep: Sweep, turn: int, rng: Generator) -> None:
    problem = sweep.problem
    move_jointly(problem.decisions, problem.ties, sweep.chain, sweep.work, sweep.joint, rng)


@Stage
def _covariance(sweep: Sweep, turn: int, rng: Generator) -> None:
    """Ψ, the hyperparameters, and what is kept of the sweep."""
    problem, chain, work, record = sweep.problem, sweep.chain, sweep.work, sweep.record
    decisions, products, heat = problem.decisions, work.target, sweep.temperatures[turn]
    error_products(chain.coefficients, work, products)
    draw_psi(
        problem.psi_columns, products, heat, problem.data, decisions, chain, work, sweep.system, rng
    )
    draw_hyperparameters(decisions, chain, work.squares, rng)
    if len(sweep.log_likelihoods):
        _set_precision(chain.psi, 1.0, work.spare, work.precision)
        sweep.log_likelihoods[turn] = _log_likelihood(
            chain.psi, products, work.precision, work.weights
        )
    draws = len(record.coefficients)
    thin = len(sweep.temperatures) // max(draws, 1)
    if draws and (turn + 1) % thin == 0:
        record_draw(problem.ties, chain, chain.psi, work, record, turn // thin)


@subroutine
def _set_precision(psi: Array, temperature: float, spare: Array, out: Array) -> None:
    m = len(psi)
    transpose(psi, spare, m, m)
    for i in range(m):
        clear(out[i], m)
        for j in range(i, m):
            if psi[i, j] != 0.0:
                add_scaled(temperature * psi[i, j], spare[j], out[i], m)


@subroutine
def _transpose_in_place(matrix: Array, size: int) -> None:
    for i in range(size):
        for j in range(i):
            matrix[i, j], matrix[j, i] = matrix[j, i], matrix[i, j]
        for j in range(size, matrix.shape[1]):
            matrix[i, j] = 0.0


@subroutine
def _log_likelihood(psi: Array, products: Array, precision: Array, weights: Array) -> float:
    """Given the weights, if the errors are Student-t."""
    total = 0.0
    for t in range(len(weights)):
        total += 0.5 * len(psi) * math.log(weights[t] / (2.0 * math.pi))
    for i in range(len(psi)):
        total += len(weights) * math.log(psi[i, i])
        for j in range(len(psi)):
            total -= 0.5 * products[i, j] * precision[i, j]
    return total
