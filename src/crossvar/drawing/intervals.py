"""One figure with its band for each unit, as dots on whiskers."""

from collections.abc import Mapping
from math import ceil

import pandas as pd
from matplotlib.ticker import FuncFormatter

from crossvar.drawing.canvas import GREY, Picture, label_inches, line_styles, name_rows, titled
from crossvar.drawing.grids import short_number
from crossvar.drawing.look import look

_MOST_COLUMNS, _PAGE_WIDTH, _PANEL = 3, 10.5, 2.1  # inches, but for the first


def interval_panels(
    tables: Mapping[str, pd.DataFrame],
    heading: str,
    note: str,
    measures: Mapping[str, str] | None = None,
) -> Picture:
    """A panel for each table of `unit, lower, median, upper`, ranked from the largest down.

    A column `layer` puts several dots in each row, of which the first sets the ranks.
    `outer_lower` and `outer_upper` add a thin whisker. `measures` name the tables' axes.
    """
    tables = {title: one.assign(layer=one.get("layer", "")) for title, one in tables.items()}
    layers = list(dict.fromkeys(layer for table in tables.values() for layer in table["layer"]))
    width = _PANEL + label_inches(unit for table in tables.values() for unit in table["unit"])
    columns = look().columns(len(tables), min(_MOST_COLUMNS, int(_PAGE_WIDTH / width)))
    rows, longest = ceil(len(tables) / columns), max(t["unit"].nunique() for t in tables.values())
    height = max((0.09 + 0.07 * len(layers)) * longest, 0.8) + 0.6 + 0.3 * bool(measures)
    picture = Picture.sized(max(columns * width, width + 1.9), rows * height, heading, note)
    panels = picture.panels(rows, columns, len(tables))
    styles = line_styles(len(layers), linestyle="")
    for axes, (title, table) in zip(panels, tables.items(), strict=True):
        first = table[table["layer"] == layers[0]].sort_values("median", ascending=False)
        units = list(first["unit"])
        axes.axvline(0, color=GREY, linewidth=0.6)
        for n, (layer, style) in enumerate(zip(layers, styles, strict=True)):
            own = table[(table["layer"] == layer) & table["unit"].isin(units)]
            at = own["unit"].map(units.index) + 0.7 * ((n + 0.5) / len(layers) - 0.5)
            if two := "outer_lower" in own:
                axes.hlines(at, own["outer_lower"], own["outer_upper"], style["color"], lw=0.6)
            axes.hlines(at, own["lower"], own["upper"], style["color"], lw=1.9 if two else 0.9)
            (dots,) = axes.plot(own["median"], at, **style)
            if len(layers) > 1:
                picture.keys[layer] = dots
        axes.set_title(titled(title, _PANEL))
        axes.set_xlabel(titled((measures or {}).get(title, ""), _PANEL))
        axes.locator_params(axis="x", nbins=4)
        axes.xaxis.set_major_formatter(FuncFormatter(short_number))
        name_rows(axes, units)
    return picture
