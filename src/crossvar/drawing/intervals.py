"""One figure with its band for each unit, as dots on whiskers."""

from collections.abc import Mapping
from math import ceil

import pandas as pd

from crossvar.drawing.canvas import BLUE, GREY, Picture, brief, label_inches, name_rows

_MOST_COLUMNS = 3


def interval_panels(tables: Mapping[str, pd.DataFrame], heading: str, note: str) -> Picture:
    """A panel for each table of `unit, lower, median, upper`, ranked from the largest down."""
    rows = ceil(len(tables) / _MOST_COLUMNS)
    columns, longest = ceil(len(tables) / rows), max(map(len, tables.values()))
    labels = label_inches(unit for table in tables.values() for unit in table["unit"])
    picture = Picture.sized(
        max(columns * (2 + labels), 4.6), rows * (max(0.15 * longest, 0.8) + 0.6), heading, note
    )
    panels = picture.panels(rows, columns)
    for spare in panels[len(tables) :]:
        spare.remove()
    for axes, (title, table) in zip(panels, tables.items(), strict=False):
        table = table.sort_values("median", ascending=False)
        axes.axvline(0, color=GREY, linewidth=0.6)
        axes.hlines(range(len(table)), table["lower"], table["upper"], color=BLUE, linewidth=0.9)
        axes.plot(table["median"], range(len(table)), "o", color=BLUE)
        axes.set_title(brief(title))
        axes.locator_params(axis="x", nbins=4)
        name_rows(axes, list(table["unit"]))
    return picture
