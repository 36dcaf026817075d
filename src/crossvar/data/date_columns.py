"""A column of dates: settle what single spellings leave open, and infer the frequency."""

from calendar import monthrange
from collections.abc import Iterable, Sequence
from datetime import date
from itertools import pairwise
from math import gcd

import numpy as np
import pandas as pd

from crossvar.data.date_spellings import Spelling, day_of_serial, spelling_of
from crossvar.data.frequency import HALF_YEARS
from crossvar.errors import InputError, notice

DATE_ORDERS = ("dmy", "mdy", "ymd")
FIRST_YEAR, LAST_YEAR = 1000, 2999
_LATEST_SHORT_YEAR = 2049
_SERIALS = range(3000, 80000)
_WEEKDAYS = ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN")
_WORKING_DAYS = 262  # at most, in a year
_REGULAR = 0.6  # working days fill five sevenths of their span


class BadDate(InputError):
    """`label` lets the reader add the place."""

    def __init__(self, label: str, problem: str) -> None:
        super().__init__(problem)
        self.label = label


def read_dates(labels: Iterable[str], order: str | None = None) -> dict[str, pd.Period]:
    """The period of each label. A count n becomes the year n."""
    spellings = _settled(labels)
    if not any(spelling.form == "slashes" for spelling in spellings.values()):
        return _periods(spellings)
    return _periods(_in_order(spellings, order)) if order else _likeliest_order(spellings)


def read_date(label: str, order: str) -> pd.Period:
    """One label alone, which has no neighbours to make a day stand for a longer period."""
    return _periods(_in_order(_settled([label]), order), day_frequency="D")[label]


def unreadable(label: str) -> BadDate:
    return BadDate(
        label, f"Cannot read the date {label!r}. Write dates like 1999, 1999Q1 or 1999-01."
    )


def fill(periods: Iterable[pd.Period]) -> float:
    """The share of their span that the periods take up."""
    ordinals = {period.ordinal for period in periods}
    return len(ordinals) / (max(ordinals) - min(ordinals) + 1) if ordinals else 0.0


def _settled(labels: Iterable[str]) -> dict[str, Spelling]:
    spellings = {}
    for label in labels:
        if (spelling := spelling_of(label)) is None:
            raise unreadable(label)
        spellings[label] = spelling
    return _settle_days(_settle_parts(_settle_numbers(_settle_fractions(spellings))))


def _settle_days(spellings: dict[str, Spelling]) -> dict[str, Spelling]:
    """2020d11 is the 11th of January; or, where years end near d261, the 11th working day."""
    days = {label: s for label, s in spellings.items() if s.form == "day of year"}
    if not days:
        return spellings
    last_year = max(s.year for s in days.values())
    ends = [s.first for s in days.values() if s.year < last_year]
    working = bool(ends) and max(s.first for s in days.values()) <= _WORKING_DAYS
    working = working and max(ends) > _WORKING_DAYS - 15
    settled = dict(spellings)
    for label, (_, year, number, _) in days.items():
        week = "1111100" if working else "1111111"
        day = pd.Timestamp(np.busday_offset(f"{year}-01-01", number - 1, "forward", week))
        if day.year != year:
            kind = "working days" if working else "days"
            problem = f"The date {label!r} does not exist: {year} has fewer {kind}."
            raise BadDate(label, f"{problem} Write days like {year}-12-31.")
        settled[label] = Spelling("D", year, day.month, day.day)
    label = next(iter(days))
    notice(
        f"Dates like {label} were read as {'working days' if working else 'days'} of the year: "
        f"it is {date(*settled[label][1:])}."
    )
    return settled


def _settle_fractions(spellings: dict[str, Spelling]) -> dict[str, Spelling]:
    """1999.25 is the second quarter; 1999.1 to 1999.4 and 1999.01 to 1999.12 count parts."""
    if not any(spelling.form == "fraction" for spelling in spellings.values()):
        return spellings
    shares = {
        label: spelling.first / 10**spelling.second if spelling.form == "fraction" else 0.0
        for label, spelling in spellings.items()
        if spelling.form in ("fraction", "number")
    }
    for form, scale, offset, slack, most in (
        ("Q", 10, 0, 1e-6, 4),
        ("M", 100, 0, 1e-6, 12),
        ("Q", 4, 1, 1e-6, 4),
        ("M", 12, 1, 0.061, 12),
    ):
        parts = {label: share * scale + offset for label, share in shares.items()}
        if all(abs(p - round(p)) < slack and 1 <= round(p) <= most for p in parts.values()):
            return spellings | {
                label: Spelling(form, spellings[label].year, round(part))
                for label, part in parts.items()
            }
    if all(
        spellings[label].form == "fraction" and spellings[label].first <= 12 for label in shares
    ):
        # 1999.9 is followed by 1999.10.
        return spellings | {label: Spelling("M", *spellings[label][1:3]) for label in shares}
    raise unreadable(max(shares, key=shares.__getitem__))


