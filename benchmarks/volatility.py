"""The searches and the hybrid model under stochastic volatility, and how their cost grows."""

import time
import warnings

import numpy as np
import search_data
from search import compare_sweeps, sweep_seconds
from threadpoolctl import threadpool_limits

import crossvar as cv
from crossvar.posterior.mixing import mixing

WARMUP, DRAWS = 500, 2000


def own_lag_efficiency(name, model, panel):
    """Effective draws per CPU second, warm-up included: the median own lag, the worst of all."""
    one_chain = {"seed": 1, "chains": 1, "thin": 1, "cores": 1, "progress": False}
    model.fit(panel, warmup=1, draws=10, **one_chain)  # loads the compiled code
    began = time.process_time()
    fit = model.fit(panel, warmup=WARMUP, draws=DRAWS, **one_chain)
    seconds = time.process_time() - began
    lags = fit.posterior["coefficients"].to_numpy()[..., : len(panel.series)]
    own = np.minimum(mixing(np.diagonal(lags, axis1=2, axis2=3)).ess, DRAWS)
    print(
        f"{name}: {1e3 * seconds / (WARMUP + DRAWS):.2f} ms a sweep; effective draws a CPU second "
        f"{np.median(own) / seconds:.0f} and {np.nanmin(mixing(lags).ess) / seconds:.1f}",
        flush=True,
    )


def main():
    warnings.simplefilter("ignore", cv.CrossvarWarning)
    if search_data.SHARED_DATA.is_dir():
        own_lag_efficiency("S4, euro", cv.S4(), search_data.euro())
        own_lag_efficiency("Hybrid, advanced", search_data.hybrid(), search_data.advanced())
    model, simulated = cv.Hybrid(errors="sv"), search_data.sparse_var
    base = sweep_seconds(model, simulated(10), 500)
    longer = sweep_seconds(model, simulated(10, dates=1680), 200)
    compare_sweeps("Hybrid at T = 168 and 1,680", base, longer)
    compare_sweeps("Hybrid at 30 and 174 series", base, sweep_seconds(model, simulated(58), 200))


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
