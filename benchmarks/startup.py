"""How long the command takes to answer, and to compile on its first run."""

import os
import subprocess
import sys
import tempfile
import time

FIRST_FIT = (
    "import numpy as np, crossvar as cv;"
    "panel = cv.simulate(0.5 * np.eye(2), np.eye(2), units=['A', 'B'], variables=['y'], dates=50);"
    "cv.S4(errors={errors!r}).fit(panel, seed=1, draws=100)"
)


def seconds(*arguments, environment=None):
    began = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True, env=environment)
    return time.perf_counter() - began


def main():
    help_time = min(seconds("-m", "crossvar", "--help") for _ in range(7))
    pandas_time = min(seconds("-c", "import pandas") for _ in range(7))
    print(f"crossvar --help: {help_time:.3f} s; importing pandas: {pandas_time:.3f} s")
    for errors in ("gaussian", "sv"):
        with tempfile.TemporaryDirectory() as cache:
            environment = os.environ | {"NUMBA_CACHE_DIR": cache}
            code = FIRST_FIT.format(errors=errors)
            first, second = (seconds("-c", code, environment=environment) for _ in range(2))
        print(f"A small search, {errors}: compiling {first:.1f} s; from the cache {second:.1f} s")


if __name__ == "__main__":
    main()
