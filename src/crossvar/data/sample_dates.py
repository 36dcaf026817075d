"""Which dates of a panel a model can use."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from crossvar.checks import listing
from crossvar.data.panel import Panel, series_label, transform_of
from crossvar.data.redundancy import Series, drop_advice, exog_advice
from crossvar.errors import InputError, notice

Advice = Callable[[list[Series]], str]  # how to leave these series out

_FEWEST_DATES = 8


def usable_dates(panel: Panel, exog: Panel | None, lags: int, exog_lags: int) -> pd.PeriodIndex:
    """The left-hand-side dates at which every series, lag and exogenous value is known."""
    complete = _complete_span(panel.values, _dropping(panel))
    _report_trimming(panel, complete)
    _require_no_gap(panel, complete[0], complete[-1], _dropping(panel))
    dates = complete[lags:]
    if exog is not None and len(dates):
        dates = _covered_by_exog(dates, exog, exog_lags)
    if len(dates) < _FEWEST_DATES:
        raise InputError(
            f"Too few dates: the series are complete from {complete[0]} to {complete[-1]}, which "
            f"leaves {len(dates)} after {lags} lag(s), and at least {_FEWEST_DATES} are needed. "
            "Use a longer sample or fewer lags, or leave out the shortest series."
        )
    return dates


def _dropping(panel: Panel) -> Advice:
    return lambda unwanted: drop_advice(unwanted, panel.series)


def _keeping(exog: Panel) -> Advice:
    return lambda unwanted: exog_advice(unwanted, exog.series)


def _complete_span(values: pd.DataFrame, advice: Advice) -> pd.PeriodIndex:
    known = values.notna()
    if not known.any().all():
        empty = list(values.columns[~known.any()])
        raise InputError(
            f"No values from {values.index[0]} to {values.index[-1]} for "
            f"{listing(map(series_label, empty))}. {advice(empty)}"
        )
    firsts, lasts = known.idxmax(), known[::-1].idxmax()
    if firsts.max() > lasts.min():
        raise InputError(
            f"The series share no date: {series_label(lasts.idxmin())} ends in {lasts.min()} and "
            f"{series_label(firsts.idxmax())} starts in {firsts.max()}. "
            + advice([known[[lasts.idxmin(), firsts.idxmax()]].sum().idxmin()])
        )
    return values.loc[firsts.max() : lasts.min()].index


def _report_trimming(panel: Panel, complete: pd.PeriodIndex) -> None:
    values, parts = panel.values, []
    for dropped, edge in (
        (panel.dates[panel.dates < complete[0]], panel.calendar.shift(complete[0], -1)),
        (panel.dates[panel.dates > complete[-1]], panel.calendar.shift(complete[-1], 1)),
    ):
        if len(dropped):
            span = f"{dropped[0]} to {dropped[-1]}" if len(dropped) > 1 else f"{dropped[0]}"
            lacking = (series_label(series) for series in values.columns[values.loc[edge].isna()])
            parts.append(f"{span} (no value for {listing(lacking, 3)})")
    if parts:
        notice(
            f"Trimmed incomplete dates: {' and '.join(parts)}. "
            f"The sample runs from {complete[0]} to {complete[-1]}."
        )


def _require_no_gap(panel: Panel, first: pd.Period, last: pd.Period, advice: Advice) -> None:
    window = panel.values.loc[first:last]
    rows, columns = np.nonzero(~np.isfinite(window.to_numpy()))
    if not len(rows):
        return
    date, series = window.index[rows[0]], window.columns[columns[0]]
    transform = transform_of(panel, series[1])
    if transform is not None and np.isfinite(panel.levels.loc[date, series]):
        date = panel.calendar.shift(date, -transform.span)
    others = f" ({len(rows)} values are missing in all)" if len(rows) > 1 else ""
    remedy = "Fill it in, or choose a start or end that avoids it. "
    remedy += advice(list(window.columns[np.unique(columns)])).replace("Leave", "Or leave", 1)
    raise InputError(
        f"Gap inside the sample: {series_label(series)} has no value in {date}{others}. {remedy}"
    )


def _covered_by_exog(dates: pd.PeriodIndex, exog: Panel, exog_lags: int) -> pd.PeriodIndex:
    if exog.dates.freqstr != dates.freqstr:
        raise InputError(
            f"The exogenous series have dates like {exog.dates[0]} and the panel like {dates[0]}. "
            "Bring them to the panel's frequency first."
        )
    known = _complete_span(exog.values, _keeping(exog))
    covered = dates[(dates >= exog.calendar.shift(known[0], exog_lags)) & (dates <= known[-1])]
    reach = f"The exogenous series run from {known[0]} to {known[-1]}"
    if not len(covered):
        raise InputError(f"{reach} and miss the sample, {dates[0]} to {dates[-1]}. Extend them.")
    if len(covered) < len(dates):
        notice(f"{reach}, so the sample is trimmed to {covered[0]} to {covered[-1]}.")
    _require_no_gap(exog, exog.calendar.shift(covered[0], -exog_lags), covered[-1], _keeping(exog))
    return covered
