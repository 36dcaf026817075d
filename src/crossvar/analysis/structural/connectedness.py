"""Diebold and Yilmaz's connectedness: the variance decomposition read as a network."""

import pandas as pd

from crossvar.analysis.bands import require_band, series_axis
from crossvar.analysis.levels import modelled_scales, scale_note
from crossvar.analysis.structural.flows import (
    Flows,
    averaging,
    estimate,
    margins,
    pairs_table,
    with_bands,
)
from crossvar.analysis.structural.spillovers import common_units, require_several_shocks
from crossvar.analysis.structural.structure import Structure
from crossvar.analysis.structural.variance import variance_shares
from crossvar.arrays import Array
from crossvar.checks import require_count
from crossvar.data.labels import grouping, memberships
from crossvar.errors import InputError
from crossvar.posterior.draws import VarDraws
from crossvar.tables.text import band_text


class Connectedness(Flows):
    """`unit, to_others, from_others, net` in per cent, then their bands; by series, `variable` too.

    `total` is the connectedness index: the mean of `from_others`.
    """

    _painter = "crossvar.analysis.structural.flows_plot:connectedness"


class Network:
    """Who is connected: `labels`, and `names` as columns. Making one checks the request."""

    def __init__(self, structure: Structure, horizon: int, by: str) -> None:
        require_several_shocks(structure)
        panel = structure.posterior.panel
        self.horizon, self._partial = require_count(horizon, "horizon"), structure.partial
        self.labels, receivers = grouping(panel.series, by)
        self._sources, self.names = receivers, series_axis(panel.series)
        if by == "unit":
            self.labels = common_units(structure, structure.shocks, panel.series)
            self.names = pd.DataFrame({"unit": self.labels})
            self._sources, receivers = (
                memberships([unit for unit, _ in side], self.labels)
                for side in (structure.shocks, panel.series)
            )
        elif not structure.method.named_after_series:
            raise InputError("Shocks of sign restrictions belong to no series. Sum them by unit.")
        self._weights = 100 * averaging(receivers)
        self.working_cells = 2 * horizon * len(panel.series) ** 2

    def matrix(self, var: VarDraws, impact: Array) -> Array:
        """(D, source, receiver), in per cent."""
        shares = variance_shares(var, impact, self.horizon, normalize=not self._partial)[:, -1]
        return self._sources.T @ shares.mT @ self._weights

    def matrices(self, structure: Structure) -> Array:
        shape = (len(self.labels), len(self.labels))
        return structure.average(self.matrix, shape=shape, working_cells=self.working_cells)


def connectedness(structure: Structure, *, horizon: int, by: str, band: float) -> Connectedness:
    panel = structure.posterior.panel
    network, band = Network(structure, horizon, by), require_band(band)
    matrices = network.matrices(structure)
    values, draws = margins(matrices.mean(axis=0)), margins(matrices)
    total = estimate(values["from_others"].mean(), draws["from_others"].mean(axis=1), band)
    description = (
        f"Connectedness: per cent of the forecast error variance {horizon} date(s) ahead that each "
        f"{by} sends and receives, as means with {band_text(band)}.",
        scale_note(panel, modelled_scales(panel)),
        structure.note(horizon),
        f"Total connectedness: {total} per cent.",
    )
    return Connectedness(
        network.names.assign(**with_bands(values, draws, band)),
        description,
        total,
        band,
        structure.selection.explosive_share,
        pairs_table(network.labels, matrices, band),
    )
