"""Bayesian VARs with a conjugate prior: independent draws and an exact marginal likelihood."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from crossvar.data.sample import Sample
from crossvar.fit.fit import Fit
from crossvar.models.base import AnyFit, Job, Model
from crossvar.models.baselines.blocks import blocks_of, zero_draws
from crossvar.models.baselines.conjugate import Conjugate, Shrinkage, autoregression_scales
from crossvar.posterior.draws import labelled_posterior

_DEFAULT_CHAINS = 4
_DEFAULT_DRAWS = 500
_SPARE_DATES = 3


class ConjugateFit(Fit):
    """A fit of `BVAR` or `SeparateVARs`: independent draws from the exact posterior."""

    def _log_marginal_likelihood(self) -> tuple[float, float, str]:
        return self._info["log_marginal_likelihood"], 0.0, "exact"

    def _findings(self) -> list[str]:
        return ["The draws are independent, from the exact posterior."]


@dataclass(frozen=True, kw_only=True)
class ConjugateModel(Model[AnyFit]):
    _fit_class: ClassVar[type[Fit]] = ConjugateFit
    _separate: ClassVar[bool] = False

    def _check(self, sample: Sample) -> None:
        own_regressors = sample.x.shape[1] - (len(sample.series) - 1) * sample.lags
        sample.require_dates(
            own_regressors + _SPARE_DATES,
            "scaling the prior by each series' own autoregression",
            "Use fewer lags or exogenous series.",
        )
        autoregression_scales(*blocks_of(sample))

    def _shrinkage(self, sample: Sample) -> tuple[Shrinkage, dict[str, Any]]:
        """The prior, and what the fit should record of it."""
        return Shrinkage(tightness=1.0, decay=0.0, own_lag=np.zeros(len(sample.series))), {}

    def _estimate(self, sample: Sample, job: Job) -> Fit:
        arrays = zero_draws(sample, job.chains or _DEFAULT_CHAINS, job.draws or _DEFAULT_DRAWS)
        parts = [Conjugate(block) for block in blocks_of(sample, separate=self._separate)]
        shrinkage, info = self._shrinkage(sample)
        seed = job.choose_seed()
        for chain, rng in enumerate(np.random.default_rng(seed).spawn(len(arrays["covariance"]))):
            for part in parts:
                part.fill(shrinkage, rng, {name: values[chain] for name, values in arrays.items()})
        info["log_marginal_likelihood"] = sum(p.log_marginal_likelihood(shrinkage) for p in parts)
        return self._fit_class(self, sample, labelled_posterior(sample, arrays), seed, {}, info)


@dataclass(frozen=True, kw_only=True)
class BVAR(ConjugateModel[ConjugateFit]):
    """The unrestricted VAR under a normal-inverse-Wishart prior worth about one observation.

    Parameters
    ----------
    lags
        How many lags of the series enter.
    intercept, trend
        Whether each equation has an intercept, and a linear trend.
    exog_lags
        The last lag of the exogenous series: 0 is their current value alone, and 1 adds one lag.

    Examples
    --------
    >>> fit = cv.BVAR(lags=2).fit(panel, seed=1)
    """

    name = "bvar"
    title = "Unrestricted Bayesian VAR"


@dataclass(frozen=True, kw_only=True)
class SeparateVARs(ConjugateModel[ConjugateFit]):
    """One `BVAR` for each unit, with no lags of other units and no correlation between units.

    Parameters
    ----------
    lags
        How many lags of the series enter.
    intercept, trend
        Whether each equation has an intercept, and a linear trend.
    exog_lags
        The last lag of the exogenous series: 0 is their current value alone, and 1 adds one lag.

    Examples
    --------
    >>> fit = cv.SeparateVARs().fit(panel, seed=1)
    """

    name = "separate"
    title = "One Bayesian VAR for each unit"
    _separate = True
