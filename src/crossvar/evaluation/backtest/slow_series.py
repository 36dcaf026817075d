"""Series that are slower than their panel, such as an annual one repeated in every quarter.

Such a value sums up its whole period, so before the period's end it tells of the future. They are
recognised by their values, which also catches those that were repeated before they were read.
"""

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.data.dummies import is_dummy
from crossvar.data.frequency import speed
from crossvar.data.panel import Panel

_FEWEST_CHANGES = 3
# Slowest first: a frequency, and how many of its periods make one.
_PERIODS = (("Y", 1), ("Q", 2), ("Q", 1), ("M", 1), ("W", 1))

Period = tuple[str, int]


def slow_series(panel: Panel) -> dict[tuple[str, str], Period]:
    """Those that change at the start of most periods of some slower kind, and at no other date."""
    levels, found = panel.levels, {}
    kinds = [one for one in _PERIODS if speed(one[0]) - one[1] + 1 < speed(levels.index.freqstr)]
    numbers = {kind: _numbers(levels.index, kind) for kind in kinds}
    for series, values in zip(panel.series, levels.to_numpy().T, strict=True):
        known = ~np.isnan(values)
        changes = np.diff(values[known]) != 0
        if changes.all() or is_dummy(values):
            continue
        for kind in kinds:
            starts = np.diff(numbers[kind][known]) != 0
            if not changes[~starts].any() and changes.sum() >= max(
                _FEWEST_CHANGES, starts.sum() / 2
            ):
                found[series] = kind
                break
    return found


def as_known(panel: Panel, slow: dict[tuple[str, str], Period], origin: pd.Period) -> Panel:
    """`panel` up to `origin`. Until its period ends, a slow series keeps the value before."""
    known = panel.select(end=origin)
    levels, following = known.levels, panel.calendar.after(origin, 1)
    unfinished = {
        series: dates
        for series, kind in slow.items()
        if (dates := _numbers(levels.index, kind) == _numbers(following, kind)).any()
    }
    if not unfinished:
        return known
    for series, dates in unfinished.items():
        levels.loc[dates, series] = np.r_[np.nan, levels.loc[~dates, series]][-1]
    anew = Panel(levels, calendar=panel.calendar).select(start=known.dates[0])
    return anew.transform(panel.transforms)


def _numbers(dates: pd.PeriodIndex, kind: Period) -> Array:
    return dates.asfreq(kind[0], "end").asi8 // kind[1]
