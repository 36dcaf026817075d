"""Which regressors each unit's equations have.

All equations draw on one pool of R columns: the M current values y_t, the K columns of
`Sample.x`, then the S stars at each of their lags. A model is a mask over that pool.
"""

import warnings
from functools import cached_property

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.checks import listing
from crossvar.data.panel import GLOBAL
from crossvar.data.sample import Sample
from crossvar.data.weights.weights import EQUAL, GIVEN
from crossvar.errors import InputError, Notice, notice
from crossvar.models.gvar.settings import GvarSettings
from crossvar.models.gvar.stars import dominant_units, star_variables


class Layout:
    """A model laid over a sample.

    `common` marks the columns that every equation has; they are partialled out beforehand.
    `uses`, (N, R), marks each unit's other regressors, and `wide` those it has in the
    unrestricted VAR. `current` marks the contemporaneous stars. `system` lists the series that
    are estimated jointly: those of all but the dominant units.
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
        self.stars, self.maps, self.regime = star_variables(model, sample.panel, self.history_dates)
        self.star_lags = np.arange(0 if model.contemporaneous else 1, model.foreign_lags + 1)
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

    def rows(self, unit: int) -> slice:
        return slice(self.first[unit], self.first[unit + 1])

    def star_columns(self, lag: int) -> slice:
        start = self.first_star + (lag - self.star_lags[0]) * len(self.stars)
        return slice(start, start + len(self.stars))

    def n_regressors(self, marked: Array) -> Array:
        """(N,) how many regressors each unit's equations have, the common ones included."""
        return marked.sum(axis=1) + self.common.sum()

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
        role, owner, lag = (self.terms[name].to_numpy() for name in ("role", "from_unit", "lag"))
        series, star = role == "lag", role == "star"
        specific = (role == "exog") & np.isin(owner, [u for u in self.units if u != GLOBAL])
        self.common = ~(series | star | specific)
        self.current = star & (lag == 0)
        self.endogenous_now = (series | star) & (lag == 0)
        if strangers := sorted(set(owner[self.common & (role == "exog")]) - {GLOBAL}):
            notice(
                f"The exogenous series of {listing(strangers)} belong to no unit of the panel, "
                "so they enter every unit's equations."
            )
        if self.model.unit_exog_lags is not None:
            specific &= lag <= self.model.unit_exog_lags
        uses, wide = [], []
        for unit in self.units:
            own, ordinary = owner == unit, unit not in self.dominant
            above = self.dominant if ordinary else self.dominant[: self.dominant.index(unit)]
            leading = series & np.isin(owner, above)
            local = own & (series & (lag > 0) & (lag <= self.model.lags) | specific)
            stars = own & star & ((lag > 0) | ordinary)
            uses.append(local | stars | leading & (lag <= self.model.foreign_lags))
            wide.append(local | leading | series & (lag > 0))
        self.uses, self.wide = np.array(uses), np.array(wide)
        if self.simultaneous:
            # Through the current stars, a unit's exogenous series reach every other unit.
            self.wide[self.ordinary] = self.wide[self.ordinary].any(axis=0)
