"""The observations of all the tables, in one frame."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from crossvar.checks import listing
from crossvar.data.frequency import HALF_YEARS, frequency_name
from crossvar.data.panel import series_label
from crossvar.data.read.extract import Extract
from crossvar.data.read.limits import require_cells
from crossvar.data.read.options import ReadOptions
from crossvar.errors import notice

_SLOWER = {("M", 3): "Q-DEC", ("M", 12): "Y-DEC", ("Q", 4): "Y-DEC"}
_SLOWER |= {("M", 6): HALF_YEARS, ("Q", 2): HALF_YEARS}
_FEWEST_TO_TELL = 6


@dataclass(frozen=True)
class Observations:
    """`rows` is as in `Extract`, with `table` for the position in `extracts`."""

    extracts: list[Extract]
    series: list[tuple[str, str]]
    frequencies: list[str]
    rows: pd.DataFrame

    @classmethod
    def of(
        cls, extracts: list[Extract], series: list[tuple[str, str]], options: ReadOptions
    ) -> "Observations":
        found = [name for part in extracts for name in part.frequencies]
        frequencies = list(dict.fromkeys([*found, *_SLOWER.values()]))
        position = {own: number for number, own in enumerate(series)}
        tables = []
        for number, part in enumerate(extracts):
            numbers = np.array([position.get(own, -1) for own in part.series], dtype=np.int32)
            codes = np.array([*map(frequencies.index, part.frequencies)], dtype=np.int8)
            rows = part.observations
            rows = rows.assign(series=numbers[rows["series"]], frequency=codes[rows["frequency"]])
            tables.append(rows[rows["series"] >= 0].assign(table=np.int32(number)))
        rows = _at_own_frequency(pd.concat(tables, ignore_index=True), frequencies, series, options)
        return cls(extracts, series, frequencies, rows)

    def only(self, wanted: pd.Series) -> "Observations":
        return replace(self, rows=self.rows[wanted])

    def place(self, row: Any) -> str:
        return self.extracts[row.table].grid.place(row.row, row.column)

    def wide(self) -> pd.DataFrame:
        """Dates × numbers of series, for observations of one frequency.

        A half-year's value stands in both its quarters.
        """
        rows, frequency = self.rows, self.frequencies[self.rows["frequency"].iloc[0]]
        if frequency == HALF_YEARS:
            rows, frequency = pd.concat([rows, rows.assign(ordinal=rows["ordinal"] + 1)]), "Q-DEC"
        numbers, columns = np.unique(rows["series"], return_inverse=True)
        first, last = int(rows["ordinal"].min()), int(rows["ordinal"].max())
        start = pd.Period(ordinal=first, freq=frequency)
        dates = pd.period_range(start, periods=last - first + 1)
        require_cells(len(dates) * len(numbers), f"The panel from {dates[0]} to {dates[-1]}")
        values = np.full((len(dates), len(numbers)), np.nan)
        values[rows["ordinal"] - first, columns] = rows["value"]
        return pd.DataFrame(values, dates, numbers)


def _at_own_frequency(
    rows: pd.DataFrame, frequencies: list[str], series: list[tuple[str, str]], options: ReadOptions
) -> pd.DataFrame:
    """Among months, a series with a value in just every third one is quarterly.

    If other units have its variable every month and no conversion is asked for, it has gaps.
    """
    keys = ["table", "series", "frequency"]
    ordered = rows[[*keys, "ordinal"]].sort_values([*keys, "ordinal"])
    group = ordered.groupby(keys, sort=False).ngroup()
    steps = ordered["ordinal"].groupby(group).diff().groupby(group).agg(["min", "max", "count"])
    even = steps[(steps["min"] == steps["max"]) & (steps["count"] >= _FEWEST_TO_TELL)]
    step, written = group.map(even["min"]).reindex(rows.index), rows["frequency"].copy()
    variable = pd.factorize(np.array([name for _, name in series]))[0][rows["series"]]
    for code, name in enumerate(frequencies):
        converting = options.aggregate or options.hold
        converting = converting or options.frequency not in (None, frequency_name(name))
        for (letter, size), slower in _SLOWER.items():
            if name[0] == letter and (sparse := (written == code) & (step == size)).any():
                dense = (written == code) & (group.map(steps["min"]).reindex(rows.index) == 1)
                if not converting and (gaps := sparse & np.isin(variable, variable[dense])).any():
                    labels = (series_label(series[n]) for n in rows.loc[gaps, "series"].unique())
                    notice(
                        f"Only one date in {size} has a value for {listing(labels, 6)}. The others "
                        "are gaps; --hold repeats the values instead."
                    )
                    sparse &= ~gaps
                rows.loc[sparse, "ordinal"] //= size
                rows.loc[sparse, "ordinal"] *= 2 if slower == HALF_YEARS else 1  # in quarters
                rows.loc[sparse, "frequency"] = frequencies.index(slower)
    return rows
