"""Speed of the Global VAR: a bootstrap replication of the test, and the 33-country model.

python benchmarks/gvar.py [--data ../shared/data]
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from linearmodels.system import SUR
from threadpoolctl import threadpool_limits

import crossvar as cv
from crossvar.models.gvar.layout import Layout
from crossvar.models.gvar.validity import Candidate

REPLICATIONS, PEER_RUNS = 1000, 5


def cpu_seconds(function, repeats: int) -> float:
    function()
    started = time.process_time()
    for _ in range(repeats):
        function()
    return (time.process_time() - started) / repeats


def replication(data: Path) -> None:
    """The ten euro spreads with the FIFA weights."""
    panel = cv.read_panel(data / "euro_panel.csv", variables=["spread"])
    risk = cv.read_panel(data / "moodys.csv", variables=["baa_aaa"])
    model = cv.GVAR(weights=data / "euro_weights_fifa.csv", contemporaneous=False, exog_lags=1)
    sample = model._sample_of(panel.select(start=2000, end=2009), risk)
    layout = Layout(model, sample)
    candidate = Candidate.fitted("FIFA", layout, "mammen", corrected=False)
    rng = np.random.default_rng(1)
    pool = pd.DataFrame(candidate.estimate.pool.values, columns=layout.terms["label"])
    used = layout.uses | layout.common
    system = {
        unit: (pool.iloc[:, at], pool.loc[:, used[at]]) for at, unit in enumerate(layout.units)
    }

    def peer():
        return SUR(system).fit(method="gls", iterate=True, cov_type="unadjusted")

    gap = np.abs(peer().resids.to_numpy() - candidate.estimate.residuals).max()
    theirs = cpu_seconds(peer, PEER_RUNS)
    print(f"linearmodels, one iterated SUR: {1e3 * theirs:.1f} ms; residuals agree to {gap:.0e}")
    for label, work in (
        ("a new sample and both fits", lambda: candidate.ratio(candidate.process.draw(rng))),
        ("with each unit's own test too", lambda: candidate.replicate(rng)),
    ):
        ours = cpu_seconds(work, REPLICATIONS)
        print(f"One replication, {label}: {1e3 * ours:.3f} ms, {theirs / ours:.0f} times faster")


def world(data: Path) -> None:
    """From the files to the bands of a US rate shock, through the command line on one core."""
    with tempfile.TemporaryDirectory() as run:
        fit = ["fit", data / "world.csv", "--model", "gvar", "--out", run, "--seed", "1"]
        fit += ["--weights", data / "world_weights.csv", "--cores", "1", "--lags", "2"]
        fit += ["--exog", data / "world_commodities.csv", "--exog-variables", "poil"]
        fit += ["--exog-lags", "1", "--foreign-lags", "1", "--trend"]
        fit += ["--foreign", "y,Dp,eq,r,lr", "--foreign", "US=y,Dp,ep"]
        irf = ["irf", run, "--shock", "US:r", "--identify", "generalized", "--horizon", "40"]
        spent = 0.0
        for words in (fit, [*irf, "--csv", Path(run) / "irf.csv"]):
            started = time.perf_counter()
            subprocess.run([sys.executable, "-m", "crossvar", *words], check=True)
            usage = resource.getrusage(resource.RUSAGE_CHILDREN)
            total = usage.ru_utime + usage.ru_stime
            peak = usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)
            print(
                f"World model, {words[0]}: {total - spent:.1f} CPU seconds, "
                f"{time.perf_counter() - started:.1f} s elapsed, peak so far {peak:.2f} GB",
                flush=True,
            )
            spent = total


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    folder = parser.parse_args().data
    warnings.simplefilter("ignore", cv.Notice)
    with threadpool_limits(1):
        replication(folder)
    world(folder)
