"""Which dates of a panel a model can use, and which series it must refuse."""

import numpy as np
import pandas as pd

from crossvar.checks import listing
from crossvar.data.panel import Panel, series_label, transform_of
from crossvar.errors import InputError, notice

_FEWEST_DATES = 8
_ROUNDING = 1e-12


def usable_dates(panel: Panel, exog: Panel | None, lags: int, exog_lags: int) -> pd.PeriodIndex:
    """The left-hand-side dates at which every series, lag and exogenous value is known."""
    complete = _complete_span(panel.values)
    _report_trimming(panel, complete)
    _require_no_gap(panel, complete[0], complete[-1])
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


def require_distinct_series(panel: Panel, exog: Panel | None, dates: pd.PeriodIndex) -> None:
    """Refuse constant series and copies, with which the likelihood has no maximum."""
    table = pd.concat([part.values.loc[dates] for part in (panel, exog) if part], axis=1)
    labels = np.array([series_label(series) for series in table.columns])
    values = table.to_numpy()
    span = f"from {dates[0]} to {dates[-1]}"
    spread = values.std(axis=0)
    constant = spread <= _ROUNDING * np.abs(values).max(axis=0)
    if constant.any():
        raise InputError(
            f"Constant series {span}: {listing(labels[constant])}. A series that never moves "
            "cannot be modelled. Leave out its variable or its unit."
        )
    standard = (values - values.mean(axis=0)) / spread
    copies = np.abs(standard.T @ standard) / len(dates) > 1 - _ROUNDING
    for row in copies:
        if row.sum() > 1:
            same = (values[:, row] == values[:, row][:, :1]).all()
            raise InputError(
                f"The series {listing(labels[row])} are identical {span}"
                f"{'' if same else ', up to scale and level'}, which no VAR can fit. Leave the "
                "variable out, keep it for one unit only, or pass it as an exogenous series."
            )


def _complete_span(values: pd.DataFrame) -> pd.PeriodIndex:
    known = values.notna()
    if not known.any().all():
        empty = listing(series_label(series) for series in values.columns[~known.any()])
        raise InputError(
            f"No values from {values.index[0]} to {values.index[-1]} for {empty}. "
            "Leave out the unit or the variable, or choose other dates."
        )
    firsts, lasts = known.idxmax(), known[::-1].idxmax()
    if firsts.max() > lasts.min():
        raise InputError(
            f"The series share no date: {series_label(lasts.idxmin())} ends in {lasts.min()} and "
            f"{series_label(firsts.idxmax())} starts in {firsts.max()}. Leave one of them out."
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


def _require_no_gap(panel: Panel, first: pd.Period, last: pd.Period) -> None:
    window = panel.values.loc[first:last]
    rows, columns = np.nonzero(~np.isfinite(window.to_numpy()))
    if not len(rows):
        return
    date, series = window.index[rows[0]], window.columns[columns[0]]
    transform = transform_of(panel, series[1])
    if transform is not None and np.isfinite(panel.levels.loc[date, series]):
        date = panel.calendar.shift(date, -transform.span)
    others = f" ({len(rows)} values are missing in all)" if len(rows) > 1 else ""
    remedy = "Fill it in, leave out that unit or variable, or choose a start or end that avoids it."
    raise InputError(
        f"Gap inside the sample: {series_label(series)} has no value in {date}{others}. {remedy}"
    )


def _covered_by_exog(dates: pd.PeriodIndex, exog: Panel, exog_lags: int) -> pd.PeriodIndex:
    if exog.dates.freqstr != dates.freqstr:
        raise InputError(
            f"The exogenous series have dates like {exog.dates[0]} and the panel like {dates[0]}. "
            "Bring them to the panel's frequency first."
        )
    known = _complete_span(exog.values)
    covered = dates[(dates >= exog.calendar.shift(known[0], exog_lags)) & (dates <= known[-1])]
    reach = f"The exogenous series run from {known[0]} to {known[-1]}"
    if not len(covered):
        raise InputError(f"{reach} and miss the sample, {dates[0]} to {dates[-1]}. Extend them.")
    if len(covered) < len(dates):
        notice(f"{reach}, so the sample is trimmed to {covered[0]} to {covered[-1]}.")
    _require_no_gap(exog, exog.calendar.shift(covered[0], -exog_lags), covered[-1])
    return covered
