"""The posterior: all that an analysis may ask of a model, and all that is stored of a fit."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr

from crossvar.arrays import Array
from crossvar.data.dates import DateLike
from crossvar.data.labels import chosen_dates
from crossvar.data.panel import GLOBAL, Panel
from crossvar.data.sample import Sample
from crossvar.errors import InputError
from crossvar.posterior.diagnostics import Diagnostics, diagnose
from crossvar.posterior.draws import VarDraws, pooled
from crossvar.posterior.errors import GaussianErrors, error_process, rescaled
from crossvar.posterior.settings import Settings


@dataclass(frozen=True, eq=False, repr=False)
class Posterior:
    """Draws of y_t = B x_t + e_t. A family whose coefficients change over time subclasses it.

    `groups` and `info` (JSON values) hold what a model stores besides its `draws`.
    """

    bayesian: ClassVar[bool] = True
    has_estimation_error: ClassVar[bool] = True

    model: Settings
    sample: Sample
    draws: xr.Dataset
    seed: int
    groups: dict[str, xr.Dataset]
    info: dict[str, Any]
    finished: bool
    version: str

    @property
    def panel(self) -> Panel:
        return self.sample.panel

    @property
    def dates(self) -> pd.PeriodIndex:
        return self.sample.dates

    @property
    def count(self) -> int:
        """The draws of all chains."""
        return self.draws.sizes["chain"] * self.draws.sizes["draw"]

    @property
    def has_chains(self) -> bool:
        """Whether each draw follows from the one before, unlike exact and bootstrap draws."""
        return "schedule" in self.info

    @property
    def drifts(self) -> bool:
        """Whether the coefficients depend on the date."""
        return False

    @property
    def time_varying(self) -> bool:
        """Whether `var_draws` depends on the date."""
        return self.drifts or self.errors.varies

    @property
    def dominant(self) -> list[str]:
        """The units that the others follow, in causal order. Global series always lead."""
        return [GLOBAL] * (GLOBAL in self.panel.units)

    @cached_property
    def errors(self) -> GaussianErrors:
        return error_process(self.draws)

    @cached_property
    def diagnostics(self) -> Diagnostics:
        return diagnose(self.monitored())

    def position(self, date: DateLike | None) -> int:
        """Of `date` among the dates; by default the last."""
        chosen = chosen_dates(self.dates, date, None)
        return len(self.dates) - 1 if chosen is None else int(self.dates.get_loc(chosen[0]))

    def var_draws(self, date: DateLike | None = None) -> VarDraws:
        """The VAR at `date`, by default the last."""
        return VarDraws(
            pooled(self.draws["coefficients"]),
            self.errors.covariance(self.position(date)),
            self.sample.lags,
            self.errors.degrees_of_freedom,
        )

    def future_draws(
        self, horizon: int, rng: np.random.Generator, which: slice, origin: int | None = None
    ) -> list[VarDraws]:
        """The VAR on each of the `horizon` dates after `origin`, for the pooled draws `which`.

        `origin` is a position among the dates; by default the last.
        """
        position = len(self.dates) - 1 if origin is None else origin
        var = self.var_draws(None if origin is None else self.dates[origin])[which]
        growth = self.errors.future_growth(position, which, horizon, rng)
        if growth is None:
            return [var] * horizon
        return [replace(var, covariance=rescaled(var.covariance, ahead)) for ahead in growth]

    def point(self) -> "Posterior | None":
        """The point estimate as a posterior of one draw, where the model has one."""
        return None

    def local_errors(self, which: Array, date: DateLike | None) -> tuple[Array, Array]:
        """G₀⁻¹ and Var(u), each (D, M, M), where e = G₀⁻¹u and u are the units' own errors."""
        raise InputError(
            f"A {self.model.name} fit has no local models. Identify its shocks as generalized."
        )

    def completed(self, draws: int | Array | None) -> Sample:
        """The sample with its missing values at their mean over `draws`, by default all."""
        if not self.sample.gaps:
            return self.sample
        filled = pooled(self.draws["filled"])
        values = (filled if draws is None else filled[np.atleast_1d(draws)]).mean(axis=0)
        return self.sample.completed(self.sample.gaps.inserted(values[None])[0])

    def history_rows(self, which: Array, first: int, stop: int) -> Array:
        """(D, stop - first, M) of `sample.history`, with each draw's own missing values.

        D is 1 where those rows have none.
        """
        known = self.sample.history[None, first:stop]
        if not np.isnan(known).any():
            return known
        return self.sample.gaps.inserted(pooled(self.draws["filled"])[which], first, stop)

    def observations(self, which: Array, position: int) -> tuple[Array, Array]:
        """y (D, M) and x (D, K) at one position among the dates, with D as in `history_rows`."""
        rows = self.history_rows(which, position, position + self.sample.lags + 1)
        x = np.tile(self.sample.x[position], (len(rows), 1))
        x[:, : rows[0, 1:].size] = rows[:, -2::-1].reshape(len(rows), -1)
        return rows[:, -1], x

    def errors_at(self, var: VarDraws, which: Array, position: int) -> Array:
        """(D, M) at one position among the dates; `var` holds the draws `which`."""
        y, x = self.observations(which, position)
        return y - (var.coefficients @ x[..., None])[..., 0]

    def residuals(self) -> Array:
        """(T, M), at the mean coefficients and the means of any missing values."""
        return self.errors_of(self.var_draws().coefficients.mean(axis=0), None).T

    def errors_of(self, coefficients: Array, draw: int | None) -> Array:
        """(M, T) under the `coefficients` of one draw, or of their mean."""
        sample = self.completed(draw)
        return sample.y.T - coefficients @ sample.x.T

    def log_likelihood(self) -> Array:
        """(chain, draw, T): the log density of each date's observation under each draw.

        A draw's missing values count as observed.
        """
        densities = self.log_densities(self.var_draws())
        return densities.reshape(self.draws.sizes["chain"], -1, len(self.dates))

    def log_densities(self, var: VarDraws) -> Array:
        """(D, T), if `var` held at every date."""
        errors = (self.errors_of(one, d) for d, one in enumerate(var.coefficients))
        return np.array(
            [self.errors.log_densities(d, var.covariance[d], one) for d, one in enumerate(errors)]
        )

    def monitored(self) -> dict[str, xr.DataArray]:
        """The draws that `diagnostics` covers."""
        names = ("coefficients", "covariance", "degrees_of_freedom")
        return {name: self.draws[name] for name in names if name in self.draws}
