"""Spillovers and connectedness: as bars, as a matrix or as a network."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from crossvar.analysis.structural.flows import Flows
from crossvar.checks import require_count, require_known
from crossvar.drawing.canvas import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    Picture,
    label_inches,
    line_styles,
    name_rows,
)
from crossvar.drawing.grids import band, date_axis, years, zero_line
from crossvar.drawing.maps import heat_maps
from crossvar.drawing.network import network

MARGINS = {"to_others": "To others", "from_others": "From others", "net": "Net"}
_ARROWS_A_NODE = 2
_MOST_LINES = 7


def spillovers(result: Flows, *, kind: str = "bars", arrows: int | None = None) -> Picture:
    return _flows(result, kind, arrows, "Spillovers", "summed response", "summed response")


def connectedness(result: Flows, *, kind: str = "bars", arrows: int | None = None) -> Picture:
    meaning = "per cent of the receiver's variance"
    return _flows(result, kind, arrows, "Connectedness", meaning, "per cent")


def connectedness_path(result: Any) -> Picture:
    table = result.to_frame().set_index("date")
    picture = Picture.sized(7, 4.6, "Connectedness through time", result.describe())
    (top, bottom), x = picture.panels(2, 1, sharex=True), years(table.index)
    ends = {"total": "median", "total_lower": "lower", "total_upper": "upper"}
    band(top, x, table.rename(columns=ends), {"color": INK, "linewidth": 1}, 0.2)
    top.set(title="Total", ylabel="per cent")
    net = table.filter(regex=":net$").rename(columns=lambda name: name.removesuffix(":net"))
    shown = net.loc[:, net.abs().mean().rank(ascending=False, method="first") <= _MOST_LINES]
    for name, style in zip(
        shown, line_styles(shown.shape[1], marker="", linewidth=0.8), strict=True
    ):
        (picture.keys[name],) = bottom.plot(x, shown[name], **style)
    largest = f", the {_MOST_LINES} largest" * (net.shape[1] > _MOST_LINES)
    bottom.set(title=f"Sent less received{largest}", ylabel="per cent")
    zero_line(bottom)
    date_axis([bottom], table.index)
    return picture


def _flows(
    result: Flows, kind: str, arrows: int | None, heading: str, meaning: str, measure: str
) -> Picture:
    require_known(kind, ("bars", "matrix", "network"), "kind of plot")
    matrix = result.matrix()
    table = result.to_frame().set_axis(matrix.index)
    if kind == "bars":
        return _bars(table, heading, result.describe(), measure)
    across = matrix.mask(np.eye(len(matrix), dtype=bool))
    largest = float(across.abs().max(axis=None)) or 1.0
    if kind == "matrix":
        return heat_maps(
            {"": across.T},
            f"{heading} by pair",
            f"Means; each one's effect on itself is left out. {result.describe()}",
            meaning=meaning,
            sides=[("to", "from")],
            limits=(-largest if across.min(axis=None) < 0 else 0, largest),
            digits=int(np.clip(2 - np.ceil(np.log10(largest)), 0, 3)),
        )[0]
    most = _ARROWS_A_NODE * len(matrix) if arrows is None else require_count(arrows, "arrows")
    sizes = across.abs().fillna(0).to_numpy()
    kept = across.where(sizes >= np.sort(sizes, axis=None)[-most:][0]).fillna(0)
    dashes = ", and dashed where negative" * bool(kept.min(axis=None) < 0)
    note = f"Arrows are wider where larger{dashes}. {result.describe()}"
    heading = f"{heading}: the {np.count_nonzero(kept)} largest links"
    return network(kept, table["net"].round(12), heading, note)


def _bars(table: pd.DataFrame, heading: str, note: str, measure: str) -> Picture:
    table = table.sort_values("net", ascending=False)
    height = max(0.17 * len(table), 1) + 0.75
    picture = Picture.sized(6.2 + label_inches(table.index), height, heading, note)
    panels, rows = picture.panels(1, len(MARGINS), sharey=True), np.arange(len(table))
    if not panels[1].get_shared_x_axes().joined(*panels[:2]):
        panels[1].sharex(panels[0])
    for axes, (column, title) in zip(panels, MARGINS.items(), strict=True):
        colours = np.where(table[column] > 0, ORANGE, BLUE) if column == "net" else "#A9B7C4"
        axes.barh(rows, table[column], 0.7, color=colours)
        whiskers(axes, rows, table, column, INK)
        axes.set(title=title, xlabel=measure)
    name_rows(panels[0], list(table.index))
    return picture


def whiskers(axes: Axes, at: Any, table: pd.DataFrame, column: str, colour: str) -> None:
    axes.hlines(at, table[f"{column}_lower"], table[f"{column}_upper"], color=colour, lw=0.8)
    axes.axvline(0, color=GREY, linewidth=0.6)
    axes.locator_params(axis="x", nbins=4)
    axes.tick_params(axis="y", length=0)
