"""The hybrid model's regressors: the VAR's, then the stars' lags, on the scale of the prior.

A *source* is a series or a star. One that follows a random walk enters as its last level and its
earlier changes, so that the prior can hold the level's effect down and leave the changes room.
"""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.data.sample import Sample
from crossvar.models.gvar.stars import Star
from crossvar.models.search.pooling import FOREIGN, OWN, Member
from crossvar.models.search.scaling import Scaling

_PERSISTENT = 0.9


def persistent_variables(sample: Sample) -> list[str]:
    """Those whose first autocorrelation exceeds 0.9 in the median unit, unless differenced."""
    centred = sample.history - np.nanmean(sample.history, axis=0)
    steps = np.nanmean(np.diff(centred, axis=0) ** 2, axis=0) / (2 * np.nanvar(centred, axis=0))
    median = pd.Series(1 - steps).groupby([name for _, name in sample.series]).median()
    transforms = sample.panel.transforms
    return [
        name
        for name in sample.panel.variables
        if median[name] > _PERSISTENT and transforms.get(name, "log") == "log"
    ]


def star_members(sample: Sample, stars: list[Star]) -> list[Member]:
    first, names = len(sample.regressors), _stems([star.channel for star in stars])
    return [
        (FOREIGN, names[star.channel], variable, star.variable, lag + 1, unit, row, column)
        for row, (unit, variable) in enumerate(sample.series)
        for place, star in enumerate(stars)
        if star.unit == unit
        for lag in range(sample.lags)
        for column in [first + lag * len(stars) + place]
    ]


def _stems(files: list[str]) -> dict[str, str]:
    """Without folders and endings, unless those tell them apart."""
    stems = {name: re.sub(r"^.*[/\\]|\.[A-Za-z]\w*(?=( \d+)?$)", "", name) for name in files}
    return stems if len(set(stems.values())) == len(stems) else {name: name for name in files}


def lagged(history: Array, lags: int) -> Array:
    """(T, P, sources)."""
    return np.stack([history[lags - lag : -lag] for lag in range(1, lags + 1)], axis=1)


def _with_stars(history: Array, maps: Array, regime: Array) -> Array:
    """(P + T, sources)."""
    averages = np.stack([maps[now] @ row for now, row in zip(regime, history, strict=True)])
    return np.hstack([history, averages])


@dataclass(frozen=True)
class HybridScaling(Scaling):
    """`basis` (sources, P, P) turns a source's centred lags into its regressors.

    `maps` (regimes, S, M) are the stars' weights, and `regime` (P + T,) is in force at each date.
    """

    walks: Array
    source_centre: Array
    basis: Array
    maps: Array
    regime: Array

    @classmethod
    def laid_over(
        cls, sample: Sample, stars: list[Star], maps: Array, regime: Array, walking: list[str]
    ) -> "HybridScaling":
        plain, lags, size = Scaling.of(sample, True), sample.lags, len(sample.series)
        # A guess will do for a star's level, the one thing that is read from it here.
        history = _with_stars(sample.guessed.history, maps, regime)
        history[:, :size] = sample.history
        sources = lagged(history, lags)
        centre = np.nanmean(sources, axis=0) * sample.intercept
        shocks = np.append(plain.y_scale, maps[regime[-1]] @ plain.y_scale)
        names = [name for _, name in sample.series] + [star.variable for star in stars]
        walks, order = np.isin(names, walking), np.arange(1, lags + 1)
        basis = np.diag(1 / order) / shocks[:, None, None]
        changes = (np.eye(lags, k=1) - np.eye(lags)) / np.maximum(order - 1, 1)
        basis[walks] = changes / shocks[walks, None, None]
        basis[walks, 0, 0] = 1 / np.sqrt(np.nanmean((sources - centre)[:, 0, walks] ** 2, axis=0))
        target = sample.y - walks[:size] * sources[:, 0, :size]
        return cls(
            np.nanmean(target, axis=0) * sample.intercept,
            plain.y_scale,
            plain.x_centre,
            plain.x_scale,
            plain.intercept,
            walks[:size],
            centre,
            basis,
            maps,
            regime,
        )

    def sources(self, sample: Sample) -> Array:
        """(T, P, sources)."""
        return lagged(_with_stars(sample.history, self.maps, self.regime), sample.lags)

    def standardised(self, sample: Sample) -> tuple[Array, Array]:
        x, size, dates = super().standardised(sample)[0], len(self.walks), len(sample.dates)
        sources = self.sources(sample)
        columns = np.einsum("tlj,jlp->tpj", sources - self.source_centre, self.basis)
        x[:, : size * sample.lags] = columns[..., :size].reshape(dates, -1)
        target = sample.y - self.walks * sources[:, 0, :size]
        stars = columns[..., size:].reshape(dates, -1)
        return np.hstack([x, stars]), (target - self.y_centre) / self.y_scale

    def coefficients(self, standardised: Array) -> Array:
        """Under the last date's weights."""
        draws, size, lags = len(standardised), len(self.walks), self.basis.shape[1]
        order, width = size * lags, len(self.x_scale)
        parts = standardised[..., :order], standardised[..., width:]
        terms = np.concatenate([part.reshape(draws, size, lags, -1) for part in parts], axis=3)
        terms = np.einsum("dmpj,jlp->dmlj", terms, self.basis) * self.y_scale[:, None, None]
        stars = terms[..., size:].reshape(draws * size * lags, -1)
        result = standardised[..., :width] * self.y_scale[:, None] / self.x_scale
        result[..., :order] = terms[..., :size].reshape(draws, size, order)
        result[..., :order] += (stars @ self.maps[self.regime[-1]]).reshape(draws, size, order)
        result[:, np.arange(size), np.arange(size)] += self.walks
        if self.intercept is not None:
            level = np.einsum("dmlj,lj->dm", terms, self.source_centre)
            level += result[..., order:] @ self.x_centre[order:]
            result[..., self.intercept] += self.y_centre - level
        return result

    def source_of(self, members: pd.DataFrame) -> Array:
        """For each run of P members, the source whose lags they are."""
        first = members.loc[members["lag"] == 1, "column"].to_numpy()
        return np.where(
            first < len(self.x_scale), first, first - len(self.x_scale) + len(self.walks)
        )

    def in_data_units(self, members: pd.DataFrame, values: Array) -> Array:
        sources, rows = self.source_of(members), members["row"].to_numpy()
        by_lag = values.reshape(len(values), len(sources), self.basis.shape[1])
        terms = np.einsum("dnp,nlp->dnl", by_lag, self.basis[sources]).reshape(values.shape)
        own_lag = ((members["term"] == OWN) & (members["column"] == rows)).to_numpy()
        return terms * self.y_scale[rows] + own_lag * self.walks[rows]
