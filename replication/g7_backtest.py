"""Forecasts of the G7 panel by the three searches and three baselines.

Production growth, inflation and the long rate of seven countries, one lag, an expanding sample.
It is scored with and without the dates from 2020, whose spring dominates any squared error.
"""

import argparse
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

import crossvar as cv

SEARCHES = {search.name: search(errors="gaussian") for search in (cv.S4, cv.SSVSP, cv.SSVS)}
MODELS = SEARCHES | {name: name for name in ("minnesota", "bvar", "separate")}
SAMPLING = {"seed": 1, "chains": 2, "warmup": 500, "draws": 500, "thin": 1}
HORIZONS = [1, 3, 12]
LEVEL = 0.05


def show(title, table):
    print(f"\n{title}\n{table.to_string(na_rep='', float_format='{:.3f}'.format)}")


def report(result):
    print(f"\n\n{result.describe()}")
    for benchmark in ("bvar", "minnesota"):
        versus = result.against(benchmark)
        summary = versus.summary().set_index(["horizon", "model"])
        show(f"Against {benchmark}", summary.loc[HORIZONS].drop(benchmark, level="model"))
        first = versus.to_frame().query("horizon == 1 and model != @benchmark")
        clear = first["p_msfe"] < LEVEL
        first = first.assign(
            better=clear & (first["dm_msfe"] < 0), worse=clear & (first["dm_msfe"] > 0)
        )
        counts = first.groupby("model", sort=False)[["better", "worse"]].sum()
        by_variable = first.pivot_table("relative_msfe", "model", "variable", "median", sort=False)
        title = (
            "One step ahead: median relative MSFE, and series that differ at 5% (Diebold-Mariano)"
        )
        show(title, pd.concat([by_variable, counts], axis=1))
    lost = result.to_frame().query("model == 's4' and horizon == 1 and relative_msfe >= 1")
    show("Where s4 does not beat bvar", lost[["unit", "variable", "relative_msfe", "p_msfe"]])
    print(f"\n{result.problems()['failed'].sum()} fits failed.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--first-origin", default="2011-12")
    parser.add_argument("--out", help="folder in which the forecasts are kept, to resume from")
    parser.add_argument("--cores", type=int)
    parser.add_argument("--scheduler")
    given = parser.parse_args()

    panel = cv.read_panel(given.data / "g7.csv").select(variables=["ip", "p", "ltir"])
    panel = panel.transform(ip="diff", p="diff")
    warnings.simplefilter("ignore", cv.Notice)
    with TemporaryDirectory() as scratch:
        for end in ("2019-12", None):
            result = cv.backtest(
                panel.select(end=end),
                MODELS,
                first_origin=given.first_origin,
                horizon=max(HORIZONS),
                benchmark="bvar",
                cores=given.cores,
                scheduler=given.scheduler,
                out=given.out or scratch,
                **SAMPLING,
            )
            report(result)


if __name__ == "__main__":
    main()
