"""The Global VAR: local VARX* models, linked by weights and solved into one VAR."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

from crossvar.checks import require_count
from crossvar.data.panel import Panel
from crossvar.data.regions import merged_panel
from crossvar.data.sample import Sample
from crossvar.data.sample_dates import usable_dates
from crossvar.errors import InputError, notice
from crossvar.fit.fit import Fit
from crossvar.models.base import Job, Model, save_and_warn
from crossvar.models.gvar.bootstrap import too_wide
from crossvar.models.gvar.error_correction import local_vecms
from crossvar.models.gvar.fit import GvarFit
from crossvar.models.gvar.layout import Layout
from crossvar.models.gvar.point import require_enough_dates
from crossvar.models.gvar.resumable import Bootstrap
from crossvar.models.gvar.settings import GvarSettings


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

    Parameters
    ----------
    dominant : str or list of str, optional
        Several are in causal order: each follows those before it.
    rank : int or "auto", optional
        The units' cointegrating rank; "auto" asks the trace test at 5%. With any rank, the local
        models are VECMX*, and their exogenous series take the unit's foreign lag order.
    case : {2, 3, 4}, optional
        With ranks: an intercept in the long run only, a free intercept, or also a trend in the
        long run. By default 4 with `trend`, and otherwise 3.
    lag_criterion : {"aic", "bic"}, optional
        Choose each unit's lag orders, up to `lags` and `foreign_lags`.
    specification : file, DataFrame, list or mapping, optional
        A row for each `unit` that has its own `lags`, `foreign_lags`, `rank`, `case` or `foreign`,
        or its own `exogeneity_lags`, `exogeneity_foreign_lags` or `exogeneity_foreign` in the
        test of weak exogeneity. Its cells override the settings of the same name.
    long_run : file, DataFrame or list, optional
        Restrictions on the cointegrating vectors: `unit, relation, term, value`, where the value
        is a number, or empty or "free", and a term that is not listed is zero.
    global_series : str or list of str, optional
        Series such as "US:oil" that belong to one unit's model and enter all the others.
    regions : file, DataFrame, list or mapping, optional
        `region, unit, weight`: units to merge before estimation, in the data and in the weights.
    bias_correction : bool, optional
        False leaves the bootstrap draws as they come. By default they are corrected for bias.
    """

    name: ClassVar[str] = "gvar"
    title: ClassVar[str] = "Global VAR"
    _fit_class: ClassVar[type[GvarFit]] = GvarFit
    _resumes: ClassVar[bool] = True

    def _as_modelled(self, panel: Panel) -> Panel:
        return merged_panel(panel, self.regions) if isinstance(panel, Panel) else panel

    def _sample_of(self, panel: Panel, exog: Panel | None) -> Sample:
        if isinstance(exog, Panel):
            exog = merged_panel(exog, self.regions, complete=False)
        sample = Sample.build(
            self._as_modelled(panel),
            exog,
            lags=self._dates_used_up,
            intercept=self.intercept,
            trend=self.trend or 4 in self._cases,
            exog_lags=self.exog_lags,
        )
        if self.exog_lags or not self.cointegrated or sample.exog is None:
            return sample
        lags = max(self._most_foreign_lags, 1)  # but for dummies, which is why this comes second
        dates = usable_dates(sample.panel, sample.exog, sample.lags, lags)
        return replace(sample, exog_lags=lags, dates=dates)

    def _checked_sample(self, panel: Panel, exog: Panel | None) -> Sample:
        sample = self._sample_of(panel, exog)
        self._check(sample)
        return sample

    def _check(self, sample: Sample) -> None:
        layout = Layout(self, sample)
        require_enough_dates(layout, self.estimator)
        local_vecms(layout)  # refuses what cannot enter a long run
        if self.shrinkage == 0 and too_wide(layout):
            raise InputError(
                f"{layout.size} series and {layout.n_dates} dates give a singular error "
                "covariance. Set shrinkage above 0, or leave it out."
            )

    def _estimate(self, sample: Sample, job: Job) -> GvarFit:
        if job.warmup is not None or job.thin is not None:
            notice("Bootstrap draws are independent, so warmup and thin have no effect.")
        return Bootstrap.started(self, sample, job).run(job)

    def _continue(self, fit: Fit, draws: int | None, **running: Any) -> Fit:
        if fit.finished or not isinstance(fit, GvarFit):
            return super()._continue(fit, draws, **running)
        job, more = Job(**running), 0 if draws is None else require_count(draws, "draws")
        return save_and_warn(Bootstrap.restored(fit, more).run(job), job.out)
