"""The analyses as methods of every fit."""

from collections.abc import Sequence
from functools import partial
from typing import Any, Literal, overload

from crossvar.analysis.forecasting.forecast import Forecast, forecast
from crossvar.analysis.forecasting.simulation import Simulation
from crossvar.analysis.forecasting.theil import Theil, theil
from crossvar.analysis.residual_tests import ResidualTests, residual_tests
from crossvar.analysis.structural.connectedness import Connectedness, connectedness
from crossvar.analysis.structural.connectedness_path import (
    ConnectednessPath,
    connectedness_by_date,
    rolling_connectedness,
)
from crossvar.analysis.structural.history import HistoricalDecomposition, historical_decomposition
from crossvar.analysis.structural.identification import Identify
from crossvar.analysis.structural.responses import Responses, impulse_responses
from crossvar.analysis.structural.spillovers import Spillovers, spillovers
from crossvar.analysis.structural.structure import Choices, Structure
from crossvar.analysis.structural.variance import VarianceDecomposition, variance_decomposition
from crossvar.data.dates import DateLike
from crossvar.data.labels import Names, PeriodLike
from crossvar.data.panel import Panel, SeriesLike
from crossvar.errors import InputError
from crossvar.posterior.draws import VarDraws
from crossvar.posterior.posterior import Posterior


