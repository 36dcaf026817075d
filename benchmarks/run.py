"""Every benchmark in turn: `python benchmarks/run.py [NAME ...]`, from the project's root."""

import os
import platform
import subprocess
import sys
from pathlib import Path

NAMES = (
    "startup",
    "search",
    "volatility",
    "commands",
    "convergence",
    "missing_values",
    "gvar",
    "factor",
    "responses",
    "reading",
)

if __name__ == "__main__":
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    failed = False
    for name in sys.argv[1:] or NAMES:
        print(f"\n== {name}", flush=True)
        script = Path(__file__).with_name(f"{name}.py")
        failed |= subprocess.run([sys.executable, script]).returncode != 0
    sys.exit(failed)
