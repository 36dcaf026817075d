"""Geweke's (2004) test of the dated sweep: volatility, order-free links, pools and channels.

As in `test_joint_distribution`, the prior is simulated from its statement in the docs.
"""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import crossvar as cv
from crossvar.compiled import Program
from crossvar.models.search.dated_sampler import DatedSampler
from crossvar.models.search.kernels.dated.focus import FULL_INTEREST
from crossvar.models.search.kernels.dated.structures import Extras, Volatility
from crossvar.models.search.kernels.dated.sweep import stages
from crossvar.models.search.kernels.structures import Chain
from crossvar.posterior.mixing import mixing
from tests.chance import confirmed_biases
from tests.models.search.test_joint_distribution import (
    CONTINUOUS,
    PRIOR,
    features,
    make_sampler,
    prior_draws,
)

STEPS, DATES = 12_000, 7
VOLATILITY = Volatility(True, floor=0.3, rises=6.0, falls=3.0, step_sd=0.5)
FREE = replace(PRIOR, precision_rate=0.25, spread_scale=0.05, foreign_sd=0.4)
UNITS = ["AT", "BE", "FR"]
RING = pd.DataFrame(np.roll(np.eye(3), 1, axis=1), UNITS, UNITS)
MODELS = {
    "S4, volatility, order-free": cv.S4(prior=FREE, errors="sv", covariance="order-free"),
    "hybrid, two channels": cv.Hybrid(prior=FREE, weights=["equal", RING], errors="sv"),
    "S4, volatility": cv.S4(prior=PRIOR, errors="sv", lags=2, per_lag=True, csh_by="element"),
    "S4, volatility, continuous spikes": cv.S4(prior=CONTINUOUS, errors="sv"),
    "S4, pooled, Student-t": cv.S4(prior=replace(PRIOR, spread_scale=0.05), csh="pool", errors="t"),
    "SSVSP, order-free, Student-t": cv.SSVSP(prior=FREE, covariance="order-free", errors="t"),
    "SSVSP, volatility, inverse-Wishart": cv.SSVSP(
        prior=PRIOR, errors="sv", covariance="inverse-wishart"
    ),
    "SSVS, order-free, spikes": cv.SSVS(
        prior=replace(FREE, di_spike=0.1, si_spike=0.2), covariance="order-free", errors="gaussian"
    ),
    "hybrid by element, Gaussian": cv.Hybrid(
        prior=FREE, links_by="element", dominant="FR", errors="gaussian"
    ),
}
QUICK = "hybrid, two channels"


def order_free_prior(search, rng, n):
    """Entries of Ω in place of those of Ψ; all of a draw is rejected unless Ω is definite."""
    draws, rate = prior_draws(search, rng, 8 * n), search.prior.precision_rate
    size, panel = draws.psi.shape[1], search.grouping.panel_structure
    # A flat density for the one entry within a unit leaves its correlation uniform.
    diagonal = rng.gamma(1.5 if panel else 1.0, 1 / rate, (8 * n, size))
    draws.psi[:, range(size), range(size)] = diagonal
    for first in range(0, size if panel else 0, 2):
        bound = np.sqrt(diagonal[:, first] * diagonal[:, first + 1])
        draws.psi[:, first, first + 1] = rng.uniform(-bound, bound)
    definite = np.linalg.eigvalsh(draws.psi, UPLO="U")[:, 0] > 0
    return Chain(*(None if part is None else part[definite][:n] for part in draws))