class Analyses:
    """Mixed into `Fit`. These options mean the same wherever they appear:

    - `identify`: "cholesky", "generalized", "local" or an `Identification`.
    - `date`, `period=(first, last)`: where coefficients or volatility vary, the date whose VAR is
      used (by default the last), or the dates over which each draw's result is averaged.
    - `groups`: a file or table of `group, unit` and optionally `weight`, or a dict like
      `{"EA": {"DE": 3.6, "FR": 2.5}}`. Each group joins the units as their weighted mean.
    - `series`: the series, units, groups or variables to show; by default all.
    - `band`: the probability between `lower` and `upper`.
    - `drop_explosive`: leave out draws with a root outside the unit circle.
    - `draws`: use this many draws, evenly spaced; by default all, unless the result is very large.
    - `seed`: of rotations and simulated errors; by default the fit's.
    """

    @property
    def _core(self) -> Posterior:
        raise NotImplementedError

    def irf(
        self,
        shock: SeriesLike | Names,
        *,
        size: float | Sequence[float] | None = None,
        horizon: int = 12,
        duration: int = 1,
        levels: bool = True,
        groups: Any = None,
        series: Names | None = None,
        identify: Identify = "cholesky",
        date: DateLike | None = None,
        period: PeriodLike | None = None,
        band: float = 0.68,
        drop_explosive: bool = False,
        draws: int | None = None,
        seed: int | None = None,
    ) -> Responses:
        """Responses to a shock, from horizon 0.

        Parameters
        ----------
        shock
            A series like `"GR:spread"` or `("GR", "spread")`, a group's like `"EA:y"`, an
            exogenous series, or a shock of sign restrictions. A list of these strikes together,
            and `"*:y"` stands for every unit's `y`.
        size
            The impact on the shocked series in its own units: one number, or one for each shock.
            By default a shock is one standard deviation.
        horizon
            The last horizon.
        duration
            On how many dates in a row the shock strikes.
        levels
            Whether differenced series respond in levels.
        groups
            A file or table of `group, unit` and optionally `weight`, or a dict like
            `{"EA": {"DE": 3.6, "FR": 2.5}}`. Each group responds as its members' weighted mean.
        series
            The series, units, groups or variables to show; by default all.
        identify
            "cholesky", "generalized", "local" or an `Identification`.
        date, period
            Where coefficients or volatility vary: the date whose VAR is used, by default the last;
            or the dates `(first, last)` over which each draw's result is averaged.
        band
            The probability between `lower` and `upper`.
        drop_explosive
            Leave out draws with a root outside the unit circle.
        draws
            Use this many draws, evenly spaced; by default all, unless the result is very large.
        seed
            Of rotations and simulated errors; by default the fit's.

        Returns
        -------
        Responses
            `horizon, unit, variable, lower, median, upper, scale`, and `estimate` if the model
            has a point estimate.

        Examples
        --------
        >>> result = fit.irf("DE:y", size=1, horizon=8, series="y")
        """
        sampling = drop_explosive, draws, seed
        structure = self._structure(identify, date, period, *sampling, groups, shock)
        return impulse_responses(
            structure,
            shock,
            size=size,
            horizon=horizon,
            duration=duration,
            levels=levels,
            series=series,
            band=band,
        )

    def forecast(
        self,
        horizon: int = 8,
        *,
        given: Any = None,
        through: Names | None = None,
        identify: Identify = "cholesky",
        exog: Any = None,
        levels: bool = False,
        ragged: bool = True,
        origin: DateLike | None = None,
        counterfactual: bool = False,
        groups: Any = None,
        series: Names | None = None,
        band: float = 0.68,
        drop_explosive: bool = False,
        draws: int | None = None,
        seed: int | None = None,
    ) -> Forecast:
        """The predictive distribution of the dates after the last complete one, or a scenario.

        Parameters
        ----------
        horizon
            How many dates to forecast.
        given
            A scenario: a file or table of `date, unit, variable` and either `value` or `change`
            (from the baseline), with an `sd` where that is uncertain. A date may be a range like
            `2025Q1:2025Q4`, and a unit may be a group.
        through
            The only shocks that may deliver the scenario, as `identify` defines them.
        identify, band, drop_explosive, draws, seed
            As in `irf`. `draws` beyond the fit's adds paths to each draw.
        exog
            The future of the exogenous series, as a file or Panel. Dummies need none.
        levels
            Whether the forecast and the scenario are in levels, not on the modelled scale.
        ragged
            Whether to impose the observations after the last complete date.
        origin
            A date of the sample to forecast from. The estimates stay those of the whole sample.
        counterfactual
            Whether the shocks after `origin` stay as they happened, but for what `given`
            requires. The baseline is then the data.
        groups, series
            As in `irf`.

        Returns
        -------
        Forecast
            `date, unit, variable, mean, lower, median, upper, scale`. A past origin adds `actual`.
            A scenario adds `baseline`, `difference`, `difference_lower`, `difference_upper` and
            `difference_median`.

        Examples
        --------
        >>> slump = [{"date": "2025Q1:2025Q2", "unit": "DE", "variable": "y", "change": -1}]
        >>> result = fit.forecast(4, given=slump)
        """
        if through is None:  # no shock is named, so no draw should go for want of a rotation
            identify = "cholesky"
        simulation = Simulation(
            self._structure(identify, origin, None, drop_explosive, draws, seed, groups, through),
            horizon,
            given=given,
            through=through,
            exog=exog,
            levels=levels,
            ragged=ragged,
            counterfactual=counterfactual,
        )
        return forecast(simulation, levels=levels, band=band, series=series)

    def fevd(
        self,
        horizon: int = 12,
        *,
        by: Literal["series", "unit", "group"] = "series",
        groups: Any = None,
        series: Names | None = None,
        levels: bool = False,
        normalize: bool = True,
        identify: Identify = "cholesky",
        date: DateLike | None = None,
        period: PeriodLike | None = None,
        band: float = 0.68,
        drop_explosive: bool = False,
        draws: int | None = None,
        seed: int | None = None,
    ) -> VarianceDecomposition:
        """Each shock's share in the variance of forecast errors 1 to `horizon` dates ahead.

        Parameters
        ----------
        horizon
            The longest forecast horizon.
        by
            "series" for each shock, or "unit" or "group" for the sums of their shocks.
        groups, series
            As in `irf`. A group's shares are those in the variance of its weighted mean.
        levels
            Whether the errors are those of the levels of differenced series.
        normalize
            Whether generalised and local shares are rescaled to add up to one.
        identify, date, period, band, drop_explosive, draws, seed
            As in `irf`.

        Returns
        -------
        VarianceDecomposition
            `horizon, unit, variable, source, share, lower, median, upper`.

        Examples
        --------
        >>> result = fit.fevd(4, by="unit", series="FR:y")
        """
        structure = self._structure(identify, date, period, drop_explosive, draws, seed, groups)
        return variance_decomposition(
            structure,
            horizon=horizon,
            by=by,
            series=series,
            levels=levels,
            normalize=normalize,
            band=band,
        )

    def history(
        self,
        *,
        by: Literal["series", "unit", "group"] = "series",
        groups: Any = None,
        series: Names | None = None,
        levels: bool = False,
        identify: Identify = "cholesky",
        date: DateLike | None = None,
        period: PeriodLike | None = None,
        drop_explosive: bool = False,
        draws: int | None = None,
        seed: int | None = None,
    ) -> HistoricalDecomposition:
        """What each shock, the initial values and the other terms contributed to the data.

        Parameters
        ----------
        by, groups, series, levels
            As in `fevd`.
        identify, drop_explosive, draws, seed
            As in `irf`.
        date, period
            The dates shown; by default all. Every date is decomposed with its own VAR.

        Returns
        -------
        HistoricalDecomposition
            `date, unit, variable, source, kind, contribution, sd, scale`.

        Examples
        --------
        >>> result = fit.history(by="unit", series="FR:y", period=("2008Q1", "2010Q4"))
        """
        structure = self._structure(identify, date, period, drop_explosive, draws, seed, groups)
        return historical_decomposition(structure, by=by, series=series, levels=levels)

    def spillovers(
        self,
        *,
        shock_variables: str | Sequence[str] | None = None,
        response_variables: str | Sequence[str] | None = None,
        horizon: int = 8,
        size: float | None = None,
        standardize: bool = True,
        identify: Identify = "generalized",
        date: DateLike | None = None,
        period: PeriodLike | None = None,
        band: float = 0.68,
        drop_explosive: bool = False,
        draws: int | None = None,
        seed: int | None = None,
    ) -> Spillovers:
        """Pacifico's spillovers to and from each unit, and its systemic contribution.

        An entry of the matrix is a response summed over horizons, and averaged over variables.

        Parameters
        ----------
        shock_variables, response_variables
            The variables that are shocked, and those that respond; by default all.
        horizon
            The last horizon of the sum, which starts at 0.
        size
            The impact on each shocked series in its own units; by default one standard deviation.
        standardize
            Whether responses are in standard deviations of the series.
        identify, date, period, band, drop_explosive, draws, seed
            As in `irf`.

        Returns
        -------
        Spillovers
            `unit, to_others, from_others, net, systemic_contribution`, each figure with a `_lower`
            and an `_upper`. It also has `matrix()`, `pairs()` and `total`.

        Examples
        --------
        >>> result = fit.spillovers(shock_variables="p", response_variables="y")
        """
        return spillovers(
            self._structure(identify, date, period, drop_explosive, draws, seed),
            shock_variables=shock_variables,
            response_variables=response_variables,
            horizon=horizon,
            size=size,
            standardize=standardize,
            band=band,
        )

    @overload
    def connectedness(
        self, horizon: int = ..., *, window: None = ..., by_date: Literal[False] = ..., **more: Any
    ) -> Connectedness: ...

    @overload
    def connectedness(
        self, horizon: int = ..., *, window: int, **more: Any
    ) -> ConnectednessPath: ...

    @overload
    def connectedness(
        self, horizon: int = ..., *, by_date: Literal[True], **more: Any
    ) -> ConnectednessPath: ...

    def connectedness(  # type: ignore[misc]
        self,
        horizon: int = 10,
        *,
        by: Literal["unit", "series"] | None = None,
        window: int | None = None,
        by_date: bool = False,
        every: int = 1,
        identify: Identify = "generalized",
        date: DateLike | None = None,
        period: PeriodLike | None = None,
        band: float = 0.68,
        drop_explosive: bool = False,
        draws: int | None = None,
        seed: int | None = None,
    ) -> Connectedness | ConnectednessPath:
        """Diebold and Yilmaz's connectedness, for the fit or through time.

        Parameters
        ----------
        horizon
            The forecast horizon whose error variance is shared out.
        by
            What is connected: by default the units, or the series if there is only one unit.
        window
            Fit the model anew to each stretch of this many dates, lags included.
        by_date
            Give each date's connectedness, for a model whose volatility or coefficients move.
        every
            With `window` or `by_date`, the dates between rows.
        identify, date, period, band, drop_explosive, draws, seed
            As in `irf`. Through time, `date` and `period` choose the rows, and each window is
            fitted with `draws` draws, by default 200.

        Returns
        -------
        Connectedness or ConnectednessPath
            `unit, to_others, from_others, net` and their bands. Through time, `date, total,
            total_lower, total_upper` and columns like `DE:net`, which `by_unit()` has as rows.

        Examples
        --------
        >>> result = fit.connectedness(10)
        """
        structure = self._structure(identify, date, period, drop_explosive, draws, seed)
        by = by or ("unit" if len(self._core.panel.units) > 1 else "series")
        options: dict[str, Any] = {"horizon": horizon, "by": by, "band": band}
        if window is not None and by_date:
            raise InputError("Give --window or --by-date, not both.")
        if window is not None:
            return rolling_connectedness(
                structure, self._fitted_to, self._estimate_on, window=window, every=every, **options
            )
        if by_date:
            return connectedness_by_date(structure, every=every, **options)
        if every != 1:
            raise InputError("--every spaces the rows of --window or --by-date. Add one of them.")
        return connectedness(structure, **options)

    def theil(
        self,
        variable: str,
        *,
        population: Any,
        horizon: int = 8,
        per_head: bool = True,
        logs: bool = False,
        given: Any = None,
        exog: Any = None,
        origin: DateLike | None = None,
        band: float = 0.68,
        drop_explosive: bool = False,
        draws: int | None = None,
        seed: int | None = None,
    ) -> Theil:
        """Inequality between units in the level of a variable, in history and in the forecast.

        Parameters
        ----------
        variable
            One that is comparable across units, such as GDP per head in one currency.
        population
            A mapping from units to numbers, or a file or table of `unit, value` and optionally
            `date`.
        horizon
            How many dates to forecast; 0 for history alone.
        per_head
            Whether the variable is per head. If not, it is divided by the population.
        logs
            Whether the data hold its natural log.
        given, exog, origin
            As in `forecast`, with the scenario in levels.
        band, drop_explosive, draws, seed
            As in `irf`.

        Returns
        -------
        Theil
            `date, kind, lower, median, upper`, where `kind` is `history` or `forecast`.

        Examples
        --------
        >>> people = {"AT": 9, "BE": 12, "DE": 84, "FR": 68}
        >>> result = fit.theil("y", population=people, logs=True, horizon=4)
        """
        if horizon == 0 and given is not None:
            raise InputError("A scenario needs dates to forecast. Give a horizon of at least 1.")
        sampling: dict[str, Any] = {"drop_explosive": drop_explosive, "draws": draws, "seed": seed}
        future = {"given": given, "exog": exog, "origin": origin}
        return theil(
            self._core.panel,
            self._core.dates[self._core.position(origin)],
            partial(self.forecast, horizon, levels=True, **future, **sampling),
            variable=variable,
            population=population,
            horizon=horizon,
            per_head=per_head,
            logs=logs,
            band=band,
        )

    def residual_tests(self, lags: int | None = None, *, raw: bool = False) -> ResidualTests:
        """Multivariate Ljung-Box and portmanteau tests for autocorrelation.

        Parameters
        ----------
        lags
            How many autocorrelations to test; by default up to ten more than the VAR's lags.
        raw
            Test the modelled series themselves in place of the residuals.

        Returns
        -------
        ResidualTests
            `unit, test, lags, statistic, df, p_value`.

        Examples
        --------
        >>> result = fit.residual_tests(4)
        """
        return residual_tests(self._core, lags, raw)

    def _estimate_on(self, rows: slice) -> VarDraws | None:
        """The draws for these rows of the sample, if they can be had much faster than by a fit."""
        return None

    def _fitted_to(self, panel: Panel, draws: int, seed: int) -> Posterior:
        """The same model and exogenous series, for other dates."""
        model: Any = self._core.model
        job = {"draws": draws, "seed": seed, "chains": 1, "thin": 1, "cores": 1, "progress": False}
        fit = model.fit(panel, exog=self._core.sample.exog, **job)
        if not fit.finished:
            raise KeyboardInterrupt
        return fit._core

    def _structure(self, *choices: Any) -> Structure:
        return Structure(self._core, Choices(*choices))
