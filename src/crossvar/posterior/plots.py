"""How well the chains mix."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from crossvar.drawing.canvas import BLUE, GREY, RED, Picture, label_inches, name_rows
from crossvar.errors import InputError
from crossvar.posterior.mixing import R_HAT_LIMIT
from crossvar.result import Result

_HEADING, _BOXES = "How well the chains mix", "Boxes hold half of the quantities, and whiskers all."
_AXES = {
    "autocorrelation_10": "autocorrelation at 10 draws",
    "inefficiency": "inefficiency: draws per effective one",
    "r_hat": "R-hat",
}
_COMPARED = ("coefficients", "covariance")


def diagnostics(result: Result) -> Picture:
    groups = dict(iter(judged(result).groupby("parameter", sort=False)))
    picture = Picture.sized(
        6.6 + label_inches(groups),
        0.3 * len(groups) + 0.9,
        _HEADING,
        f"{_BOXES} {result.describe()}",
    )
    _box_plots(picture, picture.panels(1, len(_AXES), sharey=True), groups)
    return picture


def diagnostics_by_model(result: Result) -> Picture:
    table = result.to_frame()
    models = list(table["model"].unique())
    picture = Picture.sized(
        6.6 + label_inches(models),
        len(_COMPARED) * (0.3 * len(models) + 1.0),
        _HEADING,
        f"{_BOXES} {result.describe()}",
    )
    panels = picture.panels(len(_COMPARED), len(_AXES), sharey=True)
    for row, parameter in enumerate(_COMPARED):
        rows, own = table[table["parameter"] == parameter], panels[len(_AXES) * row :][: len(_AXES)]
        _box_plots(picture, own, {model: rows[rows["model"] == model] for model in models})
        own[0].set_title(parameter.capitalize(), loc="left")
    return picture


def _box_plots(picture: Picture, panels: list[Axes], groups: dict[Any, pd.DataFrame]) -> None:
    """A panel for each statistic, with a box for each group."""
    for axes, (column, words) in zip(panels, _AXES.items(), strict=True):
        for at, rows in enumerate(groups.values()):
            values = rows[column][np.isfinite(rows[column])]
            if values.empty:
                continue
            least, low, median, high, most = values.quantile([0, 0.25, 0.5, 0.75, 1])
            axes.plot([least, most], [at, at], "|-", color=GREY, linewidth=0.8, zorder=1)
            axes.barh(at, high - low, 0.55, low, color="#B7D7EA", zorder=2)
            axes.plot(median, at, "|", color=BLUE, markersize=12, markeredgewidth=1.6)
        axes.use_sticky_edges = False
        axes.tick_params(axis="y", length=0)
        axes.set_xlabel(words)
    first, middle, last = panels
    middle.set_xscale("log")
    low, high = middle.get_xlim()
    middle.set_xlim(min(low, 0.9), max(high, 2.2))
    middle.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 200 * low else (1,)))
    middle.xaxis.set_major_formatter("{x:g}")
    middle.xaxis.set_minor_formatter(NullFormatter())
    picture.keys[f"limit of {R_HAT_LIMIT}"] = last.axvline(R_HAT_LIMIT, color=RED, ls="--", lw=1)
    name_rows(first, list(groups))


def judged(result: Result) -> pd.DataFrame:
    table = result.to_frame()
    if table.empty:
        raise InputError("No quantity has enough draws that move to be plotted. Draw more.")
    return table
