"""The factor panel VAR."""

from dataclasses import dataclass, replace
from typing import ClassVar

from crossvar.data.panel import Panel
from crossvar.data.sample import Sample
from crossvar.errors import InputError
from crossvar.fit.fit import Fit
from crossvar.models.factor.fit import FactorFit
from crossvar.models.factor.prior import dates_for_prior
from crossvar.models.factor.settings import FactorSettings
from crossvar.models.mcmc import McmcModel
from crossvar.models.sampler import Sampler

_FEWEST_DATES = 8


@dataclass(frozen=True, kw_only=True)
class FactorVAR(FactorSettings, McmcModel[FactorFit]):
    """A panel VAR whose lag coefficients are Dβ_t + u_t, with factors β_t that are random walks.

    By default the blocks of factors are Canova and Ciccarelli's: `common`, `unit`, `variable` and
    `lag`. Giving variables roles selects Pacifico's instead. `fit` gives a `FactorFit`.

    Parameters
    ----------
    lags
        How many lags of the series enter.
    intercept, trend
        Whether each equation has an intercept, and a linear trend.
    exog_lags
        The last lag of the exogenous series: 0 is their current value alone, and 1 adds one lag.
    outcomes
        The outcomes by group, as in `{"real": ["y"], "financial": ["eq", "lr"]}`.
    channels
        The transmission channels W, by group of outcomes, or one list for all groups.
    proxies
        The structural proxies Z.
    blocks
        The built-in blocks to use. `["default", "own"]` adds a factor for each outcome's own lags
        to the usual ones.
    custom
        More blocks, as in `{"region": {"north": ["DE", "NL"], "south": ["ES", "IT"]}}`. In place of
        a list, a factor may be a table of `equations`, `sources` and `lags`.
    drift
        Whether the factors drift, or the blocks that do.
    sigma2
        The variance σ² of u_t, or "learn". Zero is the exact factorisation.
    prior
        "default", or "paper" for Pacifico's numbers.
    training
        How many of the first dates centre the prior instead of being fitted.
    drift_sd
        The prior's guess of the size of a factor's step, the scale of a half-normal.
    drift_weight
        That guess's worth in observations, which makes the prior inverse gamma.
    standardize
        Whether the factors apply to standardised series.
    contemporaneous
        Whether the indices of the built-in blocks hold the current values of the channels and
        proxies beside their lags, so that these move the outcomes within the date.

    Examples
    --------
    >>> model = cv.FactorVAR(blocks=["default", "own"], drift=["common"])
    """

    name = "factor"
    title = "Factor panel VAR"
    _fit_class: ClassVar[type[Fit]] = FactorFit

    def _checked_sample(self, panel: Panel, exog: Panel | None) -> Sample:
        sample = super()._checked_sample(panel, exog)
        return replace(sample, dates=sample.dates[self.training :])

    def _check(self, sample: Sample) -> None:
        self._design(sample)
        needed = dates_for_prior(self, sample)
        if not self.training:
            sample.require_dates(needed, "the factor model's prior", "Use fewer lags.")
            return
        sample.require_dates(
            self.training + _FEWEST_DATES,
            f"a training sample of {self.training} dates",
            "Shorten the training sample.",
        )
        if self.training < needed:
            raise InputError(
                f"A training sample of {self.training} dates is too short to estimate the prior "
                f"from. Give it at least {needed}, or do without."
            )

    def _sampler(self, sample: Sample) -> Sampler:
        from crossvar.models.factor.sampler import FactorSampler

        return FactorSampler(self, self._design(sample))
