"""What was read and how, with the series that deserve a second look."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.checks import listing
from crossvar.data.closures import closed_days
from crossvar.data.dates import is_counted
from crossvar.data.frequency import frequency_name
from crossvar.data.panel import Panel, series_label
from crossvar.data.prepare import Prepared
from crossvar.result import Result

_LONG_RUN = 12
_JUMP = 50  # times the usual change, as a slipped decimal mark makes
_OTHER_SCALE = 500


@dataclass(frozen=True, repr=False)
class Inspection(Result):
    """How the files were read: `unit, variable, first, last, values, gaps, min, max, suspect`."""

    prepared: Prepared

    def to_frame(self) -> pd.DataFrame:
        """One row a series: its span, its gaps and what is suspect about it."""
        panels = [self.prepared.panel, *filter(None, [self.prepared.exog])]
        return pd.concat(map(_series_table, panels), ignore_index=True)

    def describe(self) -> str:
        places = defaultdict(list)
        for part in self.prepared.extracts:
            origin = part.grid.origin
            places[origin.file, tuple(dict.fromkeys(origin.notes))].append(origin.sheet)
        lines = []
        for (file, notes), sheets in places.items():
            lines.append(f"{file}, sheet(s) {listing(sheets, 6)}" if any(sheets) else file)
            lines += [f"  {note}" for note in notes]
        lines += ["", *_overview(self.prepared.panel)]
        if exog := self.prepared.exog:
            labels = listing(map(series_label, exog.series))
            lines.append(f"Exogenous: {labels}; {exog.dates[0]} to {exog.dates[-1]}")
        return "\n".join(lines)

    _painter = "crossvar.analysis.plots:inspection"


def _overview(panel: Panel) -> list[str]:
    dates, complete = panel.dates, panel.values.dropna().index
    variables = [
        f"{v} ({panel.transforms[v]})" if v in panel.transforms else v for v in panel.variables
    ]
    if len(complete):
        holes = panel.calendar.steps(complete[0], complete[-1]) + 1 - len(complete)
        shared = f"from {complete[0]} to {complete[-1]}" + (
            f", except {holes} date(s)" if holes else ""
        )
    else:
        shared = "at no date; choose with --units and --variables"
    frequency = "a count (--first-date)" if is_counted(dates) else frequency_name(dates.freqstr)
    frequency = "trading days" if panel.calendar.trading else frequency
    return [
        f"Dates: {frequency}, {dates[0]} to {dates[-1]} ({len(dates)})",
        f"Units ({len(panel.units)}): {listing(panel.units, 40)}",
        f"Variables ({len(variables)}): {listing(variables, 40)}",
        f"Series: {len(panel.series)}, complete {shared}",
    ]


def _series_table(panel: Panel) -> pd.DataFrame:
    values, dates = panel.values, panel.dates
    sizes = values.abs().where(values != 0).median()
    scales = sizes / sizes.groupby(level="variable").transform("median")
    copies = _copies(values)
    lacking = values.isna() & ~closed_days(panel.levels).loc[dates]
    rows = []
    for series, column, scale in zip(panel.series, values.to_numpy().T, scales, strict=True):
        known = np.flatnonzero(~np.isnan(column))
        if not len(known):
            rows.append((*series, "", "", 0, 0, np.nan, np.nan, "no values"))
            continue
        own = column[known]
        gaps = dates[known[0] + np.flatnonzero(lacking[series].iloc[known[0] : known[-1]])]
        remarks = [f"no value in {listing(gaps, 2)}"] if len(gaps) else []
        remarks += _oddities(own, dates[known]) + copies.get(series, [])
        if scale > _OTHER_SCALE or scale < 1 / _OTHER_SCALE:
            remarks.append("on another scale than in other units")
        span = str(dates[known[0]]), str(dates[known[-1]]), len(known), len(gaps)
        rows.append((*series, *span, own.min(), own.max(), "; ".join(remarks)))
    names = ["unit", "variable", "first", "last", "values", "gaps", "min", "max", "suspect"]
    return pd.DataFrame(rows, columns=names)


def _copies(values: pd.DataFrame) -> dict[tuple[str, str], list[str]]:
    """Series that end like an earlier one, as rates do once countries share a currency."""
    table, series = values.to_numpy(), list(values.columns)
    originals: dict[bytes, int] = {}
    copies = {}
    for position, column in enumerate(table.T):
        known = np.flatnonzero(~np.isnan(column))[-_LONG_RUN:]
        if len(known) < 3 or not np.ptp(column[known]):
            continue
        original = originals.setdefault(known.tobytes() + column[known].tobytes(), position)
        if original != position:
            differing = np.flatnonzero(np.abs(table[:, original] - column) > 0)
            since = f" from {values.index[differing[-1] + 1]}" if len(differing) else ""
            copies[series[position]] = [f"same as {series_label(series[original])}{since}"]
    return copies


def _oddities(values: Array, dates: pd.PeriodIndex) -> list[str]:
    if len(values) < 3:
        return []
    changes = np.abs(np.diff(values))
    if not changes.any():
        return ["constant"]
    found = []
    edges = np.flatnonzero(np.r_[True, changes > 0, True])
    runs = np.diff(edges)
    if runs.max() >= _LONG_RUN:
        start = edges[runs.argmax()]
        found.append(f"stays {values[start]:g} for {runs.max()} dates from {dates[start]}")
    if changes.max() > _JUMP * np.quantile(changes[changes > 0], 0.75):
        found.append(f"jumps in {dates[(changes > changes.max() / 2).argmax() + 1]}")
    return found
