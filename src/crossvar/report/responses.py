"""Responses to many shocks at once, and what they come to."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from crossvar.analysis.bands import band_columns, grid, series_axis
from crossvar.analysis.dynamics import propagate
from crossvar.analysis.levels import cumulate, response_scales
from crossvar.analysis.structural.impulse import Shock, impacts_of
from crossvar.analysis.structural.structure import Structure
from crossvar.arrays import Array
from crossvar.chunks import chunks, tracked
from crossvar.data.labels import label_of
from crossvar.drawing.look import look
from crossvar.errors import InputError
from crossvar.report.findings import MOST_VARIABLES_TOLD, Effects, delays

ENDS = ["lower", "median", "upper"]
_MOST_SHOCKS_TOLD = 2


@dataclass(frozen=True)
class Traced:
    """What `Fit.irf` gives for each of `shocks`.

    The draws are chosen and identified once, which calling `irf` for each would repeat.
    """

    structure: Structure
    shocks: list[Shock]
    size: float | None
    horizon: int
    band: float

    @cached_property
    def scales(self) -> list[str]:
        return self.structure.groups.view().each(
            response_scales(self.structure.posterior.panel, True)
        )

    @cached_property
    def bands(self) -> Array:
        """(shock, series, lower/median/upper, horizon). The series include the groups'."""
        structure, groups, steps = self.structure, self.structure.groups, self.horizon + 1
        kept, date = structure.select(), structure.dates[-1]
        panel, var = structure.posterior.panel, structure.posterior.var_draws(date)[kept]
        impact = impacts_of(structure.method, self.shocks, var, kept, date)
        if self.size is not None:
            measures = groups.weights[[self._measured_on(shock) for shock in self.shocks]]
            impact *= self.size / np.einsum("sm,dms->ds", measures, impact)[:, None]
        count = len(groups.series)
        bands = np.empty((len(self.shocks), count, len(ENDS), steps))
        parts = chunks(len(self.shocks), len(kept) * steps * count / 4)
        for part in tracked(parts, "Tracing shocks"):
            paths = propagate(var.lag_coefficients, impact[:, :, part], self.horizon)
            paths = groups.view().of(cumulate(panel, paths), axis=2)
            for end, values in enumerate(band_columns(paths, self.band).values()):
                bands[part, :, end] = values.reshape(steps, count, -1).T
        return bands

    def table(self, count: int) -> pd.DataFrame:
        """The columns of `Fit.irf`, after `shock`, for the first `count` shocks."""
        bands, steps = self.bands[:count], self.horizon + 1
        table = grid(
            pd.DataFrame({"shock": [shock.label for shock in self.shocks[:count]]}),
            pd.DataFrame({"horizon": range(steps)}),
            series_axis(self.structure.groups.series),
        )
        ends = {name: bands[:, :, end].mT.ravel() for end, name in enumerate(ENDS)}
        return table.assign(**ends, scale=self.scales * (len(bands) * steps))

    def findings(self, *, chosen: bool) -> list[str]:
        """On the first shocks, if the user has `chosen` or named them; otherwise, for each
        variable, on the shock to it that reaches furthest abroad."""
        panel = self.structure.posterior.panel
        if chosen or not self.structure.method.named_after_series or len(panel.units) == 1:
            told = range(min(len(self.shocks), _MOST_SHOCKS_TOLD))
            return [text for at in told for text in self._on_each_variable(at)]
        found = []
        for variable in panel.variables[:MOST_VARIABLES_TOLD]:
            reach = {
                at: self._effects(at).reach(variable, self._home(shock))
                for at, shock in enumerate(self.shocks)
                if shock.kind == "identified" and panel.series[shock.position][1] == variable
            }
            if len(reach) > 1:
                at = max(reach, key=reach.__getitem__)
                home = self._home(self.shocks[at])
                found.append(
                    f"Of the shocks to {look().name(variable)}, that in {look().name(home[0])} "
                    f"reaches furthest abroad ({self._impact(at)}). "
                    + self._effects(at).on(variable, home, "It")
                )
        return found

    def _on_each_variable(self, at: int) -> Iterator[str]:
        """The shocked variable comes first, and is told of for the other units only."""
        shock, effects, name = self.shocks[at], self._effects(at), look().sentence
        home, shocked = self._home(shock), ""
        cause = again = f"The shock '{look().name(shock.label)}'"
        with suppress(InputError):  # perhaps no impact has a known sign
            unit, shocked = moved = self.structure.groups.series[self._measured_on(shock)]
            if label_of(moved) == shock.label:
                again = f"The shock to {name(shock.label)}"
                cause = f"{again} ({self._impact(at)})"
            else:
                home, cause = [unit], f"{again} ({name(label_of(moved))} {self._impact(at)})"
        variables = sorted(self.structure.posterior.panel.variables, key=lambda x: x != shocked)
        for variable in variables[:MOST_VARIABLES_TOLD]:
            if effect := effects.on(variable, home if variable == shocked else (), cause):
                yield effect
                cause = again

    def _effects(self, at: int) -> Effects:
        groups, when = self.structure.groups, delays(self.structure.posterior.dates, self.horizon)
        return Effects(groups.series, self.scales, self.bands[at], when, self.band, groups.members)

    def _home(self, shock: Shock) -> list[str]:
        """The unit that is shocked, or the group with its members."""
        groups, method = self.structure.groups, self.structure.method
        unit = (groups.series if shock.kind == "group" else method.shocks)[shock.position][0]
        return [unit, *groups.members.get(unit, ())] if unit else []

    def _impact(self, at: int) -> str:
        amount = self._effects(at).amount(self._measured_on(self.shocks[at]), 0)
        return f"{amount} on impact{', one standard deviation' * (self.size is None)}"

    def _measured_on(self, shock: Shock) -> int:
        if shock.kind == "group":
            return shock.position
        return self.structure.method.shocked_series(shock.position)
