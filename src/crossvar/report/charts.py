"""The numbers from which the page draws its charts."""

from base64 import b64encode
from collections.abc import Sequence
from math import isfinite
from typing import Any

import numpy as np
import pandas as pd

from crossvar.analysis.forecasting.forecast import Forecast
from crossvar.analysis.structural.responses_plot import NEGLIGIBLE_RESPONSE
from crossvar.arrays import Array
from crossvar.data.labels import label_of
from crossvar.drawing.grids import Series, date_ticks, years
from crossvar.drawing.look import look
from crossvar.report.responses import ENDS, Traced

_LARGEST_CODE = np.iinfo(np.int16).max
_PAST_PER_FUTURE = 2
_DIGITS, _DIGITS_OF_PATHS = 7, 4


def response_charts(traced: Traced) -> dict[str, Any]:
    """Each chart's numbers are 16-bit shares of its largest: a tenth of the size of decimals."""
    words, factors = _worded(traced.structure.groups.series, traced.scales, change=True)
    bands = traced.bands * factors[:, None, None]
    largest = np.abs(bands).max(axis=(2, 3), keepdims=True)
    with np.errstate(invalid="ignore"):
        codes = np.nan_to_num(np.rint(bands / largest * _LARGEST_CODE))
    return words | {
        "kind": "responses",
        "shocks": [look().name(shock.label) for shock in traced.shocks],
        "negligible": NEGLIGIBLE_RESPONSE,
        "steps": bands.shape[3],
        "scales": b64encode((largest / _LARGEST_CODE).astype("<f8").tobytes()).decode(),
        "codes": b64encode(codes.astype("<i2").tobytes()).decode(),
    }


def forecast_charts(forecast: Forecast, table: pd.DataFrame) -> dict[str, Any]:
    """`table` is the forecast's own. A scenario gets its baseline's median too."""
    future, series = forecast.draws.indexes["date"], list(forecast.history.columns)
    history = forecast.history.tail(_PAST_PER_FUTURE * len(future))
    words, factors = _worded(series, forecast.draws["scale"].to_numpy().tolist(), change=False)
    charts = words | _dated(history.index.append(future))
    charts["past"] = _rounded((history.to_numpy() * factors).T)
    charts["bands"] = _rounded(ends_by_series(table, ENDS, len(series)) * factors[:, None, None])
    if forecast.baseline is None:
        return charts | {"kind": "forecast"}
    baseline = np.median(forecast.baseline.draws.to_numpy(), axis=0) * factors
    return charts | {"kind": "scenario", "baseline": _rounded(baseline.T)}


def volatility_charts(table: pd.DataFrame, transforms: dict[str, str]) -> dict[str, Any]:
    series = list(dict.fromkeys(zip(table["unit"], table["variable"], strict=True)))
    scales = [transforms.get(variable, "level") for _, variable in series]
    words, factors = _worded(series, scales, change=True)
    ends = ends_by_series(table, ENDS, len(series)) * factors[:, None, None]
    own = {"kind": "volatility", "bands": _rounded(ends, _DIGITS_OF_PATHS)}
    return words | _dated(pd.PeriodIndex(table["date"]).unique()) | own


def ends_by_series(table: pd.DataFrame, columns: list[str], count: int) -> Array:
    """(series, column, date), from a table that has `count` series within each date."""
    return table[columns].to_numpy().reshape(-1, count, len(columns)).transpose(1, 2, 0)


def _worded(
    series: Sequence[Series], scales: Sequence[str], *, change: bool
) -> tuple[dict[str, Any], Array]:
    """The charts' words, and the factors that take each series to the unit of its axis."""
    name = look().name
    units = [
        look().axis_unit(variable, scale, change=change)
        for (_, variable), scale in zip(series, scales, strict=True)
    ]
    measures = {variable: unit.text for (_, variable), unit in zip(series, units, strict=True)}
    words = {
        "variables": [{"name": name(one), "measure": text} for one, text in measures.items()],
        "series": [
            {
                "name": name(label_of(one)),
                "caption": name(one[0]),
                "variable": list(measures).index(one[1]),
            }
            for one in series
        ],
    }
    return words, np.array([unit.factor for unit in units])


def _dated(dates: pd.PeriodIndex) -> dict[str, Any]:
    at, labels = date_ticks(dates, 4)
    return {
        "dates": list(map(str, dates)),
        "x": _rounded(years(dates)),
        "ticks": list(zip(_rounded(at), labels, strict=True)),
    }


def _rounded(values: Array, digits: int = _DIGITS) -> list[Any]:
    if values.ndim > 1:
        return [_rounded(row, digits) for row in values]
    return [float(f"{x:.{digits}g}") if isfinite(x) else None for x in values.tolist()]
