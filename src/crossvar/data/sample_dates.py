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
_MOST_MISSING, _MOST_MISSING_OF_A_SERIES = 0.4, 0.75
_FILLING_MODELS = "s4, ssvsp, ssvs and hybrid"


def usable_dates(
    panel: Panel, exog: Panel | None, lags: int, exog_lags: int, fills: bool = False
) -> pd.PeriodIndex:
    """The left-hand-side dates. Values may be missing among them only if the model `fills`."""
    if panel.is_unbalanced:
        complete = _unbalanced_span(panel, fills)
    else:
        complete = _complete_span(panel.values, _dropping(panel))
        _report_trimming(panel, complete, fills)
    if not fills or np.isinf(panel.values.loc[complete]).any(axis=None):
        others = f"The models {_FILLING_MODELS} draw missing values; this one cannot. " * (
            not fills
        )
        _require_no_gap(panel, complete[0], complete[-1], _dropping(panel), others)
    dates = complete[lags:]
    if exog is not None and len(dates):
        dates = _covered_by_exog(dates, exog, exog_lags)
    if len(dates) < _FEWEST_DATES:
        raise InputError(
            f"Too few dates: the series are complete from {complete[0]} to {complete[-1]}, which "
            f"leaves {len(dates)} after {lags} lag(s), and at least {_FEWEST_DATES} are needed. "
            "Use a longer sample or fewer lags, or leave out the shortest series."
        )
    if fills:
        _require_enough_known(panel, panel.calendar.shift(dates[0], -lags), dates[-1])
    return dates


def _dropping(panel: Panel) -> Advice:
    return lambda unwanted: drop_advice(unwanted, panel.series)


def _keeping(exog: Panel) -> Advice:
    return lambda unwanted: exog_advice(unwanted, exog.series)


def _known(values: pd.DataFrame, advice: Advice) -> pd.DataFrame:
    known = values.notna()
    if not known.any().all():
        empty = list(values.columns[~known.any()])
        raise InputError(
            f"No values from {values.index[0]} to {values.index[-1]} for "
            f"{listing(map(series_label, empty))}. {advice(empty)}"
        )
    return known


def _widest_span(panel: Panel) -> pd.PeriodIndex:
    """All dates from the first value to the last, but those that a transform uses up."""
    values, levels = panel.values, panel.levels
    spans = [one.span for name in panel.variables if (one := transform_of(panel, name))]
    first = panel.calendar.shift(levels.first_valid_index(), max(spans, default=0))
    return values.loc[max(first, values.first_valid_index()) : values.last_valid_index()].index


def _unbalanced_span(panel: Panel, fills: bool) -> pd.PeriodIndex:
    known, span = _known(panel.values, _dropping(panel)), _widest_span(panel)
    ends = known.loc[span[[0, -1]]].all()
    if not fills and not ends.all():
        raise InputError(
            f"--unbalanced keeps dates without a value for "
            f"{listing(map(series_label, ends.index[~ends]), 3)}. The models {_FILLING_MODELS} "
            "draw missing values; this one cannot. Choose one of those, or leave --unbalanced out."
        )
    return span


def _complete_span(values: pd.DataFrame, advice: Advice) -> pd.PeriodIndex:
    known = _known(values, advice)
    firsts, lasts = known.idxmax(), known[::-1].idxmax()
    if firsts.max() > lasts.min():
        raise InputError(
            f"The series share no date: {series_label(lasts.idxmin())} ends in {lasts.min()} and "
            f"{series_label(firsts.idxmax())} starts in {firsts.max()}. "
            + advice([known[[lasts.idxmin(), firsts.idxmax()]].sum().idxmin()])
        )
    return values.loc[firsts.max() : lasts.min()].index


def _report_trimming(panel: Panel, complete: pd.PeriodIndex, fills: bool) -> None:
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
            + _cost_of_trimming(panel, fills)
        )


def _cost_of_trimming(panel: Panel, fills: bool) -> str:
    known = panel.values.loc[_widest_span(panel)].notna()
    costs = (~(known.cummax() & known[::-1].cummax()[::-1])).sum()
    costs = costs[costs > 0].sort_values(ascending=False, kind="stable")
    if costs.empty:
        return ""
    worst = listing((f"{series_label(series)} ({cost})" for series, cost in costs.items()), 3)
    where = "" if fills else f", in the models {_FILLING_MODELS}"
    return f" Most dates are lost to {worst}. --unbalanced keeps them and draws the rest{where}."


def _require_enough_known(panel: Panel, first: pd.Period, last: pd.Period) -> None:
    """Beyond these limits, the chains mix slowly and the prior does most of the filling."""
    known = panel.values.loc[first:last].notna()
    if known.all(axis=None):
        return
    shares = (1 - known.mean()).sort_values(ascending=False, kind="stable")
    pairs = (known & known.shift(fill_value=False)).sum()
    shorter = "Or choose a later --start or an earlier --end."
    if len(thin := shares[shares > _MOST_MISSING_OF_A_SERIES]):
        named = listing((f"{series_label(s)} ({share:.0%})" for s, share in thin.items()), 4)
        raise InputError(
            f"Too many values are missing from {first} to {last} for {named}: a series may lack "
            f"at most {_MOST_MISSING_OF_A_SERIES:.0%}. {_dropping(panel)(list(thin.index))} "
            + shorter
        )
    if scattered := list(pairs.index[pairs < _FEWEST_DATES]):
        raise InputError(
            f"Too few values follow one another in {listing(map(series_label, scattered), 4)}: a "
            f"series needs {_FEWEST_DATES} whose date before is known too. If it is reported less "
            f"often, choose that --frequency. {_dropping(panel)(scattered)}"
        )
    if shares.mean() > _MOST_MISSING:
        left = shares[::-1].expanding().mean()[::-1]
        unwanted = list(shares.index[left > _MOST_MISSING])
        raise InputError(
            f"Too many values are missing from {first} to {last}: {shares.mean():.0%} of all, and "
            f"at most {_MOST_MISSING:.0%} may be. {_dropping(panel)(unwanted)} {shorter}"
        )


def _require_no_gap(
    panel: Panel, first: pd.Period, last: pd.Period, advice: Advice, other_models: str = ""
) -> None:
    window = panel.values.loc[first:last]
    rows, columns = np.nonzero(~np.isfinite(window.to_numpy()))
    if not len(rows):
        return
    date, series = window.index[rows[0]], window.columns[columns[0]]
    transform = transform_of(panel, series[1])
    if transform is not None and np.isfinite(panel.levels.loc[date, series]):
        date = panel.calendar.shift(date, -transform.span)
    others = f" ({len(rows)} values are missing in all)" if len(rows) > 1 else ""
    remedy = f"{other_models}Fill it in, or choose a start or end that avoids it. "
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
