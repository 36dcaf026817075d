"""The Global VAR: local VARX* models, linked by weights and solved into one VAR."""

from dataclasses import dataclass
from typing import ClassVar

import xarray as xr

from crossvar.data.panel import Panel
from crossvar.data.sample import Sample
from crossvar.errors import InputError, notice
from crossvar.models.base import Job, Model
from crossvar.models.gvar.bootstrap import DIMS, bootstrap, default_draws, too_wide
from crossvar.models.gvar.estimation import Estimator
from crossvar.models.gvar.fit import GvarFit, estimate_group
from crossvar.models.gvar.layout import Layout
from crossvar.models.gvar.point import point_estimate, require_enough_dates
from crossvar.models.gvar.replications import Runner
from crossvar.models.gvar.settings import GvarSettings
from crossvar.posterior.draws import labelled_posterior


@dataclass(frozen=True, kw_only=True)
class GVAR(GvarSettings, Model[GvarFit]):
    """y_it = Σ Φ_il y_i,t-l + Σ Λ_il y*_i,t-l + C_i d_t + ε_it, where y*_it = Σ_j w_ij y_jt.

    `weights` is `Weights`, a labelled matrix, a file or "equal". A list gives several channels,
    and a mapping from variables gives each variable its own; "*" stands for the rest.
    The stars enter at lags 1 to `foreign_lags` (by default `lags`), and at lag 0 if
    `contemporaneous`. `foreign` limits them to a list of variables, or maps units to lists.
    The series of a `dominant` unit enter every other unit's equations; so do global series in
    the panel. An exogenous series of a unit enters that unit's equations only, up to the lag
    `unit_exog_lags` (by default `exog_lags`).

    `estimator` is "ols", "sur" or "ml". `form`, "levels" or "error-correction", is how the local
    models are reported. `shrinkage` pulls the error covariance toward its diagonal.
    The fit's draws are from a wild bootstrap.
    """

    name: ClassVar[str] = "gvar"
    title: ClassVar[str] = "Global VAR"
    _fit_class: ClassVar[type[GvarFit]] = GvarFit

    def _sample_of(self, panel: Panel, exog: Panel | None) -> Sample:
        return Sample.build(
            panel,
            exog,
            lags=max(self.lags, self.foreign_lags),
            intercept=self.intercept,
            trend=self.trend,
            exog_lags=self.exog_lags,
        )

    def _checked_sample(self, panel: Panel, exog: Panel | None) -> Sample:
        sample = self._sample_of(panel, exog)
        self._check(sample)
        return sample

    def _check(self, sample: Sample) -> None:
        layout = Layout(self, sample)
        require_enough_dates(layout, self.estimator)
        if self.shrinkage == 0 and too_wide(layout):
            raise InputError(
                f"{layout.size} series and {layout.n_dates} dates give a singular error "
                "covariance. Set shrinkage above 0, or leave it out."
            )

    def _estimate(self, sample: Sample, job: Job) -> GvarFit:
        if job.warmup is not None or job.thin is not None:
            notice("Bootstrap draws are independent, so warmup and thin have no effect.")
        layout = Layout.again(self, sample)
        estimator = Estimator(layout, self.estimator)
        estimate = point_estimate(estimator)
        seed, chains = job.choose_seed(), job.chains or 1
        count = chains * job.draws if job.draws else max(chains, default_draws(layout))
        runner = Runner(seed, job.cores, progress=job.progress)
        arrays, course = bootstrap(estimator, estimate, count, runner)
        length = max(1, len(arrays["coefficients"]) // chains)
        by_chain = {
            name: values[: chains * length].reshape(-1, length, *values.shape[1:])
            for name, values in arrays.items()
        }
        groups: dict[str, xr.Dataset] = {"estimate": estimate_group(layout, estimate)}
        info = {"converged": bool(estimate.converged), **course}
        return GvarFit(self, sample, labelled_posterior(sample, by_chain, DIMS), seed, groups, info)
