"""Dummies: exogenous series of zeros and ones, such as one for the pandemic."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.checks import listing
from crossvar.data.dates import DateLike, periods_per_year
from crossvar.data.labels import date_range
from crossvar.data.panel import GLOBAL, Panel
from crossvar.errors import InputError, notice


def dummies(panel: Panel, dates: DateLike | Sequence[DateLike], exog: Panel | None = None) -> Panel:
    """Exogenous series that take unusual dates out of a fit, to be given as `exog=`.

    Parameters
    ----------
    panel
        The data to be fitted.
    dates
        One or several of: a date, like "2020Q2"; a range, like "2020Q1:2020Q3", which makes one
        dummy for each date; a named range, like "covid=2020Q1:2021Q2", which makes one dummy for
        all of it; and a named range without end, like "euro=1999Q1:", which makes a lasting step.
    exog
        Other exogenous series, to which the dummies are added.

    Returns
    -------
    Panel
        The series of `exog` and the dummies, which are global. One date's is `dummy_2020Q2`.

    Examples
    --------
    >>> fit = cv.OLS().fit(panel, exog=cv.dummies(panel, "2020Q1:2020Q2"))
    >>> fit.exog.variables
    ['dummy_2020Q1', 'dummy_2020Q2']
    """
    calendar, last = panel.calendar, panel.dates[-1]
    spans: dict[str, tuple[pd.Period, pd.Period | None]] = {}
    for entry in ",".join(map(str, dates if isinstance(dates, list | tuple) else [dates])).split(
        ","
    ):
        name, _, written = (part.strip() for part in entry.rpartition("="))
        lasting = bool(name) and written.endswith(":")
        own = date_range(written.removesuffix(":" * lasting), panel.dates, calendar)
        if name in spans:
            raise InputError(f"Two dummies are named {name}. Rename one.")
        if name:
            spans[name] = own[0], None if lasting else own[-1]
        else:
            spans |= {f"dummy_{date}": (date, date) for date in own}
    taken = {*panel.variables, *(exog.variables if exog else ())}
    if clashes := [name for name in spans if name in taken]:
        raise InputError(f"The dummy {clashes[0]} is named like a variable. Rename it.")
    if exog is not None and exog.dates.freqstr != panel.dates.freqstr:
        return exog  # refused, with both frequencies, when the sample is built

    # The zero that follows each event tells it from a step.
    ends = [last, *(end or start for start, end in spans.values())]
    known = calendar.between(panel.levels.index[0], calendar.shift(max(ends), 1))
    made = pd.DataFrame(
        {
            (GLOBAL, name): 1.0 * ((known >= start) & (known <= (end or known[-1])))
            for name, (start, end) in spans.items()
        },
        known,
    )
    if exog is None:
        return Panel(made, calendar=calendar)
    levels = pd.concat([exog.levels, made], axis=1)
    levels = levels.reindex(calendar.between(levels.index.min(), levels.index.max()))
    return Panel(levels, calendar=calendar).transform(exog.transforms)


def is_dummy(values: Array) -> bool:
    """Whether all known values are 0 or 1."""
    return bool(np.isin(values[~np.isnan(values)], (0, 1)).all())


def dummies_among(exog: Panel) -> list[tuple[str, str]]:
    columns = exog.values.items()
    return [one for one, x in columns if one[1] not in exog.transforms and is_dummy(x.to_numpy())]


def course_of(exog: Panel, dummy: tuple[str, str], dates: pd.PeriodIndex) -> tuple[Array, str]:
    """The values on later `dates` that a dummy's kind implies, and these in words."""
    known = exog.values[dummy].dropna()
    values = known.to_numpy()
    year = periods_per_year(dates) if dates.freqstr[0] in "QM" else 0
    if 0 < 2 * year < len(values) and values.any() and (values[year:] == values[:-year]).all():
        return values[(dates.asi8 - known.index[0].ordinal) % year], "keeps its seasons"
    if values[-1] and (np.diff(values) >= 0).all():
        return np.ones(len(dates)), "stays at 1"
    return np.zeros(len(dates)), "is 0"


def without_idle_dummies(exog: Panel | None, dates: pd.PeriodIndex, lags: int) -> Panel | None:
    """`exog` less the dummies that cannot be estimated on `dates`: those that are constant there,
    at any of their `lags`, and those that repeat what the others already do."""
    if exog is None:
        return None
    values, kept, idle = exog.values, np.empty((len(dates), 0)), []
    for dummy in dummies_among(exog):
        lagged = (exog.calendar.shift(dates, -lag) for lag in range(lags + 1))
        own = np.column_stack([values[dummy].reindex(at).to_numpy() for at in lagged])
        both = np.hstack([kept, own])
        if np.ptp(own, axis=0).all() and np.linalg.matrix_rank(both) == both.shape[1]:
            kept = both
        else:
            idle.append(dummy)
    if not idle:
        return exog
    notice(
        f"Left out dummies that are constant from {dates[0]} to {dates[-1]} or repeat another"
        f"{', at some lag' * bool(lags)}: {listing(name for _, name in idle)}."
    )
    if len(idle) == len(exog.series):
        return None
    return Panel(values.drop(columns=idle), exog.levels, exog.transforms, exog.calendar)
