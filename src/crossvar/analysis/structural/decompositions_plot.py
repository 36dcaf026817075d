"""Decompositions as stacked areas."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from crossvar.arrays import Array
from crossvar.data.labels import Names, label_of
from crossvar.drawing.axis_units import in_axis_words
from crossvar.drawing.canvas import COLOURS, GREY, INK, PALE, Picture, fill_style
from crossvar.drawing.grids import (
    Series,
    date_axis,
    in_axis_units,
    series_grid,
    series_tables,
    whole_numbers,
    years,
)
from crossvar.result import Result

_OWN, _REST = "the unit's own shocks", "all other sources"


def variance(result: Result, *, series: Names | None = None) -> Picture:
    parts, colours = _parts(result.to_frame(), series, "horizon", "share")
    note = f"Means. {result.describe().partition(chr(10))[2]}"
    picture, panels = series_grid(
        parts, "Shares of the forecast error variance", note, across="horizon"
    )
    for one, axes in panels.items():
        _stack(axes, parts[one].index.to_numpy(), parts[one], colours)
        axes.set_ylim(0, max(1, parts[one].sum(axis=1).max()))
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        whole_numbers(axes)
    picture.keys = {name: Patch(**fill_style(colour)) for name, colour in colours.items()}
    return picture


def history(result: Result, *, series: Names | None = None) -> Picture:
    table = result.to_frame()
    moving = table[table["kind"].isin(["shock", "exogenous"])]
    tables, measures = in_axis_units(series_tables(moving, series), change=True)
    parts, colours = _parts(pd.concat(tables.values()), None, "date", "contribution")
    note = (
        "Mean contributions. The line is their sum: the data less what the initial values and the "
        f"deterministic terms explain. {result.describe().partition(chr(10))[2]}"
    )
    note = in_axis_words(note, change=True)
    picture, panels = series_grid(
        parts, "What moved each series", note, dated=True, measures=measures
    )
    picture.keys = {name: Patch(**fill_style(colour)) for name, colour in colours.items()}
    for one, axes in panels.items():
        x = years(parts[one].index)
        _stack(axes, x, parts[one], colours)
        (picture.keys["sum"],) = axes.plot(x, parts[one].sum(axis=1), color=INK, linewidth=0.5)
    date_axis(panels.values(), table["date"])
    return picture


def _parts(
    table: pd.DataFrame, series: Names | None, step: str, value: str
) -> tuple[dict[Series, pd.DataFrame], dict[str, str]]:
    """Steps × sources for each series, and the sources' colours.

    Where there are more sources than colours, the largest foreign ones keep a colour each.
    """
    sources = list(table["source"].unique())
    parts = {
        one: rows.pivot(index=step, columns="source", values=value)[sources]
        for one, rows in series_tables(table, series).items()
    }
    if len(sources) <= len(COLOURS):
        return parts, dict(zip(sources, COLOURS, strict=False))
    weight = pd.Series(0.0, sources)
    for one, part in parts.items():
        sizes = part.abs().sum()
        weight += (sizes / (sizes.sum() or 1)).mask(_own(one, sources), 0)
    named = list(weight[weight > 0].nlargest(len(COLOURS) - 1).index)
    colours = {_OWN: GREY, **dict(zip(named, COLOURS, strict=False)), _REST: PALE}
    for one, part in parts.items():
        groups = np.where(_own(one, sources), _OWN, [x if x in named else _REST for x in sources])
        parts[one] = part.T.groupby(groups).sum().T.reindex(columns=list(colours), fill_value=0)
    return parts, colours


def _own(series: Series, sources: list[str]) -> Array:
    prefix = label_of((series[0], ""))
    return np.array([source == series[0] or source.startswith(prefix) for source in sources])


def _stack(axes: Axes, x: Array, parts: pd.DataFrame, colours: dict[str, str]) -> None:
    """Gains pile up from zero and losses down, as bars that touch."""
    half = np.diff(x).mean() / 2 if len(x) > 1 else 0.5
    edges = np.r_[x - half, x[-1] + half]
    values = parts.to_numpy()
    for side in (np.maximum(values, 0), np.minimum(values, 0)):
        tops = np.vstack([side, side[-1]]).cumsum(axis=1)
        # The outermost first, each from zero, so that no seam shows between neighbours.
        for at in np.flatnonzero(side.any(axis=0))[::-1]:
            colour = colours[parts.columns[at]]
            axes.fill_between(edges, tops[:, at], step="post", **fill_style(colour))
