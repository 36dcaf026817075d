"""The marginal likelihood of a search, by annealing in both directions.

A run from the prior to the posterior gives a stochastic lower bound on its logarithm, and a run
back from a posterior draw an upper bound (Grosse, Ghahramani and Adams 2015). Bennett's
acceptance ratio combines them, and the gap between them shows whether it can be trusted.
"""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from joblib import cpu_count
from scipy.ndimage import median_filter
from scipy.optimize import brentq
from scipy.special import expit
from threadpoolctl import threadpool_limits

from crossvar.arrays import Array
from crossvar.models.chains import stored_state
from crossvar.models.search.posterior import SearchPosterior
from crossvar.models.search.samplers import exact_sampler

_ROUND_TRIPS = 8
_COLDEST = 1e-12
_PILOT_SWEEPS = 600
_SETTLING_SWEEPS = 100
_FEWEST_SWEEPS, _MOST_SWEEPS = 3000, 8000
_SWEEPS_PER_SQUARED_LENGTH = 10
_MOST_WORK = 3e7  # sweeps × coefficients of one run
_WIDEST_GAP = 12.0
_SLOWING = 3


def log_marginal_likelihood(posterior: SearchPosterior) -> tuple[float, float, str]:
    sampler = exact_sampler(posterior.search)
    pilot, *rngs = np.random.default_rng([posterior.seed, 1]).spawn(1 + _ROUND_TRIPS)
    n_chains = posterior.draws.sizes["chain"]

    def round_trip(trip: int) -> tuple[float, float]:
        state, rng = stored_state(posterior, trip % n_chains), rngs[trip]
        sampler.warm_up(state, rng, _SETTLING_SWEEPS)
        down = np.diff(ladder)[::-1] @ sampler.temper(state, rng, ladder[:0:-1])
        sampler.temper(state, rng, np.zeros(_SETTLING_SWEEPS))
        return float(np.diff(ladder) @ sampler.temper(state, rng, ladder[:-1])), float(down)

    with threadpool_limits(1), ThreadPoolExecutor(min(cpu_count(), _ROUND_TRIPS)) as pool:
        temperatures = np.geomspace(1, _COLDEST, _PILOT_SWEEPS)
        pilot_run = sampler.temper(stored_state(posterior, 0), pilot, temperatures)
        most = min(_MOST_SWEEPS, int(_MOST_WORK / posterior.search.layout.of_coefficient.size))
        for trips, slowing in ((_ROUND_TRIPS, 1), (_ROUND_TRIPS // 2, _SLOWING)):
            ladder = _ladder(temperatures[::-1], pilot_run[::-1], max(most, _PILOT_SWEEPS), slowing)
            bounds = np.array(list(pool.map(round_trip, range(trips)))).T
            lower, upper = (
                bounds - len(posterior.dates) * np.log(posterior.search.scaling.y_scale).sum()
            )
            gap = abs(np.median(upper) - np.median(lower))
            if gap < _WIDEST_GAP:
                return *_bennett(lower, upper), "annealing in both directions"
            if not gap < _SLOWING * _WIDEST_GAP:  # the gap shrinks in step with the speed
                break
    bracket = f"{np.median(lower):,.0f} and {np.median(upper):,.0f}"
    return np.nan, np.nan, f"not reliable: annealing only brackets it between {bracket}"


def _ladder(temperatures: Array, log_likelihoods: Array, most: int, slowing: int) -> Array:
    """Temperatures from 0 to 1, closest where the log likelihood varies most."""
    spread = median_filter(np.abs(np.diff(log_likelihoods)), size=41, mode="nearest")
    # The second term keeps some rungs in every decade, since a vague prior has wild draws.
    steps = spread * np.diff(temperatures) + 0.1 * np.diff(np.log(temperatures))
    length = np.append(0, steps.cumsum())
    sweeps = int(min(max(_SWEEPS_PER_SQUARED_LENGTH * length[-1] ** 2, _FEWEST_SWEEPS), most))
    rungs = np.interp(np.linspace(0, length[-1], slowing * sweeps), length, np.log(temperatures))
    return np.append(0, np.exp(rungs))


def _bennett(lower: Array, upper: Array) -> tuple[float, float]:
    """The estimate, and the larger of its jackknife error and the error of the bounds' midpoint."""

    def solve(kept: Array) -> float:
        both = np.append(lower[kept], upper[kept])
        return brentq(
            lambda value: expit(lower[kept] - value).sum() - expit(value - upper[kept]).sum(),
            both.min() - 1,
            both.max() + 1,
        )

    runs = len(lower)
    without_one = np.array([solve(kept) for kept in ~np.eye(runs, dtype=bool)])
    jackknife = np.sqrt((runs - 1) * without_one.var())
    # Near equilibrium a bound's variance equals the gap between the two.
    gap = max(np.median(upper) - np.median(lower), 0.0)
    return solve(np.ones(runs, dtype=bool)), max(jackknife, np.sqrt(gap / (2 * runs)))
