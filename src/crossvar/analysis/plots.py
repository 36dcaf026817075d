"""The tests of the residuals, and the data as read."""

from typing import Any

import pandas as pd

from crossvar.data.labels import Names
from crossvar.drawing.canvas import BLUE, INK, Picture, label_inches, line_styles, name_rows
from crossvar.drawing.grids import band, date_axis, in_axis_units, series_grid, series_tables, years
from crossvar.drawing.lines import series_lines
from crossvar.drawing.look import look
from crossvar.result import Result

_LEVEL = 0.05


def residual_tests(result: Result) -> Picture:
    table = result.to_frame()
    units, tests = list(table["unit"].unique()), table.groupby("test", sort=False)
    picture = Picture.sized(
        4.6 + label_inches(units),
        max(0.18 * len(units), 0.8) + 0.6,
        "Tests of autocorrelation",
        result.describe(),
    )
    (axes,) = picture.panels(1, 1)
    styles = line_styles(len(tests), linestyle="", markerfacecolor="none", markersize=5)
    for (test, rows), style in zip(tests, styles, strict=True):
        (picture.keys[test],) = axes.plot(rows["p_value"], rows["unit"].map(units.index), **style)
    picture.keys[f"{_LEVEL:.0%} level"] = axes.axvline(_LEVEL, color=INK, ls="--", linewidth=0.8)
    axes.set(xlim=(-0.02, 1.02), xlabel="p-value")
    axes.grid(axis="y", color="#EEEEEE")
    name_rows(axes, units)
    return picture


def inspection(result: Any, *, series: Names | None = None) -> Picture:
    panels = [result.prepared.panel, *filter(None, [result.prepared.exog])]
    values = pd.concat([panel.values for panel in panels], axis=1).sort_index()
    suspect = result.to_frame().query("suspect != ''")
    flagged = set(zip(suspect["unit"], suspect["variable"], strict=True))
    mark = "on grey" if look().greyscale else "in red"
    note = f"Series {mark} deserve a second look; the table says why." if flagged else ""
    transforms = {name: how for panel in panels for name, how in panel.transforms.items()}
    return series_lines(values, series, "The data as read", note, flagged, transforms, change=False)


def volatility(result: Any, *, series: Names | None = None) -> Picture:
    table = result.to_frame()
    scales = table["variable"].map(lambda name: result._transforms.get(name, "level"))
    tables, measures = in_axis_units(series_tables(table.assign(scale=scales), series), change=True)
    note = result.describe().replace("in the units of the data as modelled", "as modelled")
    picture, panels = series_grid(
        tables, "Volatility of the errors", note, dated=True, measures=measures
    )
    for one, axes in panels.items():
        band(axes, years(tables[one]["date"]), tables[one], {"color": BLUE, "linewidth": 0.9}, 0.25)
        axes.set_ylim(0, None)
    date_axis(panels.values(), table["date"])
    return picture