def extra_prior(search, chain, rng):
    """The rest of the state, and the coefficients with it."""
    n, prior, layout = len(chain.psi), search.prior, search.layout
    members, pools, size = search.pooling.members, search.pooling.pools, len(chain.psi[0])
    width = search.scaling.standardised(search.sample)[0].shape[1]
    coefficients = np.pad(
        chain.coefficients, ((0, 0), (0, 0), (0, width - chain.coefficients.shape[2]))
    )
    blocks = search.sparse_blocks and search.grouping.links_by_block
    for link in np.unique(layout.of_coefficient)[1:] if blocks else ():
        rows, columns = np.nonzero(layout.of_coefficient == link)
        count = rng.integers(1, len(rows) + 1, (n, 1))
        coefficients[:, rows, columns] *= rng.random((n, len(rows))).argsort(axis=1) < count
    switches = search.pooling.channels.query("searched")
    channel_on, on = rng.random((n, len(switches))) < 0.5, np.ones((n, len(pools)))
    for place, one in enumerate(switches.itertuples()):
        covered = (pools["source"] == one.source) & (pools["from_variable"] == one.from_variable)
        on[:, covered] = channel_on[:, [place]]
    mean = on * rng.normal(
        0, np.where(pools["term"] == "own", prior.own_sd, prior.foreign_sd), on.shape
    )
    spread, pool = prior.spread_scale / rng.exponential(size=on.shape), members["pool"].to_numpy()
    own = on[:, pool] * rng.normal(mean[:, pool], np.sqrt(spread[:, pool]))
    coefficients[:, members["row"], members["column"]] = own
    persistence = 2 * rng.beta(VOLATILITY.rises, VOLATILITY.falls, (n, size)) - 1
    step = stats.truncnorm(0, 2.5, scale=VOLATILITY.step_sd).rvs((n, size), rng)
    h = step[..., None] * rng.normal(size=(n, size, DATES))
    h[..., 0] /= np.sqrt(1 - persistence**2)
    for t in range(1, DATES):
        h[..., t] += persistence * h[..., t - 1]
    extras = Extras(h, persistence, step, None, mean, spread, channel_on, *[None] * 5)
    return chain._replace(coefficients=coefficients), extras


def all_features(chain, extras, search):
    present = chain.coefficients != 0
    parts = [features(chain, search), present.mean(axis=2), np.tanh(chain.psi[:, 0, 1:3]) ** 2]
    if search.errors == "sv":
        h = np.tanh(extras.log_volatility)
        parts += [h.mean(axis=1), (h**2).mean(axis=1), (h[..., 1:] * h[..., :-1]).mean(axis=1)]
        parts += [extras.persistence.mean(axis=1), extras.step.mean(axis=1)]
        parts += [(extras.step * (h**2).mean(axis=2)).mean(axis=1)]
        parts += [(h.mean(axis=2) * np.log(np.einsum("dii->di", chain.psi))).mean(axis=1)]
    if len(members := search.pooling.members):
        own = chain.coefficients[:, members["row"], members["column"]]
        means = extras.pool_mean[:, members["pool"]]
        parts += [
            np.tanh(extras.pool_mean[:, [0, -1]]) ** 2,
            np.log(extras.pool_spread).mean(axis=1),
        ]
        parts += [np.tanh(own * means).mean(axis=1), np.tanh((own - means) ** 2).mean(axis=1)]
        parts += [extras.channel_on[:, : search.pooling.channels["searched"].sum()]]
    return np.column_stack(parts).astype(float)


