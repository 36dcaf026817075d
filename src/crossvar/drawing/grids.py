"""Grids of small panels, and paths over horizons or dates within them."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from math import ceil
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from crossvar.arrays import Array
from crossvar.data.labels import Names, label_of, positions
from crossvar.data.panel import merged_order
from crossvar.drawing.canvas import GREY, INCHES_A_LETTER, SMALL, Picture, folded, plain
from crossvar.drawing.look import look

Series = tuple[str, str]

_MOST_COLUMNS = 7
_PAGE_WIDTH, _NARROWEST, _WIDEST = 7.0, 1.45, 4.6  # inches
_GUTTER, _HEADROOM, _TEXT_LINE = 0.52, 0.46, 0.135
_MOST_EMPTY = 0.15  # of a grid's cells
_MEASURED = ("lower", "median", "upper", "outer_lower", "outer_upper", "estimate", "contribution")


def series_tables(table: pd.DataFrame, names: Names | None) -> dict[Series, pd.DataFrame]:
    """The rows of each series that `names` (series, units or variables) mean; by default all."""
    tables = dict(iter(table.groupby(["unit", "variable"], sort=False)))
    known = list(tables)
    if names is None:
        return tables
    return {
        known[at]: tables[known[at]] for at in positions(names, known, "series, unit or variable")
    }


def in_axis_units(
    tables: Mapping[Series, pd.DataFrame], *, change: bool
) -> tuple[dict[Series, pd.DataFrame], dict[str, str]]:
    """The tables in the units of their axes, and what each variable's axis says."""
    converted, texts = {}, {}
    for one, rows in tables.items():
        factor, texts[one[1]] = look().axis_unit(one[1], rows["scale"].iloc[0], change=change)
        scaled = {name: factor * rows[name] for name in _MEASURED if factor != 1 and name in rows}
        converted[one] = rows.assign(**scaled) if scaled else rows
    return converted, texts


def series_grid(
    series: Iterable[Series],
    heading: str,
    note: str,
    *,
    dated: bool = False,
    measures: Mapping[str, str] | None = None,
    across: str = "",
) -> tuple[Picture, dict[Series, Axes]]:
    """One panel a series, variable by variable. `measures` name each variable's vertical axis."""
    series = list(series)
    units = dict.fromkeys(unit for unit, _ in series)
    variables = merged_order([name for owner, name in series if owner == unit] for unit in units)
    ordered = sorted(series, key=lambda one: variables.index(one[1]))
    labels, blocks = [label_of(one) for one in ordered], [name for _, name in ordered]
    picture, panels = grid(
        labels, heading, note, blocks, dated=dated, measures=measures, across=across
    )
    return picture, dict(zip(ordered, panels, strict=True))


