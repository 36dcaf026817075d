"""Whole commands with their defaults, once compiled, as a user waits for them on all cores."""

import subprocess
import sys
import tempfile
import time
from statistics import median

import peer
import search_data

DATA = search_data.SHARED_DATA
EURO = f"{DATA}/euro_panel.csv --variables spread,ip,bid_ask --transform spread=diff,bid_ask=diff"
ADVANCED = (
    f"{DATA}/world.csv --units {','.join(search_data.ADVANCED)} --variables y,Dp,lr "
    f"--transform y=diff,lr=diff --weights {DATA}/world_weights.csv"
)
SEEDS = range(1, 6)  # some need twice the sweeps


def seconds(words, *more, quiet=False):
    began = time.perf_counter()
    command = [sys.executable, "-m", "crossvar", *words.split(), *more]
    done = subprocess.run(command, check=True, capture_output=True, text=True)
    for line in done.stderr.splitlines():
        if line.startswith("Warning") and not quiet:
            print(f"  {line}")
    return time.perf_counter() - began


def default_fit(title, options, run):
    compiling = f"fit {options} --draws 2 --warmup 2 --thin 1 --chains 1 --force --out"
    seconds(compiling, run, quiet=True)
    times = [seconds(f"fit {options} --seed {seed} --force --out", run) for seed in SEEDS]
    print(f"{title}: {median(times):.1f} s at the median, {min(times):.1f} to {max(times):.1f}")
    return median(times)


def main(run):
    fit = default_fit("S4, euro", EURO, run)
    if peer.is_installed():
        name, _, theirs = peer.sample("ssvs-cholesky", search_data.euro(), 800, 200)
        print(f"1,000 sweeps of {name} with Cholesky volatility: {theirs:.1f} s")
    for command in ("report", "placebo"):
        taken = seconds(command, run)
        print(f"Its {command}: {taken:.1f} s, or {taken / fit:.1f} fits", flush=True)
    fit = default_fit("Hybrid, advanced", f"{ADVANCED} --model hybrid", run)
    taken = seconds(f"backtest {ADVANCED} --models hybrid --first-origin 2001Q4 --seed 1")
    print(f"Its backtest over 72 origins: {taken:.1f} s, or {taken / fit:.1f} fits")


if __name__ == "__main__":
    if DATA.is_dir():
        with tempfile.TemporaryDirectory() as folder:
            main(folder)
    else:
        print("The real data are absent, so the commands are left out.")