class Autoregression:
    """Data with gaps, whose regressors are their own lags, damped so that no draw explodes."""

    DAMPING = 0.12

    def __init__(self, model):
        sample = make_sampler(model).sample
        history = sample.history.copy()
        history[: model.lags + 2, 1] = history[3, [0, 4]] = history[5, 0] = np.nan
        history[model.lags + DATES - 1, 5] = np.nan
        whole, self.lags = model._search(sample), model.lags
        short = replace(sample.with_history(history), dates=sample.dates[:DATES])
        scaling = whole.scaling
        if hasattr(scaling, "regime"):
            scaling = replace(scaling, regime=scaling.regime[: len(short.history)])
        self.search = replace(whole, sample=short, scaling=scaling)
        self.sampler, self.guess = DatedSampler(self.search), short.gaps.guess
        self.prior = self.sampler.problem.missing  # before any fault is put in
        self.cells = short.gaps.rows, short.gaps.columns
        self.sizes = scaling.y_scale[short.gaps.columns]
        self.at_guess = self.standardised(self.guess)
        steps = np.eye(self.guess.size).reshape(-1, *self.guess.shape)
        self.slopes = np.array(
            [self.standardised(self.guess + one) - self.at_guess for one in steps]
        )
        self.initial = np.flatnonzero(short.gaps.rows < self.lags)

    def standardised(self, history):
        x, y = self.search.scaling.standardised(self.search.sample.completed(history))
        return np.vstack([self.DAMPING * x.T, y.T])

    def damped(self, problem):
        of_x = problem.missing.moves[:, 0] < len(problem.x)
        factors = problem.missing.factors * np.where(of_x, self.DAMPING, 1)
        return problem._replace(missing=problem.missing._replace(factors=factors))

    def simulate(self, coefficients, errors, missing, x, y):
        """All values after the initial ones anew, the missing ones among them."""
        change, first = np.zeros_like(self.guess), self.guess[: self.lags].size
        change[self.cells] = missing * self.sizes
        flat, equations = change.ravel(), np.hstack([-coefficients, np.eye(len(y))])
        start = self.at_guess + np.tensordot(flat[:first], self.slopes[:first], 1)
        effects = (equations @ self.slopes[first:]).reshape(len(flat) - first, -1)
        flat[first:] = np.linalg.solve(effects.T, (errors - equations @ start).ravel())
        both = start + np.tensordot(flat[first:], self.slopes[first:], 1)
        x[:, :DATES], y[:, :DATES] = both[: len(x)], both[len(x) :]
        missing[:] = change[self.cells] / self.sizes

    def features(self, missing, shocks):
        """Of the initial values, and of the errors once standardised; all are 0 on average."""
        prior, count = self.prior, len(self.initial)
        precision = np.zeros((count, count))
        for place, u in enumerate(self.initial):
            precision[place, : place + 1] = precision[: place + 1, place] = prior.prior[
                u, place::-1
            ]
        centred = missing[:, self.initial] - np.linalg.solve(precision, prior.pull[self.initial])
        initial = centred @ np.linalg.cholesky(precision)
        later = (shocks[:, :, 1:] * shocks[:, :, :-1]).mean(axis=2)
        across = (shocks[:, 1:] * shocks[:, :-1]).mean(axis=2)
        squares = (shocks**2).mean(axis=1) - 1, (shocks**2).mean(axis=2) - 1
        return np.column_stack([initial, initial**2 - 1, later, across, *squares])


