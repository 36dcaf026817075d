"""The factor model's fit: a VAR for every date."""

from dataclasses import replace

import pandas as pd

from crossvar.data.dates import DateLike
from crossvar.fit.fit import Fit
from crossvar.fit.sections import Section, section_of
from crossvar.models.factor.findings import findings
from crossvar.models.factor.results import FactorResults
from crossvar.posterior.diagnostics import convergence_concerns

_MOST_DRAWN = 60


class FactorFit(FactorResults):
    """`coefficients` and `covariance` in the posterior are those of the last date.

    It also has `factors(chain, draw, date, factor)`, `sigma2(chain, draw)` and, where the model
    has them, `drift_variance(chain, draw, drifting_block)` and the channels' and proxies'
    `side_coefficients(chain, draw, side_term)`, all on the standardised scale.

    Examples
    --------
    >>> fit = cv.FactorVAR(sigma2="learn").fit(panel, draws=25, warmup=50, thin=1, seed=1)
    """

    def coefficients(self, *, date: DateLike | None = None) -> pd.DataFrame:
        """Mean and standard deviation of every coefficient at one date.

        Parameters
        ----------
        date
            By default the last.

        Returns
        -------
        DataFrame
            `unit, variable, from_unit, from_variable, lag, mean, sd`.

        Examples
        --------
        >>> table = fit.coefficients(date="2008Q4")
        """
        stored = self.posterior["coefficients"]
        then = stored.copy(data=self._core.var_draws(date).coefficients.reshape(stored.shape))
        return Fit.coefficients(replace(self, posterior=self.posterior.assign(coefficients=then)))

    def _log_marginal_likelihood(self) -> tuple[float, float, str]:
        from crossvar.models.factor.evidence import log_marginal_likelihood

        return log_marginal_likelihood(self._core)

    def _concerns(self) -> list[Warning]:
        return convergence_concerns(self.diagnostics())

    def _findings(self) -> list[str]:
        return list(findings(self._core))

    def _tables(self) -> dict[str, pd.DataFrame]:
        paths = {"factors": self.factors(), "indicators": self.indicators()}
        return super()._tables() | {name: result.to_frame() for name, result in paths.items()}

    def _plots(self) -> dict[str, str]:
        return {"factors": "crossvar.models.factor.plots:factors"} | super()._plots()

    def _sections(self) -> list[Section]:
        tables = self._tables()
        names = list(tables["factors"]["factor"].unique())
        paths = (self.factors, self.indicators) if self._core.drifts else (self.indicators,)
        figures = (path(names[:_MOST_DRAWN]).plot() for path in paths)
        section = section_of("Factors", tables, *figures, long=("factors", "indicators"))
        if len(names) > _MOST_DRAWN:
            section.sentences = [f"The first {_MOST_DRAWN} of {len(names)} are drawn."]
        return [section]
