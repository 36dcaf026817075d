"""What only a factor fit can show."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from crossvar.analysis.forecasting.forecast import Forecast
from crossvar.analysis.structural.identification import Identify
from crossvar.analysis.structural.responses import Responses
from crossvar.analysis.structural.structure import Choices
from crossvar.checks import require_known
from crossvar.data.dates import DateLike
from crossvar.data.labels import Names, PeriodLike, chosen_dates
from crossvar.data.panel import SeriesLike
from crossvar.errors import InputError
from crossvar.fit.fit import Fit
from crossvar.models.factor.channels import SpilloverComparison, compare_spillovers
from crossvar.models.factor.contributions import BlockContributions, Blocks, contributions
from crossvar.models.factor.exactness import ExactnessTest, exactness
from crossvar.models.factor.paths import FACTORS, INDICATORS, FactorPaths, factor_paths
from crossvar.models.factor.posterior import FactorPosterior
from crossvar.models.factor.responses import conditional_responses
from crossvar.models.factor.scenarios import DISPLACE, FIX, DateByDate, scenario
from crossvar.models.factor.spillover_request import SpilloverRequest


class FactorResults(Fit):
    """Options mean what they mean in the analyses of every fit.

    Examples
    --------
    >>> fit = cv.FactorVAR(sigma2="learn").fit(panel, draws=25, warmup=50, thin=1, seed=1)
    """

    _posterior_class = FactorPosterior
    _analyses = (
        *Fit._analyses,
        "factors",
        "indicators",
        "conditional_irf",
        "scenario",
        "compare_spillovers",
        "contributions",
        "exactness",
    )
    _core: FactorPosterior

    def factors(
        self,
        names: str | Sequence[str] | None = None,
        *,
        period: PeriodLike | None = None,
        band: float = 0.68,
    ) -> FactorPaths:
        """The factors β_t over time.

        Parameters
        ----------
        names
            Blocks or single factors, like "unit" or "unit:DE"; by default all.
        period
            The dates `(first, last)` to show; by default all.
        band
            The probability between `lower` and `upper`.

        Returns
        -------
        FactorPaths
            `date, block, factor, lower, median, upper`, on the standardised scale.

        Examples
        --------
        >>> result = fit.factors("common")
        """
        return factor_paths(self._core, FACTORS, names, period, band)

    def indicators(
        self,
        names: str | Sequence[str] | None = None,
        *,
        period: PeriodLike | None = None,
        band: float = 0.68,
    ) -> FactorPaths:
        """The common, unit and variable indicators χ_t β_t: each factor times its index.

        Parameters
        ----------
        names, period, band
            As in `factors`.

        Returns
        -------
        FactorPaths
            `date, block, factor, lower, median, upper`, on the standardised scale.

        Examples
        --------
        >>> result = fit.indicators("unit:DE", period=("2008Q1", "2009Q4"))
        """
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
        identify: Identify = "cholesky",
        date: DateLike | None = None,
        period: PeriodLike | None = None,
        band: float = 0.68,
        drop_explosive: bool = False,
        draws: int | None = None,
        seed: int | None = None,
    ) -> Responses:
        """Responses to a shock in a series or a factor. Unlike in `irf`, the factors drift on.

        Parameters
        ----------
        shock
            A series, like "DE:y".
        factor
            In place of `shock`: a factor, like "common" or "unit:DE", which moves for good.
        size
            The impact on the series or the factor; by default one standard deviation of its errors
            or its steps.
        horizon, duration, levels, identify, band, drop_explosive, draws, seed
            As in `irf`.
        date, period
            The shock starts at `date`, by default the last, or at each date of `period` in turn.

        Returns
        -------
        Responses
            `horizon, unit, variable, lower, median, upper, scale`.

        Examples
        --------
        >>> result = fit.conditional_irf(factor="common", date="2008Q4", horizon=4)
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
        kind: Literal["fix", "displace"],
        horizon: int = 8,
        exog: Any = None,
        levels: bool = False,
        ragged: bool = True,
        origin: DateLike | None = None,
        groups: Any = None,
        series: Names | None = None,
        band: float = 0.68,
        drop_explosive: bool = False,
        draws: int | None = None,
        seed: int | None = None,
    ) -> Forecast:
        """A forecast on which the path `given` is imposed one date at a time.

        Parameters
        ----------
        given
            The path, as in `forecast`.
        kind
            `"displace"` sets the given series, typically channels or proxies, to their path and
            leaves all other errors alone; a group's members all move by the same amount. `"fix"`
            finds the errors that deliver the path, and moves that date's other errors with them.
        origin
            A date of the sample to start from, with the factors as estimated for that date.
        groups, series, horizon, exog, levels, ragged, band, drop_explosive, draws, seed
            As in `forecast`.

        Returns
        -------
        Forecast
            With the columns of a scenario in `forecast`.

        Examples
        --------
        >>> path = [{"date": "2025Q1", "unit": "DE", "variable": "p", "change": 1}]
        >>> scenario = fit.scenario(path, kind="fix", horizon=2)
        """
        require_known(kind, (DISPLACE, FIX), "kind of scenario")
        if given is None:
            raise InputError("A scenario needs a path. Give one as a file or a table.")
        structure = self._structure("cholesky", origin, None, drop_explosive, draws, seed, groups)
        simulation = DateByDate(
            structure, horizon, given=given, through=None, exog=exog, levels=levels, ragged=ragged
        )
        return scenario(simulation, kind, levels=levels, band=band, series=series)

    def compare_spillovers(
        self,
        periods: Mapping[str, PeriodLike] | Sequence[PeriodLike] | None = None,
        *,
        conditional: bool = False,
        shock_variables: str | Sequence[str] | None = None,
        response_variables: str | Sequence[str] | None = None,
        horizon: int = 8,
        size: float | None = None,
        standardize: bool = True,
        identify: Identify = "generalized",
        band: float = 0.68,
        drop_explosive: bool = False,
        draws: int | None = None,
        seed: int | None = None,
    ) -> SpilloverComparison:
        """`spillovers` among the outcomes, for each period and each set of channels.

        Shocks travel through the outcomes alone, then also through the channels W, then also
        through the proxies Z.

        Parameters
        ----------
        periods
            Like `{"crisis": ("2006Q4", "2009Q4"), "after": ("2010Q1", "2013Q4")}`, or a list; by
            default the last date. The shock starts on each date of a period in turn.
        conditional
            Let the factors drift on after the shock, as Pacifico does, instead of holding them.
        shock_variables, response_variables
            Outcomes, or their groups; by default all.
        horizon, size, standardize, identify, band, drop_explosive, draws, seed
            As in `spillovers`.

        Returns
        -------
        SpilloverComparison
            `period, channel, unit, to_others, from_others, net, systemic_contribution`, and each
            figure's `_lower` and `_upper`.

        Examples
        --------
        >>> result = fit.compare_spillovers({"crisis": ("2008Q3", "2009Q2")})
        """
        request = SpilloverRequest(
            self._core,
            periods,
            Choices(identify, None, None, drop_explosive, draws, seed),
            conditional=conditional,
            shock_variables=shock_variables,
            response_variables=response_variables,
            horizon=horizon,
            size=size,
            standardize=standardize,
            band=band,
        )
        return compare_spillovers(request)

    def contributions(
        self,
        periods: Mapping[str, PeriodLike] | Sequence[PeriodLike] | None = None,
        *,
        blocks: Blocks | None = None,
        share_of: Literal["total", "block"] = "total",
        conditional: bool = False,
        shock_variables: str | Sequence[str] | None = None,
        response_variables: str | Sequence[str] | None = None,
        horizon: int = 8,
        size: float | None = None,
        standardize: bool = True,
        identify: Identify = "generalized",
        band: float = 0.68,
        drop_explosive: bool = False,
        draws: int | None = None,
        seed: int | None = None,
    ) -> BlockContributions:
        """Spillovers and systemic contributions, split into the impact and the blocks of factors.

        A block's part is the response of its indicators. All channels are open.

        Parameters
        ----------
        periods, conditional, shock_variables, response_variables
            As in `compare_spillovers`.
        blocks
            The blocks or single factors to show, or named sets of them, such as
            `{"country": ["real", "financial"]}`; by default every block. The rest are summed.
        share_of
            Whose net positive spillover divides `net`: that of the `"total"`, so that the blocks'
            contributions add up, or each `"block"`'s own, as in Pacifico's figures.
        horizon, size, standardize, identify, band, drop_explosive, draws, seed
            As in `spillovers`.

        Returns
        -------
        BlockContributions
            `period, block, unit, to_others, from_others, net, systemic_contribution`, and each
            figure's `_lower` and `_upper`. Its `dispersion()` is the spread across the units.

        Examples
        --------
        >>> result = fit.contributions(blocks=["common", "unit"])
        """
        request = SpilloverRequest(
            self._core,
            periods,
            Choices(identify, None, None, drop_explosive, draws, seed),
            conditional=conditional,
            shock_variables=shock_variables,
            response_variables=response_variables,
            horizon=horizon,
            size=size,
            standardize=standardize,
            band=band,
        )
        return contributions(request, blocks, share_of)

    def exactness(self, *, band: float = 0.68) -> ExactnessTest:
        """The Bayes factor for the exact factorisation, σ² = 0, from a fit with `sigma2="learn"`.

        Parameters
        ----------
        band
            The probability between `sigma2_lower` and `sigma2_upper`.

        Returns
        -------
        ExactnessTest
            One row: `log_bayes_factor`, positive in favour of σ² = 0; its Monte Carlo `error`,
            empty where zero is far in the tail; `p_exact`, the probability from even prior odds;
            and `sigma2, sigma2_lower, sigma2_upper`.

        Examples
        --------
        >>> result = fit.exactness()
        """
        return exactness(self._core, band)
