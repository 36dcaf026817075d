"""Split R-hat and effective sample size of the mean (Vehtari and others 2021).

All quantities are handled at once: a large fit has 15,000, too many to take one at a time.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft

from crossvar.arrays import Array

R_HAT_LIMIT = 1.1
FEWEST_DRAWS = 4
_VALUES_AT_ONCE = 1_000_000
_REPORTED_LAG = 10


class Mixing(NamedTuple):
    """One entry per quantity. Where one never moves, `mcse` is 0 and the others are NaN."""

    r_hat: Array
    ess: Array
    mcse: Array
    autocorrelation_10: Array


def mixing(draws: Array) -> Mixing:
    """Statistics of draws shaped (chain, draw, ...), with the trailing axes flattened."""
    n_chains, n_draws = draws.shape[:2]
    size = int(np.prod(draws.shape[2:]))
    flat = draws.reshape(n_chains, n_draws, size)
    table = np.full((len(Mixing._fields), size), np.nan)
    if n_draws >= FEWEST_DRAWS:
        width = max(1, _VALUES_AT_ONCE // (n_chains * n_draws))
        for start in range(0, size, width):
            table[:, start : start + width] = _statistics(flat[:, :, start : start + width])
    return Mixing(*table)


def _statistics(draws: Array) -> Mixing:
    half = draws.shape[1] // 2
    halves = np.concatenate([draws[:, :half], draws[:, -half:]]).transpose(2, 0, 1)
    halves = halves.astype(float, order="C")
    moving = np.ptp(halves, axis=(1, 2)) > 1e-13 * np.abs(halves[:, 0, 0])
    means = halves.mean(axis=2)
    length = fft.next_fast_len(2 * half, real=True)
    spectrum = fft.rfft(halves - means[..., None], length)
    power = (spectrum.real**2 + spectrum.imag**2).mean(axis=1)
    autocovariance = fft.irfft(power, length)[:, :half] / half
    within = autocovariance[:, 0] * half / (half - 1)
    total = autocovariance[:, 0] + means.var(axis=1, ddof=1)
    count = halves[0].size
    with np.errstate(divide="ignore", invalid="ignore"):
        total = np.where(moving, total, np.nan)
        correlation = 1 - (within[:, None] - autocovariance) / total[:, None]
        ess = count / np.maximum(_correlation_time(correlation), 1 / np.log10(count))
        lagged = correlation[:, _REPORTED_LAG] if half > _REPORTED_LAG else total * np.nan
        mcse = np.where(moving, np.sqrt(total / ess), 0.0)
        return Mixing(np.sqrt(total / within), np.where(moving, ess, np.nan), mcse, lagged)


def _correlation_time(correlation: Array) -> Array:
    """Geyer's initial monotone sequence over sums of neighbouring autocorrelations."""
    even = correlation.shape[1] // 2 * 2
    pairs = correlation[:, 0:even:2] + correlation[:, 1:even:2]
    pairs[:, 0] = 1 + correlation[:, 1]
    return 2 * np.maximum(np.minimum.accumulate(pairs, axis=1), 0).sum(axis=1) - 1
