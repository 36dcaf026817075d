"""The choice of lags by information criteria."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from crossvar.checks import require_count
from crossvar.data.panel import Panel
from crossvar.data.sample import Sample
from crossvar.models.baselines.blocks import Block, blocks_of
from crossvar.models.baselines.least_squares import least_squares
from crossvar.models.baselines.ols import OLS
from crossvar.result import Result

_CRITERIA = ("aic", "bic", "hq")
_MOST_LAGS = {"Y": 2, "M": 12}
_MOST_LAGS_OTHERWISE = 4


@dataclass(frozen=True, eq=False, repr=False)
class LagChoice(Result):
    """`lags, aic, bic, hq`, all computed on `dates`. Lower is better."""

    _table: pd.DataFrame
    dates: pd.PeriodIndex
    separate: bool

    @property
    def chosen(self) -> dict[str, int]:
        """The lags that each criterion prefers."""
        by_lags = self._table.set_index("lags")
        return {name: int(by_lags[name].idxmin()) for name in _CRITERIA}

    def to_frame(self) -> pd.DataFrame:
        return self._table.copy()

    def describe(self) -> str:
        picks = ", ".join(f"{name.upper()} {lags}" for name, lags in self.chosen.items())
        text = (
            f"Information criteria of {'one VAR for each unit' if self.separate else 'the VAR'} "
            f"by least squares, all on {self.dates[0]} to {self.dates[-1]}; lower is better. "
        )
        if len(self._table) == 1:
            return text + "Only one lag was tried. One VAR a unit (--separate) needs fewer dates."
        at_the_end = len(self._table) in self.chosen.values()
        caution = f" {len(self._table)} is the most that was tried." if at_the_end else ""
        return f"{text}Lags chosen: {picks}.{caution}"

    _painter = "crossvar.models.baselines.plots:lag_choice"


def select_lags(
    panel: Panel,
    *,
    max_lags: int | None = None,
    separate: bool = False,
    exog: Panel | None = None,
    intercept: bool = True,
    trend: bool = False,
    exog_lags: int = 0,
) -> LagChoice:
    """log|E'E/T| + c n/T for 1 to `max_lags` lags, all on the dates that the longest leaves.

    n counts the coefficients, and c is 2 (AIC), log T (BIC) or 2 log log T (Hannan-Quinn).

    Parameters
    ----------
    panel, exog
        The data, and the exogenous series.
    max_lags
        By default 12 for monthly data, 2 for annual and otherwise 4, but no more than leaves two
        dates for every regressor.
    separate
        Judge one VAR for each unit, which suits panels too wide for one large VAR.
    intercept, trend, exog_lags
        The other terms of the VAR, as in `OLS`.

    Returns
    -------
    LagChoice
        `lags, aic, bic, hq`. Lower is better, and `chosen` has each criterion's choice.

    Examples
    --------
    >>> result = cv.select_lags(panel)
    >>> result.chosen["bic"]
    1
    """
    OLS(intercept=intercept, trend=trend, exog_lags=exog_lags)  # refuses bad terms
    shortest = Sample.build(panel, exog, intercept=intercept, trend=trend, exog_lags=exog_lags)
    widest = max(len(block.rows) for block in blocks_of(shortest, separate=separate))
    external = shortest.x.shape[1] - len(shortest.series)
    if max_lags is None:
        affordable = (len(shortest.dates) + 1 - 2 * external) // (2 * widest + 1)
        usual = _MOST_LAGS.get(panel.dates.freqstr[0], _MOST_LAGS_OTHERWISE)
        max_lags = max(1, min(affordable, usual))
    require_count(max_lags, "max_lags")
    first_complete = shortest.panel.values.dropna().index[0]
    dates = shortest.dates[shortest.dates >= shortest.calendar.shift(first_complete, max_lags)]
    shortest.require_dates(
        len(shortest.dates) - len(dates) + widest * (max_lags + 1) + external,
        f"comparing up to {max_lags} lag(s) of {widest} series",
        "Try fewer lags (--max-lags), fewer series"
        + ("." if separate else ", or one VAR for each unit (--separate)."),
    )
    rows = [
        (lags, *_criteria(blocks_of(replace(shortest, dates=dates, lags=lags), separate=separate)))
        for lags in range(1, max_lags + 1)
    ]
    return LagChoice(pd.DataFrame(rows, columns=["lags", *_CRITERIA]), dates, separate)


def _criteria(blocks: list[Block]) -> list[float]:
    dates = len(blocks[0].sample.dates)
    estimates = [least_squares(block) for block in blocks]
    log_det = sum(np.log(part.residual_root.diagonal() ** 2 / dates).sum() for part in estimates)
    count = sum(part.coefficients.size for part in estimates)
    prices = (2, np.log(dates), 2 * np.log(np.log(dates)))
    return [log_det + price * count / dates for price in prices]
