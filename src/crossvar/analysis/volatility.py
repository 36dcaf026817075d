"""The errors' standard deviations over time."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from crossvar.analysis.bands import band_columns, grid, require_band, series_axis
from crossvar.data.labels import Names, chosen_series
from crossvar.errors import InputError
from crossvar.posterior.errors import VolatileErrors
from crossvar.posterior.posterior import Posterior
from crossvar.result import Table
from crossvar.tables.text import band_text


@dataclass(frozen=True, eq=False, repr=False)
class Volatility(Table):
    """`date, unit, variable, lower, median, upper`."""

    _transforms: Mapping[str, str]

    _painter = "crossvar.analysis.plots:volatility"


def volatility(posterior: Posterior, series: Names | None, band: float) -> Volatility:
    band, columns = require_band(band), chosen_series(posterior.panel, series)
    errors = posterior.errors
    if not isinstance(errors, VolatileErrors):
        posterior.var_draws()  # ends a study's dry run, which has no errors to judge yet
        raise InputError(
            "This fit's errors have a constant variance. Fit it with --errors sv (errors='sv')."
        )
    paths = errors.volatility if series is None else np.take(errors.volatility, columns, axis=2)
    labels = grid(
        posterior.dates.to_frame(index=False, name="date"),
        series_axis(posterior.panel.series).iloc[columns],
    )
    description = (
        "The standard deviation of each series' errors, in the units of the data as modelled: "
        f"medians and {band_text(band)}. Single dates on which all series jump are left to the "
        "heavy tails."
    )
    table = labels.assign(**band_columns(paths, band))
    return Volatility(table, (description,), posterior.panel.transforms)
