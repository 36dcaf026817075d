"""Telling the days on which a market is closed from gaps in its data."""

import numpy as np
import pandas as pd

from crossvar.data.calendars import Calendar, open_weekdays, weekdays

LONGEST_CLOSURE = 14  # calendar days; the lunar new year and Japan's Golden Week reach 12


def closed_days(values: pd.DataFrame) -> pd.DataFrame:
    """Dates × series: whether a daily series has no value because its market is closed.

    A series is a market's if it skips some day of the week. It is closed on that day, and in any
    short spell without values. A longer spell is a gap, as is any in a series of all seven days.
    """
    closed = np.zeros(values.shape, dtype=bool)
    if values.index.freqstr == "D":
        rows = values.index.asi8
        for position, known in enumerate(values.notna().to_numpy().T):
            if not known.any():
                continue
            own = rows[known]
            span = np.arange(own[0], own[-1] + 1)
            week = open_weekdays(span, np.isin(span, own))
            if not week.all():
                spells = np.r_[np.inf, np.diff(own) - 1, np.inf][np.searchsorted(own, rows)]
                closed[:, position] = ~known & (~week[weekdays(rows)] | (spells <= LONGEST_CLOSURE))
    return pd.DataFrame(closed, values.index, values.columns)


def trading_calendar(values: pd.DataFrame) -> Calendar:
    """The days on which any of these series' markets is open."""
    holidays = closed_days(values).any(axis=1) & values.isna().all(axis=1)
    return Calendar.of(values.index[~holidays])
