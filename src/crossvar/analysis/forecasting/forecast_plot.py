"""Fan charts and scenarios."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from crossvar.analysis.bands import band_columns
from crossvar.checks import require_count, require_known
from crossvar.data.labels import Names, label_of
from crossvar.drawing.canvas import BLUE, INK, Picture
from crossvar.drawing.grids import (
    Series,
    band,
    date_axis,
    series_grid,
    series_tables,
    years,
    zero_line,
)
from crossvar.drawing.overlays import layers_of, overlay
from crossvar.errors import InputError
from crossvar.result import Result
from crossvar.tables.text import band_text

_OUTER_BAND = 0.9
_FEWEST_PAST_DATES = 12


def forecast(
    result: Any,
    *,
    kind: str = "fan",
    series: Names | None = None,
    past: int | None = None,
    compare: Mapping[str, Result] | None = None,
    label: str | None = None,
) -> Picture:
    if require_known(kind, ("fan", "difference"), "kind of plot") == "difference":
        return _difference(result, series)
    scenario = result.baseline is not None
    label = label or ("scenario" if scenario else "this model" if compare else "forecast")
    beside = scenario and compare is None and not result._simulation.counterfactual
    others = {"baseline": result.baseline} if beside else compare
    layers = layers_of(result, others, label, series)
    dates = result.draws.indexes["date"]
    shown = max(2 * len(dates), _FEWEST_PAST_DATES) if past is None else past
    history = result.history.tail(require_count(shown, "past", 0))
    note = result.describe().replace("means, medians", "medians")
    heading = (
        "Scenario and baseline" if "baseline" in layers else "Scenario" if scenario else "Forecast"
    )
    picture, panels = series_grid(
        layers[label], "Forecasts" if compare else heading, note, dated=True
    )
    for one, axes in panels.items():
        (picture.keys["data"],) = axes.plot(years(history.index), history[one], color=INK, lw=1)
        if result.actual is not None:
            happened = pd.concat([history[one].tail(1), result.actual[one]])
            (picture.keys["actual"],) = axes.plot(
                years(happened.index), happened, ":", color=INK, lw=1.1, zorder=3
            )
    if len(history):
        origin = history.iloc[-1]
        for tables in layers.values():
            for one in tables.keys() & panels.keys():
                tables[one] = _from_origin(tables[one], origin[one], origin.name, dates[0])
    overlay(picture, panels, layers, lambda rows: years(rows["date"]))
    if len(layers) == 1:
        _outer_fan(picture, panels, result, history)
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
    ends = {name: np.r_[value, rows[name]] for name in ("lower", "median", "upper")}
    return pd.DataFrame({"date": [date, *rows["date"]], **ends})


def _outer_fan(
    picture: Picture, panels: dict[Series, Axes], result: Any, history: pd.DataFrame
) -> None:
    picture.keys["median"] = next(iter(panels.values())).lines[-1]
    picture.keys[band_text(result.band)[:-1]] = Patch(color=BLUE, alpha=0.33, linewidth=0)
    if result.band >= _OUTER_BAND:
        return
    x = years(history.index[-1:].append(result.draws.indexes["date"]))
    for one, axes in panels.items():
        ends = band_columns(result.draws.sel(series=label_of(one)).to_numpy(), _OUTER_BAND)
        lower, upper = (np.r_[history[one].iloc[-1:], ends[end]] for end in ("lower", "upper"))
        shade = axes.fill_between(x, lower, upper, color=BLUE, alpha=0.13, linewidth=0)
    picture.keys[band_text(_OUTER_BAND)[:-1]] = shade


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


def _difference(result: Any, series: Names | None) -> Picture:
    if result.baseline is None:
        raise InputError("Only a scenario differs from a baseline. Forecast with given=FILE.")
    table = result.to_frame()
    ends = {"lower": "difference_lower", "median": "difference", "upper": "difference_upper"}
    tables = series_tables(table.assign(**{new: table[old] for new, old in ends.items()}), series)
    centre = "Median" if result._median_difference else "Mean"
    note = f"{centre} differences and {band_text(result.band)}. {result.plausibility}"
    picture, panels = series_grid(tables, "Scenario less baseline", note, dated=True)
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
