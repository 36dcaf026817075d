"""Impulse responses to one shock."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from crossvar.analysis.bands import (
    INFLATED_BY_SIZE,
    dominated,
    labelled_paths,
    path_table,
    require_band,
)
from crossvar.analysis.dynamics import run_forward
from crossvar.analysis.groups import Groups, View
from crossvar.analysis.levels import cumulate, response_scales, scale_note
from crossvar.analysis.structural.impulse import Impulse, Sizes, order_remark
from crossvar.analysis.structural.structure import Structure
from crossvar.arrays import Array
from crossvar.checks import require_count
from crossvar.data.labels import Names
from crossvar.data.panel import Panel
from crossvar.errors import CrossvarWarning, InputError, warn
from crossvar.posterior.draws import VarDraws
from crossvar.result import Result
from crossvar.tables.text import band_text


@dataclass(frozen=True, eq=False, repr=False)
class Responses(Result):
    """`horizon, unit, variable, lower, median, upper, scale`; `draws(draw, horizon, series)`.

    A model with a point estimate adds the column `estimate`, and the member of that name.
    `effective_draws` is set where draws have importance weights, and `first_stage_f` where an
    instrument identifies the shock.
    """

    draws: xr.DataArray
    shock: str
    band: float
    explosive_share: float
    _description: str
    estimate: xr.DataArray | None = None
    effective_draws: float | None = None
    first_stage_f: float | None = None

    def to_frame(self) -> pd.DataFrame:
        table = path_table(self.draws, self.band)
        if self.estimate is None:
            return table
        return table.assign(estimate=self.estimate.to_numpy().ravel())

    def describe(self) -> str:
        return self._description

    def _units_drawn(self) -> list[str]:
        shocked = (one.partition(":")[0] for one in self.shock.split(", ") if ":" in one)
        return [*self.draws["unit"].to_numpy().tolist(), *shocked]

    _painter = "crossvar.analysis.structural.responses_plot:responses"


def labelled_responses(
    panel: Panel, responses: Array, levels: bool, view: View | None = None
) -> xr.DataArray:
    """Label responses (D, H + 1, M) of the modelled series; `levels` cumulates them in place."""
    view = view or Groups(panel).view()
    return labelled_paths(
        view.of(cumulate(panel, responses) if levels else responses),
        pd.RangeIndex(responses.shape[1], name="horizon"),
        view.series,
        view.each(response_scales(panel, levels)),
    )


def impulse_responses(
    structure: Structure,
    shock: Names | tuple[str, str],
    *,
    size: Sizes,
    horizon: int,
    duration: int,
    levels: bool,
    series: Names | None,
    band: float,
) -> Responses:
    panel, view = structure.posterior.panel, structure.groups.view(series)
    impulse, band = Impulse(structure.method, shock, size), require_band(band)
    steps = require_count(horizon, "horizon", 0) + 1
    repeats = min(require_count(duration, "duration"), steps)
    if not impulse.inner:  # no shock is identified, so no draw should go for want of a rotation
        structure = structure.unidentified()

    def trace(var: VarDraws, pushes: Array) -> Array:
        impulses = np.zeros((len(var), repeats + pushes.shape[2] - 1, len(panel.series), 1))
        for lag in range(pushes.shape[2]):
            impulses[:, lag : lag + repeats] += pushes[:, None, :, [lag]]
        return run_forward([var.lag_coefficients] * steps, impulses[:, :steps])[..., 0]

    def traced(own: Structure, impulse: Impulse) -> Array:
        shape = (steps, len(panel.series))
        return own.linear_average(
            impulse.pushes, trace, shape=shape, working_cells=steps * shape[1]
        )

    def at_point(point: Structure) -> xr.DataArray:
        paths = traced(point, Impulse(point.method, shock, size))
        return labelled_responses(panel, paths, levels, view).median("draw")

    paths = traced(structure, impulse)
    inflated = bool(impulse.sizes) and dominated(
        paths[:, 0] / np.nanstd(structure.posterior.sample.y, axis=0)
    )
    if inflated:
        warn(INFLATED_BY_SIZE.format("this shock", "the median and the bands"))
    responses = labelled_responses(panel, paths, levels, view)
    estimate, estimate_note = _at_point_estimate(structure, at_point, responses)
    lasting = f", repeated on {duration} dates in a row" if duration > 1 else ""
    lines = (
        f"Responses to {impulse}{lasting}: medians and {band_text(band)}.",
        impulse.exogenous_note(duration),
        scale_note(panel, response_scales(panel, levels)),
        view.note(),
        structure.note(horizon, identified=bool(impulse.inner)),
        order_remark(structure.method, impulse.shocks),
        "Sizing inflates a few draws, whose impact is near zero: do not average `draws`."
        * inflated,
        estimate_note,
    )
    return Responses(
        responses,
        impulse.name,
        band,
        structure.selection.explosive_share,
        "\n".join(filter(None, lines)),
        estimate,
        structure.selection.effective_draws,
        structure.method.first_stage_f,
    )


def _at_point_estimate(
    structure: Structure, trace: Callable[[Structure], xr.DataArray], draws: xr.DataArray
) -> tuple[xr.DataArray | None, str]:
    settled = structure.method.point_copies == 1
    try:
        with warnings.catch_warnings(action="ignore", category=CrossvarWarning):
            if (point := structure.at_point_estimate()) is None:
                return None, ""
            estimate = trace(point)
    except InputError:
        if settled:
            raise
        return draws[0] * np.nan, "The point estimate admits no such shock, so estimate is empty."
    if settled:
        return estimate, ""
    return estimate, "The estimate is the median over the shocks that the point estimate admits."
