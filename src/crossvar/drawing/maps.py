"""Heat maps of labelled matrices."""

from collections.abc import Mapping, Sequence
from math import ceil
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Normalize

from crossvar.data.labels import label_of
from crossvar.drawing.canvas import (
    GREY,
    INCHES_A_LETTER,
    INK,
    PALE,
    SMALL,
    Picture,
    folded,
    label_inches,
    name_ticks,
    plain,
    tidy,
)
from crossvar.drawing.look import look

_MOST_WITH_NUMBERS = 12
_MOST_NAMED_SERIES = 45
_FOLDED = 26  # letters in each of a name's two lines, where the cells are large
_WIDEST = 10  # inches


def heat_maps(
    matrices: Mapping[str, pd.DataFrame],
    heading: str,
    note: str,
    *,
    meaning: str,
    sides: Sequence[tuple[str, str]],
    limits: tuple[float, float] = (0, 1),
    digits: int = 2,
) -> tuple[Picture, list[Axes]]:
    """Square matrices on one colour scale; `sides` name the rows and columns of each.

    Labels are strings or (unit, variable) pairs. Missing cells are grey.
    """
    size = max(len(matrix) for matrix in matrices.values())
    labels = label_inches(label_of(x) for matrix in matrices.values() for x in matrix.index)
    labels *= min(1, 4 * SMALL / size + 0.2)  # many names are set in smaller letters
    if size <= _MOST_WITH_NUMBERS:
        labels = min(labels, _FOLDED * INCHES_A_LETTER)
    side = 0.3 * size if size <= _MOST_WITH_NUMBERS else np.clip(0.135 * size, 3.6, 7)
    side = max(side, 2.2 if len(matrices) > 1 else 3) + labels + 0.45
    columns = look().columns(len(matrices), max(int(_WIDEST // side), 1))
    rows = ceil(len(matrices) / columns)
    picture = Picture.sized(max(columns * side + 0.8, 4.6), rows * (side + 0.1), heading, note)
    panels, grey = picture.panels(rows, columns, len(matrices)), look().greyscale
    shades = "Greys" if grey else "RdBu" if limits[0] < 0 else "Blues"
    colours = colormaps[shades].with_extremes(bad="none" if grey else PALE)
    for axes, (title, matrix), names in zip(panels, matrices.items(), sides, strict=False):
        values = matrix.to_numpy(dtype=float)
        image = axes.imshow(
            values, colours, Normalize(*limits), aspect="auto", interpolation="none"
        )
        axes.set(title=plain(title), ylabel=names[0], xlabel=names[1])
        if grey:  # any grey would stand for a number
            axes.patch.set(hatch="//////", edgecolor="0.75")
        _name_sides(axes, list(matrix.index))
        if size <= _MOST_WITH_NUMBERS:
            _write_numbers(axes, values, image.to_rgba(values)[..., :3].mean(axis=2), digits)
    bar = panels[0].figure.colorbar(image, ax=panels, shrink=0.7 / rows, aspect=25, pad=0.02)
    bar.set_label(plain(meaning))
    tidy(bar.ax).spines[:].set_visible(False)
    return picture, panels


def _name_sides(axes: Axes, labels: list[Any]) -> None:
    names, at = [label_of(label) for label in labels], np.arange(len(labels), dtype=float)
    if not isinstance(labels[0], str):
        units = np.array([unit for unit, _ in labels])
        starts = np.flatnonzero(np.r_[True, units[1:] != units[:-1], True])
        _rule(axes, starts[1:-1] - 0.5, GREY)
        if len(labels) > _MOST_NAMED_SERIES:
            names, at = list(units[starts[:-1]]), (starts[:-1] + starts[1:] - 1) / 2
    elif len(labels) > _MOST_WITH_NUMBERS:
        _rule(axes, at[1:] - 0.5, PALE)
    size = min(SMALL, 430 / len(names))
    upright = max(len(look().name(name)) for name in names) > (
        3 if len(names) <= _MOST_WITH_NUMBERS else 1
    )
    name_ticks(axes.xaxis, names, at, size=size, rotation=90 * upright)
    name_ticks(axes.yaxis, names, at, size=size)
    if len(labels) <= _MOST_WITH_NUMBERS:
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_ticklabels(["\n".join(folded(look().name(x), _FOLDED, 2)) for x in names])
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)


def _rule(axes: Axes, at: Any, colour: str) -> None:
    for lines, ends in ((axes.hlines, axes.get_xlim()), (axes.vlines, axes.get_ylim())):
        lines(at, *ends, color=colour, linewidth=0.4)


def _write_numbers(axes: Axes, values: Any, lightness: Any, digits: int) -> None:
    for (row, column), value in np.ndenumerate(values):
        if not np.isnan(value):
            text = f"{value:z.{digits}f}".replace("-", "−")
            colour = "white" if lightness[row, column] < 0.55 else INK
            size = 6.5 if len(text) < 5 else 5.5
            axes.text(column, row, text, ha="center", va="center", size=size, color=colour)
