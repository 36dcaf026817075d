"""Series over time, one to a panel."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from crossvar.data.labels import Names
from crossvar.drawing.canvas import BLUE, RED, Picture
from crossvar.drawing.grids import Series, date_axis, series_grid, series_tables, years
from crossvar.drawing.look import look


def series_lines(
    values: pd.DataFrame,
    series: Names | None,
    heading: str,
    note: str,
    flagged: set[Series],
    transforms: Mapping[str, str],
    *,
    change: bool,
) -> Picture:
    labels = pd.DataFrame(list(values.columns), columns=["unit", "variable"])
    chosen = series_tables(labels, series)
    units = {
        name: look().axis_unit(name, transforms.get(name, "level"), change=change)
        for _, name in chosen
    }
    measures = {name: unit.text for name, unit in units.items()}
    picture, panels = series_grid(chosen, heading, note, dated=True, measures=measures)
    x = years(values.index)
    for one, axes in panels.items():
        column = units[one[1]].factor * values.iloc[:, chosen[one].index[0]].to_numpy()
        known = np.r_[False, ~np.isnan(column), False]
        alone = known[1:-1] & ~known[:-2] & ~known[2:]  # a line would leave these out
        colour = RED if one in flagged else BLUE
        axes.plot(x, column, ".-", color=colour, linewidth=0.8, markevery=list(alone))
        if one in flagged and look().greyscale:
            axes.set_facecolor("0.9")
        if len(x) > 1:
            axes.set_xlim(x[0], x[-1])
    date_axis(panels.values(), values.index)
    return picture
