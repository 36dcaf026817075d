"""The origins of a backtest, and what is known at each."""

import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import pandas as pd

from crossvar.checks import require_count, require_known
from crossvar.data.common_days import on_common_days
from crossvar.data.dates import DateLike, to_date
from crossvar.data.dummies import course_of, dummies_among
from crossvar.data.panel import Panel
from crossvar.data.sample import Sample
from crossvar.data.sample_dates import usable_dates
from crossvar.errors import InputError, Notice, notice
from crossvar.evaluation.backtest.slow_series import Period, as_known, slow_series
from crossvar.models.base import Model

FUTURE_EXOG = ("held", "actual")


@dataclass(frozen=True)
class Design:
    """An origin is the last date that a fit sees. `window` counts the dates fitted, after lags."""

    panel: Panel
    exog: Panel | None
    horizon: int
    every: int
    window: int | None
    future_exog: str
    reestimate: int | Literal["never"] = 1

    def __post_init__(self) -> None:
        require_count(self.horizon, "horizon")
        require_count(self.every, "every")
        require_known(self.future_exog, FUTURE_EXOG, "future_exog")
        if self.reestimate != "never":
            require_count(self.reestimate, "reestimate, unless it is never,")
        if self.window is not None:
            require_count(self.window, "window")
        if self.future_exog == "actual" and self.exog is None:
            raise InputError("There are no exogenous series whose actual future could be used.")
        if not isinstance(self.panel, Panel) or not isinstance(self.exog, Panel | None):
            Sample.build(self.panel, self.exog)  # refuses it, in the words used everywhere
        for name, part in zip(
            ("panel", "exog"), on_common_days(self.panel, self.exog), strict=True
        ):
            object.__setattr__(self, name, part)

    def origins(self, first: DateLike, last: DateLike | None, model: Model) -> pd.PeriodIndex:
        """From `first` to `last`, or to the last complete date that has something to forecast."""
        dates, calendar = self.panel.dates, self.panel.calendar
        start = to_date(first, dates)
        end = dates[-1] if last is None else to_date(last, dates, last=True)
        if end < start and last is not None:
            raise InputError(f"The last origin, {end}, lies before the first, {start}. Swap them.")
        lags, seen, later = model._dates_used_up, end, self.panel.values.loc[end:].notna()
        if model._fills and later.any().all():  # a gap at the last origin does not end the data
            seen = later.idxmax().max()
        usable = Sample.build(
            self.panel.select(end=seen),
            self.exog,
            lags=lags,
            exog_lags=model.exog_lags,
            fills=model._fills,
        ).dates
        latest = min(usable[-1], end, calendar.shift(self.panel.values.last_valid_index(), -1))
        earliest = calendar.shift(usable[0], (self.window or 1) - 1)
        if not earliest <= start <= latest:
            room = f" with a window of {self.window} dates" if self.window else ""
            remedy = f"Choose one from {earliest} to {latest}, late enough to fit the models."
            raise InputError(
                f"The first origin, {start}, needs data up to it and after it; the dates that can "
                f"be fitted{room} run from {usable[0]} to {usable[-1]}. "
                + (remedy if earliest <= latest else "Use a shorter window.")
            )
        with warnings.catch_warnings(action="ignore", category=Notice):
            usable_dates(*self.known_at(start, model), lags, model.exog_lags, model._fills)
        if (reach := self.reach(start)) < self.horizon:
            if not reach:
                raise InputError(
                    f"The exogenous series end at the first origin, {start}. Extend them."
                )
            notice(
                f"The data reach only {reach} date(s) past {start}: longer horizons are left out."
            )
        return pd.PeriodIndex(
            [o for o in calendar.between(start, latest)[:: self.every] if self.reach(o)]
        )

    def estimated_at(self, origins: pd.PeriodIndex) -> dict[pd.Period, pd.Period]:
        """For each origin, the one whose fit it uses."""
        stride = len(origins) if self.reestimate == "never" else self.reestimate
        return {origin: origins[at - at % stride] for at, origin in enumerate(origins)}

    @cached_property
    def slow(self) -> dict[tuple[str, str], Period]:
        return slow_series(self.panel) | ({} if self.exog is None else slow_series(self.exog))

    def cut_at(self, origin: pd.Period) -> tuple[Panel, Panel | None]:
        """The panel and the exogenous series as they were known at `origin`."""

        def cut(part: Panel) -> Panel:
            slow = {one: self.slow[one] for one in part.series if one in self.slow}
            return as_known(part, slow, origin)

        return cut(self.panel), None if self.exog is None else cut(self.exog)

    def known_at(self, origin: pd.Period, model: Model) -> tuple[Panel, Panel | None]:
        """What the model is fitted to at `origin`."""
        values, unbalanced = self.panel.values, self.panel.is_unbalanced
        start = values.index[0] if unbalanced else values.notna().idxmax().max()
        if self.window is not None:
            start = self.panel.calendar.shift(origin, 1 - self.window - model._dates_used_up)
        panel, exog = self.cut_at(origin)
        # A gap at the origin, or where a window starts, is no end of the data to be trimmed.
        unbalanced |= model._fills and bool(values.loc[start:origin].isna().any(axis=None))
        return panel.select(start=min(start, origin)).unbalanced(unbalanced), exog

    def reach(self, origin: pd.Period) -> int:
        """How many dates after `origin` can be forecast and scored."""
        calendar = self.panel.calendar
        reach = min(self.horizon, calendar.steps(origin, self.panel.values.last_valid_index()))
        if self.exog is None or self.future_exog == "held":
            return reach
        ahead = self.exog.values.reindex(calendar.after(origin, reach))
        return int(ahead.notna().all(axis=1).cumprod().sum())

    def outcomes(self, origin: pd.Period) -> pd.DataFrame:
        """What then happened, dates × series; NaN in a ragged end."""
        return self.panel.values.loc[self.panel.calendar.after(origin, self.reach(origin))]

    def exog_path(self, origin: pd.Period) -> Panel | None:
        """The exogenous values that the forecast from `origin` assumes, before any transform."""
        if self.exog is None:
            return None
        dates, held = self.outcomes(origin).index, self.future_exog == "held"
        known = (held and self.cut_at(origin)[1]) or self.exog
        path = known.levels.reindex(dates, method="ffill")
        for dummy in dummies_among(self.exog) if held else ():
            path[dummy] = course_of(self.exog, dummy, dates)[0]
        return Panel(path, calendar=self.panel.calendar)
