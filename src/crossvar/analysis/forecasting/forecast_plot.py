"""Fan charts and scenarios."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from crossvar.analysis.filled_plot import mark_filled
from crossvar.checks import require_count, require_known
from crossvar.data.labels import Names
from crossvar.drawing.axis_units import in_axis_words
from crossvar.drawing.canvas import BLUE, INK, Picture
from crossvar.drawing.grids import (
    Series,
    band,
    date_axis,
    in_axis_units,
    series_grid,
    series_tables,
    years,
    zero_line,
)
from crossvar.drawing.look import look
from crossvar.drawing.overlays import (
    banded_table,
    bands_text,
    layers_of,
    name_bands,
    overlay,
    ranked,
    require_bands,
)
from crossvar.errors import InputError
from crossvar.result import Result
from crossvar.tables.text import band_text

_OUTER_BAND = 0.9
_FEWEST_PAST_DATES = 12


def forecast(
    result: Any,
    *,
    kind: Literal["fan", "difference", "ranked"] = "fan",
    series: Names | None = None,
    past: int | None = None,
    compare: Mapping[str, Result] | None = None,
    label: str | None = None,
    bands: float | Sequence[float] | None = None,
) -> Picture:
    require_known(kind, ("fan", "difference", "ranked"), "kind of plot")
    widths = None if bands is None else require_bands(bands)
    if kind == "difference" or (kind == "ranked" and result.baseline is not None):
        if compare:
            raise InputError("Differences from a baseline are drawn one at a time. Drop compare.")
        return _difference(result, series, widths, kind == "ranked")
    scenario = result.baseline is not None
    label = label or ("scenario" if scenario else "this model" if compare else "forecast")
    beside = scenario and compare is None and not result._simulation.counterfactual
    others = {"baseline": result.baseline} if beside else compare
    if widths is None and not others and result.band < _OUTER_BAND:
        widths = [result.band, _OUTER_BAND]
    layers, measures = layers_of(result, others, label, series, widths, change=False)
    dates = result.draws.indexes["date"]
    shown = max(2 * len(dates), _FEWEST_PAST_DATES) if past is None else past
    history = result.history.tail(require_count(shown, "past", 0))
    note = in_axis_words(result.describe(), change=False).replace("means, medians", "medians")
    note = note.replace(band_text(result.band), bands_text(widths or [result.band]))
    heading = (
        "Scenario and baseline" if "baseline" in layers else "Scenario" if scenario else "Forecast"
    )
    heading = "Forecasts" if compare else heading
    if kind == "ranked":
        return ranked(layers, "date", dict.fromkeys(measures, dates[-1]), heading, note, measures)
    picture, panels = series_grid(layers[label], heading, note, dated=True, measures=measures)
    factors = [
        look().axis_unit(name, scale, change=False).factor
        for (_, name), scale in zip(history, result.draws["scale"].to_numpy(), strict=True)
    ]
    history = history * factors
    for one, axes in panels.items():
        (picture.keys["data"],) = axes.plot(years(history.index), history[one], color=INK, lw=1)
        if result.actual is not None:
            happened = pd.concat([history[one].tail(1), (result.actual * factors)[one]])
            (picture.keys["actual"],) = axes.plot(
                years(happened.index), happened, ":", color=INK, lw=1.1, zorder=3
            )
    if (filled := result._filled(history.index)) is not None:
        mark_filled(picture, panels, filled)
    if len(history):
        origin = history.iloc[-1]
        for tables in layers.values():
            for one in tables.keys() & panels.keys():
                tables[one] = _from_origin(tables[one], origin[one], origin.name, dates[0])
    overlay(picture, panels, layers, lambda rows: years(rows["date"]))
    if len(layers) == 1:
        name_bands(picture, widths or [result.band])
    for row in result.conditions.itertuples():
        _mark_condition(picture, panels, layers[label], row)
    date_axis(panels.values(), history.index.append(dates))
    return picture


def _from_origin(
    rows: pd.DataFrame, value: float, date: pd.Period, first: pd.Period
) -> pd.DataFrame:
    """A fan opens at the last observation, if it starts on the `first` date after that."""
    if rows["date"].iloc[0] != first:
        return rows
    names = ("lower", "median", "upper", "outer_lower", "outer_upper")
    ends = {name: np.r_[value, rows[name]] for name in names if name in rows}
    return pd.DataFrame({"date": [date, *rows["date"]], **ends})


def _mark_condition(
    picture: Picture, panels: dict[Series, Axes], paths: dict[Series, pd.DataFrame], row: Any
) -> None:
    """On the path, since a condition may be stated on another scale than the one shown."""
    if (one := (row.unit, row.variable)) in panels:
        rows = paths[one][paths[one]["date"].astype(str) == str(row.date)]
        style: dict[str, Any] = {"color": INK, "markerfacecolor": INK if row.observed else "white"}
        (picture.keys["observed" if row.observed else "condition"],) = panels[one].plot(
            years(rows["date"]), rows["median"], "o", markersize=3.5, clip_on=False, **style
        )


def _difference(
    result: Any, series: Names | None, bands: list[float] | None, ranks: bool
) -> Picture:
    if result.baseline is None:
        raise InputError("Only a scenario differs from a baseline. Forecast with given=FILE.")
    table = banded_table(result, bands)
    ends = {name.replace("difference_", ""): table[name] for name in table if "difference_" in name}
    table = table.assign(**ends | {"median": table["difference"]})
    tables, measures = in_axis_units(series_tables(table, series), change=True)
    centre, heading = "Median" if result._median_difference else "Mean", "Scenario less baseline"
    note = f"{centre} differences and {bands_text(bands or [result.band])}. {result.plausibility}"
    if ranks:
        last = dict.fromkeys(measures, table["date"].iloc[-1])
        return ranked({"": tables}, "date", last, heading, note, measures)
    picture, panels = series_grid(tables, heading, note, dated=True, measures=measures)
    overlay(picture, panels, {"": tables}, lambda rows: years(rows["date"]))
    for axes in panels.values():
        zero_line(axes)
    date_axis(panels.values(), table["date"])
    return picture


def theil(result: Result) -> Picture:
    table = result.to_frame()
    picture = Picture.sized(6, 2.8, "Inequality between units", result.describe())
    (axes,) = picture.panels(1, 1)
    past = table[table["kind"] == "history"]
    (picture.keys["history"],) = axes.plot(years(past["date"]), past["median"], color=INK)
    if len(future := table.iloc[len(past) - 1 :]) > 1:
        picture.keys["forecast"] = band(axes, years(future["date"]), future, {"color": BLUE}, 0.25)
    axes.set_ylabel("Theil index")
    date_axis([axes], table["date"])
    return picture
