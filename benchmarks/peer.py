"""R's bayesianVARs, where it is installed."""

import os
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import numpy as np

VOLATILE_MODELS = {
    "ssvs-cholesky": "SSVS, Cholesky volatility",
    "ssvs-factors": "SSVS, four volatile factors",
    "horseshoe-factors": "horseshoe, four volatile factors",
}


@cache
def is_installed():
    probe = ["Rscript", "-e", "library(bayesianVARs)"]
    found = shutil.which("Rscript") and not subprocess.run(probe, capture_output=True).returncode
    if not found:
        print("  bayesianVARs is not installed, so the peer is left out.")
    return bool(found)


def sample(model, panel, draws, warmup):
    """Its name and version, its lag coefficients (draws, series, series), and CPU seconds."""
    size = len(panel.series)
    with tempfile.TemporaryDirectory() as folder:
        data, out = Path(folder, "data.csv"), Path(folder, "draws.bin")
        names = [f"{u}_{v}" for u, v in panel.series]
        panel.values.dropna().to_csv(data, header=names, index=False)
        command = ["Rscript", Path(__file__).with_name("peer.R"), model, data, out, draws, warmup]
        one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        printed = subprocess.check_output(list(map(str, command)), text=True, env=one_thread)
        coefficients = np.fromfile(out).reshape(draws, size, size)
    version, seconds = printed.split()[-2:]
    return f"bayesianVARs {version}", coefficients, float(seconds)