def grid(
    labels: Sequence[str],
    heading: str,
    note: str,
    blocks: Sequence[str] | None = None,
    *,
    dated: bool = False,
    measures: Mapping[str, str] | None = None,
    across: str = "",
) -> tuple[Picture, list[Axes]]:
    """Titled panels. Dates get wider ones than horizons, and `across` names the horizontal axis."""
    blocks, narrowest = blocks or [""] * len(labels), _NARROWEST + 0.3 * dated
    most = _MOST_COLUMNS if not dated else 4 if len(labels) <= 8 else 5
    if (size := look().figsize) is not None:  # panels about half as wide again as they are high
        most = max(ceil(np.sqrt(len(labels) * size[0] / size[1] / 1.5)), 1)
    columns, cells = _cells(list(Counter(blocks).values()), most)
    rows = cells[-1][0] + 1
    starts = [at == 0 or blocks[at - 1] != block for at, block in enumerate(blocks)]
    sides = [
        folded((measures or {}).get(block, ""), 13, 2) if start or not column else [""]
        for block, start, (_, column) in zip(blocks, starts, cells, strict=True)
    ]
    room = [_TEXT_LINE * len(side) * any(side) for side in sides]
    left = _GUTTER + max(room)
    gutter = _GUTTER + max(one * bool(cell[1]) for one, cell in zip(room, cells, strict=True))
    width = float(np.clip(_PAGE_WIDTH / columns, narrowest, _WIDEST)) + gutter - _GUTTER
    total = columns * width - gutter + left + 0.3 if size is None else size[0]
    width = (total + gutter - left - 0.3) / columns
    titles = _titles(labels, min(width - 0.12, width - gutter + 0.55) / (0.93 * INCHES_A_LETTER))
    headroom = _HEADROOM + _TEXT_LINE * (max(map(len, titles)) - 1)
    height = max(0.62 * (width - gutter + _GUTTER), 1.3) + headroom - _HEADROOM
    foot = _TEXT_LINE * bool(across)
    picture = Picture.sized(total, rows * height + foot, heading, note)
    picture.fix_margins(left, 0.24 + foot, 0.3, headroom - 0.24, (gutter, headroom))
    panels = picture.panels_at(cells, columns)
    for axes, title, side, (row, _) in zip(panels, titles, sides, cells, strict=True):
        # A title with its own y is not measured against the ticks, which saves most of the time.
        axes.set_title("\n".join(title), size=8, pad=3, y=1)
        if any(side):
            axes.set_ylabel("\n".join(side), size=SMALL, labelpad=2)
        if across and row == rows - 1:
            axes.set_xlabel(across, size=SMALL, labelpad=1)
        axes.yaxis.set_major_locator(MaxNLocator(3 if height < 2 else 5, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_formatter(FuncFormatter(short_number))
        axes.margins(x=0)
    return picture, panels


def _cells(sizes: list[int], most: int) -> tuple[int, list[tuple[int, int]]]:
    """Each block starts a row, so that units stand side by side, unless that leaves many holes."""
    count, columns = sum(sizes), look().columns(max(sizes), most)
    rows = [ceil(size / columns) for size in sizes]
    narrow = columns < min(look().ncols or 2, count) or (columns == 2 and sum(rows) > 3)
    if (narrow and look().ncols != columns) or count < (1 - _MOST_EMPTY) * columns * sum(rows):
        columns = look().columns(count, most)
        return columns, [divmod(at, columns) for at in range(count)]
    return columns, [
        (sum(rows[:block]) + at // columns, at % columns)
        for block, size in enumerate(sizes)
        for at in range(size)
    ]


def _titles(labels: Sequence[str], letters: float) -> list[list[str]]:
    """If any name is long, all get lines of their own for the unit and for the variable."""
    names = [look().name(label) for label in labels]
    breaks = int(max(map(len, names)) > letters)
    return [
        [line for part in name.split(":", breaks) for line in folded(part.strip(), letters, 3)]
        for name in names
    ]


def short_number(value: float, _: Any = None) -> str:
    """A tick that fits the gutter, with no offset or power of ten hidden in a corner."""
    text = f"{value:.6g}"
    if value and not 1e-3 <= abs(value) < 1e5:
        digits, power = f"{value:.4e}".split("e")
        text = f"{float(digits):g}e{int(power)}"
    return text.replace("-", "−")


def band(axes: Axes, x: Any, rows: pd.DataFrame, style: dict[str, Any], alpha: float) -> Line2D:
    """The `median` of `rows` as a line, `lower` to `upper` as a shade, and any outer band paler."""
    lower, median, upper = (rows[name].to_numpy() for name in ("lower", "median", "upper"))
    outer = (rows["outer_lower"], rows["outer_upper"]) if "outer_lower" in rows else None
    if len(rows) == 1:
        if outer:
            axes.vlines(x, *outer, color=style["color"], alpha=alpha, linewidth=5)
        axes.vlines(x, lower, upper, color=style["color"], alpha=2 * alpha, linewidth=5)
        axes.margins(x=0.5)
        return axes.plot(x, median, "o", color=style["color"])[0]
    if outer:
        axes.fill_between(x, *outer, color=style["color"], alpha=0.55 * alpha, linewidth=0)
    axes.fill_between(x, lower, upper, color=style["color"], alpha=alpha, linewidth=0)
    return axes.plot(x, median, **style)[0]


def zero_line(axes: Axes) -> None:
    axes.axhline(0, color=GREY, linewidth=0.6, zorder=1)


def whole_numbers(axes: Axes, most: int = 4) -> None:
    locator = MaxNLocator(most, integer=True, steps=[1, 2, 4, 5, 10], min_n_ticks=1)
    axes.xaxis.set_major_locator(locator)


def years(dates: Any) -> Array:
    """Dates as the x of a plot: 2010.5 is the middle of 2010."""
    days = pd.PeriodIndex(dates).asfreq("D", how="start")
    return np.asarray(days.year + (days.day_of_year - 1) / 365.25)


def date_ticks(dates: Any, most: int) -> tuple[Array, list[str]]:
    """Where ticks go among `years`, and what they say: round years, or dates of a short span."""
    dates = pd.PeriodIndex(dates).unique().sort_values()
    x = years(dates)
    for step in (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000):
        whole = np.arange(step * ceil(x[0] / step), int(x[-1]) + 1, step)
        if len(whole) <= most:
            break
    if len(whole) >= 2:
        return whole, [str(year) for year in whole]
    if dates.freqstr[0] in "DW":  # written out, or at the ends, days would run into the next panel
        count = max(most // 2, 2)
        shown = np.unique(((np.arange(count) + 0.5) / count * len(dates)).astype(int))
        return x[shown], list(dates[shown].asfreq("D", "end").strftime("%d %b %y"))
    shown = np.unique(np.linspace(0, len(dates) - 1, max(most - 2, 2)).round().astype(int))
    return x[shown], [plain(date) for date in dates[shown]]


def date_axis(panels: Iterable[Axes], dates: Any) -> None:
    panels = list(panels)
    inches = panels[0].get_position().width * panels[0].figure.bbox.width / panels[0].figure.dpi
    at, labels = date_ticks(dates, max(2 + (inches > 0.8), int(inches / 0.42)))
    for axes in panels:
        axes.set_xticks(at, labels)
