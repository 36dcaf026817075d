"""Responses with their bands."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from crossvar.data.labels import Names
from crossvar.drawing.canvas import INK, Picture
from crossvar.drawing.grids import Series, series_grid, whole_numbers, zero_line
from crossvar.drawing.overlays import layers_of, overlay
from crossvar.tables.text import band_text

NEGLIGIBLE_RESPONSE = 0.005  # of the largest response of the same variable


def responses(
    result: Any,
    *,
    series: Names | None = None,
    compare: Mapping[str, Any] | None = None,
    label: str = "this model",
    same_scale: bool = False,
) -> Picture:
    layers = layers_of(result, compare, label, series)
    shocks = dict.fromkeys(one.shock for one in (result, *(compare or {}).values()))
    note = result.describe()
    if compare:
        note = f"Medians and {band_text(result.band)}. For {label}: {note}"
    picture, panels = series_grid(
        layers[label], f"Responses to a shock to {' and to '.join(shocks)}, by horizon", note
    )
    overlay(picture, panels, layers, lambda rows: rows["horizon"].to_numpy())
    if result.estimate is not None and not compare:
        _estimates(picture, panels, layers[label])
    for axes in panels.values():
        zero_line(axes)
        whole_numbers(axes)
    for variable in {name for _, name in panels}:
        _set_scales([axes for (_, name), axes in panels.items() if name == variable], same_scale)
    return picture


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
