"""The factors' paths, spillovers by channel and by block, and the test of exactness."""

from collections.abc import Sequence
from math import ceil
from typing import Any

from crossvar.analysis.structural.flows_plot import MARGINS, whiskers
from crossvar.checks import require_known
from crossvar.drawing.canvas import (
    BLUE,
    GREY,
    Picture,
    label_inches,
    line_styles,
    name_rows,
    titled,
)
from crossvar.drawing.grids import band, date_axis, grid, years, zero_line
from crossvar.drawing.look import look
from crossvar.result import Result

_MOST_ACROSS = 5


def factor_paths(result: Any) -> Picture:
    table = result.to_frame()
    tables = dict(iter(table.groupby("factor", sort=False)))
    picture, panels = grid(list(tables), result.kind.capitalize(), result.describe(), dated=True)
    for axes, rows in zip(panels, tables.values(), strict=True):
        band(axes, years(rows["date"]), rows, {"color": BLUE, "linewidth": 0.9}, 0.25)
        zero_line(axes)
    date_axis(panels, table["date"])
    return picture


def spillover_comparison(result: Result, *, column: str = "net") -> Picture:
    return _by_unit(result, "channel", column, "Spillovers by period and channel")


def block_contributions(result: Result, *, column: str = "systemic_contribution") -> Picture:
    return _by_unit(result, "block", column, "Spillovers by block of factors")


def _by_unit(result: Result, split: str, column: str, heading: str) -> Picture:
    """A panel for each value of `split`, with a mark and a band for each unit and period."""
    names = MARGINS | {"systemic_contribution": "Systemic contribution"}
    require_known(column, names, "column")
    table = result.to_frame()
    units, periods = list(table["unit"].unique()), list(table["period"].unique())
    parts = table.groupby(split, sort=False)
    across = look().columns(len(parts), _MOST_ACROSS)
    down = ceil(len(parts) / across)
    picture = Picture.sized(
        max(min(2.1 * across, 8), 6) + label_inches(units),
        down * (max((0.1 + 0.08 * len(periods)) * len(units), 1) + 0.6),
        f"{heading}: {names[column].lower()}",
        result.describe(),
    )
    panels = picture.panels(down, across, len(parts), sharex=True, sharey=True)
    styles = line_styles(len(periods), linestyle="")
    for axes, (part, own) in zip(panels, parts, strict=False):
        for n, (period, style) in enumerate(zip(periods, styles, strict=True)):
            rows = own[own["period"] == period]
            at = rows["unit"].map(units.index) + 0.7 * ((n + 0.5) / len(periods) - 0.5)
            whiskers(axes, at, rows, column, style["color"])
            (picture.keys[period],) = axes.plot(rows[column], at, **style)
        axes.set_title(titled(part, 1.5))
        axes.tick_params(labelbottom=True)
    name_rows(panels[0], units)
    return picture


def exactness(result: Any) -> Picture:
    picture = Picture.sized(6, 2.6, "Is the factorisation exact?", result.describe())
    (axes,) = picture.panels(1, 1)
    (picture.keys["posterior"],) = axes.plot(result._shares, result._density, color=BLUE)
    picture.keys["prior"] = axes.axhline(1, color=GREY, linestyle="--")
    axes.set(
        xlim=(0, result._shares[-1]),
        ylim=(0, None),
        xlabel="Share of the errors' variance that sigma2 causes",
        ylabel="Density",
    )
    return picture


def factors(fit: Any, *, names: str | Sequence[str] | None = None) -> Picture:
    return factor_paths(fit.factors(names))
