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

    Forecasts `overlap` or more rows apart share no shock. The long-run variance is the mean square
    of the B slowest cosine waves, and the reference is Student's t with B degrees of freedom
    (Müller 2007; Lazarus, Lewis, Stock and Watson 2018). Without overlap that is the t test.
    Both are NaN with fewer than five forecasts, fewer than twice the overlap, or no variation.
    """
    from scipy.fft import dct

    flat = differences.reshape(len(differences), -1)
    statistic, p_value = np.full((2, flat.shape[1]), np.nan)
    patterns, pattern_of = np.unique(~np.isnan(flat), axis=1, return_inverse=True)
    for number, known in enumerate(patterns.T):
        if (count := int(known.sum())) < max(_FEWEST_FORECASTS, 2 * overlap):
            continue
        waves = count - 1 if overlap == 1 else min(count // overlap, round(count ** (2 / 3)))
        columns = pattern_of.ravel() == number
        own = flat[known][:, columns]
        variance = (dct(own, axis=0, norm="ortho")[1 : waves + 1] ** 2).mean(axis=0)
        variance /= _damping(count, overlap, waves)
        variance[np.ptp(own, axis=0) == 0] = np.nan
        statistic[columns] = own.mean(axis=0) * np.sqrt(count / variance)
        p_value[columns] = 2 * stdtr(waves, -np.abs(statistic[columns]))
    statistic, p_value = np.reshape([statistic, p_value], (2, *differences.shape[1:]))
    return statistic, p_value


def _damping(count: int, overlap: int, waves: int) -> float:
    """By how much the waves understate the long-run variance: halfway, in logs, between not at all
    and the most that the overlap allows, which is for sums of `overlap` independent terms."""
    halves = np.pi * np.arange(1, waves + 1) / (2 * count)
    return float(np.sqrt(((np.sin(overlap * halves) / (overlap * np.sin(halves))) ** 2).mean()))


def harvey_leybourne_newbold(differences: Array, overlap: int) -> tuple[Array, Array]:
    """The same test with summed autocovariances and their (1997) correction, referred to Student's
    t. It rejects too often unless the forecasts are many times the overlap.

    Where the long-run variance comes out negative, Bartlett weights mend it.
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


DM_TESTS = {"cosine": diebold_mariano, "hln": harvey_leybourne_newbold}
