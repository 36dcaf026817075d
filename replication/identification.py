"""Whether an instrument and narrative restrictions find the true impact of a shock.

    python replication/identification.py [SAMPLES]

Three series follow a VAR(1) on 300 months, with an impact matrix that no order makes recursive.
Each sample is fitted by `BVAR`. The table is that of "How well they do" in docs/identification.md.
"""

import sys
import warnings

import numpy as np
import pandas as pd

import crossvar as cv

IMPACT = np.array([[1.0, 0.5, -0.4], [-0.6, 1.0, 0.3], [0.8, 0.2, 1.0]])
UNITS = ["A", "B", "C"]
DATES = pd.period_range("2000-01", periods=300, freq="M")
SIGNS = [{"shock": "A:y", "unit": "A", "variable": "y", "sign": "+"}]
BANDS = (0.68, 0.9)


def sample(impact, rng):
    shocks = rng.standard_normal((len(DATES), 3))
    values = shocks @ impact.T
    for t in range(1, len(DATES)):
        values[t] += 0.5 * values[t - 1]
    columns = pd.MultiIndex.from_product([UNITS, ["y"]])
    return cv.Panel(pd.DataFrame(values, DATES, columns)), shocks


def narrative(impact, shocks, positions):
    """The shock's true sign on these dates, and its lead in A where it had that."""
    rows = []
    for t in positions:
        row = {"shock": "A:y", "date": str(DATES[t]), "sign": "+" if shocks[t, 0] > 0 else "-"}
        leads = np.abs(impact[0] * shocks[t]).argmax() == 0
        rows.append(row | ({"unit": "A", "variable": "y"} if leads else {}))
    return cv.Identification.signs(SIGNS, narrative=rows, tries=2500)


def identifications(impact, shocks, rng):
    instrument = pd.Series(shocks[:, 0] + 1.5 * rng.standard_normal(len(DATES)), DATES)
    later = np.arange(1, len(DATES))
    return {
        "Cholesky": "cholesky",
        "instrument on 180 dates": cv.Identification.instrument(instrument[120:]),
        "one sign": cv.Identification.signs(SIGNS),
        "narrative, 8 random dates": narrative(impact, shocks, rng.choice(later, 8, False)),
        "narrative, 4 largest shocks": narrative(
            impact, shocks, later[np.argsort(np.abs(shocks[later, 0]))[-4:]]
        ),
    }


def rotated(rng):
    """An impact matrix from the prior of the sign restrictions: only then must bands be exact."""
    impact = IMPACT @ np.linalg.qr(rng.standard_normal((3, 3)))[0] * rng.choice([-1, 1], 3)
    return impact * np.sign(impact[0, 0])


def scores(fit, identify, truth):
    try:
        draws = fit.irf("A:y", identify=identify, horizon=0).draws[:, 0].to_numpy()
    except cv.InputError:  # too few draws have a rotation
        return {"refused": 1}
    rank, error = (draws < truth).mean(axis=0), np.median(draws, axis=0) - truth
    biases = {f"bias {unit}": one for unit, one in zip(UNITS, error, strict=True)}
    covered = {f"covers {band:.0%}": (abs(rank - 0.5) < band / 2).mean() for band in BANDS}
    return biases | {"error": abs(error).mean()} | covered | {"refused": 0}


def main(samples):
    rows = []
    for number in range(samples):
        rng = np.random.default_rng(number)
        for truth, impact in (("fixed", IMPACT), ("random", rotated(rng))):
            panel, shocks = sample(impact, rng)
            fit = cv.BVAR().fit(panel, chains=1, draws=160, seed=number)
            for name, identify in identifications(impact, shocks, rng).items():
                if truth == "fixed" or "random" in name:
                    rows.append({"truth": truth, "by": name} | scores(fit, identify, impact[:, 0]))
    print(pd.DataFrame(rows).groupby(["truth", "by"], sort=False).mean().round(2).to_string())


if __name__ == "__main__":
    warnings.simplefilter("ignore", cv.CrossvarWarning)
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
