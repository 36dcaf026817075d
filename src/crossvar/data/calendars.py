"""Which date follows which. Among trading days, Monday follows Friday.

Dates stay ordinary daily periods, since pandas is giving up its business-day periods and those
know no holidays. So `date + 1` and `period_range` are wrong for a panel's dates: ask its calendar.
"""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pandas as pd

from crossvar.arrays import Array

Dates = TypeVar("Dates", pd.Period, pd.PeriodIndex)

EVERY_DAY = "1111111"
_WORKDAYS = np.arange(7) < 5
_FEWEST_WEEKS = 3  # one missing Friday is a holiday, and says nothing about Fridays


@dataclass(frozen=True, eq=False)
class Calendar:
    """The dates that count, at one frequency.

    Parameters
    ----------
    frequency
        The pandas name of the frequency.
    days
        For trading days, the ordinals of those that the data hold, ascending. Otherwise None,
        and every date counts.
    week
        Which of Monday to Sunday are trading days before and after `days`, like "1111100".
    """

    frequency: str
    days: Array | None = None
    week: str = EVERY_DAY

    @classmethod
    def of(cls, dates: pd.PeriodIndex) -> "Calendar":
        """The calendar in which `dates`, which ascend, follow one another."""
        days = dates.asi8
        if dates.freqstr != "D" or not len(days) or days[-1] - days[0] < len(days):
            return cls(dates.freqstr)
        span = np.arange(days[0], days[-1] + 1)
        week = open_weekdays(span, np.isin(span, days))
        return cls("D", days.copy(), "".join("01"[int(is_open)] for is_open in week))

    @property
    def trading(self) -> bool:
        """Whether some days do not count."""
        return self.days is not None

    def shift(self, dates: Dates, steps: int | Array) -> Dates:
        """The date `steps` after each of `dates`, or before it if `steps` is negative."""
        if isinstance(dates, pd.Period):
            return self._dates(self._numbers(np.array([dates.ordinal])) + steps)[0]
        return self._dates(self._numbers(dates.asi8) + steps)

    def steps(self, origin: pd.Period, date: pd.Period) -> int:
        """How many dates `date` lies after `origin`."""
        first, last = self._numbers(np.array([origin.ordinal, date.ordinal]))
        return int(last - first)

    def counted_from(self, origin: pd.Period, dates: pd.PeriodIndex) -> Array:
        """How many dates each of `dates` lies after `origin`."""
        return self._numbers(dates.asi8) - self._numbers(np.array([origin.ordinal]))

    def starting(self, first: pd.Period, count: int) -> pd.PeriodIndex:
        """`count` dates from `first` on."""
        return self._dates(self._numbers(np.array([first.ordinal])) + np.arange(count))

    def after(self, origin: pd.Period, count: int) -> pd.PeriodIndex:
        """The `count` dates that follow `origin`."""
        return self.starting(self.on_or_after(origin + 1), count)

    def between(self, first: pd.Period, last: pd.Period) -> pd.PeriodIndex:
        """The dates from `first` to `last` inclusive."""
        return self.starting(first, self.steps(first, last + 1))

    def on_or_after(self, date: pd.Period) -> pd.Period:
        """`date`, or the next trading day if it is none."""
        return self.shift(date, 0)

    def on_or_before(self, date: pd.Period) -> pd.Period:
        """`date`, or the trading day before it if it is none."""
        return self.shift(date + 1, -1)

    def _numbers(self, ordinals: Array) -> Array:
        """Consecutive numbers for the dates. A closed day has that of the next trading day."""
        if self.days is None:
            return ordinals
        first, end = self.days[0], self.days[-1] + 1
        before = np.busday_count(_days(np.minimum(ordinals, first)), _days(first), self.week)
        after = np.busday_count(_days(end), _days(np.maximum(ordinals, end)), self.week)
        return np.searchsorted(self.days, ordinals) - before + after

    def _dates(self, numbers: Array) -> pd.PeriodIndex:
        ordinals = numbers
        if (days := self.days) is not None:
            before = np.busday_offset(_days(days[0]), numbers, "forward", self.week)
            after = np.busday_offset(_days(days[-1] + 1), numbers - len(days), "forward", self.week)
            outside = np.where(numbers < 0, before, after).astype(np.int64)
            inside = (numbers >= 0) & (numbers < len(days))
            ordinals = np.where(inside, days[np.where(inside, numbers, 0)], outside)
        return pd.PeriodIndex.from_ordinals(ordinals, freq=self.frequency, name="date")


def weekdays(days: Array) -> Array:
    """Monday is 0. The day with the ordinal 0 was a Thursday."""
    return (days + 3) % 7


def open_weekdays(days: Array, known: Array) -> Array:
    """For Monday to Sunday, whether values are usual, given which of these `days` have one."""
    occurring = np.bincount(weekdays(days), minlength=7)
    shares = np.bincount(weekdays(days), known, minlength=7) / np.maximum(occurring, 1)
    too_few = np.where(_WORKDAYS, occurring < _FEWEST_WEEKS, occurring == 0)
    return too_few | (shares >= shares.max() / 2)


def _days(ordinals: Array) -> Array:
    return np.asarray(ordinals).astype("M8[D]")
