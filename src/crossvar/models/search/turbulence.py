"""The quick check behind `errors="auto"`: could these shocks be normal with a constant variance?

It reads the fitted dates alone, whatever the model and its lags, so that all fits of the same
data decide alike. Each series' shocks are the residuals of its own autoregression.
"""

import warnings
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from crossvar.arrays import Array
from crossvar.posterior.errors import VOLATILITY_FLOOR

_LEVEL = 0.002  # of each of the four tests
_FEWEST_DATES = 24
_LAGS, _MEMORY = 2, 8
_SMOOTHED_DATES = 9
_MEAN_SIZE = 0.8  # of a standard normal shock


class Turbulence(NamedTuple):
    """False for calm data. `worst` is the position of the series that is least so."""

    heavy_tails: bool = False
    changing_volatility: bool = False
    worst: int = 0

    def __bool__(self) -> bool:
        return self.heavy_tails or self.changing_volatility

    def __str__(self) -> str:
        found = ["heavy tails"] * self.heavy_tails
        return " and ".join(found + ["changing volatility"] * self.changing_volatility)


def own_shocks(y: Array) -> Array:
    """(T - 2, M), each with variance 1; NaN where a value or its lags are missing."""
    shocks = np.full((len(y) - _LAGS, y.shape[1]), np.nan)
    for column, series in enumerate((y - np.nanmean(y, axis=0)).T):
        lagged = [series[_LAGS - lag : -lag] for lag in range(1, _LAGS + 1)]
        x = np.column_stack([*lagged, np.full(len(shocks), np.nanstd(series))])
        known = ~np.isnan(series[_LAGS:] + x.sum(axis=1))
        x, target = x[known], series[_LAGS:][known]
        shocks[known, column] = target - x @ np.linalg.lstsq(x, target)[0]
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # none may be known
        return shocks / np.maximum(np.nanstd(shocks, axis=0), np.finfo(float).tiny)


def rough_log_volatility(y: Array) -> Array:
    """(M, T): the logarithm of the shocks' size around each date."""
    sizes = np.nan_to_num(np.abs(own_shocks(y)), nan=_MEAN_SIZE)
    half = _SMOOTHED_DATES // 2
    sizes = np.pad(sizes, ((half + len(y) - len(sizes), half), (0, 0)), "edge")
    windows = np.lib.stride_tricks.sliding_window_view(sizes, _SMOOTHED_DATES, axis=0)
    return np.ascontiguousarray(np.log(windows.mean(axis=2).T + VOLATILITY_FLOOR))


def turbulence(y: Array) -> Turbulence:
    if len(y) < _FEWEST_DATES:
        return Turbulence()
    shocks = own_shocks(y)
    scores, known = np.zeros((2, y.shape[1])), ~np.isnan(shocks)
    for column in np.flatnonzero(known.sum(axis=0) >= _FEWEST_DATES - _LAGS):
        own = shocks[known[:, column], column, None]
        scores[:, [column]] = np.nan_to_num([_kurtosis(own), _clustering(own)])
    shocks = np.nan_to_num(shocks) / np.sqrt(np.maximum(known.sum(axis=0), 1))
    # Under normality, two series' scores correlate about as their shocks do, to the fourth power.
    together = scores.sum(axis=1) / np.sqrt(max(((shocks.T @ shocks) ** 4).sum(), 1))
    found = (together > -ndtri(_LEVEL)) | (scores.max(axis=1) > -ndtri(_LEVEL / y.shape[1]))
    return Turbulence(bool(found[0]), bool(found[1]), int(scores.max(axis=0).argmax()))


def _kurtosis(shocks: Array) -> Array:
    """Anscombe and Glynn's (1983) normal score. SciPy's takes a second to import."""
    n = len(shocks)
    variance = 24 * n * (n - 2) * (n - 3) / ((n + 1) ** 2 * (n + 3) * (n + 5))
    excess = ((shocks**4).mean(axis=0) - 3 * (n - 1) / (n + 1)) / np.sqrt(variance)
    skew = 6 * (n * n - 5 * n + 2) / ((n + 7) * (n + 9))
    skew *= np.sqrt(6 * (n + 3) * (n + 5) / (n * (n - 2) * (n - 3)))
    shape = 6 + 8 / skew * (2 / skew + np.sqrt(1 + 4 / skew**2))
    ratio = (1 - 2 / shape) / np.maximum(1 + excess * np.sqrt(2 / (shape - 4)), 1e-3)
    return (1 - 2 / (9 * shape) - np.cbrt(ratio)) / np.sqrt(2 / (9 * shape))


def _clustering(shocks: Array) -> Array:
    """How much more the shocks' sizes vary between stretches of dates than within, as a score."""
    count = len(shocks) // min(_MEMORY, len(shocks) // 4)
    stretches = np.array_split(np.abs(shocks) ** (2 / 3), count)  # nearly normal
    within = sum(len(part) * part.var(axis=0) for part in stretches)
    between = len(shocks) * np.concatenate(stretches).var(axis=0) - within
    above, below = 2 / (9 * (count - 1)), 2 / (9 * (len(shocks) - count))
    # Paulson's normal approximation to the F distribution.
    root = np.cbrt(between / np.maximum(within, 1e-12) * above / below)
    return ((1 - below) * root - (1 - above)) / np.sqrt(above + below * root**2)
