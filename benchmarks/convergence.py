"""Default fits of the hard panels: time, memory, and whether two seeds agree.

`python benchmarks/convergence.py [CASE ...]` runs each case in a process of its own.
"""

import resource
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import search_data

import crossvar as cv

CASES = {
    "s4-euro": (cv.S4, search_data.euro, (1, 2)),
    "ssvsp-euro": (cv.SSVSP, search_data.euro, (1, 2)),
    "ssvsp-g7": (cv.SSVSP, search_data.g7, (1, 2)),
    "s4-99-series": (cv.S4, lambda: search_data.sparse_var(33), (1,)),
    "hybrid-world": (search_data.hybrid, search_data.world, (1, 2)),
    "hybrid-whole-world": (search_data.hybrid, search_data.whole_world, (1,)),
    "hybrid-whole-world-2-lags": (lambda: search_data.hybrid(2), search_data.whole_world, (1,)),
}


def probabilities(model, panel, seed):
    began = time.perf_counter()
    with warnings.catch_warnings(record=True) as caught, tempfile.TemporaryDirectory() as run:
        warnings.simplefilter("always")
        fit = model.fit(panel, seed=seed, out=run)
        size = Path(run, "fit.nc").stat().st_size
    seconds, table = time.perf_counter() - began, fit.restrictions()
    print(f"  seed {seed}: {seconds:.0f} s, thin {fit._info['schedule']['thin']}, ", end="")
    print(f"fit.nc {size / 1e6:.0f} MB, largest mcse {table['mcse'].max():.3f}.")
    print(f"  {fit.diagnostics().describe()}")
    for warning in caught:
        if warning.category is cv.ConvergenceWarning:
            print(f"  Warning: {warning.message}")
    return table["p_restricted"]


def run(case):
    make, load, seeds = CASES[case]
    print(case)
    try:
        model, panel = make(), load()
    except cv.InputError as error:
        print(f"  left out: {error}")
        return
    found = [probabilities(model, panel, seed) for seed in seeds]
    if len(found) > 1:
        gap = (found[0] - found[1]).abs()
        print(f"  the seeds differ by at most {gap.max():.3f} over {len(gap)} probabilities")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(f"  peak memory {peak / (1e9 if sys.platform == 'darwin' else 1e6):.2f} GB")


if __name__ == "__main__":
    if len(sys.argv) == 2:
        run(sys.argv[1])
    else:
        for name in sys.argv[1:] or CASES:
            subprocess.run([sys.executable, __file__, name], check=True)
