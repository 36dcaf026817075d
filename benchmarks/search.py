"""The searches beside the fastest peer and the published sampler, and how their cost grows."""

import time
import warnings
from timeit import Timer

import numpy as np
import peer
from search_data import SHARED_DATA, euro, sparse_var
from threadpoolctl import threadpool_limits

import crossvar as cv
from crossvar.posterior.mixing import mixing

DRAWS, WARMUP = 4000, 1000
STRETCHES = 5  # a shared machine is slow for seconds at a time


def efficiency(name, draws, seconds, sweeps):
    """Print and return effective draws per CPU second, warm-up included: median and worst."""
    # Antithetic chains can have more effective draws than draws; that is not counted.
    ess = np.minimum(mixing(draws[None]).ess, len(draws))
    rates = np.nanmedian(ess) / seconds, np.nanmin(ess) / seconds
    print(f"  {name:42}{1e3 * seconds / sweeps:8.3f}{rates[0]:9.1f}{rates[1]:9.2f}", flush=True)
    return np.array(rates)


def own_draws(model, panel, draws, warmup, seed=1):
    """One chain's lag coefficients, and its CPU seconds."""
    sampler, rng = model._sampler(model._checked_sample(panel, None)), np.random.default_rng(seed)
    sampler.warm_up(sampler.start(rng), rng, 1)  # loads the compiled code
    began = time.process_time()
    sampler = model._sampler(model._checked_sample(panel, None))
    kept = {name: np.empty((draws, *r.shape), r.dtype) for name, r in sampler.recorded().items()}
    state = sampler.start(rng)
    sampler.warm_up(state, rng, warmup)
    sampler.draw(state, rng, 1, kept)
    return kept["coefficients"][..., :-1], time.process_time() - began


def ours(name, model, panel, draws=DRAWS, warmup=WARMUP):
    return efficiency(name, *own_draws(model, panel, draws, warmup), draws + warmup)


def theirs(panel):
    if not peer.is_installed():
        return None
    return efficiency(*peer.sample("ssvs-constant", panel, DRAWS, WARMUP), DRAWS + WARMUP)


def sweep_seconds(model, panel, sweeps):
    """CPU seconds a sweep, after as many to warm up: in the fastest of several stretches."""
    sampler, rng = model._sampler(model._checked_sample(panel, None)), np.random.default_rng(1)
    state = sampler.start(rng)
    sampler.warm_up(state, rng, sweeps)
    length = sweeps // STRETCHES
    timer = Timer(lambda: sampler.warm_up(state, rng, length), timer=time.process_time)
    return min(timer.repeat(STRETCHES, 1)) / length


def compare_samplers():
    panel = sparse_var(10)
    print("SSVS, 30 series, T = 168: ms a sweep; effective draws a CPU second (median, worst)")
    rates = {
        "default prior": ours("crossvar, default prior", cv.SSVS(), panel),
        "semi-automatic prior": ours(
            "crossvar, semi-automatic prior", cv.SSVS(semi_automatic=True), panel
        ),
    }
    published = cv.SSVS(semi_automatic=True, sampler="published")
    baselines = {
        "published sampler": ours("published sampler, semi-automatic", published, panel, 1000, 250),
        "peer": theirs(panel),
    }
    for baseline, other in baselines.items():
        for name, mine in rates.items() if other is not None else ():
            median, worst = mine / other
            print(f"  {name} over the {baseline}: {median:.0f} (median), {worst:.0f} (worst) times")


def compare_sweeps(title, first, second):
    print(
        f"{title}: {1e3 * first:.3f} and {1e3 * second:.3f} ms a sweep, ratio {second / first:.2f}"
    )


def compare_cores():
    model, panel, seconds = cv.S4(), sparse_var(10), []
    for cores in (1, 2):
        began = time.perf_counter()
        model.fit(panel, seed=1, thin=10, cores=cores)
        seconds.append(time.perf_counter() - began)
    one, two = seconds
    print(f"A whole S4 fit on 1 and 2 cores: {one:.1f} and {two:.1f} s, ratio {one / two:.2f}")


def main():
    warnings.simplefilter("ignore", cv.CrossvarWarning)
    with threadpool_limits(1):
        compare_samplers()
        if SHARED_DATA.is_dir():
            compare_sweeps(
                "S4 on the euro panel, exact and published",
                sweep_seconds(cv.S4(errors="gaussian"), euro(), 2000),
                sweep_seconds(cv.S4(sampler="published"), euro(), 100),
            )
        for model in (cv.S4(), cv.SSVS(), cv.S4(variant="M8")):
            name = model.variant or model.name.upper()
            base = sweep_seconds(model, sparse_var(10), 2000)
            longer = sweep_seconds(model, sparse_var(10, dates=1680), 2000)
            compare_sweeps(f"{name} at T = 168 and 1,680", base, longer)
            compare_sweeps(
                f"{name} at 30 and 99 series", base, sweep_seconds(model, sparse_var(33), 150)
            )
    compare_cores()


if __name__ == "__main__":
    main()
