"""The Global VAR: local VARX* models, linked by weights and solved into one VAR."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

from crossvar.checks import require_count
from crossvar.data.panel import Panel
from crossvar.data.regions import merged_data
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

    Each unit has a small model of its own, in which the others appear as weighted averages, the
    stars. `fit` gives a `GvarFit`, whose draws are from a wild bootstrap.

    Parameters
    ----------
    lags
        How many lags of the series enter.
    intercept, trend
        Whether each equation has an intercept, and a linear trend.
    exog_lags
        The last lag of the exogenous series: 0 is their current value alone, and 1 adds one lag.
    weights
        `Weights`, a labelled matrix, a file or "equal". A list gives several channels, and a
        mapping from variables gives each variable its own; "*" stands for the rest.
    foreign_lags
        The last lag of the stars; by default `lags`.
    contemporaneous
        Whether the stars also enter at lag 0.
    foreign
        The variables whose stars enter, as a list or as lists by unit; by default all.
    dominant
        Units whose series enter every other unit's equations, as global series in the panel do.
        Several are in causal order: each follows those before it.
    unit_exog_lags
        The last lag of a unit's own exogenous series, which enter its equations only; by default
        `exog_lags`.
    estimator
        "ols" unit by unit, iterated "sur", or "ml" for maximum likelihood.
    form
        "levels" or "error-correction": how the local models are reported.
    shrinkage
        The share by which the error covariance is pulled toward its diagonal. By default 0, or 0.01
        where the dates are too few for the series.
    max_iterations
        The limit for "sur" and "ml".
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

    Examples
    --------
    >>> model = cv.GVAR(weights="weights.csv", lags=2, foreign_lags=1, foreign={"DE": ["y"]})
    """

    name: ClassVar[str] = "gvar"
    title: ClassVar[str] = "Global VAR"
    _fit_class: ClassVar[type[GvarFit]] = GvarFit
    _resumes: ClassVar[bool] = True

    def _sample_of(self, panel: Panel, exog: Panel | None) -> Sample:
        sample = Sample.build(
            *merged_data(panel, exog, self.regions),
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
