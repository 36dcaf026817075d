"""The processor time of one sweep, with all values and with a tenth of them removed at random."""

import warnings
from time import process_time

import numpy as np
import pandas as pd

import crossvar as cv
from crossvar.errors import CrossvarWarning

DATES, SHARE, WARMUP, SWEEPS = 200, 0.1, 200, 100
SIZES = ((10, 1, 1), (10, 3, 1), (7, 3, 2))  # units, variables, lags


def microseconds(model: cv.S4 | cv.Hybrid, panel: cv.Panel) -> float:
    sampler, rng = model._sampler(model._checked_sample(panel, None)), np.random.default_rng(0)
    state = sampler.start(rng)
    sampler.warm_up(state, rng, WARMUP)
    times = []
    for _ in range(3):
        began = process_time()
        sampler.warm_up(state, rng, SWEEPS)
        times.append(process_time() - began)
    return 1e6 * min(times) / SWEEPS


def panels(units: int, variables: int) -> tuple[cv.Panel, cv.Panel]:
    rng, size = np.random.default_rng(1), units * variables
    own = np.kron(np.eye(units), 0.1 + 0.4 * np.eye(variables))
    lag = own + 0.25 * np.eye(size, k=variables) * (rng.random((size, 1)) < 0.4)
    values = rng.normal(size=(DATES, size)) + 0.6 * rng.normal(size=(DATES, 1))
    for t in range(1, DATES):
        values[t] += lag @ values[t - 1]
    labels = [f"U{n}" for n in range(units)], [f"v{n}" for n in range(variables)]
    dates = pd.period_range("1970Q1", periods=DATES, freq="Q")
    table = pd.DataFrame(values, dates, pd.MultiIndex.from_product(labels))
    return cv.Panel(table), cv.Panel(table.mask(rng.random(table.shape) < SHARE)).unbalanced()


if __name__ == "__main__":
    warnings.simplefilter("ignore", CrossvarWarning)
    print("model,errors,series,lags,complete,with_gaps,ratio")
    for units, variables, lags in SIZES:
        for family in (cv.S4, cv.Hybrid):
            for errors in ("gaussian", "sv"):
                model = family(lags=lags, errors=errors)
                whole, holed = (microseconds(model, one) for one in panels(units, variables))
                labels = f"{model.name},{errors},{units * variables},{lags}"
                print(f"{labels},{whole:.0f},{holed:.0f},{holed / whole:.2f}", flush=True)
