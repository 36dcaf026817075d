"""How well the chains mix."""

import numpy as np
import pandas as pd
from matplotlib.ticker import LogLocator, NullFormatter

from crossvar.drawing.canvas import BLUE, GREY, RED, Picture, label_inches, name_rows
from crossvar.errors import InputError
from crossvar.posterior.mixing import R_HAT_LIMIT
from crossvar.result import Result


def diagnostics(result: Result) -> Picture:
    groups = dict(iter(judged(result).groupby("parameter", sort=False)))
    picture = Picture.sized(
        5.6 + label_inches(groups),
        0.3 * len(groups) + 0.9,
        "How well the chains mix",
        f"Boxes hold half of the quantities, and whiskers all. {result.describe()}",
    )
    left, right = picture.panels(1, 2, sharey=True)
    for axes, column in ((left, "inefficiency"), (right, "r_hat")):
        for at, rows in enumerate(groups.values()):
            values = rows[column][np.isfinite(rows[column])]
            least, low, median, high, most = values.quantile([0, 0.25, 0.5, 0.75, 1])
            axes.plot([least, most], [at, at], "|-", color=GREY, linewidth=0.8, zorder=1)
            axes.barh(at, high - low, 0.55, low, color="#B7D7EA", zorder=2)
            axes.plot(median, at, "|", color=BLUE, markersize=12, markeredgewidth=1.6)
        axes.use_sticky_edges = False
        axes.tick_params(axis="y", length=0)
    left.set(xscale="log", xlabel="inefficiency: draws per effective draw")
    low, high = left.get_xlim()
    left.set_xlim(min(low, 0.9), max(high, 2.2))
    left.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 200 * low else (1,)))
    left.xaxis.set_major_formatter("{x:g}")
    left.xaxis.set_minor_formatter(NullFormatter())
    right.set_xlabel("R-hat")
    picture.keys[f"limit of {R_HAT_LIMIT}"] = right.axvline(R_HAT_LIMIT, color=RED, ls="--", lw=1)
    name_rows(left, list(groups))
    return picture


def judged(result: Result) -> pd.DataFrame:
    table = result.to_frame()
    if table.empty:
        raise InputError("No quantity has enough draws that move to be plotted. Draw more.")
    return table
