"""The factors, and the indicators that they make, over time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from crossvar.analysis.bands import band_columns, grid, require_band
from crossvar.arrays import Array
from crossvar.checks import require_known
from crossvar.data.labels import PeriodLike, chosen_dates
from crossvar.models.factor.design import Design
from crossvar.models.factor.posterior import FactorPosterior
from crossvar.models.factor.roles import filled_list
from crossvar.posterior.draws import pooled
from crossvar.result import Result
from crossvar.tables.text import band_text

FACTORS, INDICATORS = "factors", "indicators"


@dataclass(frozen=True, eq=False, repr=False)
class FactorPaths(Result):
    """`date, block, factor, lower, median, upper`; `draws` is (draw, date, factor).

    `kind` is "factors" or "indicators".
    """

    draws: xr.DataArray
    kind: str
    band: float
    _description: str

    def to_frame(self) -> pd.DataFrame:
        factors = pd.DataFrame({name: self.draws[name].to_numpy() for name in ("block", "factor")})
        labels = grid(self.draws.indexes["date"].to_frame(index=False), factors)
        return labels.assign(**band_columns(self.draws.to_numpy(), self.band))

    def describe(self) -> str:
        return self._description

    _painter = "crossvar.models.factor.plots:factor_paths"


def factor_positions(design: Design, names: str | Sequence[str]) -> Array:
    """The factors that `names` mean: whole blocks like `unit`, or single ones like `unit:DE`."""
    known = dict.fromkeys([*design.blocks, *(factor.label for factor in design.factors)])
    chosen = [
        require_known(name, known, "block or factor") for name in filled_list(names, "factors")
    ]
    return np.flatnonzero([one.block in chosen or one.label in chosen for one in design.factors])


def factor_paths(
    posterior: FactorPosterior,
    kind: str,
    names: str | Sequence[str] | None,
    period: PeriodLike | None,
    band: float,
) -> FactorPaths:
    design, band = posterior.design, require_band(band)
    columns = factor_positions(design, design.blocks if names is None else names)
    dates = posterior.dates if period is None else chosen_dates(posterior.dates, None, period)
    rows = posterior.dates.get_indexer(dates)[:, None]
    values = pooled(posterior.draws["factors"])[:, rows, columns]
    series = "series" if design.contemporaneous else "lagged series"
    index = f"the {'sum' if design.summed else 'mean'} of its {series}"
    meaning = f"Factors: each is the coefficient on {index}"
    if kind == INDICATORS:
        values *= design.index[rows, columns]
        size = "standard deviations" if posterior.model.intercept else "root mean squares"
        meaning = (
            f"Indicators: each factor times {index}, which is what it adds to its equations, "
            f"in {size if design.standardize else 'the units'} of the series"
        )
    draws = xr.DataArray(
        values,
        dims=("draw", "date", "factor"),
        coords={
            "date": pd.PeriodIndex(dates, name="date"),
            "factor": [design.factors[j].label for j in columns],
            "block": ("factor", [design.factors[j].block for j in columns]),
        },
    )
    return FactorPaths(draws, kind, band, f"{meaning}. Medians and {band_text(band)}.")