def _settle_numbers(spellings: dict[str, Spelling]) -> dict[str, Spelling]:
    numbers = {label: s.year for label, s in spellings.items() if s.form == "number"}
    ordered = sorted(numbers.values())
    # A stray 199 among years is a slip, not the start of a count.
    counts = len(numbers) == len(spellings) and all(n < 10_000 for n in ordered)
    counts = counts and any(n < FIRST_YEAR for n in ordered)
    counts = counts and all(later - earlier < 500 for earlier, later in pairwise(ordered))
    quarters = all(1900 <= n // 10 <= 2100 and 1 <= n % 10 <= 4 for n in ordered)
    settled = dict(spellings)
    for label, number in numbers.items():
        if counts:
            settled[label] = Spelling("count", number)
        elif FIRST_YEAR <= number <= LAST_YEAR:
            settled[label] = Spelling("Y", number)
        elif quarters:
            settled[label] = Spelling("Q", *divmod(number, 10))
        elif number in _SERIALS:
            settled[label] = Spelling("D", *day_of_serial(number).timetuple()[:3])
        elif FIRST_YEAR <= number // 100 <= LAST_YEAR:
            settled[label] = Spelling("M", *divmod(number, 100))
        elif FIRST_YEAR <= number // 10_000 <= LAST_YEAR:
            settled[label] = Spelling("D", number // 10_000, *divmod(number % 10_000, 100))
        else:
            raise unreadable(label)
    return settled


def _settle_parts(spellings: dict[str, Spelling]) -> dict[str, Spelling]:
    parts = {label: s for label, s in spellings.items() if s.form == "part"}
    monthly = any(s.first > 4 for s in spellings.values() if s.form in ("part", "M"))
    return spellings | {
        label: spelling._replace(form="M" if monthly else "Q") for label, spelling in parts.items()
    }


def _in_order(spellings: dict[str, Spelling], order: str) -> dict[str, Spelling]:
    settled = dict(spellings)
    for label, (form, last, first, second) in spellings.items():
        if form == "slashes":
            field = dict(zip(order, (first, second, last), strict=True))
            settled[label] = Spelling("D", field["y"], field["m"], field["d"])
    return settled


def _likeliest_order(spellings: dict[str, Spelling]) -> dict[str, pd.Period]:
    """The order of day and month under which the dates exist and are evenly spaced."""
    readings: list[dict[str, pd.Period]] = []
    failures = []
    for order in DATE_ORDERS:
        if order == "ymd" and any(fill(found.values()) >= _REGULAR for found in readings):
            break
        try:
            readings.append(_periods(_in_order(spellings, order)))
        except BadDate as failure:
            failures.append(failure)
    if not readings:
        raise max(failures[:2], key=lambda failure: list(spellings).index(failure.label))
    best, *others = [found for found in readings if fill(found.values()) >= _REGULAR] or readings
    for other in others:
        for label in spellings:
            if best[label] != other[label]:
                raise BadDate(
                    label,
                    f"The date {label!r} may have its day or its month first. "
                    "Choose with --date-order dmy or --date-order mdy.",
                )
    return best


def _periods(spellings: dict[str, Spelling], day_frequency: str = "") -> dict[str, pd.Period]:
    centuries = _centuries({s.year for s in spellings.values() if s.form != "count"})
    periods: dict[str, pd.Period] = {}
    days: dict[str, date] = {}
    months: dict[str, date] = {}
    for label, (form, written, first, second) in spellings.items():
        year = centuries.get(written, written)
        try:
            if form in ("D", "M"):
                (days if form == "D" else months)[label] = date(year, first, second)
            elif form == "W":
                periods[label] = pd.Period(date.fromisocalendar(year, first, 7), "W")
            elif form == "H":
                periods[label] = pd.Period(
                    ordinal=4 * (year - 1970) + 2 * first - 2, freq=HALF_YEARS
                )
            elif form == "Q":
                periods[label] = pd.Period(ordinal=4 * (year - 1970) + first - 1, freq="Q")
            else:
                periods[label] = pd.Period(ordinal=year - 1970, freq="Y")
        except ValueError:
            raise unreadable(label) from None
    # Two months a quarter apart, or months beside years, do not make a lower frequency.
    month_frequency = "M" if len(months) < 3 or periods or days else ""
    for group, given in ((days, day_frequency), (months, month_frequency)):
        frequency = given or _frequency(sorted(set(group.values())))
        periods |= {label: pd.Period(day, frequency) for label, day in group.items()}
    return periods


def _centuries(years: set[int]) -> dict[int, int]:
    """Two-digit years, placed so that they span the shortest time."""
    short = sorted(year for year in years if year < 100)
    if not short:
        return {}
    last, _ = max(pairwise([*short, short[0] + 100]), key=lambda pair: pair[1] - pair[0])
    end = _LATEST_SHORT_YEAR - (_LATEST_SHORT_YEAR - last) % 100
    return {year: end - (last - year) % 100 for year in short}


def _frequency(days: Sequence[date]) -> str:
    months = sorted({12 * day.year + day.month for day in days})
    at_edges = all(day.day in (1, monthrange(day.year, day.month)[1]) for day in days)
    if len(months) == len(days) or at_edges:
        step = gcd(*(later - earlier for earlier, later in pairwise(months))) or 1
        return "Y" if step % 12 == 0 else "Q" if step % 3 == 0 else "M"
    steps = [(later - earlier).days for earlier, later in pairwise(days)]
    if all(step % 7 == 0 for step in steps):
        return f"W-{_WEEKDAYS[days[0].weekday()]}"
    one_a_week = len({day.isocalendar()[:2] for day in days}) == len(days)
    return "W" if one_a_week and sorted(steps)[len(steps) // 2] == 7 else "D"
