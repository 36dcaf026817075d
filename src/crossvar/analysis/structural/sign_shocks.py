"""Shocks identified by sign, zero and narrative restrictions."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from crossvar.analysis.chosen_draws import Selection
from crossvar.analysis.groups import Groups
from crossvar.analysis.structural.method import Method
from crossvar.analysis.structural.narrative import Event, Narrative
from crossvar.analysis.structural.rotations import Rotations, RotationSearch
from crossvar.analysis.structural.signs import EVERY_UNIT, Restriction, SignScheme
from crossvar.arrays import Array
from crossvar.checks import require_known
from crossvar.data.labels import label_of
from crossvar.data.panel import SeriesLike
from crossvar.errors import warn
from crossvar.posterior.draws import VarDraws
from crossvar.posterior.posterior import Posterior

_ROUNDING = 1e-8
_VERBS = {1: "raises", -1: "lowers", 0: "does not move"}


class SignShocks(Method):
    """A shock has a unit only if it is named like `DE:demand`.

    A draw has one rotation for all dates, which turns each date's Cholesky factor. Only where
    coefficients drift, and no weight ties the dates together, does each date get its own.
    """

    named_after_series = False
    point_copies = 200

    def __init__(
        self,
        posterior: Posterior,
        groups: Groups,
        written: tuple[Restriction, ...],
        events: tuple[Event, ...],
        levels: bool,
        tries: int,
        weighted: bool,
    ) -> None:
        super().__init__(posterior, groups)
        self._scheme = scheme = SignScheme(written, groups, levels)
        narrative = Narrative(events, scheme.names, posterior, groups) if events else None
        weighted = weighted and (scheme.needs_weights or bool(events))
        self._search = RotationSearch(scheme, narrative, tries, weighted)
        self.shocks = [_owned(name, posterior.panel.units) for name in scheme.names]
        self._rotations: dict[pd.Period | None, Rotations] = {}
        self._averaged = False
        self._written, self._events = written, events

    def __str__(self) -> str:
        return f"sign {'and narrative ' * (self._search.narrative is not None)}restrictions"

    def assumptions(self) -> list[str]:
        horizons: dict[tuple[str, int, str], set[int]] = {}
        for one in self._written:
            everywhere = one.unit == EVERY_UNIT
            series = f"every unit's {one.variable}" if everywhere else f"{one.unit}:{one.variable}"
            horizons.setdefault((one.shock, one.sign, series), set()).add(one.horizon)
        effects: dict[str, list[str]] = {}
        for (shock, sign, series), own in horizons.items():
            effects.setdefault(shock, []).append(f"{_VERBS[sign]} {series} {_when(sorted(own))}")
        return [
            *(f"The shock '{shock}' {'; '.join(own)}." for shock, own in effects.items()),
            *(f"History shows {event.claim}." for event in self._events),
        ]

    def prepare(self, selection: Selection, dates: Sequence[pd.Period | None], seed: int) -> None:
        search = self._search
        apart = self.posterior.drifts and not search.weighted and search.narrative is None
        self._averaged = len(dates) > 1 and not apart
        for own in [[date] for date in dates] if apart else [list(dates)]:
            found = search.run(self.posterior, selection.kept, own, seed)
            self._rotations |= dict.fromkeys(own, found)
            selection.drop(
                found.weights == 0,
                f"have no rotation, mostly for want of {found.binding}",
                "Remove or loosen that restriction, or allow more tries.",
            )
        if search.weighted:
            selection.resample(found.weights[found.weights > 0], seed)

    def note(self) -> str:
        return "The restrictions hold for the average response over the dates." * self._averaged

    def impact(self, var: VarDraws, which: Array, date: pd.Period | None, shocks: Array) -> Array:
        found, scheme = self._rotations[date], self._scheme
        vectors = found.vectors[np.searchsorted(found.which, which)]
        impact = np.linalg.cholesky(var.covariance) @ vectors.take(shocks, axis=2)
        for place, shock in enumerate(shocks):  # so that a zero prints as zero
            rows = [row for row in scheme.zeros[shock] if scheme.restrictions[row].horizon == 0]
            own = [at for row in rows if (at := scheme.columns[row]) < self.groups.size]
            tiny = impact[:, own, place] ** 2 < _ROUNDING**2 * var.covariance[:, own, own]
            impact[:, own, place] *= ~tiny
        return impact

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


def _when(horizons: list[int]) -> str:
    if len(horizons) == 1:
        return f"at horizon {horizons[0]}" if horizons[0] else "on impact"
    if horizons[-1] - horizons[0] == len(horizons) - 1:
        return f"at horizons {horizons[0]} to {horizons[-1]}"
    return f"at horizons {', '.join(map(str, horizons))}"


def _owned(name: str, units: list[str]) -> tuple[str, str]:
    unit = next((unit for unit in units if name.startswith(f"{unit}:")), "")
    return unit, name.removeprefix(f"{unit}:") if unit else name
