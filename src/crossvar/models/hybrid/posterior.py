"""The hybrid model's draws: the stars' coefficients, and the VAR under any date's weights."""

from dataclasses import replace
from functools import cached_property
from typing import cast

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.data.dates import DateLike
from crossvar.data.sample import Sample
from crossvar.models.gvar.stars import dominant_units
from crossvar.models.hybrid.regressors import HybridScaling, lagged
from crossvar.models.hybrid.settings import HybridSettings
from crossvar.models.search.pooling import FOREIGN
from crossvar.models.search.posterior import SearchPosterior
from crossvar.posterior.draws import VarDraws, pooled
from crossvar.posterior.mixing import mixing


class HybridPosterior(SearchPosterior):
    model: HybridSettings

    @property
    def scaling(self) -> HybridScaling:
        return cast(HybridScaling, self.search.scaling)

    @property
    def walking(self) -> list[str]:
        """The variables that are centred on a random walk."""
        pairs = zip(self.sample.series, self.scaling.walks, strict=True)
        return list(dict.fromkeys(name for (_, name), walks in pairs if walks))

    def as_fitted(self) -> HybridSettings:
        return replace(cast(HybridSettings, super().as_fitted()), random_walk=self.walking)

    @property
    def dominant(self) -> list[str]:
        return dominant_units(self.model, self.panel)

    @cached_property
    def drifts(self) -> bool:
        # From the settings first, so that a study's dry run needs no draws to know.
        several = (one for listed in self.model.weights.values() for one in listed)
        return any(one.dates is not None for one in several) and len(self.scaling.maps) > 1

    @cached_property
    def foreign(self) -> tuple[pd.DataFrame, Array]:
        """The stars' coefficients: their labels, and their draws in the data's units."""
        members = self.search.pooling.members
        members = members[members["term"] == FOREIGN]
        values = pooled(self.draws["pooled"])[:, members.index]
        return members, self.scaling.in_data_units(members, values)

    def channels(self) -> pd.DataFrame:
        table = self.search.pooling.channels.assign(probability=1.0, mcse=0.0)
        if "p_channel" in self.draws:
            shares = self.draws["p_channel"]
            table.loc[table["searched"], "probability"] = pooled(shares).mean(axis=0, dtype=float)
            table.loc[table["searched"], "mcse"] = mixing(shares.to_numpy()).mcse
        table = table.rename(columns={"source": "weights", "from_variable": "variable"})
        return table[["weights", "variable", "probability", "mcse", "searched"]]

    def var_draws(self, date: DateLike | None = None) -> VarDraws:
        """Without a date, the last date's weights hold at every lag."""
        var, size = super().var_draws(date), len(self.sample.series)
        if date is None or not self.drifts:
            return var
        (members, values), (maps, regime) = self.foreign, (self.scaling.maps, self.scaling.regime)
        coefficients, now = var.coefficients.copy(), self.sample.lags + self.position(date)
        for place, (row, lag, star) in enumerate(
            zip(members["row"], members["lag"], self._stars, strict=True)
        ):
            change = maps[regime[now - lag], star] - maps[regime[-1], star]
            coefficients[:, row, (lag - 1) * size : lag * size] += values[:, place, None] * change
        return replace(var, coefficients=coefficients)

    def errors_of(self, coefficients: Array, draw: int | None) -> Array:
        errors = super().errors_of(coefficients, draw)
        if self.drifts:
            members, values = self.foreign
            own = values.mean(axis=0) if draw is None else values[draw]
            surprises = (
                self._surprises_in(self.completed(draw)) if self.sample.gaps else self._surprises
            )
            np.subtract.at(errors, members["row"].to_numpy(), own[:, None] * surprises)
        return errors

    @cached_property
    def _stars(self) -> Array:
        """The star of each foreign coefficient."""
        sources = self.scaling.source_of(self.foreign[0])
        return sources.repeat(self.sample.lags) - len(self.sample.series)

    @cached_property
    def _surprises(self) -> Array:
        return self._surprises_in(self.sample)

    def _surprises_in(self, sample: Sample) -> Array:
        """(foreign coefficients, T): each one's star, less what the last weights would make it."""
        scaling, size = self.scaling, len(self.sample.series)
        held = lagged(sample.history @ scaling.maps[scaling.regime[-1]].T, sample.lags)
        return (scaling.sources(sample)[..., size:] - held)[
            :, self.foreign[0]["lag"] - 1, self._stars
        ].T