def z_scores(model, seed, length, steps=STEPS, fault=lambda problem: problem, gaps=False):
    sampler, rng, steps = make_sampler(model), np.random.default_rng(seed), length * steps
    if gaps:
        data = Autoregression(model)
        sampler, shocks = data.sampler, []
    search, problem = sampler.search, sampler.problem
    x, y = np.zeros((len(problem.x), 8)), np.zeros((len(problem.y), 8))
    x[:, :DATES] = rng.normal(0, 0.2, (len(x), DATES)) + rng.normal(0, 0.15, DATES)
    varies, cuts = problem.volatility.varies, np.arange(len(problem.cuts.share))
    problem = problem._replace(
        x=x,
        y=y,
        data=problem.data._replace(observations=problem.data.observations[:DATES]),
        cuts=problem.cuts._replace(turbulence=0.2 * np.isin(cuts, problem.cuts.of_series)),
        offered_entries=2.5,
        static_share=0.7,
        static_stretch=1.0,
        volatility=VOLATILITY._replace(varies=varies),
    )
    sampler.problem = problem = fault(data.damped(problem) if gaps else problem)
    state = sampler.start(rng)
    state["log_volatility"] = np.zeros((len(y), DATES * varies))
    state["curvature"] = rng.uniform(0.5, 3, (len(y), DATES * varies))
    state["tilt"] = rng.normal(0, 0.5, (len(y), DATES * varies))
    state["interest"] = FULL_INTEREST * rng.uniform(0.2, 1.2, len(state["on"]))
    own_data = {"x": x, "y": y}
    sweep = sampler._sweep(state | own_data, np.ones(1), np.empty(0), sampler._record(), False)
    chain, extras, paths = sweep.chain, sweep.extras, sweep.paths
    programs = [
        Program(stages(problem), sweep._replace(joint=sweep.joint._replace(budget=budget)))
        for budget in (0.0, 1e18)
    ]
    history = {name: np.empty((steps, *part.shape), part.dtype) for name, part in state.items()}
    for step in range(steps):
        root = np.linalg.cholesky(chain.psi.T) if search.order_free else chain.psi
        errors = np.linalg.solve(root.T, rng.normal(size=(len(y), DATES)))
        if search.student:
            errors /= np.sqrt(rng.gamma(chain.nu / 2, 2 / chain.nu, DATES))
        if varies:
            errors *= VOLATILITY.floor + np.exp(extras.log_volatility)
        if gaps:
            data.simulate(chain.coefficients, errors, extras.missing, x, y)
        else:
            y[:, :DATES] = chain.coefficients @ x[:, :DATES] + errors
        for _ in range(1 + gaps):  # the second sweep learns from the values that the first drew
            programs[step % 2].run(1, rng)
        if gaps:
            scaled = (y - chain.coefficients @ x) * paths.scales
            shocks.append(
                np.linalg.cholesky(sweep.work.precision[: len(y), : len(y)]).T @ scaled[:, :DATES]
            )
        for name, part in state.items():
            history[name][step] = part
    drawn = (kind(*(history[name][300:] for name in kind._fields)) for kind in (Chain, Extras))
    sampled = all_features(*drawn, search)
    prior = (order_free_prior if search.order_free else prior_draws)(search, rng, steps)
    direct = all_features(*extra_prior(search, prior, rng), search)
    error = np.hypot(mixing(sampled[None]).mcse, direct.std(axis=0) / np.sqrt(len(direct)))
    scores = (sampled.mean(axis=0) - direct.mean(axis=0)) / np.maximum(error, 1e-9)
    if not gaps:
        return scores
    centred = data.features(history["missing"][300:], np.array(shocks[300:]))
    return np.append(scores, centred.mean(axis=0) / mixing(centred[None]).mcse)


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name != QUICK)) for name in MODELS]
)
def test_the_dated_sweep_leaves_the_prior_invariant(name):
    # False alarms: at most 130 statistics, so below 1e-5.
    assert not confirmed_biases(partial(z_scores, MODELS[name]))


WITH_GAPS = {
    "S4, Gaussian, two lags": cv.S4(prior=PRIOR, errors="gaussian", lags=2),
    "hybrid in levels, volatility": cv.Hybrid(prior=FREE, errors="sv", lags=2, random_walk="y"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", WITH_GAPS)
def test_the_sweep_with_gaps_leaves_the_prior_invariant(name):
    # False alarms: at most 170 statistics, so below 1e-5.
    assert not confirmed_biases(partial(z_scores, WITH_GAPS[name], steps=STEPS // 2, gaps=True))


@pytest.mark.slow
def test_a_missing_initial_value_with_the_wrong_prior_is_caught():
    def fault(problem):
        return problem._replace(missing=problem.missing._replace(prior=1.4 * problem.missing.prior))

    model = WITH_GAPS["S4, Gaussian, two lags"]
    assert confirmed_biases(partial(z_scores, model, steps=STEPS // 6, fault=fault, gaps=True))


def with_volatility(**changes):
    return lambda problem: problem._replace(volatility=problem.volatility._replace(**changes))


FAULTS = {
    "the path's likelihood has another floor": with_volatility(floor=0.15),
    "the persistence has another prior": with_volatility(falls=3.5),
    "the step has another prior": with_volatility(step_sd=0.6),
    "the precision's prior is off": lambda p: p._replace(data=p.data._replace(psi_rate=0.3)),
    "the static slab counts too few entries": lambda p: p._replace(
        decisions=p.decisions._replace(size=p.decisions.size // 2)
    ),
    "the pools' spread is off": lambda p: p._replace(pools=p.pools._replace(scale=0.06)),
}


@pytest.mark.slow
@pytest.mark.parametrize("fault", FAULTS)
def test_a_broken_conditional_of_the_dated_sweep_is_caught(fault):
    assert confirmed_biases(partial(z_scores, MODELS[QUICK], steps=STEPS // 2, fault=FAULTS[fault]))
