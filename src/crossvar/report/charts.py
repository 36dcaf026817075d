"""Responses to many shocks at once, and the numbers from which the page draws its charts."""

from base64 import b64encode
from typing import Any

import numpy as np
import pandas as pd

from crossvar.analysis.bands import band_columns, grid, series_axis
from crossvar.analysis.dynamics import propagate
from crossvar.analysis.forecasting.forecast import Forecast
from crossvar.analysis.levels import cumulate, response_scales
from crossvar.analysis.structural.responses_plot import NEGLIGIBLE_RESPONSE
from crossvar.analysis.structural.structure import Structure
from crossvar.arrays import Array
from crossvar.chunks import chunks, tracked
from crossvar.data.labels import label_of
from crossvar.drawing.grids import date_ticks, years

_ENDS = ["lower", "median", "upper"]
_LARGEST_CODE = np.iinfo(np.int16).max
_PAST_PER_FUTURE = 2
_DIGITS = 7


def response_bands(structure: Structure, shocks: list[int], horizon: int, band: float) -> Array:
    """(shock, series, lower/median/upper, horizon): what `Fit.irf` gives for each of `shocks`.

    The draws are chosen and identified once, which calling `irf` for each would repeat.
    """
    kept, date = structure.select(), structure.dates[-1]
    panel, var = structure.posterior.panel, structure.posterior.var_draws(date)[kept]
    impact = structure.method.impact(var, kept, date, np.array(shocks))
    size, steps = len(panel.series), horizon + 1
    bands = np.empty((len(shocks), size, len(_ENDS), steps))
    for part in tracked(chunks(len(shocks), len(kept) * steps * size / 4), "Tracing shocks"):
        paths = cumulate(panel, propagate(var.lag_coefficients, impact[:, :, part], horizon))
        for end, values in enumerate(band_columns(paths, band).values()):
            bands[part, :, end] = values.reshape(steps, size, -1).T
    return bands


def response_table(structure: Structure, shocks: list[int], bands: Array) -> pd.DataFrame:
    """The columns of `Fit.irf`, after `shock`."""
    panel, steps = structure.posterior.panel, bands.shape[3]
    table = grid(
        pd.DataFrame({"shock": [label_of(structure.shocks[shock]) for shock in shocks]}),
        pd.DataFrame({"horizon": range(steps)}),
        series_axis(panel.series),
    )
    ends = {name: bands[:, :, end].mT.ravel() for end, name in enumerate(_ENDS)}
    return table.assign(**ends, scale=response_scales(panel, True) * (len(shocks) * steps))


def response_charts(structure: Structure, shocks: list[int], bands: Array) -> dict[str, Any]:
    """Each chart's numbers are 16-bit shares of its largest: a tenth of the size of decimals."""
    largest = np.abs(bands).max(axis=(2, 3), keepdims=True)
    with np.errstate(invalid="ignore"):
        codes = np.nan_to_num(np.rint(bands / largest * _LARGEST_CODE))
    panel = structure.posterior.panel
    return {
        "kind": "responses",
        "series": panel.series,
        "variables": panel.variables,
        "shocks": [label_of(structure.shocks[shock]) for shock in shocks],
        "negligible": NEGLIGIBLE_RESPONSE,
        "steps": bands.shape[3],
        "scales": b64encode((largest / _LARGEST_CODE).astype("<f8").tobytes()).decode(),
        "codes": b64encode(codes.astype("<i2").tobytes()).decode(),
    }


def forecast_charts(forecast: Forecast, variables: list[str]) -> dict[str, Any]:
    future = forecast.draws.indexes["date"]
    history = forecast.history.tail(_PAST_PER_FUTURE * len(future))
    dates = history.index.append(future)
    ends = forecast.to_frame()[_ENDS].to_numpy().reshape(len(future), -1, len(_ENDS))
    at, labels = date_ticks(dates, 4)
    return {
        "kind": "forecast",
        "series": list(history.columns),
        "variables": variables,
        "dates": list(map(str, dates)),
        "x": _rounded(years(dates)),
        "ticks": list(zip(_rounded(at), labels, strict=True)),
        "past": _rounded(history.to_numpy().T),
        "bands": _rounded(ends.transpose(1, 2, 0)),
    }


def _rounded(values: Array) -> list[Any]:
    if values.ndim > 1:
        return [_rounded(row) for row in values]
    return [float(f"{x:.{_DIGITS}g}") if np.isfinite(x) else None for x in values]
