"""What only a factor fit can show."""

from collections.abc import Mapping, Sequence
from typing import Any

from crossvar.analysis.forecasting.forecast import Forecast
from crossvar.analysis.structural.identification import Identification
from crossvar.analysis.structural.responses import Responses
from crossvar.analysis.structural.structure import Choices
from crossvar.checks import require_known
from crossvar.data.dates import DateLike
from crossvar.data.labels import PeriodLike, chosen_dates
from crossvar.data.panel import SeriesLike
from crossvar.errors import InputError
from crossvar.fit.fit import Fit
from crossvar.models.factor.channels import SpilloverComparison, compare_spillovers
from crossvar.models.factor.paths import FACTORS, INDICATORS, FactorPaths, factor_paths
from crossvar.models.factor.posterior import FactorPosterior
from crossvar.models.factor.responses import conditional_responses
from crossvar.models.factor.scenarios import DISPLACE, FIX, DateByDate, scenario


class FactorResults(Fit):
    """Options mean what they mean in the analyses of every fit."""

    _posterior_class = FactorPosterior
    _analyses = (
        *Fit._analyses,
        "factors",
        "indicators",
        "conditional_irf",
        "scenario",
        "compare_spillovers",
    )
    _core: FactorPosterior

    def factors(
        self,
        names: str | Sequence[str] | None = None,
        *,
        period: PeriodLike | None = None,
        band: float = 0.68,
    ) -> FactorPaths:
        """The factors β_t over time: all, or the blocks and factors in `names`."""
        return factor_paths(self._core, FACTORS, names, period, band)

    def indicators(
        self,
        names: str | Sequence[str] | None = None,
        *,
        period: PeriodLike | None = None,
        band: float = 0.68,
    ) -> FactorPaths:
        """The common, unit and variable indicators χ_t β_t: each factor times its index."""
        return factor_paths(self._core, INDICATORS, names, period, band)

    def conditional_irf(
        self,
        shock: SeriesLike | None = None,
        *,
        factor: str | None = None,
        size: float | None = None,
        horizon: int = 12,
        duration: int = 1,
        levels: bool = True,
        identify: Identification | str = "cholesky",
        date: DateLike | None = None,
        period: PeriodLike | None = None,
        band: float = 0.68,
        drop_explosive: bool = False,
        draws: int | None = None,
        seed: int | None = None,
    ) -> Responses:
        """Responses to a shock in a series, or in a `factor` such as "common" or "unit:DE".

        Unlike in `irf`, the factors go on drifting after the shock. The shock starts at `date`
        (by default the last), or at each date of `period` in turn, and is repeated on `duration`
        dates. A factor moves for good by `size`, by default one standard deviation of its steps.
        """
        dates = chosen_dates(self.dates, date, period)
        return conditional_responses(
            self._core,
            self._structure(identify, date, period, drop_explosive, draws, seed),
            self.dates[-1:] if dates is None else dates,
            shock=shock,
            factor=factor,
            size=size,
            horizon=horizon,
            duration=duration,
            levels=levels,
            band=band,
        )

    def scenario(
        self,
        given: Any,
        *,
        kind: str,
        horizon: int = 8,
        exog: Any = None,
        levels: bool = False,
        ragged: bool = True,
        band: float = 0.68,
        drop_explosive: bool = False,
        draws: int | None = None,
        seed: int | None = None,
    ) -> Forecast:
        """A forecast on which the path `given` is imposed one date at a time.

        `kind="displace"` sets the given series, typically channels or proxies, to their path and
        leaves all other errors alone. `kind="fix"` finds the errors that deliver the path, and
        moves the other errors of that date with them. The other options are those of `forecast`.
        """
        require_known(kind, (DISPLACE, FIX), "kind of scenario")
        if given is None:
            raise InputError("A scenario needs a path. Give one as a file or a table.")
        structure = self._structure("cholesky", None, None, drop_explosive, draws, seed)
        simulation = DateByDate(
            structure, horizon, given=given, through=None, exog=exog, levels=levels, ragged=ragged
        )
        return scenario(simulation, kind, levels=levels, band=band)

    def compare_spillovers(
        self,
        periods: Mapping[str, PeriodLike] | Sequence[PeriodLike] | None = None,
        *,
        shock_variables: str | Sequence[str] | None = None,
        response_variables: str | Sequence[str] | None = None,
        horizon: int = 8,
        size: float | None = None,
        standardize: bool = True,
        identify: Identification | str = "generalized",
        band: float = 0.68,
        drop_explosive: bool = False,
        draws: int | None = None,
        seed: int | None = None,
    ) -> SpilloverComparison:
        """`spillovers` among the outcomes, for each period and each set of channels.

        `periods` is like `{"crisis": ("2006Q4", "2009Q4"), "after": ("2010Q1", "2013Q4")}`, or a
        list; by default the last date. Shocks travel through the outcomes alone, then also through
        the channels W, then also through the proxies Z. Variables may be named by their group.
        """
        return compare_spillovers(
            self._core,
            periods,
            Choices(identify, None, None, drop_explosive, draws, seed),
            shock_variables=shock_variables,
            response_variables=response_variables,
            horizon=horizon,
            size=size,
            standardize=standardize,
            band=band,
        )
