"""The factors' paths, and spillovers by period and channel."""

from collections.abc import Sequence
from typing import Any

from crossvar.analysis.structural.flows_plot import MARGINS, whiskers
from crossvar.checks import require_known
from crossvar.drawing.canvas import BLUE, Picture, brief, label_inches, line_styles, name_rows
from crossvar.drawing.grids import band, date_axis, grid, years, zero_line
from crossvar.result import Result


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
    names = MARGINS | {"systemic_contribution": "Systemic contribution"}
    require_known(column, names, "column")
    table = result.to_frame()
    units, periods = list(table["unit"].unique()), list(table["period"].unique())
    channels = table.groupby("channel", sort=False)
    picture = Picture.sized(
        max(2.1 * len(channels), 6) + label_inches(units),
        max((0.1 + 0.08 * len(periods)) * len(units), 1) + 0.6,
        f"Spillovers by period and channel: {names[column].lower()}",
        result.describe(),
    )
    panels = picture.panels(1, len(channels), sharex=True, sharey=True)
    styles = line_styles(len(periods), linestyle="")
    for axes, (channel, own) in zip(panels, channels, strict=True):
        for n, (period, style) in enumerate(zip(periods, styles, strict=True)):
            rows = own[own["period"] == period]
            at = rows["unit"].map(units.index) + 0.7 * ((n + 0.5) / len(periods) - 0.5)
            whiskers(axes, at, rows, column, style["color"])
            (picture.keys[period],) = axes.plot(rows[column], at, **style)
        axes.set_title(brief(channel))
    name_rows(panels[0], units)
    return picture


def factors(fit: Any, *, names: str | Sequence[str] | None = None) -> Picture:
    return factor_paths(fit.factors(names))
