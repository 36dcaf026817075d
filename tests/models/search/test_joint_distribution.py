"""Geweke's (2004) test of the whole sweep, hyperparameters included.

Alternating a sweep with fresh data from the likelihood must leave the prior invariant. The
prior is simulated here from its statement in the docs, not by the sampler's code.
"""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import crossvar as cv
from crossvar.compiled import Program
from crossvar.models.search.kernels.structures import Chain
from crossvar.models.search.kernels.sweep import Sweep, stages
from crossvar.models.search.problem import padded
from crossvar.models.search.scratch import moments, scratch
from crossvar.posterior.mixing import mixing
from tests.builders import random_panel
from tests.chance import CONFIRMED, confirmed_biases

STEPS, DATES = 20_000, 3
PRIOR = cv.SearchPrior(
    theta_floor=0.2, precision_shape=4, precision_rate=4, external_sd=1, within_sd=0.7
)
CONTINUOUS = replace(PRIOR, di_spike=0.1, si_spike=0.2, csh_spike=0.3, concentration=2)
MODELS = {
    "S4": cv.S4(prior=PRIOR, lags=2),
    "S4, Student-t": cv.S4(prior=PRIOR, errors="t"),
    "S4, continuous spikes": cv.S4(prior=CONTINUOUS),
    "S4, homogeneity by element, per lag": cv.S4(
        prior=PRIOR, csh_by="element", lags=2, per_lag=True
    ),
    "SSVSP": cv.SSVSP(prior=PRIOR, lags=2),
    "SSVSP, continuous spikes, Student-t": cv.SSVSP(prior=CONTINUOUS, errors="t"),
    "SSVSP, inverse-Wishart": cv.SSVSP(prior=PRIOR, covariance="inverse-wishart", errors="t"),
    "SSVS": cv.SSVS(prior=PRIOR),
}
QUICK = "S4, Student-t"  # takes every kind of step


def make_sampler(model):
    panel = random_panel(dates=30)
    # Unequal scales, so that equal coefficients differ once standardised.
    panel = cv.Panel(panel.values * [1.0, 1.5, 2.0, 1.0, 0.7, 1.0])
    return model._sampler(model._checked_sample(panel, None))


def prior_draws(search, rng, n):
    """`n` draws of what `features` needs, with the draw on the first axis."""
    prior, layout, scaling = search.prior, search.layout, search.scaling
    m, k = layout.of_coefficient.shape
    theta, inclusion = prior.theta_floor + rng.exponential(size=(n, 2)), rng.random((n, 2))
    kind = (layout.table["kind"][: layout.first_pair] == "SI").to_numpy(dtype=int)
    on = rng.random((n, len(kind))) < inclusion[:, kind]
    variance = theta[:, kind] / rng.exponential(size=on.shape)
    sd = np.sqrt(variance * np.where(on, 1, np.array([prior.di_spike, prior.si_spike])[kind]))
    coefficients = rng.normal(size=(n, m, k)) * sd[:, layout.of_coefficient]
    coefficients[:, :, -1] = rng.normal(0, prior.external_sd, (n, m))

    label = np.zeros((n, len(layout.slots)), dtype=int)
    for first in range(0, len(layout.slots), 3):
        for seated in (1, 2):  # the Chinese restaurant
            neighbour = label[np.arange(n), first + rng.integers(seated, size=n)]
            joins = rng.random(n) < seated / (seated + prior.concentration)
            label[:, first + seated] = np.where(joins, neighbour, seated)
        rows, columns = np.array([slot.entries for slot in layout.slots[first : first + 3]]).T
        ratio = (scaling.x_scale[columns] / scaling.y_scale[rows]).T
        labels = label[:, first : first + 3]
        together = labels[:, :, None] == labels[:, None]
        precision = together @ ratio**2 / together.sum(axis=2, keepdims=True) / prior.own_sd**2
        noise = np.take_along_axis(rng.normal(size=precision.shape), labels[..., None], axis=1)
        own = ratio * noise / np.sqrt(precision)
        own += rng.normal(0, prior.own_sd * np.sqrt(prior.csh_spike), own.shape)
        coefficients[:, rows.T, columns.T] = own

    if search.grouping.searches_psi:
        psi_sd = np.where(layout.of_psi >= 0, sd[:, layout.of_psi], prior.within_sd)
        psi = np.triu(rng.normal(size=(n, m, m)) * psi_sd, 1)
        squares = rng.gamma(prior.precision_shape, 1 / prior.precision_rate, (n, m))
        psi[:, range(m), range(m)] = np.sqrt(squares)
    else:
        root = rng.normal(size=(n, m, m + 2))
        psi = np.linalg.cholesky((root @ root.transpose(0, 2, 1))[:, ::-1, ::-1])[:, ::-1, ::-1]
    nu = 2 + rng.gamma(2, 10, (n, 1))
    return Chain(coefficients, psi, on, variance, theta, inclusion, label, None, nu)


