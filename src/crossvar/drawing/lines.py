"""Series over time, one to a panel."""

import numpy as np
import pandas as pd

from crossvar.data.labels import Names
from crossvar.drawing.canvas import BLUE, RED, Picture
from crossvar.drawing.grids import Series, date_axis, series_grid, series_tables, years


def series_lines(
    values: pd.DataFrame, series: Names | None, heading: str, note: str, flagged: set[Series]
) -> Picture:
    labels = pd.DataFrame(list(values.columns), columns=["unit", "variable"])
    chosen = series_tables(labels, series)
    picture, panels = series_grid(chosen, heading, note, dated=True)
    x = years(values.index)
    for one, axes in panels.items():
        column = values.iloc[:, chosen[one].index[0]].to_numpy()
        known = np.r_[False, ~np.isnan(column), False]
        alone = known[1:-1] & ~known[:-2] & ~known[2:]  # a line would leave these out
        colour = RED if one in flagged else BLUE
        axes.plot(x, column, ".-", color=colour, linewidth=0.8, markevery=list(alone))
        if len(x) > 1:
            axes.set_xlim(x[0], x[-1])
    date_axis(panels.values(), values.index)
    return picture
