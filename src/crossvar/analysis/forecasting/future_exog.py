"""The intercept, trend and exogenous series on the dates of a forecast."""

from typing import Any, cast

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.checks import listing
from crossvar.data.closures import closed_days
from crossvar.data.dummies import course_of, dummies_among
from crossvar.data.panel import GLOBAL, Panel, series_label
from crossvar.data.read import read_panel
from crossvar.data.sample import Sample
from crossvar.errors import InputError


def future_external(
    sample: Sample, dates: pd.PeriodIndex, needed: int, given: Panel | None
) -> Array:
    """`Sample.external` on the first `needed` of `dates`, and on as many more as it is known."""
    path = None if given is None else _as_fitted(sample, given, dates[0])
    external = sample.external(dates, _with_dummies(sample, dates, path))
    unknown = ~np.isfinite(external)
    if not unknown.any():
        return external
    step = int(unknown.any(axis=1).argmax())
    if step >= needed:
        return external[:step]
    lacking = sample.regressors.iloc[-external.shape[1] :][unknown[step]]
    names = map(_name, zip(lacking["from_unit"], lacking["from_variable"], strict=True))
    raise InputError(
        f"A forecast to {dates[needed - 1]} needs the exogenous series up to that date, and "
        f"there is no value of {listing(dict.fromkeys(names))} for {dates[step]}. Give their "
        f"future path with --exog FILE (exog= in Python){', or a shorter horizon' * (step > 0)}."
    )


def exog_note(sample: Sample, dates: pd.PeriodIndex, given: Panel | None) -> str:
    """Where the exogenous values come from: stored ones silently fill what a path leaves out."""
    if sample.exog is None:
        return ""
    kinds: dict[str, list[str]] = {}
    for one, (_, words) in _courses(sample.exog, dates, given).items():
        kinds.setdefault(words, []).append(_name(one))
    courses = " ".join(
        f"Where no value is given, a dummy {words} ({listing(names, 4)})."
        for words, names in kinds.items()
    )
    dummies = dummies_among(sample.exog)
    others = [one for one in sample.exog.series if one not in dummies]
    if not others and given is None:
        return courses
    source = "the values stored with the fit"
    if given is not None:
        gaps = given.levels.reindex(index=dates, columns=others).isna()
        stored = [f"{_name(one)} from {gap.idxmax()}" for one, gap in gaps.items() if gap.any()]
        rest = f", and {source} where it has none ({listing(stored, 6)})" if stored else ""
        source = f"the given path{rest}"
    return (
        f"The exogenous series follow {source}; the bands take them as certain. {courses}".strip()
    )


def future_values(sample: Sample, source: Any, origin: pd.Period) -> Panel:
    """The user's path of the exogenous series, checked."""
    fitted = sample.exog
    if fitted is None:
        raise InputError("This fit has no exogenous series, so it takes no path. Leave exog out.")
    given = source if isinstance(source, Panel) else read_panel(source)
    if given.dates.freqstr != sample.dates.freqstr:
        raise InputError(
            f"The future exogenous values have dates like {given.dates[0]} and the fit like "
            f"{origin}. Bring them to the fit's frequency first."
        )
    shared = [series for series in fitted.series if series in given.series]
    if not shared:
        raise InputError(
            f"The future exogenous values hold {listing(map(series_label, given.series))}, and the "
            f"fit needs {listing(map(series_label, fitted.series))}. Name them as in the fit."
        )
    if given.dates[-1] <= origin:
        raise InputError(
            f"The future exogenous values end in {given.dates[-1]}, and the forecast starts in "
            f"{sample.calendar.shift(origin, 1)}. Extend them."
        )
    variables = {variable for _, variable in shared}
    for variable, name in given.transforms.items():
        if variable in variables and fitted.transforms.get(variable) != name:
            raise InputError(
                f"The future values of {variable} have the transform {name}, and in the fit it has "
                f"{fitted.transforms.get(variable, 'none')}. Give them untransformed."
            )
    return _held_over_holidays(given, sample) if sample.calendar.trading else given


def _held_over_holidays(given: Panel, sample: Sample) -> Panel:
    """The forecast's dates skip weekends alone, and a path may skip holidays too."""
    levels = given.levels
    levels = levels.reindex(levels.index.union(sample.calendar.between(*levels.index[[0, -1]])))
    return Panel(levels.mask(closed_days(levels), levels.ffill()))


def _with_dummies(sample: Sample, dates: pd.PeriodIndex, path: Panel | None) -> Panel | None:
    """`path`, with each dummy's usual course on the dates for which nothing says otherwise."""
    if sample.exog is None or not (courses := _courses(sample.exog, dates, None)):
        return path
    values = pd.DataFrame({one: course for one, (course, _) in courses.items()}, dates)
    values = sample.exog.values.reindex(dates)[list(courses)].fillna(values)
    return Panel(
        values if path is None else path.values.combine_first(values), calendar=sample.calendar
    )


def _courses(
    exog: Panel, dates: pd.PeriodIndex, given: Panel | None
) -> dict[tuple[str, str], tuple[Array, str]]:
    """Of the dummies that neither the fit nor `given` knows on all `dates`."""
    known = exog.values if given is None else exog.values.combine_first(given.levels)
    lacking = known.reindex(dates).isna().any()
    return {one: course_of(exog, one, dates) for one in dummies_among(exog) if lacking[one]}


def _as_fitted(sample: Sample, given: Panel, start: pd.Period) -> Panel:
    """The values from `start` on, transformed as the fit's exogenous series were."""
    fitted = cast("Panel", sample.exog)
    shared = [series for series in fitted.series if series in given.series]
    levels = given.levels[shared].combine_first(fitted.levels)[fitted.series]
    levels = levels.reindex(sample.calendar.between(levels.index.min(), levels.index.max()))
    path = Panel(levels, calendar=sample.calendar).transform(fitted.transforms)
    return path.select(start=start)


def _name(series: tuple[str, str]) -> str:
    return series[1] if series[0] == GLOBAL else series_label(series)
