"""Series and dates as users name them."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.checks import require_known
from crossvar.data.calendars import Calendar
from crossvar.data.dates import DateLike, to_date
from crossvar.data.panel import Panel, SeriesLike, series_label
from crossvar.errors import InputError

Names = str | Sequence[SeriesLike]
PeriodLike = str | tuple[DateLike, DateLike]


def label_of(series: object) -> str:
    """`GR:spread` from itself or from `("GR", "spread")`; a shock without a unit keeps its name."""
    if isinstance(series, str):
        return series
    if isinstance(series, Sequence) and len(series) == 2:
        return series_label((str(series[0]), str(series[1]))) if series[0] else str(series[1])
    raise InputError(f"Name a series as (unit, variable) or 'unit:variable', not {series!r}.")


def positions(names: Names, known: Sequence[tuple[str, str]], what: str) -> list[int]:
    """The members of `known` that series, units or variables name, in order of first mention."""
    groups: dict[str, list[int]] = {label_of(one): [place] for place, one in enumerate(known)}
    for part in (0, 1):
        for name in dict.fromkeys(one[part] for one in known if one[part]):
            groups.setdefault(name, [at for at, one in enumerate(known) if one[part] == name])
    alone = isinstance(names, str) or not isinstance(names, Collection)
    if alone or (isinstance(names, tuple) and names in known):
        names = [label_of(names)]
    if not len(names):
        raise InputError(f"Name at least one {what}.")
    found = (groups[require_known(label_of(name), groups, what)] for name in names)
    return list(dict.fromkeys(place for group in found for place in group))


def chosen_series(panel: Panel, names: Names | None) -> list[int]:
    if names is None:
        return list(range(len(panel.series)))
    return positions(names, panel.series, "series, unit or variable")


def grouping(members: Sequence[tuple[str, str]], by: str) -> tuple[list[str], Array]:
    """The labels of the groups `by` series or unit, and the 0/1 matrix members × groups."""
    require_known(by, ("series", "unit"), "grouping")
    own = [(by == "unit" and member[0]) or label_of(member) for member in members]
    labels = list(dict.fromkeys(own))
    return labels, memberships(own, labels)


def memberships(own: list[str], groups: list[str]) -> Array:
    """The 0/1 matrix members × groups, from each member's `own` group."""
    return np.equal.outer(np.array(own), np.array(groups)).astype(float)


def one_date(
    date: DateLike, dates: pd.PeriodIndex, where: str = "", calendar: Calendar | None = None
) -> pd.Period:
    """`date` at the frequency of `dates`; a year is not taken for its first quarter.

    `calendar` knows the holidays beyond `dates`.
    """
    first, last = to_date(date, dates), to_date(date, dates, last=True)
    if calendar is not None:
        first, last = calendar.on_or_after(first), calendar.on_or_before(last)
    if first > last:
        raise InputError(f"The date {date}{where} is no trading day. Name {last} or {first}.")
    if first != last:
        raise InputError(
            f"The date {date}{where} spans {first} to {last}. Name one date, like {dates[-1]}."
        )
    return first


def date_range(written: str, dates: pd.PeriodIndex, calendar: Calendar) -> pd.PeriodIndex:
    """One date, or those of `FIRST:LAST`, at the frequency of `dates` and possibly beyond them."""
    try:
        first = last = one_date(written, dates, calendar=calendar)
    except InputError:
        ends = written.split(":")
        if len(ends) != 2 or not all(ends):
            raise
        first, last = to_date(ends[0], dates), to_date(ends[1], dates, last=True)
    if not len(found := calendar.between(first, last)):
        raise InputError(f"The range {written} holds no date. Write its first date first.")
    return found


def chosen_dates(
    dates: pd.PeriodIndex, date: DateLike | None, period: PeriodLike | None
) -> pd.PeriodIndex | None:
    """The dates of the sample that `date` or `period` picks; None if neither is given."""
    if date is not None and period is not None:
        raise InputError("Give a date or a period, not both.")
    if date is not None:
        first = last = one_date(date, dates)
    elif period is not None:
        ends = period.split(":") if isinstance(period, str) else period
        if not isinstance(ends, Sequence) or len(ends) != 2:
            raise InputError(
                f"A period is a first and a last date, like {dates[0]}:{dates[-1]}, not {period!r}."
            )
        first, last = to_date(ends[0], dates), to_date(ends[1], dates, last=True)
    else:
        return None
    for end in (first, last):
        if not dates[0] <= end <= dates[-1]:
            raise InputError(
                f"The date {end} is outside the sample. Choose from {dates[0]} to {dates[-1]}."
            )
    if first > last:
        raise InputError(f"The period ends in {last}, before it starts in {first}. Swap the two.")
    return dates[(dates >= first) & (dates <= last)]
