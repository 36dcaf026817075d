"""How often the bands of filled values hold the values that were removed.

Four units have two variables each, over 160 quarters. One is modelled in levels and the other as
differences, and the table judges the levels of both. Standard errors are across data sets.
"""

import sys
import warnings

import numpy as np
import pandas as pd

import crossvar as cv
from crossvar.errors import CrossvarWarning

DATES, UNITS, BANDS = 160, ("AT", "BE", "FR", "NL"), (0.68, 0.9)
SAMPLING = {"chains": 1, "warmup": 400, "draws": 400, "thin": 2, "cores": 1, "progress": False}
DESIGNS = {  # the model, whether the volatility moves, and what is removed
    "10% at random, S4": (cv.S4(), False, "random"),
    "10% at random, hybrid, volatile": (cv.Hybrid(), True, "random"),
    "two units lack the first 70%, S4": (cv.S4(), False, "late"),
    "two units lack the first 70%, hybrid, volatile": (cv.Hybrid(), True, "late"),
}


def simulated(rng: np.random.Generator, volatile: bool) -> pd.DataFrame:
    size = 2 * len(UNITS)
    lag = np.kron(np.eye(len(UNITS)), [[0.7, 0.1], [0.1, 0.3]])
    lag[2::2, 0] += 0.2
    h = 0.2 * volatile * rng.normal(size=(DATES + 50, size))
    values = rng.normal(size=h.shape) + 0.7 * rng.normal(size=(len(h), 1))
    for t in range(1, len(h)):
        h[t] += 0.93 * h[t - 1]
        values[t] = lag @ values[t - 1] + np.exp(h[t]) * values[t]
    values[:, 1::2] = values[:, 1::2].cumsum(axis=0)
    dates = pd.period_range("1980Q1", periods=DATES, freq="Q")
    return pd.DataFrame(values[50:], dates, pd.MultiIndex.from_product([UNITS, ["r", "p"]]))


def coverage(design: str, seed: int) -> list[float]:
    (model, volatile, removal), rng = DESIGNS[design], np.random.default_rng(seed)
    truth = simulated(rng, volatile)
    removed = rng.random(truth.shape) < 0.1 * (removal == "random")
    removed[: int(0.7 * DATES), 4:] |= removal == "late"
    panel = cv.Panel(truth.mask(removed)).transform(p="diff").unbalanced()
    fit, shares = model.fit(panel, seed=seed, **SAMPLING), []
    for band in BANDS:
        table = fit.filled(band=band).to_frame()
        actual = truth.unstack()[pd.MultiIndex.from_frame(table[["unit", "variable", "date"]])]
        shares.append(((table["lower"] <= actual.array) & (table["upper"] >= actual.array)).mean())
    return shares


if __name__ == "__main__":
    warnings.simplefilter("ignore", CrossvarWarning)
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 20
    for design in DESIGNS:
        shares = np.array([coverage(design, seed) for seed in range(count)])
        ends = zip(BANDS, shares.mean(axis=0), shares.std(axis=0, ddof=1) / count**0.5, strict=True)
        cells = (f"{band:.0%} band {mean:.1%} ± {error:.1%}" for band, mean, error in ends)
        print(f"{design}: {', '.join(cells)}", flush=True)
