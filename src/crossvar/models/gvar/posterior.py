"""A Global VAR's point estimate, and its bootstrap draws at any date."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from crossvar.analysis.stability import UNIT_ROOT
from crossvar.arrays import Array
from crossvar.data.dates import DateLike, to_date
from crossvar.errors import InputError
from crossvar.models.gvar.blame import Blame, blame
from crossvar.models.gvar.bootstrap import DIMS, as_draw, reduced_form
from crossvar.models.gvar.dated_draws import draws_under
from crossvar.models.gvar.descriptive import unit_root_table
from crossvar.models.gvar.error_correction import local_vecms
from crossvar.models.gvar.estimation import Estimate, Estimator
from crossvar.models.gvar.exogeneity import exogeneity_table
from crossvar.models.gvar.forcing import forcing_table
from crossvar.models.gvar.layout import Layout
from crossvar.models.gvar.local_errors import local_errors, replayed
from crossvar.models.gvar.regressions import Regression
from crossvar.models.gvar.relations import Solved, restriction_table
from crossvar.models.gvar.settings import GvarSettings
from crossvar.models.gvar.solved import Process, companion_roots
from crossvar.posterior.draws import VarDraws, labelled_posterior, pooled
from crossvar.posterior.posterior import Posterior


class GvarPosterior(Posterior):
    bayesian = False
    model: GvarSettings

    @cached_property
    def layout(self) -> Layout:
        """With the lags and ranks that the fit chose."""
        chose = "specification" in self.info
        model = self.model._specified(self.info["specification"]) if chose else self.model
        return Layout.again(model, self.sample)

    @cached_property
    def estimate(self) -> Estimate:
        stored = {name: values.to_numpy() for name, values in self.groups["estimate"].items()}
        estimator = Estimator(self.layout, self.model.estimator)
        pool = estimator.pool_with(self.sample.history, stored.get("multipliers"))
        return Estimate(pool, stored["coefficients"], stored["kept"] > 0, self.info["converged"])

    @cached_property
    def solved(self) -> Array:
        return reduced_form(self.layout, self.estimate)[0]

    @cached_property
    def roots(self) -> Array:
        return companion_roots(self.solved[:, : self.layout.size * self.sample.lags])

    @cached_property
    def blame(self) -> Blame | None:
        """None unless the solved VAR is explosive."""
        return blame(self.layout, self.estimate) if abs(self.roots[0]) > UNIT_ROOT else None

    @cached_property
    def exogeneity(self) -> pd.DataFrame:
        if self.model.cointegrated:
            return forcing_table(self.layout, self.vecms)
        return exogeneity_table(self.layout, self.estimate)

    @cached_property
    def vecms(self) -> Solved:
        pool = self.estimate.pool.values
        return [(vecm, vecm.solve(vecm.triangle(pool))) for vecm in local_vecms(self.layout)]

    @property
    def long_run_tests(self) -> pd.DataFrame:
        return restriction_table(self.vecms, pooled(self.draws["long_run_statistic"]))

    @cached_property
    def regressions(self) -> list[Regression]:
        layout, estimate = self.layout, self.estimate
        if self.model.cointegrated:
            return [Regression.of_changes(*one, estimate.pool.values) for one in self.vecms]
        return [Regression.in_levels(layout, estimate, at) for at in range(len(layout.units))]

    @cached_property
    def unit_roots(self) -> pd.DataFrame:
        return unit_root_table(self.layout)

    @property
    def drifts(self) -> bool:
        return "local" in self.draws and self.layout.time_varying

    def var_draws(self, date: DateLike | None = None) -> VarDraws:
        """The VAR at `date`. Without one, the last date's weights hold at every lag."""
        if date is None or not self.drifts:
            return super().var_draws()
        runs, run_of_date = self.layout.windows
        return self._draws_under(tuple(runs[run_of_date[self.position(date)]]))

    def _draws_under(self, run: tuple[int, ...]) -> VarDraws:
        """The last answer is kept: analyses go date by date, and neighbours share their weights."""
        known, draws = self.__dict__.get("_last_draws", (None, None))
        if known != run:
            draws = draws_under(self.layout, self.draws, super().var_draws(), run)
            self.__dict__["_last_draws"] = run, draws
        return draws

    def position(self, date: DateLike | None) -> int:
        period = self.dates[-1] if date is None else to_date(date, self.dates, last=True)
        if period not in self.dates:
            raise InputError(
                f"{period} lies outside the sample, {self.dates[0]} to {self.dates[-1]}. "
                "Choose a date within it."
            )
        return int(self.dates.get_loc(period))

    @property
    def dominant(self) -> list[str]:
        return self.layout.dominant

    def point(self) -> "GvarPosterior":
        return self._point

    @cached_property
    def _point(self) -> "GvarPosterior":
        arrays = {
            name: one[None, None] for name, one in as_draw(self.layout, self.estimate).items()
        }
        point = replace(self, draws=labelled_posterior(self.sample, arrays, DIMS))
        point.__dict__.update(layout=self.layout, estimate=self.estimate)
        return point

    def local_errors(self, which: Array, date: DateLike | None) -> tuple[Array, Array]:
        regime = self.layout.regime[self.sample.lags + self.position(date)]
        return local_errors(self.layout, self._with_local_models, which, regime)

    @cached_property
    def _with_local_models(self) -> xr.Dataset:
        if "local_variance" in self.draws:
            return self.draws
        count = self.info["shortfalls"][0]
        return replayed(self.layout, self.estimate, self.draws, self.seed, count)

    def residuals(self) -> Array:
        return Process.of(self.layout, self.estimate).errors

    def log_likelihood(self) -> Array:
        if not self.drifts:
            return super().log_likelihood()
        runs, run_of_date = self.layout.windows
        densities = np.empty((len(self.var_draws()), len(self.dates)))
        for at, run in enumerate(runs):
            dates = run_of_date == at
            densities[:, dates] = self.log_densities(self._draws_under(tuple(run)))[:, dates]
        return densities.reshape(self.draws.sizes["chain"], -1, len(self.dates))
