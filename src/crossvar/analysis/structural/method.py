"""What a method of identification supplies."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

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

    def __init__(self, posterior: Posterior) -> None:
        self.posterior, self.shocks = posterior, posterior.sample.series

    @abstractmethod
    def impact(self, var: VarDraws, which: Array, date: pd.Period | None, shocks: Array) -> Array:
        """(D, M, S): one standard deviation of each of `shocks`; `var` holds the draws `which`."""

    def prepare(self, selection: Selection, dates: Sequence[pd.Period | None], seed: int) -> None:
        """The costly part, once the draws are chosen. It may drop draws, or repeat them."""
        return

    def position(self, shock: SeriesLike) -> int:
        return series_position(self.posterior.panel, shock)

    def shocked_series(self, shock: int) -> int:
        """The series on which the shock's size is measured."""
        return shock

    def check_size(self, shock: int, size: float | None) -> None:
        return
