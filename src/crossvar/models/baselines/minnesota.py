"""The Minnesota prior, with its hyperparameters chosen by marginal likelihood."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from scipy.optimize import minimize
from threadpoolctl import threadpool_limits

from crossvar.arrays import Array
from crossvar.checks import listing, require_known
from crossvar.data.sample import Sample
from crossvar.errors import InputError
from crossvar.models.baselines.blocks import blocks_of
from crossvar.models.baselines.bvar import ConjugateFit, ConjugateModel
from crossvar.models.baselines.conjugate import Conjugate, Shrinkage

_TIGHTEST, _LOOSEST = 1e-3, 10.0
_STARTING_POINTS = 13


class MinnesotaFit(ConjugateFit):
    """A fit of `Minnesota`, with the hyperparameters that were given or chosen."""

    @property
    def tightness(self) -> float:
        """The prior standard deviation of a series' own first lag."""
        return self._info["tightness"]

    @property
    def own_lag(self) -> dict[str, float]:
        """The prior mean of the own first lag, by variable."""
        return dict(self._info["own_lag"])

    def _log_marginal_likelihood(self) -> tuple[float, float, str]:
        value, error, method = super()._log_marginal_likelihood()
        if chosen := self._info["chosen"]:
            method += f", at the {chosen} hyperparameter(s) that maximise it"
        return value, error, method

    def _findings(self) -> list[str]:
        means = listing(f"{variable} {mean:.2f}" for variable, mean in self.own_lag.items())
        prior = f"Tightness {self.tightness:.3g}; prior mean of the own first lag: {means}."
        return [prior, *super()._findings()]


@dataclass(frozen=True, kw_only=True)
class Minnesota(ConjugateModel[MinnesotaFit]):
    """Shrinks each series toward an AR(1), and longer lags more.

    A hyperparameter that is left out is chosen to maximise the marginal likelihood.

    Parameters
    ----------
    lags
        How many lags of the series enter.
    intercept, trend
        Whether each equation has an intercept, and a linear trend.
    exog_lags
        The last lag of the exogenous series: 0 is their current value alone, and 1 adds one lag.
    tightness
        The coefficient on lag l of series j in equation i has a prior standard deviation of about
        `tightness` s_i / (l s_j), where s are the series' residual scales.
    own_lag
        The prior mean of the own first lag (1 for a random walk, 0 for white noise): one number, or
        a mapping from variables. By default each variable gets its own, between -1 and 1.

    Examples
    --------
    >>> fit = cv.Minnesota(tightness=0.2, own_lag={"y": 1}).fit(panel, seed=1)
    >>> fit.tightness
    0.2
    """

    name = "minnesota"
    title = "Minnesota VAR"
    _fit_class = MinnesotaFit

    tightness: float | None = None
    own_lag: float | Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.tightness is not None:
            if not (_is_number(self.tightness) and 0 < self.tightness < np.inf):
                raise InputError(
                    f"tightness must be a positive number, such as 0.2, not {self.tightness!r}. "
                    "Leave it out to choose it from the data."
                )
            object.__setattr__(self, "tightness", float(self.tightness))
        if isinstance(self.own_lag, Mapping):
            means = {variable: _own_lag(mean) for variable, mean in self.own_lag.items()}
            object.__setattr__(self, "own_lag", means)
        elif self.own_lag is not None:
            object.__setattr__(self, "own_lag", _own_lag(self.own_lag))

    def _check(self, sample: Sample) -> None:
        for variable in self.own_lag if isinstance(self.own_lag, Mapping) else ():
            require_known(variable, sample.panel.variables, "variable", "own_lag")
        super()._check(sample)

    def _shrinkage(self, sample: Sample) -> tuple[Shrinkage, dict[str, Any]]:
        variables, own_lag = sample.panel.variables, self.own_lag
        means = [
            own_lag.get(name) if isinstance(own_lag, Mapping) else own_lag for name in variables
        ]
        given = np.array([self.tightness, *means], dtype=float)
        variable_of_series = np.array([variables.index(name) for _, name in sample.series])
        with threadpool_limits(1):
            best = _most_likely(Conjugate(*blocks_of(sample)), given, variable_of_series)
        record = {
            "tightness": float(best[0]),
            "own_lag": dict(zip(variables, best[1:].tolist(), strict=True)),
            "chosen": int(np.isnan(given).sum()),
        }
        return _minnesota(best, variable_of_series), record


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _own_lag(mean: Any) -> float:
    if not (_is_number(mean) and -1 <= mean <= 1):
        raise InputError(
            f"own_lag must be a number from -1 to 1, not {mean!r}. Use 1 for levels and 0 for "
            "differences, or leave it out to choose it from the data."
        )
    return float(mean)


def _minnesota(hyperparameters: Array, variable_of_series: Array) -> Shrinkage:
    return Shrinkage(hyperparameters[0], 1.0, hyperparameters[1:][variable_of_series])


def _most_likely(data: Conjugate, given: Array, variable_of_series: Array) -> Array:
    """`given` (the tightness, then each variable's own lag), with its NaNs chosen."""
    free = np.isnan(given)
    if not free.any():
        return given

    def completed(point: Array) -> Array:
        values = given.copy()
        values[free] = point
        values[0] = np.exp(values[0]) if free[0] else values[0]
        return values

    # Measured from the density of the series' scales, so that units cannot move the tolerance.
    offset = len(data.block.sample.dates) * np.log(data.scales).sum()

    def loss(point: Array) -> float:
        shrinkage = _minnesota(completed(point), variable_of_series)
        return -data.log_marginal_likelihood(shrinkage) - offset

    # There can be a second peak in the tightness, so start from the best of a grid.
    persistence = _persistence(data.block.sample, variable_of_series)
    grid = np.linspace(np.log(_TIGHTEST), np.log(_LOOSEST), _STARTING_POINTS)
    start = min((np.r_[point, persistence][free] for point in grid), key=loss)
    bounds = np.array([(grid[0], grid[-1]), *[(-1.0, 1.0)] * len(persistence)])[free]
    options = {"ftol": 1e-12, "gtol": 1e-4}
    return completed(minimize(loss, start, jac="3-point", bounds=bounds, options=options).x)


def _persistence(sample: Sample, variable_of_series: Array) -> Array:
    """Each variable's first autocorrelation, averaged over the units."""
    centred = sample.history - sample.history.mean(axis=0)
    correlation = (centred[1:] * centred[:-1]).sum(axis=0) / (centred**2).sum(axis=0)
    return np.bincount(variable_of_series, correlation) / np.bincount(variable_of_series)
