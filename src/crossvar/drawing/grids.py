"""Grids of small panels, and paths over horizons or dates within them."""

from collections import Counter
from collections.abc import Iterable, Sequence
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
from crossvar.drawing.canvas import GREY, INCHES_A_LETTER, Picture, brief, plain, tidy

Series = tuple[str, str]

_MOST_COLUMNS = 7
_PAGE_WIDTH, _NARROWEST, _WIDEST = 7.0, 1.45, 4.6  # inches
_GUTTER, _HEADROOM = 0.52, 0.46


def series_tables(table: pd.DataFrame, names: Names | None) -> dict[Series, pd.DataFrame]:
    """The rows of each series that `names` (series, units or variables) mean; by default all."""
    tables = dict(iter(table.groupby(["unit", "variable"], sort=False)))
    known = list(tables)
    if names is None:
        return tables
    return {
        known[at]: tables[known[at]] for at in positions(names, known, "series, unit or variable")
    }


def series_grid(
    series: Iterable[Series], heading: str, note: str, *, dated: bool = False
) -> tuple[Picture, dict[Series, Axes]]:
    """One panel a series. Each variable starts a row, so that units stand side by side."""
    series = list(series)
    units = dict.fromkeys(unit for unit, _ in series)
    variables = merged_order([name for owner, name in series if owner == unit] for unit in units)
    ordered = sorted(series, key=lambda one: variables.index(one[1]))
    labels = [label_of(one) for one in ordered]
    picture, panels = grid(labels, heading, note, [name for _, name in ordered], dated=dated)
    return picture, dict(zip(ordered, panels, strict=True))


def grid(
    labels: Sequence[str],
    heading: str,
    note: str,
    blocks: Sequence[str] | None = None,
    *,
    dated: bool = False,
) -> tuple[Picture, list[Axes]]:
    """Titled panels, in rows that break between `blocks`. Dates get wider panels than horizons."""
    sizes = list(Counter(blocks or [""] * len(labels)).values())
    if max(sizes) == 1:
        sizes = [len(labels)]
    longest = max(sizes)
    most = _MOST_COLUMNS if not dated else 4 if longest <= 8 else 5
    columns = ceil(longest / ceil(longest / most))
    cells, rows = [], 0
    for size in sizes:
        cells += [(rows + at // columns, at % columns) for at in range(size)]
        rows += ceil(size / columns)
    width = float(np.clip(_PAGE_WIDTH / columns, _NARROWEST + 0.3 * dated, _WIDEST))
    letters = int((width - 0.15) / INCHES_A_LETTER)
    # Long names get a line for the unit and one for the variable.
    breaks = int(max(map(len, labels)) > letters)
    headroom = _HEADROOM + 0.14 * breaks
    height = max(0.62 * width, 1.25) + headroom - _HEADROOM
    picture = Picture.sized(columns * width + 0.3, rows * height, heading, note)
    picture.fix_margins(_GUTTER, 0.24, 0.3, headroom - 0.24)
    spec = picture.add_gridspec(
        rows, columns, wspace=_GUTTER / (width - _GUTTER), hspace=headroom / (height - headroom)
    )
    panels = [tidy(picture.add_subplot(spec[cell])) for cell in cells]
    for axes, label in zip(panels, labels, strict=True):
        # A title with its own y is not measured against the ticks, which saves most of the time.
        title = "\n".join(brief(line, letters) for line in label.split(":", breaks))
        axes.set_title(title, size=8, pad=3, y=1)
        axes.yaxis.set_major_locator(MaxNLocator(3 if height < 2 else 5, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_formatter(FuncFormatter(short_number))
        axes.margins(x=0)
    return picture, panels


def short_number(value: float, _: Any = None) -> str:
    """A tick that fits the gutter, with no offset or power of ten hidden in a corner."""
    text = f"{value:.6g}"
    if value and not 1e-3 <= abs(value) < 1e5:
        digits, power = f"{value:.4e}".split("e")
        text = f"{float(digits):g}e{int(power)}"
    return text.replace("-", "−")


def band(axes: Axes, x: Any, rows: pd.DataFrame, style: dict[str, Any], alpha: float) -> Line2D:
    """The `median` of `rows` as a line, and `lower` to `upper` as a shade."""
    lower, median, upper = (rows[name].to_numpy() for name in ("lower", "median", "upper"))
    if len(rows) == 1:
        axes.vlines(x, lower, upper, color=style["color"], alpha=2 * alpha, linewidth=5)
        axes.margins(x=0.5)
        return axes.plot(x, median, "o", color=style["color"])[0]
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
    at, labels = date_ticks(dates, max(3, int(inches / 0.4)))
    for axes in panels:
        axes.set_xticks(at, labels)
