"""Filled values, marked among the data."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from crossvar.data.labels import Names
from crossvar.drawing.axis_units import in_axis_words
from crossvar.drawing.canvas import INK, RED, Picture
from crossvar.drawing.grids import (
    Series,
    date_axis,
    in_axis_units,
    series_grid,
    series_tables,
    years,
)
from crossvar.drawing.look import look


def filled(result: Any, *, series: Names | None = None) -> Picture:
    table, note = result.to_frame(), in_axis_words(result.describe(), change=False)
    tables, measures = in_axis_units(series_tables(table, series), change=False)
    picture, panels = series_grid(tables, "Filled values", note, dated=True, measures=measures)
    x = years(result.data.index)
    for one, axes in panels.items():
        unit = look().axis_unit(one[1], tables[one]["scale"].iloc[0], change=False)
        known = np.r_[False, result.data[one].notna(), False]
        alone = known[1:-1] & ~known[:-2] & ~known[2:]  # a line would leave these out
        axes.plot(x[alone], unit.factor * result.data[one][alone], ".", color=INK, ms=1.5)
        (picture.keys["data"],) = axes.plot(x, unit.factor * result.data[one], color=INK, lw=0.8)
    mark_filled(picture, panels, table)
    date_axis(panels.values(), result.data.index)
    return picture


def mark_filled(picture: Picture, panels: Mapping[Series, Axes], table: pd.DataFrame) -> None:
    """A dot at each median, on a stroke that spans its band."""
    tables = in_axis_units(dict(iter(table.groupby(["unit", "variable"]))), change=False)[0]
    for one in tables.keys() & panels.keys():
        rows, x = tables[one], years(tables[one]["date"])
        panels[one].vlines(x, rows["lower"], rows["upper"], color=RED, lw=0.9, alpha=0.4)
        (picture.keys["filled"],) = panels[one].plot(x, rows["median"], ".", color=RED, ms=3)
