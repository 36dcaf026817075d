"""Forecast error variance decompositions."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from crossvar.analysis.bands import band_columns, grid, require_band, series_axis
from crossvar.analysis.dynamics import propagate
from crossvar.analysis.groups import View
from crossvar.analysis.levels import cumulate, response_scales, scale_note
from crossvar.analysis.structural.structure import OTHER_SHOCKS, Structure
from crossvar.arrays import Array
from crossvar.checks import require_count
from crossvar.data.labels import Names
from crossvar.data.panel import Panel
from crossvar.posterior.draws import VarDraws
from crossvar.result import Table
from crossvar.tables.text import band_text


@dataclass(frozen=True, eq=False, repr=False)
class VarianceDecomposition(Table):
    """`horizon, unit, variable, source, share, lower, median, upper`; `share` is the mean."""

    band: float
    explosive_share: float

    _painter = "crossvar.analysis.structural.decompositions_plot:variance"


def variance_shares(
    var: VarDraws,
    impact: Array,
    horizon: int,
    *,
    normalize: bool,
    levels_of: Panel | None = None,
    view: View | None = None,
) -> Array:
    """(D, horizon, M, S): each shock's share in the variance of errors 1 to `horizon` dates ahead.

    With `normalize`, the variance is the sum over the shocks given. That is the true variance if
    they are orthogonal and complete. With a `view`, its series take the place of the M.
    """

    def variances(shocks: Array) -> Array:
        responses = propagate(var.lag_coefficients, shocks, horizon - 1)
        if levels_of is not None:
            cumulate(levels_of, responses)
        if view is not None:
            responses = view.of(responses, 2)
        np.square(responses, out=responses)
        for step in range(1, horizon):  # much faster than cumsum along so long a stride
            responses[:, step] += responses[:, step - 1]
        return responses

    parts = variances(impact)
    whole = parts if normalize else variances(_root(var.covariance))
    parts /= whole.sum(axis=3, keepdims=True)
    return parts


def _root(covariance: Array) -> Array:
    try:
        return np.linalg.cholesky(covariance)
    except np.linalg.LinAlgError:  # the local errors of more series than dates
        values, vectors = np.linalg.eigh(covariance)
        return vectors * np.sqrt(np.maximum(values, 0))[:, None]


def variance_decomposition(
    structure: Structure,
    *,
    horizon: int,
    by: str,
    series: Names | None,
    levels: bool,
    normalize: bool,
    band: float,
) -> VarianceDecomposition:
    panel = structure.posterior.panel
    horizon, band = require_count(horizon, "horizon"), require_band(band)
    view = structure.groups.view(series)
    sources, sums = structure.groups.sources(structure.shocks, by)
    generalized = not structure.method.orthogonal
    rescaled = normalize if generalized else not structure.partial

    def shares(var: VarDraws, impact: Array) -> Array:
        own = variance_shares(
            var, impact, horizon, normalize=rescaled, levels_of=panel if levels else None, view=view
        )
        own = own if by == "series" else own @ sums
        if structure.partial:
            rest = np.maximum(1 - own.sum(axis=3, keepdims=True), 0)
            own = np.concatenate([own, rest], axis=3)
        return own

    sources += [OTHER_SHOCKS] * structure.partial
    draws = structure.average(
        shares,
        shape=(horizon, len(view.series), len(sources)),
        working_cells=3 * horizon * len(panel.series) ** 2,
        own_var=not rescaled,
    )
    table = grid(
        pd.DataFrame({"horizon": np.arange(1, horizon + 1)}),
        series_axis(view.series),
        pd.DataFrame({"source": sources}),
    ).assign(share=draws.mean(axis=0).ravel(), **band_columns(draws, band))
    overlap = "are rescaled to add up to one" if normalize else "need not add up to one"
    description = (
        f"Shares of the forecast error variance due to each {by.replace('series', 'shock')}: "
        f"means, medians and {band_text(band)}.",
        f"Generalised shocks overlap; their shares {overlap}." if generalized else "",
        scale_note(panel, response_scales(panel, levels)),
        view.note(),
        structure.note(horizon),
    )
    return VarianceDecomposition(table, description, band, structure.selection.explosive_share)
