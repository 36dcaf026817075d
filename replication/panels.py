"""The real panels on which false links and forecasts are measured."""

import warnings
from pathlib import Path

import crossvar as cv

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
ADVANCED = ["AU", "CA", "CH", "DE", "ES", "FR", "GB", "IT", "JP", "NL", "SE", "US"]
MIXED = ["AR", "BR", "DE", "GB", "JP", "KR", "MX", "PE", "TR", "US"]
# File, units, variables with their transforms, and a backtest's first and last origin.
PANELS = {
    "euro": (
        "euro_panel.csv",
        None,
        {"spread": "diff", "ip": None, "bid_ask": "diff"},
        "2006-12",
        "2012-10",
    ),
    "G7": ("g7.csv", None, dict.fromkeys(["ip", "p", "ltir"], "diff"), "2011-12", "2019-11"),
    "advanced": (
        "world.csv",
        ADVANCED,
        {"y": "diff", "Dp": None, "lr": "diff"},
        "2001Q4",
        "2019Q3",
    ),
    "mixed": ("world.csv", MIXED, {"y": "diff", "Dp": None, "r": None}, "2001Q4", "2019Q3"),
}


def read(name):
    file, units, variables, _, _ = PANELS[name]
    with warnings.catch_warnings(action="ignore", category=cv.Notice):
        panel = cv.read_panel(DATA / file).select(units=units, variables=list(variables))
    return panel.transform({variable: how for variable, how in variables.items() if how})


def weights(name):
    """Trade shares of 2014 to 2016. The euro panel's are equal."""
    return "equal" if name == "euro" else DATA / "world_weights.csv"
