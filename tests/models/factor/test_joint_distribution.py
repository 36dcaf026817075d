"""Geweke's (2004) test: sweeps and fresh data, taken in turn, must leave the joint law as it is.

Each replicate starts from an exact draw of parameters and data, so replicates are independent.
"""

from functools import partial

import numpy as np
import pytest
from scipy.stats import wishart

from crossvar import FactorVAR
from crossvar.models.factor.kernels.structures import Chain, DriftDensity
from crossvar.models.factor.kernels.sweep import sweep
from tests.builders import random_panel
from tests.chance import confirmed_biases

ROUNDS = 6
HALF_NORMAL = {"drift_sd": 0.4, "drift": ["common", "unit"], "sigma2": "learn", "trend": True}
INVERSE_GAMMA = {"drift_sd": 0.3, "drift_weight": 6.0, "sigma2": 0.5}


def problem_for(settings):
    model = FactorVAR(**settings)
    problem = model._sampler(model._checked_sample(random_panel(("A", "B"), dates=9), None)).problem
    means = np.linspace(-0.5, 0.5, len(problem.level_mean))
    return problem._replace(
        external_variance=0.5, level_variance=0.4, level_mean=means, error_weight=9.0
    )


def from_prior(problem, settings, precision, rng):
    (n_dates, size), n_blocks = problem.y.shape, problem.block.max() + 1
    drift = settings["drift_sd"] ** 2 * rng.chisquare(1, n_blocks)
    if weight := settings.get("drift_weight"):
        drift = weight * settings["drift_sd"] ** 2 / rng.chisquare(weight, n_blocks)
    steps = np.sqrt(drift[problem.block]) * rng.normal(size=(n_dates, len(problem.block)))
    steps[0] = 0
    root = np.linalg.cholesky(np.linalg.inv(precision))
    external = rng.normal(size=(problem.external.shape[1], size)) @ root.T
    return Chain(
        levels=rng.normal(problem.level_mean, np.sqrt(problem.level_variance)),
        walks=steps.cumsum(axis=0),
        drift=drift,
        whitener=np.tril(np.linalg.inv(root)),
        external=np.sqrt(problem.external_variance) * external,
        share=np.array([rng.random() if problem.learn_share else 0.6]),
        steps=np.append(np.full(n_blocks, 1.5), 0.4),
        sweeps=np.zeros(1, dtype=np.int64),
    )


def mean_and_sd(problem, chain):
    paths = np.tile(chain.levels, (len(problem.y), 1))
    paths[:, : len(problem.block)] += chain.walks
    mean = (paths * problem.indices) @ problem.loadings[:, problem.pattern].T
    sd = np.sqrt(1 - chain.share + chain.share * problem.leverage)
    return mean + problem.external @ chain.external, sd[:, None]


def fresh_data(problem, chain, rng):
    mean, sd = mean_and_sd(problem, chain)
    return mean + sd * np.linalg.solve(chain.whitener, rng.normal(size=mean.T.shape)).T


def statistics(problem, chain, y):
    mean, sd = mean_and_sd(problem, chain)
    errors = (y - mean) / sd @ chain.whitener.T
    steps = np.diff(chain.walks, axis=0) / np.sqrt(chain.drift[problem.block])
    first = [
        chain.levels,
        np.log(chain.drift),
        np.arcsinh(chain.walks[-1]),
        np.log(chain.whitener.diagonal()),
        chain.whitener[-1, :-1],
        (chain.external @ chain.whitener.T).ravel(),
        chain.share if problem.learn_share else [],
    ]
    second = [part**2 for part in map(np.asarray, first)]
    return np.concatenate([*first, *second, (errors**2).mean(axis=1), (steps**2).mean(axis=0)])


def z_scores(settings, replicates, seed, length, **mistake):
    problem, rng = problem_for(settings), np.random.default_rng(seed)
    replicates *= length
    precisions = wishart(problem.error_weight, np.linalg.inv(problem.error_scale))
    changes = []
    for precision in precisions.rvs(replicates, rng):
        chain = from_prior(problem, settings, precision, rng)
        y = fresh_data(problem, chain, rng)
        before = statistics(problem, chain, y)
        for round_ in range(ROUNDS):
            y = fresh_data(problem, chain, rng) if round_ else y
            sweep(problem._replace(y=y, **mistake), chain, rng, False)
        changes.append(statistics(problem, chain, y) - before)
    return np.mean(changes, axis=0) / np.std(changes, axis=0) * np.sqrt(replicates)


@pytest.mark.slow
@pytest.mark.parametrize("settings", [HALF_NORMAL, INVERSE_GAMMA])
def test_sweeps_preserve_the_joint_distribution(settings):
    # False alarms: fewer than 100 statistics, so below 6e-6.
    assert not confirmed_biases(partial(z_scores, settings, 2000))


@pytest.mark.slow
@pytest.mark.parametrize(
    "mistake", [{"error_weight": 10.0}, {"drift_prior": DriftDensity(-2.0, 0.0, 0.4**-2, 0.0)}]
)
def test_one_degree_of_freedom_too_many_is_noticed(mistake):
    # Each mistake has z above 8 in this run, so that none slips through by chance.
    assert confirmed_biases(partial(z_scores, HALF_NORMAL, 1200, **mistake))
