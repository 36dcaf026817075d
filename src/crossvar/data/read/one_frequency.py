"""Which frequency a panel takes, and from which each series is brought to it."""

import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd

from crossvar.checks import listing, require_known, shell_word
from crossvar.data.calendars import Calendar
from crossvar.data.closures import trading_calendar
from crossvar.data.frequency import (
    FREQUENCIES,
    HALF_YEARS,
    aggregated,
    frequency_name,
    held,
    is_faster,
    speed,
)
from crossvar.data.panel import series_label
from crossvar.data.read.observations import Observations
from crossvar.data.read.options import ANY, ReadOptions
from crossvar.errors import InputError, notice

_MOST_SHEETS_NAMED = 6


def target_frequency(found: Observations, options: ReadOptions) -> str:
    present = [found.frequencies[code] for code in found.rows["frequency"].unique()]
    present.sort(key=speed)
    if options.frequency and not options.first_date:
        letter = next(code for code, name in FREQUENCIES.items() if name == options.frequency)
        same = [name for name in present if name[0] == letter]
        return same[0] if same else pd.Period("2000", letter).freqstr
    if options.aggregate and not options.hold:
        return "Y-DEC" if present[0] == HALF_YEARS else present[0]
    if options.hold and not options.aggregate:
        return "Q-DEC" if present[-1] == HALF_YEARS else present[-1]
    if present == [HALF_YEARS]:
        raise InputError(
            f"The data are {_about(found, HALF_YEARS)}, which a panel cannot be. Make them annual "
            "with --aggregate mean (or sum, first, last), or quarterly with --hold."
        )
    if len(present) == 1:
        return present[0]
    choices = " or ".join(dict.fromkeys(c for name in present for c in _choices(found, name)))
    raise InputError(
        f"The data have several frequencies: {'; '.join(_about(found, f) for f in present)}. "
        f"Choose with {choices}."
    )


def _choices(found: Observations, target: str) -> Iterator[str]:
    """Options that give a panel at `target`, or for half-years at years."""
    tables = found.rows.groupby("table")["frequency"].unique()
    own = [n for n, codes in tables.items() if [found.frequencies[c] for c in codes] == [target]]
    origins = [part.grid.origin for part in found.extracts]
    one_book = len({origin.file for origin in origins}) == 1 and all(o.sheet for o in origins)
    if own and one_book and target != HALF_YEARS and len(own) <= _MOST_SHEETS_NAMED:
        yield f"--sheets {shell_word(','.join(origins[number].sheet for number in own))}"
    target = "Y-DEC" if target == HALF_YEARS else target
    pairs = found.rows[["series", "frequency"]].drop_duplicates().to_numpy().tolist()
    have = {number for number, code in pairs if found.frequencies[code] == target}
    lacking = [(n, found.frequencies[code]) for n, code in pairs if n not in have]
    faster = {number for number, name in lacking if is_faster(name, target)}
    slower = {number for number, _ in lacking} - faster
    trial = ReadOptions(aggregate={ANY: "mean"} if faster else {}, hold=bool(slower))
    try:
        with warnings.catch_warnings(action="ignore"):
            converted(nearest_frequency(found, target, trial), target, trial)
    except InputError:
        return  # the faster series cover no whole period
    conversions = " --aggregate mean" * bool(faster) + " --hold" * bool(slower)
    yield f"--frequency {frequency_name(target)}{conversions}"


def nearest_frequency(found: Observations, target: str, options: ReadOptions) -> Observations:
    """Each series at the frequency nearest to the target that it may be brought from."""
    variables = [variable for _, variable in found.series]
    for variable in options.aggregate.keys() - {ANY}:
        require_known(variable, dict.fromkeys(variables), "variable", "--aggregate")

    def allowed(number: int, name: str) -> bool:
        if is_faster(name, target):
            return name == target or bool(_how(variables[number], options))
        return options.hold

    def distance(code: int) -> tuple[bool, bool, int]:
        name = found.frequencies[code]
        return name != target, not is_faster(name, target), abs(speed(name) - speed(target))

    pairs = found.rows[["series", "frequency"]].drop_duplicates().to_numpy().tolist()
    chosen = np.full(len(variables), -1)
    for number, code in sorted(pairs, key=lambda pair: distance(pair[1]), reverse=True):
        if allowed(number, found.frequencies[code]):
            chosen[number] = code
    served = {variables[number] for number in np.flatnonzero(chosen >= 0)}
    lost = {number: found.frequencies[code] for number, code in pairs if chosen[number] < 0}
    for number, name in lost.items():
        if variables[number] not in served:
            faster = is_faster(name, target)
            raise InputError(
                f"Needed {frequency_name(target)} data, and found "
                f"{_about(found.only(found.rows['series'] == number), name)}. Convert them with "
                f"{'--aggregate mean (or sum, first, last)' if faster else '--hold'}, or leave "
                "the variable out."
            )
    if lost:
        labels = listing(series_label(found.series[number]) for number in lost)
        notice(f"Left out series that have no {frequency_name(target)} values: {labels}.")
    return found.only(found.rows["frequency"] == chosen[found.rows["series"]])


def converted(found: Observations, target: str, options: ReadOptions) -> pd.DataFrame:
    """Consecutive dates of the target frequency × series."""
    parts, calendar = [], Calendar(target)
    for code in found.rows["frequency"].unique():
        wide, name = found.only(found.rows["frequency"] == code).wide(), found.frequencies[code]
        if name == target:
            parts.append(wide)
            calendar = trading_calendar(wide)
        elif is_faster(name, target):
            hows = pd.Index([_how(found.series[number][1], options) for number in wide.columns])
            if name == HALF_YEARS:
                wide.loc[:, hows == "sum"] /= 2  # each value stands in two quarters
            parts += [aggregated(wide.loc[:, hows == how], target, how) for how in hows.unique()]
        else:
            parts.append(held(wide, target))
    whole = pd.concat(parts, axis=1).sort_index(axis=1)
    whole.columns = pd.MultiIndex.from_tuples([found.series[number] for number in whole.columns])
    return whole.reindex(calendar.between(whole.index.min(), whole.index.max()))


def _how(variable: str, options: ReadOptions) -> str | None:
    return options.aggregate.get(variable, options.aggregate.get(ANY))


def _about(found: Observations, frequency: str) -> str:
    own = found.rows[found.rows["frequency"] == found.frequencies.index(frequency)]
    variables = listing(dict.fromkeys(found.series[n][1] for n in own["series"].unique()), 3)
    return f"{frequency_name(frequency)} ({variables}, from {found.place(next(own.itertuples()))})"
