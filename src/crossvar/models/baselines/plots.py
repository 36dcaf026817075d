"""The choice of lags."""

from typing import Any

from crossvar.drawing.canvas import INK, Picture, line_styles
from crossvar.drawing.grids import whole_numbers


def lag_choice(result: Any) -> Picture:
    table, chosen = result.to_frame().set_index("lags"), result.chosen
    picture = Picture.sized(5.2, 2.8, "Choice of lags", result.describe())
    (axes,) = picture.panels(1, 1)
    for (name, lags), style in zip(chosen.items(), line_styles(len(chosen)), strict=True):
        (picture.keys[name.upper()],) = axes.plot(table.index, table[name], **style)
        (ring,) = axes.plot(lags, table.at[lags, name], "o", ms=11, mfc="none", mec=INK)
    picture.keys["lowest"] = ring
    axes.set_xlabel("lags")
    whole_numbers(axes, 12)
    return picture
