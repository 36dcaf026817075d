"""The analyses as methods of every fit."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from crossvar.analysis.forecasting.forecast import Forecast, forecast
from crossvar.analysis.forecasting.simulation import Simulation
from crossvar.analysis.forecasting.theil import Theil, theil
from crossvar.analysis.residual_tests import ResidualTests, residual_tests
from crossvar.analysis.structural.connectedness import Connectedness, connectedness
from crossvar.analysis.structural.history import HistoricalDecomposition, historical_decomposition
from crossvar.analysis.structural.identification import Identification
from crossvar.analysis.structural.responses import Responses, impulse_responses
from crossvar.analysis.structural.spillovers import Spillovers, spillovers
from crossvar.analysis.structural.structure import Choices, Structure
from crossvar.analysis.structural.variance import VarianceDecomposition, variance_decomposition
from crossvar.data.dates import DateLike
from crossvar.data.labels import Names, PeriodLike
from crossvar.data.panel import SeriesLike
from crossvar.errors import InputError
from crossvar.posterior.posterior import Posterior


class Analyses:
    """Mixed into `Fit`. These options mean the same wherever they appear:

    - `identify`: "cholesky", "generalized" or an `Identification`.
    - `date`, `period=(first, last)`: where coefficients or volatility vary, the date whose VAR is
      used (by default the last), or the dates over which each draw's result is averaged.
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
        shock: SeriesLike,
        *,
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
        """Responses of all series to one shock, such as `("GR", "spread")`, from horizon 0.

        `size` is the impact on the shocked series in its own units; by default the shock is one
        standard deviation. It is repeated on `duration` dates. Differenced series respond in
        levels, unless `levels` is false.
        """
        structure = self._structure(identify, date, period, drop_explosive, draws, seed)
        return impulse_responses(
            structure,
            shock,
            size=size,
            horizon=horizon,
            duration=duration,
            levels=levels,
            band=band,
        )

    def forecast(
        self,
        horizon: int = 8,
        *,
        given: Any = None,
        through: Names | None = None,
        identify: Identification | str = "cholesky",
        exog: Any = None,
        levels: bool = False,
        ragged: bool = True,
        band: float = 0.68,
        drop_explosive: bool = False,
        draws: int | None = None,
        seed: int | None = None,
    ) -> Forecast:
        """The predictive distribution of the `horizon` dates after the last complete one.

        `given` is a scenario: a file or table of `date, unit, variable, value`, with an `sd` where
        a value is uncertain. `through` names the only shocks that may deliver it. `exog` (a file or
        Panel) is the future of the exogenous series. With `levels`, the forecast and the scenario
        are in levels instead of on the modelled scale. Observations after the last complete date
        are imposed, unless `ragged` is false. `draws` beyond the fit's adds paths to each draw.
        """
        if through is None:  # no shock is named, so no draw should go for want of a rotation
            identify = "cholesky"
        simulation = Simulation(
            self._structure(identify, None, None, drop_explosive, draws, seed),
            horizon,
            given=given,
            through=through,
            exog=exog,
            levels=levels,
            ragged=ragged,
        )
        return forecast(simulation, levels=levels, band=band)

    def fevd(
        self,
        horizon: int = 12,
        *,
        by: str = "series",
        series: Names | None = None,
        levels: bool = False,
        normalize: bool = True,
        identify: Identification | str = "cholesky",
        date: DateLike | None = None,
        period: PeriodLike | None = None,
        band: float = 0.68,
        drop_explosive: bool = False,
        draws: int | None = None,
        seed: int | None = None,
    ) -> VarianceDecomposition:
        """Each shock's share in the variance of forecast errors 1 to `horizon` dates ahead.

        `by="unit"` sums each unit's shocks. `series` names the series, units or variables to
        decompose. With `levels`, the errors are those of the levels of differenced series.
        Generalised shares are rescaled to add up to one, unless `normalize` is false.
        """
        structure = self._structure(identify, date, period, drop_explosive, draws, seed)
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
        by: str = "series",
        series: Names | None = None,
        levels: bool = False,
        identify: Identification | str = "cholesky",
        date: DateLike | None = None,
        period: PeriodLike | None = None,
        drop_explosive: bool = False,
        draws: int | None = None,
        seed: int | None = None,
    ) -> HistoricalDecomposition:
        """What each shock, the initial values and the other terms contributed to the data.

        `by`, `series` and `levels` are as in `fevd`. Every date is decomposed with its own
        coefficients, so here `date` and `period` only choose the dates shown; by default, all.
        """
        structure = self._structure(identify, date, period, drop_explosive, draws, seed)
        return historical_decomposition(structure, by=by, series=series, levels=levels)

    def spillovers(
        self,
        *,
        shock_variables: str | Sequence[str] | None = None,
        response_variables: str | Sequence[str] | None = None,
        horizon: int = 8,
        size: float | None = None,
        standardize: bool = True,
        identify: Identification | str = "generalized",
        date: DateLike | None = None,
        period: PeriodLike | None = None,
        band: float = 0.68,
        drop_explosive: bool = False,
        draws: int | None = None,
        seed: int | None = None,
    ) -> Spillovers:
        """Pacifico's spillovers to and from each unit, and its systemic contribution.

        An entry of the matrix is a response summed over horizons 0 to `horizon`, averaged over the
        chosen variables (by default all). Responses are in standard deviations of the series,
        unless `standardize` is false. `size` is as in `irf`.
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

    def connectedness(
        self,
        horizon: int = 10,
        *,
        by: str = "unit",
        identify: Identification | str = "generalized",
        date: DateLike | None = None,
        period: PeriodLike | None = None,
        band: float = 0.68,
        drop_explosive: bool = False,
        draws: int | None = None,
        seed: int | None = None,
    ) -> Connectedness:
        """Diebold and Yilmaz's connectedness between units, or `by="series"`."""
        structure = self._structure(identify, date, period, drop_explosive, draws, seed)
        return connectedness(structure, horizon=horizon, by=by, band=band)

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
        band: float = 0.68,
        drop_explosive: bool = False,
        draws: int | None = None,
        seed: int | None = None,
    ) -> Theil:
        """Inequality between units in the level of `variable`, in history and `horizon` dates on.

        `population` maps units to numbers, or is a file or table of `unit, value` and optionally
        `date`. Set `per_head` false if the variable is a total, and `logs` if the data hold its
        natural log. `given` (in levels) and `exog` are as in `forecast`.
        """
        if horizon == 0 and given is not None:
            raise InputError("A scenario needs dates to forecast. Give a horizon of at least 1.")
        sampling: dict[str, Any] = {"drop_explosive": drop_explosive, "draws": draws, "seed": seed}
        return theil(
            self._core.panel,
            self._core.dates[-1],
            partial(self.forecast, horizon, given=given, exog=exog, levels=True, **sampling),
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
        """
        return residual_tests(self._core, lags, raw)

    def _structure(self, *choices: Any) -> Structure:
        return Structure(self._core, Choices(*choices))
