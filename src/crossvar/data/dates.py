"""Dates are pandas periods; they print as 1999, 1999Q1 or 1999-01."""

from typing import TypeAlias

import pandas as pd

from crossvar.data.calendars import Calendar
from crossvar.data.date_columns import FIRST_YEAR, BadDate, read_date
from crossvar.data.date_spellings import spelling_of
from crossvar.data.frequency import HALF_YEARS
from crossvar.errors import InputError

DateLike: TypeAlias = str | int | pd.Period | pd.Timestamp

_PER_YEAR = {"Y": 1, "Q": 4, "M": 12, "W": 52}


def periods_per_year(dates: pd.PeriodIndex) -> int:
    code = dates.freqstr[0]
    if code not in _PER_YEAR:
        raise InputError("Daily data have no fixed number of dates a year. Aggregate them first.")
    return _PER_YEAR[code]


def is_counted(dates: pd.PeriodIndex) -> bool:
    """Whether the dates are a plain count, 1, 2, 3, which is held as the years 1, 2, 3."""
    return bool(dates.freqstr[0] == "Y" and dates[0].year < FIRST_YEAR)


def counted_from(dates: pd.PeriodIndex, first: str | None) -> pd.PeriodIndex:
    """Give counted dates a calendar that starts at `first`."""
    if first is None:
        return dates
    start = read_date(first, "ymd")
    if not is_counted(dates) or start.freqstr == HALF_YEARS:
        raise InputError(
            f"--first-date takes a year, quarter or month, for dates that are a count: 1, 2, 3. "
            f"These start at {dates[0]}. To cut the sample, use --start."
        )
    return pd.period_range(start, periods=len(dates))


def to_date(date: DateLike, dates: pd.PeriodIndex, *, last: bool = False) -> pd.Period:
    """`date` at the frequency of `dates`. A longer span gives its first date, or its `last`.

    Among trading days, a closed day gives the next one, or with `last` the one before.
    """
    periods = [date] if isinstance(date, pd.Period) else _meanings(str(date), dates)
    found = {period.asfreq(dates.freq, how="end" if last else "start") for period in periods}
    if len(found) != 1:
        problem = "may have its day or its month first" if found else "cannot be read"
        raise InputError(f"The date {date!r} {problem}. Write it like {dates[0]}.")
    calendar = Calendar.of(dates)
    return (calendar.on_or_before if last else calendar.on_or_after)(found.pop())


def _meanings(label: str, dates: pd.PeriodIndex) -> list[pd.Period]:
    spelling, code = spelling_of(label), dates.freqstr[0]
    if spelling is None:
        return []
    form, year, first, _ = spelling
    if form == "number" and year < FIRST_YEAR and not is_counted(dates):
        return []
    if form == "part" and code not in "QY":
        label = f"{year}M{first}"
    periods = []
    for order in ("dmy", "mdy"):
        try:
            periods.append(read_date(label, order))
        except BadDate:
            continue
    # 01/04/2024 among quarters is the day that opens one, not the 4th of January.
    return [period for period in periods if _is_edge(period, dates)] or periods


def _is_edge(period: pd.Period, dates: pd.PeriodIndex) -> bool:
    whole = period.asfreq(dates.freq)
    return period in (whole.asfreq(period.freq, "start"), whole.asfreq(period.freq, "end"))
