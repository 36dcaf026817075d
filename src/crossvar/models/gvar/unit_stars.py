"""A Global VAR's stars, once its specification, regions and global series have had their say."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.checks import require_known
from crossvar.data.panel import Panel, series_position
from crossvar.data.rows import located
from crossvar.data.weights.weights import GIVEN
from crossvar.models.gvar.channels import Channels, merged_channels
from crossvar.models.gvar.settings import GvarSettings
from crossvar.models.gvar.stars import Star, dominant_units, star_variables


@dataclass(frozen=True)
class _Choice:
    weights: Channels
    foreign: Mapping[str, Sequence[str]]
    foreign_lags: int
    dominant: str | Sequence[str] | None


def unit_stars(
    model: GvarSettings,
    panel: Panel,
    dates: pd.PeriodIndex,
    foreign: Mapping[str, Sequence[str]] | None = None,
) -> tuple[list[Star], Array, Array]:
    """As `star_variables`. `foreign` overrides the model's choice of stars.

    A global series enters the other units as a star that gives it all the weight.
    """
    listed = dict(model.foreign)
    for unit, cells in model.specification.items():
        require_known(unit, panel.units, "unit", "the specification")
        for name in (*cells.get("foreign", ()), *cells.get("exogeneity_foreign", ())):
            require_known(name, panel.variables, "variable", f"the specification of {unit}")
        if "foreign" in cells:
            listed[unit] = cells["foreign"]
    weights = merged_channels(model.weights, model.regions)
    choice = _Choice(weights, foreign or listed, model._most_foreign_lags, model.dominant)
    stars, maps, regime = star_variables(choice, panel, dates)
    for label in model.global_series:
        with located("global_series"):
            column = series_position(panel, label)
        owner, variable = panel.series[column]
        if owner in dominant_units(model, panel):
            continue
        alone = 1.0 * (np.arange(maps.shape[2]) == column)
        differs = np.asarray(
            maps[:, :, alone == 0].any(axis=(0, 2)) | ~maps[:, :, column].any(axis=0)
        )
        added = [Star(unit, variable, label, GIVEN, 1) for unit in panel.units if unit != owner]
        stars = [star for star, kept in zip(stars, differs, strict=True) if kept] + added
        maps = np.concatenate(
            [maps[:, differs], np.tile(alone, (len(maps), len(added), 1))], axis=1
        )
    return stars, np.ascontiguousarray(maps), regime
