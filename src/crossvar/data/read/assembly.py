"""From the tables' observations to a panel."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from crossvar.data.closures import LONGEST_CLOSURE
from crossvar.data.dates import counted_from
from crossvar.data.panel import Panel, series_label, transform_of
from crossvar.data.read.extract import Extract
from crossvar.data.read.observations import Observations
from crossvar.data.read.one_frequency import converted, nearest_frequency, target_frequency
from crossvar.data.read.options import ReadOptions
from crossvar.errors import InputError


class Assembly:
    """The `panel` of the chosen series, in which bad cells and duplicates count as missing.

    They are refused by `require_sound`, once it is known which dates are used.
    """

    def __init__(
        self,
        extracts: list[Extract],
        series: list[tuple[str, str]],
        options: ReadOptions,
        frequency: str | None = None,
    ) -> None:
        found = Observations.of(extracts, series, options)
        if frequency is None or options.first_date:
            frequency = target_frequency(found, options)
        found = nearest_frequency(found, frequency, options)
        faulty = _faulty(found.rows)
        self._faults = found.only(faulty)
        sound = found.rows.assign(value=found.rows["value"].mask(faulty))
        wide = converted(replace(found, rows=sound), frequency, options)
        self._first_as_read = wide.index[0]
        self.panel = Panel(wide.set_axis(counted_from(wide.index, options.first_date)))

    def require_sound(self, used: Panel) -> None:
        """Refuse the first bad cell or duplicate that `used` rests on."""
        shift = self.panel.dates[0].ordinal - self._first_as_read.ordinal
        # An end that was not cut stays open: aggregation drops a period that a fault leaves short.
        first, last = (
            beyond
            if used.dates[edge] == self.panel.dates[edge]
            else used.dates[edge].ordinal - shift
            for edge, beyond in ((0, -np.inf), (-1, np.inf))
        )
        for fault in self._faults.rows.itertuples():
            series = self._faults.series[fault.series]
            date = pd.Period(ordinal=fault.ordinal, freq=self._faults.frequencies[fault.frequency])
            start, end = (date.asfreq(self._first_as_read.freq, how).ordinal for how in "SE")
            if start <= last and end >= first - self._looks_back(used, series):
                raise self._refusal(fault, f"{series_label(series)} in {date}")

    def _looks_back(self, used: Panel, series: tuple[str, str]) -> int:
        """How far before the first date the series' transform reaches, closed days included."""
        transform = transform_of(used, series[1])
        if transform is None:
            return 0
        if transform.span and used.calendar.trading:
            earlier = self.panel.values[series].loc[: used.dates[0] - 1].last_valid_index()
            if earlier is not None:
                return min(used.dates[0].ordinal - earlier.ordinal, LONGEST_CLOSURE + 1)
        return transform.span

    def _refusal(self, fault: Any, what: str) -> InputError:
        faults, grid = self._faults, self._faults.extracts[fault.table].grid
        if np.isinf(fault.value):
            return grid.not_a_number(fault.row, fault.column, what)
        rows = faults.rows
        same = rows[(rows["series"] == fault.series) & (rows["ordinal"] == fault.ordinal)]
        other = next(row for row in same.itertuples() if row.Index != fault.Index)
        if other.table == fault.table:
            one, two = (grid.position(row.row, row.column) for row in (fault, other))
            return InputError(
                f"Duplicate in {grid.origin}: {what} is both in {one} and in {two}. Delete one; "
                "or if they are different series, name the column that tells them apart with "
                "--unit-column, --variable-column or --where."
            )
        return InputError(
            f"Two values for {what}: {fault.value:g} in {faults.place(fault)} and "
            f"{other.value:g} in {faults.place(other)}. Leave one out; or if each file is one "
            "unit, give --unit-column file."
        )


def _faulty(rows: pd.DataFrame) -> pd.Series:
    """Bad cells, repeats within a table, and disagreements between tables."""
    keys = ["series", "ordinal"]
    repeated = rows[rows.duplicated(keys, keep=False)]
    groups = repeated.groupby(keys)
    agreeing = groups["value"].transform("min") == groups["value"].transform("max")
    apart = groups["table"].transform("nunique") == groups["table"].transform("size")
    return np.isinf(rows["value"]) | rows.index.isin(repeated.index[~(agreeing & apart)])
