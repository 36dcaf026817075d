"""What a method of identification supplies."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
import pandas as pd

from crossvar.analysis.chosen_draws import Selection
from crossvar.arrays import Array
from crossvar.data.panel import SeriesLike, series_position
from crossvar.posterior.draws import VarDraws
from crossvar.posterior.posterior import Posterior


class Method(ABC):
    """A method bound to one posterior, whose residuals it may read. Making one is cheap.

    `shocks` are (unit, name) pairs: by default the series. A shock of no unit has an empty one.
    """

    orthogonal = True
    named_after_series = True
    unique = True  # whether a draw of the VAR settles the shocks
    stand_ins = ""  # what a history shows in place of shocks that overlap

    def __init__(self, posterior: Posterior) -> None:
        self.posterior, self.shocks = posterior, posterior.sample.series

    @abstractmethod
    def __str__(self) -> str:
        """The method's name in a heading."""

    @abstractmethod
    def impact(self, var: VarDraws, which: Array, date: pd.Period | None, shocks: Array) -> Array:
        """(D, M, S): one standard deviation of each of `shocks`; `var` holds the draws `which`."""

    def prepare(self, selection: Selection, dates: Sequence[pd.Period | None], seed: int) -> None:
        """The costly part, once the draws are chosen. It may drop draws, or repeat them."""
        return

    def remark(self, shocks: Sequence[int]) -> str:
        """What a reader of the results for these shocks must know of their identification."""
        return ""

    def own_var(self, var: VarDraws, which: Array, date: pd.Period | None) -> VarDraws:
        """`var` with the covariance from which the shocks are made."""
        return var

    def split(
        self, var: VarDraws, which: Array, date: pd.Period | None
    ) -> tuple[Array, Array | None]:
        """For a history: all impacts (D, M, S), and the matrix (D, S, M) that reads the shocks off
        the errors. None stands for that of orthogonal shocks, impact' Σ⁻¹."""
        return self.impact(var, which, date, np.arange(len(self.shocks))), None

    def position(self, shock: SeriesLike) -> int:
        return series_position(self.posterior.panel, shock)

    def shocked_series(self, shock: int) -> int:
        """The series on which the shock's size is measured."""
        return shock

    def check_size(self, shock: int, size: float | None) -> None:
        return
