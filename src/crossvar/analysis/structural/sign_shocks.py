"""Shocks identified by sign and zero restrictions."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from crossvar.analysis.chosen_draws import Selection
from crossvar.analysis.structural.method import Method
from crossvar.analysis.structural.rotations import rotated_impacts
from crossvar.analysis.structural.signs import Restriction, SignScheme
from crossvar.arrays import Array
from crossvar.checks import require_known
from crossvar.data.labels import label_of
from crossvar.data.panel import SeriesLike
from crossvar.errors import warn
from crossvar.posterior.draws import VarDraws
from crossvar.posterior.posterior import Posterior


class SignShocks(Method):
    """A shock has a unit only if it is named like `DE:demand`."""

    named_after_series = unique = False

    def __init__(
        self, posterior: Posterior, written: tuple[Restriction, ...], levels: bool, tries: int
    ) -> None:
        super().__init__(posterior)
        self._scheme, self._tries = SignScheme(written, posterior.panel, levels), tries
        self.shocks = [_owned(name, posterior.panel.units) for name in self._scheme.names]
        self._rotated: dict[pd.Period | None, tuple[Array, Array]] = {}

    def __str__(self) -> str:
        return "sign restrictions"

    def prepare(self, selection: Selection, dates: Sequence[pd.Period | None], seed: int) -> None:
        for date in dates:
            impacts, binding = rotated_impacts(
                self._scheme, self.posterior.var_draws(date), selection.kept, self._tries, seed
            )
            self._rotated[date] = selection.kept, impacts
            selection.drop(
                np.isnan(impacts[:, 0, 0]),
                f"have no rotation, mostly for want of {binding}",
                "Remove or loosen that restriction, or allow more tries.",
            )

    def impact(self, var: VarDraws, which: Array, date: pd.Period | None, shocks: Array) -> Array:
        searched, impacts = self._rotated[date]
        return impacts[np.searchsorted(searched, which)].take(shocks, axis=2)

    def position(self, shock: SeriesLike) -> int:
        names = self._scheme.names
        return names.index(require_known(label_of(shock), names, "shock", "the sign restrictions"))

    def shocked_series(self, shock: int) -> int:
        return self._scheme.columns[self._scheme.sized_row(shock)]

    def check_size(self, shock: int, size: float | None) -> None:
        """A positive size is easily taken for a magnitude, and may turn a shock upside down."""
        if size is None:
            return
        restriction = self._scheme.restrictions[self._scheme.sized_row(shock)]
        if restriction.sign < 0 < size:
            warn(
                f"The size {size:g} reverses every sign of '{restriction.shock}', since it is "
                f"measured on {restriction}. For the shock as restricted, give the size {-size:g}."
            )


def _owned(name: str, units: list[str]) -> tuple[str, str]:
    unit = next((unit for unit in units if name.startswith(f"{unit}:")), "")
    return unit, name.removeprefix(f"{unit}:") if unit else name