def features(draws, search):
    """Bounded or light-tailed functions of every part of the state."""
    layout = search.layout
    links, first, second = layout.first_pair, *layout.pairs.T
    coefficients, psi = np.tanh(draws.coefficients), np.tanh(draws.psi)
    on, variance = draws.on[:, :links], np.log(draws.variance[:, :links])
    own = [draws.coefficients[:, *slot.entries[-1]] for slot in layout.slots[:3]]
    parts = [
        coefficients.mean(axis=2),
        (coefficients**2).mean(axis=1),
        (coefficients**2).mean(axis=2),
        (psi**2).mean(axis=1),
        np.log(np.einsum("dii->di", draws.psi)),
        np.log(draws.theta),
        draws.inclusion,
        draws.inclusion**2,
        on[:, [0, -1]],
        on[:, [0, -1]] * draws.inclusion,
        variance[:, [0, -1]],
        (on * variance).mean(axis=1),
        (draws.label[:, first] == draws.label[:, second])[:, :6],
        *(np.tanh(a * b) for a in own for b in own[:2]),
        *([np.log(draws.nu - 2)] if search.student else []),
    ]
    return np.column_stack(parts).astype(float)


def z_scores(model, seed, length, steps=STEPS, fault=lambda problem: problem, joint_share=0.5):
    sampler, rng, steps = make_sampler(model), np.random.default_rng(seed), length * steps
    search, problem = sampler.search, fault(sampler.problem)
    m, k = search.layout.of_coefficient.shape
    observations = problem.data.observations[:DATES].copy()
    observations[:, :k] = rng.normal(0, 0.4, (DATES, k)) + rng.normal(0, 0.3, (DATES, 1))
    problem = problem._replace(data=problem.data._replace(observations=observations))
    x, y = observations[:, :k], observations[:, padded(k) : padded(k) + m]
    work, system, joint = scratch(problem, len(search.status), moments(problem))
    chain, no_record = Chain(**sampler.start(rng)), sampler._record()
    sweep = Sweep(problem, chain, work, system, joint, np.ones(1), np.empty(0), no_record)
    programs = [
        Program(stages(problem), sweep._replace(joint=joint._replace(budget=budget)))
        for budget in (0.0, 1e18)
    ]
    history = Chain(*(np.empty((steps, *part.shape), part.dtype) for part in chain))
    for step in range(steps):
        errors = np.linalg.solve(chain.psi.T, rng.normal(size=(m, DATES))).T
        if search.student:
            errors /= np.sqrt(rng.gamma(chain.nu / 2, 2 / chain.nu, (DATES, 1)))
        y[:] = x @ chain.coefficients.T + errors
        work.yx[:m, :k], work.yy[:m, :m] = y.T @ x, y.T @ y
        programs[int(rng.random() < joint_share)].run(1, rng)
        for kept, part in zip(history, chain, strict=True):
            kept[step] = part
    sampled = features(history, search)[500:]
    direct = features(prior_draws(search, rng, steps), search)
    error = np.hypot(mixing(sampled[None]).mcse, direct.std(axis=0) / np.sqrt(steps))
    return (sampled.mean(axis=0) - direct.mean(axis=0)) / error


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name != QUICK)) for name in MODELS]
)
def test_the_sweep_leaves_the_prior_invariant(name):
    # False alarms: at most 80 statistics, so below 5e-6.
    assert not confirmed_biases(partial(z_scores, MODELS[name]))


def slab_update_counts_one_row(problem):
    """The misprint in the paper's appendix: G in place of G²P."""
    decisions = problem.decisions
    return problem._replace(decisions=decisions._replace(size=decisions.size // 2))


def partition_prior_is_off(problem):
    return problem._replace(ties=problem.ties._replace(concentration=1.5))


def precision_update_miscounts_dates(problem):
    return problem._replace(data=problem.data._replace(psi_shape=problem.data.psi_shape + 0.5))


@pytest.mark.slow
def test_the_papers_misprint_is_caught():
    # Its z is 20 or more. Its slabs grow without bound, so a run may also end in an overflow.
    z = z_scores(cv.S4(prior=PRIOR), 0, 1, steps=STEPS // 4, fault=slab_update_counts_one_row)
    assert not (abs(z) < 2 * CONFIRMED).all()


@pytest.mark.slow
@pytest.mark.parametrize("fault", [partition_prior_is_off, precision_update_miscounts_dates])
def test_a_broken_conditional_is_caught(fault):
    # Each fault has z near 10 or more in this shorter run, so that none slips through by chance.
    assert confirmed_biases(partial(z_scores, cv.S4(prior=PRIOR), steps=STEPS // 4, fault=fault))
