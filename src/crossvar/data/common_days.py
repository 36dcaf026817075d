"""Markets that close on different days are modelled on the days on which all are open."""

import pandas as pd

from crossvar.checks import listing
from crossvar.data.calendars import Calendar
from crossvar.data.closures import closed_days
from crossvar.data.panel import Panel, series_label
from crossvar.errors import InputError, notice

_LEAST_SHARE = 0.5


def on_common_days(panel: Panel, exog: Panel | None) -> tuple[Panel, Panel | None]:
    """Both without the days on which some market is closed, and under one calendar.

    Differences are taken anew, so that each spans the same days in every market and they still
    add up to the levels. Carrying a closed market's last price forward would instead make it
    seem to follow the others with a lag.
    """
    parts = [part for part in (panel, exog) if part is not None]
    if any(part.dates.freqstr != "D" for part in parts):
        return panel, exog
    levels = pd.concat([part.levels for part in parts], axis=1).sort_index()
    closed = closed_days(levels)
    calendars = {part.calendar if part.calendar.trading else None for part in parts}
    if len(calendars) == 1 and not closed.any(axis=None):
        return panel, exog
    _report(closed.loc[panel.levels.loc[panel.dates].dropna(how="all").index])
    calendar = _calendar(levels.index[~closed.any(axis=1)], parts)
    return _on(panel, calendar), None if exog is None else _on(exog, calendar)


def _calendar(days: pd.PeriodIndex, parts: list[Panel]) -> Calendar:
    weeks = [Calendar.of(days).week, *(part.calendar.week for part in parts)]
    return Calendar("D", days.asi8, "".join(map(min, *weeks)))


def _on(panel: Panel, calendar: Calendar) -> Panel:
    levels, first, last = panel.levels, panel.dates[0], panel.dates[-1]
    kept = Panel(levels.reindex(calendar.between(levels.index[0], last)), calendar=calendar)
    return kept.select(start=first).transform(panel.transforms).unbalanced(panel.is_unbalanced)


def _report(closed: pd.DataFrame) -> None:
    lost = closed.index[closed.any(axis=1)]
    counts = closed.sum().sort_values(ascending=False, kind="stable")
    worst = listing((f"{series_label(s)} on {n}" for s, n in counts[counts > 0].items()), 4)
    if len(lost) > (1 - _LEAST_SHARE) * len(closed):
        raise InputError(
            f"Only {len(closed) - len(lost)} of the {len(closed)} days have a value for every "
            f"series. There is none for {worst}. Leave those out with --drop, or use --frequency "
            "weekly --aggregate last."
        )
    if len(lost):
        notice(
            f"Markets close on different days ({worst}). Left out those {len(lost)} of "
            f"{len(closed)} days, first {lost[0]}. --transform diff or logdiff spans such a day; "
            "a series that is given as returns loses that day's return."
        )
