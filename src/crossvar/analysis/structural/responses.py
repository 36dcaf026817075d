"""Impulse responses to one shock."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from crossvar.analysis.bands import labelled_paths, path_table, require_band, require_size
from crossvar.analysis.dynamics import run_forward
from crossvar.analysis.levels import cumulate, response_scales, scale_note
from crossvar.analysis.structural.structure import Structure
from crossvar.arrays import Array
from crossvar.checks import require_count
from crossvar.data.labels import label_of
from crossvar.data.panel import Panel, SeriesLike
from crossvar.errors import CrossvarWarning, InputError
from crossvar.posterior.draws import VarDraws
from crossvar.result import Result
from crossvar.tables.text import band_text


@dataclass(frozen=True, eq=False, repr=False)
class Responses(Result):
    """`horizon, unit, variable, lower, median, upper, scale`; `draws(draw, horizon, series)`.

    A model with a point estimate adds the column `estimate`, and the member of that name.
    """

    draws: xr.DataArray
    shock: str
    band: float
    explosive_share: float
    _description: str
    estimate: xr.DataArray | None = None

    def to_frame(self) -> pd.DataFrame:
        table = path_table(self.draws, self.band)
        if self.estimate is None:
            return table
        return table.assign(estimate=self.estimate.to_numpy().ravel())

    def describe(self) -> str:
        return self._description

    _painter = "crossvar.analysis.structural.responses_plot:responses"


def labelled_responses(panel: Panel, responses: Array, levels: bool) -> xr.DataArray:
    """Label responses (D, H + 1, M) of the modelled series; `levels` cumulates them in place."""
    return labelled_paths(
        cumulate(panel, responses) if levels else responses,
        pd.RangeIndex(responses.shape[1], name="horizon"),
        panel.series,
        response_scales(panel, levels),
    )


def impulse_responses(
    structure: Structure,
    shock: SeriesLike,
    *,
    size: float | None,
    horizon: int,
    duration: int,
    levels: bool,
    band: float,
) -> Responses:
    panel = structure.posterior.panel
    position = structure.method.position(shock)
    size, band = require_size(size), require_band(band)
    steps = require_count(horizon, "horizon", 0) + 1
    repeats = min(require_count(duration, "duration"), steps)

    def trace(var: VarDraws, impact: Array) -> Array:
        impulses = impact[:, None].repeat(repeats, axis=1)
        return run_forward([var.lag_coefficients] * steps, impulses)[..., 0]

    shape = (steps, len(panel.series))

    def traced(own: Structure) -> xr.DataArray:
        paths = own.average(
            trace, shape=shape, working_cells=steps * shape[1], shocks=[position], size=size
        )
        return labelled_responses(panel, paths, levels)

    responses = traced(structure)
    estimate, estimate_note = _at_point_estimate(structure, traced, responses)
    name = label_of(structure.shocks[position])
    strength = "of one standard deviation"
    if size is not None:
        moved = label_of(panel.series[structure.method.shocked_series(position)])
        strength = f"that moves {'it' if moved == name else moved} by {size:g} on impact"
    lasting = f", repeated on {duration} dates in a row" if duration > 1 else ""
    lines = (
        f"Responses to a shock to {name} {strength}{lasting}: medians and {band_text(band)}.",
        scale_note(panel, response_scales(panel, levels)),
        structure.note(horizon),
        structure.method.remark([position]),
        estimate_note,
    )
    return Responses(
        responses,
        name,
        band,
        structure.selection.explosive_share,
        "\n".join(filter(None, lines)),
        estimate,
    )


def _at_point_estimate(
    structure: Structure, traced: Callable[[Structure], xr.DataArray], draws: xr.DataArray
) -> tuple[xr.DataArray | None, str]:
    if (point := structure.at_point_estimate()) is None:
        return None, ""
    try:
        with warnings.catch_warnings(action="ignore", category=CrossvarWarning):
            estimate = traced(point).median("draw")
    except InputError:
        if structure.method.unique:
            raise
        return draws[0] * np.nan, "The point estimate admits no such shock, so estimate is empty."
    if structure.method.unique:
        return estimate, ""
    return estimate, "The estimate is the median over the shocks that the point estimate admits."
