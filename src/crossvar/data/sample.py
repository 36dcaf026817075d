"""The estimation sample: a panel laid out as the regression Y = X B' + E.

Y is (T, M) and X is (T, K). The columns of X are lag 1 of every series, ..., lag P of every
series, then the intercept, the trend, and the exogenous series at lag 0, ..., `exog_lags`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.data.calendars import Calendar
from crossvar.data.common_days import on_common_days
from crossvar.data.dummies import without_idle_dummies
from crossvar.data.gaps import Gaps
from crossvar.data.panel import Panel, series_label
from crossvar.data.redundancy import require_distinct_series
from crossvar.data.sample_dates import usable_dates
from crossvar.errors import InputError

Made = TypeVar("Made")


@dataclass(frozen=True)
class Sample:
    """`panel` and `exog` are kept whole: forecasts use a ragged end and future exogenous values.

    `dates` are the T dates on the left-hand side; the P dates before them are initial values.
    `history`, `y` and `x` hold NaN in the `gaps`, whose values only a posterior has.
    """

    panel: Panel
    exog: Panel | None
    dates: pd.PeriodIndex
    lags: int
    intercept: bool
    trend: bool
    exog_lags: int

    @classmethod
    def build(
        cls,
        panel: Panel,
        exog: Panel | None = None,
        *,
        lags: int = 1,
        intercept: bool = True,
        trend: bool = False,
        exog_lags: int = 0,
        fills: bool = False,
    ) -> "Sample":
        """Trim incomplete ends with a notice, and refuse data that no model could use.

        Missing values are refused too, unless the model `fills` them.
        """
        for given in (panel, panel if exog is None else exog):
            if not isinstance(given, Panel):
                raise InputError(
                    f"Expected a Panel, not a {type(given).__name__}. "
                    "Make one with crossvar.read_panel."
                )
        panel, exog = on_common_days(panel, exog)
        dates = usable_dates(panel, exog, lags, exog_lags, fills)
        exog = without_idle_dummies(exog, dates, exog_lags)
        require_distinct_series(panel, exog, dates)
        return cls(panel, exog, dates, lags, intercept, trend, exog_lags)

    @property
    def calendar(self) -> Calendar:
        """All arithmetic on dates goes through this, since trading days skip weekends."""
        return self.panel.calendar

    @cached_property
    def series(self) -> list[tuple[str, str]]:
        return self.panel.series

    @cached_property
    def unit_of_series(self) -> Array:
        """(M,) each series' position in `panel.units`; ascending."""
        units = self.panel.units
        return np.array([units.index(unit) for unit, _ in self.series])

    @cached_property
    def history_dates(self) -> pd.PeriodIndex:
        first, dates = self.calendar.shift(self.dates[0], -self.lags), self.panel.dates
        return dates[(dates >= first) & (dates <= self.dates[-1])]

    @cached_property
    def history(self) -> Array:
        """(P + T, M) the initial values, then Y."""
        return np.ascontiguousarray(self.panel.values.loc[self.history_dates].to_numpy())

    @cached_property
    def gaps(self) -> Gaps:
        return Gaps.of(self.history, self.panel, self.history_dates)

    def gap_labels(self) -> list[str]:
        dates = self.history_dates[self.gaps.rows].astype(str)
        pairs = zip(self.gaps.columns, dates, strict=True)
        return [f"{series_label(self.series[column])} {date}" for column, date in pairs]

    def completed(self, history: Array) -> "Sample":
        """This sample with a `history` whose gaps are filled. Its `panel` keeps them."""
        other = replace(self)
        other.__dict__.update(history=history, _external=self._external)
        return other

    @property
    def guessed(self) -> "Sample":
        """With straight lines through the gaps: a start, and too smooth to estimate on."""
        return self.completed(self.gaps.guess) if self.gaps else self

    def whole_dates(self) -> Array:
        """(T,) whether no value is missing at the date, nor among its lags."""
        return np.isfinite(self.y.sum(axis=1) + self.x.sum(axis=1))

    @cached_property
    def _external(self) -> Array:
        return self.external(self.dates)

    @property
    def y(self) -> Array:
        return self.history[self.lags :]

    @cached_property
    def x(self) -> Array:
        lagged = [self.history[self.lags - lag : -lag] for lag in range(1, self.lags + 1)]
        return np.hstack([*lagged, self._external])

    def with_history(self, history: Array) -> "Sample":
        """The same dates and terms with other values, which count as untransformed."""
        values = self.panel.values.loc[: self.dates[-1]].iloc[-len(history) :]
        return replace(self, panel=Panel(pd.DataFrame(history, values.index, values.columns)))

    def external(self, dates: pd.PeriodIndex, exog: Panel | None = None) -> Array:
        """The intercept, trend and exogenous columns of X at any dates; NaN where unknown.

        The trend is 1 at the first date of the sample. Values in `exog` override the sample's.
        """
        columns = [np.empty((len(dates), 0))]
        if self.intercept:
            columns.append(np.ones((len(dates), 1)))
        if self.trend:
            columns.append(self.calendar.counted_from(self.dates[0], dates)[:, None] + 1.0)
        if self.exog is not None:
            known = self.exog.values
            if exog is not None:
                known = exog.values.combine_first(known)[self.exog.series]
            for lag in range(self.exog_lags + 1):
                columns.append(known.reindex(self.calendar.shift(dates, -lag)).to_numpy())
        return np.hstack(columns)

    @cached_property
    def regressors(self) -> pd.DataFrame:
        """One row per column of X: `label, role, from_unit, from_variable, lag`."""
        rows = [
            (f"{series_label(series)}(-{lag})", "lag", *series, lag)
            for lag in range(1, self.lags + 1)
            for series in self.series
        ]
        terms = {"intercept": self.intercept, "trend": self.trend}
        rows += [(term, term, "", term, 0) for term, present in terms.items() if present]
        rows += [
            (f"exog {series_label(series)}({-lag})", "exog", *series, lag)
            for lag in range(self.exog_lags + 1)
            for series in (self.exog.series if self.exog else ())
        ]
        return pd.DataFrame(rows, columns=["label", "role", "from_unit", "from_variable", "lag"])

    def laid_out(self, model: object, make: Callable[["Sample"], Made]) -> Made:
        """`make(self)`, made once for the checks, the sampler and the fit of the same `model`."""
        known, made = self.__dict__.get("_laid_out", (None, None))
        if known is not model:
            made = make(self)
            self.__dict__["_laid_out"] = model, made
        return made

    def require_dates(self, needed: int, purpose: str, remedy: str) -> None:
        if len(self.dates) < needed:
            raise InputError(
                f"Too few dates: {purpose} needs {needed} after the lags, and {self.dates[0]} to "
                f"{self.dates[-1]} has {len(self.dates)}. {remedy}"
            )
