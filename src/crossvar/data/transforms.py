"""Transforms of a variable, and the way back to its levels."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.data.dates import is_counted, periods_per_year
from crossvar.errors import InputError

TRANSFORMS = ("diff", "log", "logdiff", "yoy")


@dataclass(frozen=True)
class Transform:
    """diff: x_t - x_{t-1}; log: ln x_t; logdiff: ln x_t - ln x_{t-1}; yoy: 100 (x_t/x_{t-s} - 1).

    `span` is how many dates back the transform looks: 0, 1, or s, the dates in a year.
    """

    name: str
    span: int

    @classmethod
    def named(cls, name: str, dates: pd.PeriodIndex) -> "Transform":
        if name == "yoy" and is_counted(dates):
            raise InputError("yoy needs a calendar, and the dates are a count. Set --first-date.")
        return cls(name, periods_per_year(dates) if name == "yoy" else int(name != "log"))

    def apply(self, levels: pd.Series) -> pd.Series:
        if self.name == "diff":
            return levels.diff()
        if (levels <= 0).any():
            date = levels.index[levels <= 0][0]
            raise InputError(
                f"{':'.join(levels.name)} is {levels[date]:g} in {date}, and {self.name} needs "
                "positive values. Use diff, or choose dates that leave it out."
            )
        if self.name == "yoy":
            return 100 * (levels / levels.shift(self.span) - 1)
        return np.log(levels).diff() if self.span else np.log(levels)

    def to_levels(self, paths: Array, history: Array) -> Array:
        """Levels of `paths` (..., horizon), which follow the levels in `history` (..., dates)."""
        if self.name == "log":
            return np.exp(paths)
        before = history[..., np.arange(paths.shape[-1]) % self.span - self.span]
        if self.name == "diff":
            return before + self.cumulate(paths)
        growth = np.log1p(paths / 100) if self.name == "yoy" else paths
        return before * np.exp(self.cumulate(growth))

    def cumulate(self, responses: Array) -> Array:
        """Responses (..., horizon) of the level, from those of the transformed series.

        In log points for log and logdiff; in per cent, to first order, for yoy.
        """
        total = np.array(responses, dtype=float)
        for offset in range(self.span):
            total[..., offset :: self.span] = total[..., offset :: self.span].cumsum(axis=-1)
        return total
