"""The values that a fit drew where the data have none."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from crossvar.analysis.bands import band_columns, require_band
from crossvar.analysis.levels import LEVEL, level_draws, modelled_scales, scale_note
from crossvar.checks import listing
from crossvar.data.labels import Names, chosen_series
from crossvar.data.panel import series_label
from crossvar.data.sample import Sample
from crossvar.errors import InputError
from crossvar.posterior.draws import pooled
from crossvar.posterior.posterior import Posterior
from crossvar.result import Table
from crossvar.tables.text import band_text

_COLUMNS = ["date", "unit", "variable", "lower", "median", "upper", "scale"]


@dataclass(frozen=True, eq=False, repr=False)
class Filled(Table):
    """`date, unit, variable, lower, median, upper, scale`: a row for each missing value.

    `data` holds the known values of those series on the same scale, dates × (unit, variable).
    """

    data: pd.DataFrame

    _painter = "crossvar.analysis.filled_plot:filled"


def filled(posterior: Posterior, series: Names | None, levels: bool, band: float) -> Filled:
    band, sample, panel = require_band(band), posterior.sample, posterior.panel
    columns = [c for c in chosen_series(panel, series) if c in sample.gaps.columns]
    if not columns:
        which = "The sample has" if series is None else "These series have"
        raise InputError(
            f"{which} no missing value. To keep dates that only some series have, fit with "
            "--unbalanced."
        )
    draws, scales = pooled(posterior.draws["filled"]), modelled_scales(panel)
    parts, data = [], {}
    for column in columns:
        name, own = panel.series[column], sample.gaps.columns == column
        known, values = panel.values[name].loc[sample.history_dates], draws[:, own]
        dates = sample.history_dates[sample.gaps.rows[own]]
        if levels and scales[column] != "yoy":
            known, scales[column] = panel.levels[name], LEVEL
            values = level_draws(posterior, np.arange(len(draws)), column)
            found = known.isna().to_numpy() & np.isfinite(values[0])
            dates, values = known.index[found], values[:, found]
            known = known.loc[min([*dates[:1], sample.history_dates[0]]) : sample.dates[-1]]
        labels = {"date": dates, "unit": name[0], "variable": name[1], "scale": scales[column]}
        parts.append(pd.DataFrame(labels | band_columns(values, band)))
        data[name] = known
    table = pd.concat(parts).sort_values("date", kind="stable", ignore_index=True)[_COLUMNS]
    description = (
        f"The missing values, as drawn with the parameters: medians and {band_text(band)}.",
        scale_note(panel, [LEVEL if levels and one != "yoy" else one for one in scales]),
    )
    return Filled(table, description, pd.DataFrame(data).sort_index())


def gap_finding(sample: Sample) -> str:
    counts = np.bincount(sample.gaps.columns)
    most = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    named = listing((f"{series_label(sample.series[c])} ({counts[c]})" for c in most), 4)
    return (
        f"Missing values of the modelled series, drawn with the parameters: {len(sample.gaps):,} "
        f"of {sample.history.size:,}, in {named}."
    )
