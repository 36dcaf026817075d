"""What a method of identification supplies."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
import pandas as pd

from crossvar.analysis.chosen_draws import Selection
from crossvar.analysis.groups import Groups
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
    point_copies = 1  # more, where a point estimate of the VAR leaves the shocks open
    stand_ins = ""  # what a history shows in place of shocks that overlap
    first_stage_f: float | None = None

    def __init__(self, posterior: Posterior, groups: Groups) -> None:
        self.posterior, self.groups, self.shocks = posterior, groups, posterior.sample.series

    @abstractmethod
    def __str__(self) -> str:
        """The method's name in a heading."""

    @abstractmethod
    def impact(self, var: VarDraws, which: Array, date: pd.Period | None, shocks: Array) -> Array:
        """(D, M, S): one standard deviation of each of `shocks`; `var` holds the draws `which`."""

    def group_impact(self, var: VarDraws, which: Array, date: pd.Period | None, at: int) -> Array:
        """(D, M): one standard deviation of the shock to a group's series, `groups.series[at]`.

        That is the part of the group's forecast error which its members' own shocks cause.
        """
        members = self.impact(var, which, date, self.groups.columns(at))
        mix = self.groups.weights[at] @ members
        return (members @ mix[..., None])[..., 0] / np.linalg.norm(mix, axis=1, keepdims=True)

    def prepare(self, selection: Selection, dates: Sequence[pd.Period | None], seed: int) -> None:
        """The costly part, once the draws are chosen. It may drop draws, or repeat them."""
        return

    def note(self) -> str:
        """What `prepare` found out about the identification."""
        return ""

    @abstractmethod
    def assumptions(self) -> list[str]:
        """What identifies the shocks, in sentences for a reader of the results."""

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
        """The position, among `groups.series`, of that on which the shock's size is measured."""
        return shock

    def check_size(self, shock: int, size: float | None) -> None:
        return
