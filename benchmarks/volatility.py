"""The searches and the hybrid model under stochastic volatility, and how their cost grows."""

import warnings

import numpy as np
import peer
import search_data
from search import compare_sweeps, own_draws, sweep_seconds
from threadpoolctl import threadpool_limits

import crossvar as cv
from crossvar.posterior.mixing import mixing

WARMUP, DRAWS = 500, 2000
SEEDS = range(1, 6)  # the worst coefficient differs much between runs


def rates(lags, seconds):
    """ms a sweep, and effective draws a CPU second: the median own lag, and the worst of all."""
    own = np.minimum(mixing(np.diagonal(lags, axis1=1, axis2=2)[None]).ess, DRAWS)
    worst = np.nanmin(mixing(lags[None]).ess)
    return np.array([1e3 * seconds / (WARMUP + DRAWS), np.median(own) / seconds, worst / seconds])


def compare_samplers(title, model, panel):
    print(f"{title}: ms a sweep; effective draws a CPU second (median own lag, worst coefficient)")
    runs = [own_draws(model, panel, DRAWS, WARMUP, seed) for seed in SEEDS]
    ours = np.median([rates(*run) for run in runs], axis=0)
    print(f"  {'crossvar':54}{ours[0]:7.2f}{ours[1]:8.1f}{ours[2]:8.2f}", flush=True)
    for key, words in peer.VOLATILE_MODELS.items() if peer.is_installed() else ():
        name, *run = peer.sample(key, panel, DRAWS, WARMUP)
        theirs = rates(*run)
        _, median, worst = ours / theirs
        print(f"  {f'{name}, {words}':54}{theirs[0]:7.2f}{theirs[1]:8.1f}{theirs[2]:8.2f}", end="")
        print(f"   crossvar: {median:.0f} and {worst:.0f} times", flush=True)


def main():
    warnings.simplefilter("ignore", cv.CrossvarWarning)
    if search_data.SHARED_DATA.is_dir():
        compare_samplers("S4, euro", cv.S4(), search_data.euro())
        compare_samplers("Hybrid, advanced", search_data.hybrid(), search_data.advanced())
    model, simulated = cv.Hybrid(errors="sv"), search_data.sparse_var
    base = sweep_seconds(model, simulated(10), 1000)
    longer = sweep_seconds(model, simulated(10, dates=1680), 500)
    compare_sweeps("Hybrid at T = 168 and 1,680", base, longer)
    compare_sweeps("Hybrid at 30 and 174 series", base, sweep_seconds(model, simulated(58), 500))


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
