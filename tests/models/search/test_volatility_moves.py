"""The volatility's moves on long paths, whose blocks fill many lanes.

A state drawn from the prior, with data drawn from that state, is a draw from the posterior. It
must still be one after the moves, so no feature of it may change on average.
"""

from functools import partial

import numpy as np
import pytest
from scipy import stats

import crossvar as cv
from crossvar.compiled import Program
from crossvar.models.search.kernels.dated.scales import draw_volatility, open_sweep
from crossvar.models.search.kernels.dated.structures import Volatility
from tests.builders import panel_of
from tests.chance import confirmed_biases

PRIOR = Volatility(True, floor=0.2, rises=12.0, falls=2.0, step_sd=0.3)
SIZE, STATES, MOVES = 4, 600, 6


def features(state):
    h, persistence, step = state["log_volatility"], state["persistence"], state["step"]
    shocks = (h[:, 1:] - persistence[:, None] * h[:, :-1]) / step[:, None]
    first = h[:, 0] * np.sqrt(1 - persistence**2) / step
    stretches = np.array_split(np.column_stack([first, shocks]), 6, axis=1)
    size = np.log(state["psi"].diagonal())
    parts = [part**power for part in stretches for power in (1, 2)]
    parts += [first**2, shocks[:, -1] ** 2, shocks[:, 1:] * shocks[:, :-1], shocks**4]
    parts += [persistence, np.log(step), size, size**2, size * h.mean(axis=1)]
    return np.array([part.mean() for part in parts])


def changes(dates, seed, length, prior=PRIOR):
    """(states, 2, features): before the moves, and after."""
    rng = np.random.default_rng(seed)
    model = cv.S4(errors="sv", covariance="inverse-wishart")
    panel = panel_of(rng.normal(size=(dates + 1, SIZE)), ["A", "B"], ["y", "p"])
    sampler = model._sampler(model._checked_sample(panel, None))
    problem, state = sampler.problem, sampler.start(rng)
    gaussian = problem.data._replace(student=False)
    sampler.problem = problem._replace(volatility=prior, data=gaussian)
    sweep = sampler._sweep(state, np.ones(MOVES), np.empty(0), sampler._record(), False)
    program, h, found = Program([open_sweep, draw_volatility], sweep), state["log_volatility"], []
    sweep.paths.root_weights[:dates] = 1.0
    state["curvature"][:], state["tilt"][:] = rng.uniform(0.3, 2.5, h.shape), 0.0
    for _ in range(STATES * length):
        # Σ ~ InvWishart(M + 2, I), and Ψ is the upper triangular factor of its inverse.
        precision = stats.wishart.rvs(SIZE + 2, np.eye(SIZE), random_state=rng)
        state["psi"][:] = np.linalg.cholesky(precision)[::-1, ::-1]
        persistence = state["persistence"][:] = 2 * rng.beta(PRIOR.rises, PRIOR.falls, SIZE) - 1
        state["step"][:] = PRIOR.step_sd * stats.norm.ppf(
            rng.uniform(0.5, stats.norm.cdf(2.5), SIZE)
        )
        h[:] = state["step"][:, None] * rng.normal(size=h.shape)
        h[:, 0] /= np.sqrt(1 - persistence**2)
        for t in range(1, dates):
            h[:, t] += persistence * h[:, t - 1]
        errors = np.linalg.solve(state["psi"].T, rng.normal(size=h.shape))
        problem.y[:, :dates] = errors * (PRIOR.floor + np.exp(h))
        before = features(state)
        program.run(MOVES, rng)
        found.append([before, features(state)])
    return np.array(found)


def z_scores(*arguments, **options):
    gaps = np.diff(changes(*arguments, **options), axis=1)[:, 0]
    return gaps.mean(axis=0) / stats.sem(gaps)


@pytest.mark.parametrize("dates", [61, pytest.param(230, marks=pytest.mark.slow)])
def test_the_moves_keep_the_posterior(dates):
    # False alarms: 21 statistics, so below 2e-6.
    assert not confirmed_biases(partial(z_scores, dates))


@pytest.mark.slow
def test_the_moves_do_move_and_a_wrong_floor_is_caught():
    before, after = changes(61, 0, 1).swapaxes(0, 1)
    assert all(np.corrcoef(a, b)[0, 1] < 0.97 for a, b in zip(before.T, after.T, strict=True))
    assert confirmed_biases(partial(z_scores, 61, prior=PRIOR._replace(floor=0.1)))
