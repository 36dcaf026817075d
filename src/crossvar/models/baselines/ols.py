"""The VAR by ordinary least squares."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from crossvar.data.sample import Sample
from crossvar.fit.fit import Fit
from crossvar.models.base import Job, Model
from crossvar.models.baselines.blocks import blocks_of, zero_draws
from crossvar.models.baselines.least_squares import factored, least_squares, solved
from crossvar.posterior.draws import VarDraws, labelled_posterior
from crossvar.posterior.posterior import Posterior

_DEFAULT_DRAWS = 1000


class OlsPosterior(Posterior):
    bayesian = False
    has_estimation_error = False

    def point(self) -> "OlsPosterior":
        return replace(self, draws=self.draws.isel(chain=[0], draw=[0]))


class OlsFit(Fit):
    """A fit of `OLS`: every draw repeats the estimate.

    Examples
    --------
    >>> fit = cv.OLS().fit(panel)
    """

    _posterior_class = OlsPosterior

    def coefficients(self) -> pd.DataFrame:
        """The estimates as `mean`, and their classical standard errors as `sd`.

        Returns
        -------
        DataFrame
            `unit, variable, from_unit, from_variable, lag, mean, sd`.

        Examples
        --------
        >>> table = fit.coefficients()
        """
        estimate = least_squares(*blocks_of(self._sample))
        variances = self._core.var_draws().covariance[0].diagonal()
        leverage = (np.linalg.inv(estimate.regressor_root) ** 2).sum(axis=1)
        return super().coefficients().assign(sd=np.sqrt(np.outer(variances, leverage)).ravel())

    def _estimate_on(self, rows: slice) -> VarDraws | None:
        x, y = self._sample.x[rows], self._sample.y[rows]
        if len(x) < x.shape[1] + y.shape[1]:
            return None
        root, redundant = factored(x, y)
        if redundant.any():
            return None
        coefficients, residual_root, _ = solved(root, x.shape[1])
        covariance = residual_root.T @ residual_root / (len(x) - x.shape[1])
        return VarDraws(coefficients[None], covariance[None], self._sample.lags)

    def _log_marginal_likelihood(self) -> tuple[float, float, str]:
        return np.nan, np.nan, "least squares has no prior"

    def _findings(self) -> list[str]:
        return [
            "Every draw is the least-squares estimate, so bands leave out estimation error. "
            "The model bvar includes it."
        ]


@dataclass(frozen=True, kw_only=True)
class OLS(Model[OlsFit]):
    """B = Y'X (X'X)⁻¹ and Σ = E'E / (T - K), taken as known: every draw repeats them.

    Responses and decompositions are the textbook point estimates, and forecast bands reflect
    future shocks alone. For bands with estimation error use `BVAR`.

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
    >>> fit = cv.OLS(lags=2, trend=True).fit(panel)
    """

    name = "ols"
    title = "VAR by least squares"
    _fit_class = OlsFit

    def _check(self, sample: Sample) -> None:
        sample.require_dates(
            sample.x.shape[1] + len(sample.series),
            f"least squares with {len(sample.series)} series and {sample.x.shape[1]} regressors",
            "Use fewer series or lags, or a model that shrinks, such as minnesota.",
        )
        least_squares(*blocks_of(sample))

    def _estimate(self, sample: Sample, job: Job) -> Fit:
        coefficients, root, _ = least_squares(*blocks_of(sample))
        arrays = zero_draws(sample, job.chains or 1, job.draws or _DEFAULT_DRAWS)
        arrays["coefficients"][:] = coefficients
        arrays["covariance"][:] = root.T @ root / (len(sample.dates) - sample.x.shape[1])
        return OlsFit(self, sample, labelled_posterior(sample, arrays), job.choose_seed())
