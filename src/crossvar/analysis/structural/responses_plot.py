"""Responses with their bands."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from crossvar.checks import require_count, require_known
from crossvar.data.labels import Names
from crossvar.drawing.axis_units import in_axis_words
from crossvar.drawing.canvas import INK, Picture
from crossvar.drawing.grids import Series, series_grid, whole_numbers, zero_line
from crossvar.drawing.look import look
from crossvar.drawing.overlays import (
    bands_text,
    layers_of,
    name_bands,
    overlay,
    ranked,
    require_bands,
)
from crossvar.errors import InputError
from crossvar.tables.text import band_text

NEGLIGIBLE_RESPONSE = 0.005  # of the largest response of the same variable
_SIZE = r"(?<=that moves )(.+?) by (\S+)(?= on impact)"


def responses(
    result: Any,
    *,
    kind: Literal["paths", "ranked"] = "paths",
    series: Names | None = None,
    compare: Mapping[str, Any] | None = None,
    label: str = "this model",
    same_scale: bool = False,
    bands: float | Sequence[float] | None = None,
    horizon: int | None = None,
) -> Picture:
    require_known(kind, ("paths", "ranked"), "kind of plot")
    widths = None if bands is None else require_bands(bands)
    layers, measures = layers_of(result, compare, label, series, widths, change=True)
    shocks = dict.fromkeys(one.shock for one in (result, *(compare or {}).values()))
    heading = f"Responses to a shock to {' and to '.join(shocks)}"
    shown = bands_text(widths or [result.band])
    note = in_axis_words(result.describe(), change=True).replace(band_text(result.band), shown)
    note = re.sub(_SIZE, lambda size: _in_axis_unit(size, result), note)
    if compare:
        note = f"Medians and {shown}. For {label}: {note}"
    if kind == "ranked":
        chosen = _horizons(layers[label], horizon, result.shock)
        note += " The horizon is that of the largest responses." * (horizon is None)
        return ranked(layers, "horizon", chosen, heading, note, measures)
    if horizon is not None:
        raise InputError("horizon goes with kind='ranked'. Shorter paths come from irf itself.")
    picture, panels = series_grid(layers[label], heading, note, measures=measures, across="horizon")
    overlay(picture, panels, layers, lambda rows: rows["horizon"].to_numpy())
    if len(widths or ()) > 1 and not compare:
        name_bands(picture, widths or ())
    if result.estimate is not None and not compare:
        _estimates(picture, panels, layers[label])
    for axes in panels.values():
        zero_line(axes)
        whole_numbers(axes)
    for variable in {name for _, name in panels}:
        _set_scales([axes for (_, name), axes in panels.items() if name == variable], same_scale)
    return picture


def _in_axis_unit(size: re.Match[str], result: Any) -> str:
    """A shock's size is in the units of the data, which need not be those of the axes."""
    variable = (result.shock if size[1] == "it" else size[1]).rpartition(":")[2]
    scales = dict(zip(*(result.draws[x].to_numpy() for x in ("variable", "scale")), strict=True))
    if variable not in scales:
        return f"{size[0]} in the units of the data"
    factor, text = look().axis_unit(variable, scales[variable], change=True)
    return f"{size[1]} by {factor * float(size[2]):g} {text}".strip()


def _horizons(tables: dict[Series, pd.DataFrame], given: int | None, shock: str) -> dict[str, int]:
    """For each variable; by default where its responses, but for the shocked one, are largest."""
    table = pd.concat(tables.values())
    if given is not None and require_count(given, "horizon", 0) > (last := table["horizon"].max()):
        raise InputError(f"These responses end at horizon {last}. Choose one up to that.")
    sizes = table["median"].abs() * (table["unit"] + ":" + table["variable"] != shock)
    totals = sizes.groupby([table["horizon"], table["variable"]]).sum().unstack()
    peaks = totals[table["variable"].unique()].idxmax()
    return {str(name): peak if given is None else given for name, peak in peaks.items()}


def _estimates(
    picture: Picture, panels: dict[Series, Axes], tables: dict[Series, pd.DataFrame]
) -> None:
    picture.keys["median"] = next(iter(panels.values())).lines[-1]
    for one, axes in panels.items():
        rows = tables[one]
        style = "--" if len(rows) > 1 else "x"
        (picture.keys["estimate"],) = axes.plot(
            rows["horizon"], rows["estimate"], style, color=INK, linewidth=0.9
        )


def _set_scales(alike: list[Axes], same: bool) -> None:
    """A response of 1e-20 must look like none, so no axis is far shorter than the longest."""
    spans = np.array([(min(axes.dataLim.y0, 0), max(axes.dataLim.y1, 0)) for axes in alike])
    least = NEGLIGIBLE_RESPONSE * np.abs(spans).max()
    for axes, span in zip(alike, spans, strict=True):
        if same:
            span = np.array([spans.min(), spans.max()])
        elif np.abs(span).max() < least:
            span = np.array([-least, least])
        if 0 < np.ptp(span) < np.inf:
            axes.set_ylim(*(span + 0.05 * np.ptp(span) * np.array([-1, 1])))
