"""Which regressors each unit's equations have.

All equations draw on one pool of R columns: the M current values y_t, the K columns of
`Sample.x`, then the S stars at each of their lags. A model is a mask over that pool.
"""

import warnings
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.checks import listing, require_known
from crossvar.data.dummies import dummies_among
from crossvar.data.panel import GLOBAL
from crossvar.data.sample import Sample
from crossvar.data.weights.weights import EQUAL, GIVEN
from crossvar.errors import InputError, Notice, notice
from crossvar.models.gvar.settings import GvarSettings
from crossvar.models.gvar.specification import AUTO
from crossvar.models.gvar.stars import dominant_units
from crossvar.models.gvar.unit_stars import unit_stars


class Layout:
    """A model laid over a sample.

    `common` marks the columns that every equation has; they are partialled out beforehand.
    `uses`, (N, R), marks each unit's other regressors, and `wide` those it has in the
    unrestricted VAR. `current` marks the contemporaneous stars. `system` lists the series that
    are estimated jointly: those of all but the dominant units. `ranks` are the cointegrating
    ranks, which are full where none is imposed or the test has yet to choose.
    """

    def __init__(self, model: GvarSettings, sample: Sample) -> None:
        self.model, self.sample, self.units = model, sample, sample.panel.units
        self.dominant = dominant_units(model, sample.panel)
        self.size, self.n_dates = len(sample.series), len(sample.dates)
        self.first = np.searchsorted(sample.unit_of_series, np.arange(len(self.units) + 1))
        self.ordinary = np.array([unit not in self.dominant for unit in self.units])
        self.system = np.flatnonzero(self.ordinary[sample.unit_of_series])
        first = sample.calendar.shift(sample.dates[0], -sample.lags)
        self.history_dates = sample.calendar.between(first, sample.dates[-1])
        self.stars, self.maps, self.regime = unit_stars(model, sample.panel, self.history_dates)
        self.star_lags: Array = np.arange(
            0 if model.contemporaneous else 1, model._most_foreign_lags + 1
        )
        self.ranks = self._ranks()
        self.first_star = self.size + len(sample.regressors)
        self.external = sample.external(sample.dates)
        self.estimated = any(star.rule not in (GIVEN, EQUAL) for star in self.stars)
        self.terms = self._terms()
        self._mark_columns()

    @classmethod
    def again(cls, model: GvarSettings, sample: Sample) -> "Layout":
        """The layout without its notices, which the check of the sample has given."""
        with warnings.catch_warnings(action="ignore", category=Notice):
            return cls(model, sample)

    @cached_property
    def time_varying(self) -> bool:
        return bool(np.ptp(self.maps, axis=0).any())

    @cached_property
    def simultaneous(self) -> bool:
        """Whether any equation has a contemporaneous star."""
        return bool((self.uses & self.current).any())

    @cached_property
    def same_variable(self) -> Array:
        """(M, R): whether a column of the pool is of the same variable as a series."""
        variables = self.terms["from_variable"].to_numpy()
        return variables[: self.size, None] == variables

    @cached_property
    def common_qr(self) -> tuple[Array, Array]:
        columns = self.external[:, np.flatnonzero(self.common) - self.size * (self.sample.lags + 1)]
        basis, triangle = np.linalg.qr(columns)
        repeats = np.abs(triangle.diagonal()) < 1e-9 * np.linalg.norm(columns, axis=0)
        if repeats.any():
            raise InputError(
                f"The term(s) {listing(self.terms['label'][self.common][repeats])} repeat the "
                "intercept, the trend or other exogenous terms. Leave them out."
            )
        return basis, triangle

    @cached_property
    def windows(self) -> tuple[Array, Array]:
        """The distinct runs of regimes at lags 0 to P, (runs, P + 1), and each date's run."""
        runs = np.lib.stride_tricks.sliding_window_view(self.regime, self.sample.lags + 1)
        distinct, of_date = np.unique(runs[:, ::-1], axis=0, return_inverse=True)
        return distinct, of_date.ravel()

    @cached_property
    def term_rows(self) -> list[tuple[Any, ...]]:
        names = ["label", "role", "from_unit", "from_variable", "lag", "channel"]
        return list(self.terms[names].itertuples(index=False, name=None))

    @cached_property
    def n_levels(self) -> Array:
        """(N,): how many terms each unit's long run has."""
        lagged = (self.uses & ~self.dummy & (self.terms["lag"].to_numpy() == 1)).sum(axis=1)
        return lagged + [self.model._case_of(unit) in (2, 4) for unit in self.units]

    @cached_property
    def spared(self) -> Array:
        """(N,): how many parameters fewer than regressors an equation has, owing to the rank."""
        sizes = np.diff(self.first)
        return (sizes - self.ranks) * (self.n_levels - self.ranks) / sizes

    def foreign_of(self, unit: str) -> list[str]:
        """The variables of its weighted stars."""
        weighted = (star for star in self.stars if star.channel not in self.model.global_series)
        return list(dict.fromkeys(star.variable for star in weighted if star.unit == unit))

    def rows(self, unit: int) -> slice:
        return slice(self.first[unit], self.first[unit + 1])

    def star_columns(self, lag: int) -> slice:
        start = self.first_star + (lag - self.star_lags[0]) * len(self.stars)
        return slice(start, start + len(self.stars))

    def n_regressors(self, marked: Array) -> Array:
        """(N,) how many regressors each unit's equations have, the common ones included."""
        return marked.sum(axis=1) + self.common.sum()

    def regressors_of(self, unit: str, lags: int, foreign_lags: int) -> Array:
        """(R,): the unit's regressors besides the common ones, if it had these lag orders."""
        role, owner, lag = self._roles
        stars = (owner == unit) & (role == "star") & ((lag > 0) | (unit not in self.dominant))
        foreign = (stars | self._leading(unit)) & (lag <= foreign_lags)
        return self._local(unit, lags, foreign_lags) | foreign

    @cached_property
    def _roles(self) -> list[Array]:
        return [self.terms[name].to_numpy() for name in ("role", "from_unit", "lag")]

    def _leading(self, unit: str) -> Array:
        role, owner, _ = self._roles
        above = self.dominant[: self.dominant.index(unit) if unit in self.dominant else None]
        return (role == "lag") & np.isin(owner, above)

    def _local(self, unit: str, lags: int, foreign_lags: int) -> Array:
        """Its own lags, and the deterministic and exogenous terms that are not common."""
        (role, owner, lag), model = self._roles, self.model
        shared = (
            (model.exog_lags or max(foreign_lags, 1)) if model.cointegrated else model.exog_lags
        )
        own = shared if model.unit_exog_lags is None else model.unit_exog_lags
        marked = (owner == unit) & ((role == "lag") & (lag > 0) & (lag <= lags))
        marked |= self._specific & (owner == unit) & (lag <= own)
        marked |= (role == "exog") & ~self._specific & (lag <= shared)
        marked |= (role == "trend") & (model._case_of(unit) == 4)
        return marked & ~self.common & ~(self.dummy & (lag > model.exog_lags))

    def _ranks(self) -> Array:
        model, sizes = self.model, np.diff(self.first)
        for row in model.long_run:
            require_known(row["unit"], self.units, "unit", "the long-run restrictions")
        ranks = sizes.copy()
        for at, unit in enumerate(self.units):
            if (rank := model._rank_of(unit)) == AUTO:
                if any(row["unit"] == unit for row in model.long_run):
                    raise InputError(f"{unit} has long-run restrictions: give its rank, not auto.")
                continue
            if rank > sizes[at]:
                raise InputError(
                    f"The rank of {unit} is {rank}, above its {sizes[at]} variable(s). Give it a "
                    f"rank from 0 to {sizes[at]} in a specification file, or use auto."
                )
            ranks[at] = rank
        return ranks

    def _terms(self) -> pd.DataFrame:
        """One row per column of the pool."""
        now = [(f"{unit}:{name}(0)", "lag", unit, name, 0, "") for unit, name in self.sample.series]
        past = [(*row, "") for row in self.sample.regressors.itertuples(index=False)]
        stars = [
            (
                f"{s.unit}:{s.variable}*[{s.channel}]({-lag})",
                "star",
                s.unit,
                s.variable,
                lag,
                s.channel,
            )
            for lag in self.star_lags
            for s in self.stars
        ]
        return pd.DataFrame([*now, *past, *stars], columns=[*self.sample.regressors, "channel"])

    def _mark_columns(self) -> None:
        (role, owner, lag), model = self._roles, self.model
        series, star, exog = role == "lag", role == "star", role == "exog"
        self._specific = exog & np.isin(owner, [u for u in self.units if u != GLOBAL])
        # With ranks, the trend and the exogenous series belong to each unit's long run.
        self.common = (
            role == "intercept" if model.cointegrated else ~(series | star | self._specific)
        )
        dummies = dummies_among(self.sample.exog) if self.sample.exog else []
        self.dummy = exog & np.array([row[2:4] in dummies for row in self.term_rows])
        self.current = star & (lag == 0)
        self.endogenous_now = (series | star) & (lag == 0)
        if strangers := sorted(set(owner[exog & ~self._specific]) - {GLOBAL}):
            notice(
                f"The exogenous series of {listing(strangers)} belong to no unit of the panel, "
                "so they enter every unit's equations."
            )
        self.uses = np.array([self.regressors_of(u, *model._lags_of(u)) for u in self.units])
        self.wide = series & (lag > 0) | np.array(
            [self._local(unit, *model._lags_of(unit)) | self._leading(unit) for unit in self.units]
        )
        if self.simultaneous:
            # Through the current stars, a unit's exogenous series reach every other unit.
            self.wide[self.ordinary] = self.wide[self.ordinary].any(axis=0)
