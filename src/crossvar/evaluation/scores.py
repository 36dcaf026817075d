"""Scores of forecasts, and the test of whether two forecasters differ."""

import numpy as np
from scipy.special import stdtr

from crossvar.arrays import Array

_FEWEST_FORECASTS = 5


def crps(draws: Array, actual: Array) -> Array:
    """E|X - y| - E|X - X'|/2 from draws (D, ...), with the unbiased mean over distinct pairs."""
    count = len(draws)
    errors = np.sort(draws - actual, axis=0)
    ranks = 2 * np.arange(count) - count + 1
    return np.abs(errors).mean(axis=0) - np.tensordot(ranks, errors, 1) / max(
        count * (count - 1), 1
    )


def diebold_mariano(differences: Array, overlap: int) -> tuple[Array, Array]:
    """Statistic and two-sided p-value for a zero mean of each column of (origins, ...).

    Forecasts `overlap` or more rows apart share no shock. The statistic has the correction of
    Harvey, Leybourne and Newbold (1997) and is referred to Student's t. Where the long-run
    variance comes out negative, Bartlett weights mend it. NaN rows keep their place in time.
    Both are NaN with fewer than five forecasts, fewer than twice the overlap, or no variation.
    """
    known = ~np.isnan(differences)
    count = known.sum(axis=0).astype(float)
    count = np.where(count >= max(_FEWEST_FORECASTS, 2 * overlap), count, np.nan)
    mean = np.nansum(differences, axis=0) / count
    centred = np.where(known, differences - mean, 0)
    plain = weighted = (centred**2).sum(axis=0)
    for lag in range(1, overlap):
        products = 2 * (centred[lag:] * centred[:-lag]).sum(axis=0)
        plain, weighted = plain + products, weighted + (1 - lag / overlap) * products
    variance = np.where(plain > 0, plain, np.where(weighted > 0, weighted, np.nan)) / count**2
    correction = (count + 1 - 2 * overlap + overlap * (overlap - 1) / count) / count
    statistic = mean * np.sqrt(correction / variance)
    return statistic, 2 * stdtr(count - 1, -np.abs(statistic))
