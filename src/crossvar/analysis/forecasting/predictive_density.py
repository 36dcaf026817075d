"""The marginal predictive density of each series at each date.

Given a draw of the VAR, a forecast is Gaussian with a known mean and variance, so the density is
an average of exact densities and stays accurate in the tails, where no simulated path may fall.
"""

import numpy as np
from scipy.special import gammaln, logsumexp

from crossvar.analysis.dynamics import run_forward
from crossvar.analysis.forecasting.conditioning import Batch
from crossvar.analysis.forecasting.simulation import DENSITY, Simulation
from crossvar.arrays import Array
from crossvar.chunks import chunks

_SCALES_IN_ALL = 16_000
_LOG_LARGEST_SCALE = np.log(1e5)


def log_predictive_density(simulation: Simulation, actual: Array) -> Array:
    """(horizon, M), for `actual` of that shape; NaN where it is."""
    steps, size = actual.shape
    count = len(simulation.structure.selection.kept)
    repeats = max(1, _SCALES_IN_ALL // count) if simulation.fat_tails else 1
    rng = simulation.rng(DENSITY)
    known = np.isfinite(actual)
    total, total_weight = np.full(actual.shape, -np.inf), np.zeros((steps, 1))
    for _, batch in simulation.batches():
        shape = (len(batch.steps[0]), len(batch.steps))
        means = batch.simulate(np.zeros((*shape, size)), np.ones(shape)).values[:, :steps, :, 1]
        for part in chunks(shape[0], 3 * steps * size * (size + steps + repeats)):
            squares = (np.where(known, actual, 0) - means[part])[:, :, None] ** 2
            tails = None if batch.tails is None else batch.tails[part, None, None]
            scales, weights = _scales(tails, (len(squares), steps, repeats), rng)
            variances = scales.mT[:, None] @ _variance_by_date(batch, part, steps)
            densities = -0.5 * (np.log(2 * np.pi * variances) + squares / variances)
            if tails is not None:  # one date ahead, the scale integrates out
                variance = np.einsum("dii->di", batch.steps[0].covariance[part])[:, None]
                densities[:, 0], weights[:, 0] = _log_t(squares[:, 0], variance, tails), 1
            weighted = densities + np.log(weights)[..., None]
            total = np.logaddexp(total, logsumexp(weighted, axis=(0, 2)))
            total_weight += weights.sum(axis=(0, 2))[:, None]
    return np.where(known, total - np.log(total_weight), np.nan)


def _variance_by_date(batch: Batch, part: slice, steps: int) -> Array:
    """(D, H, H, M): the variance at step h that the errors of step s cause, at [:, h, s]."""
    transitions = [transition[part] for transition in batch.transitions[:steps]]
    draws, size, _ = transitions[0].shape
    variances = np.zeros((draws, steps, steps, size))
    for step in range(steps):
        if step == 0 or not batch.constant:
            responses = run_forward(transitions[step:], batch.roots[step][part][:, None])
            squares = np.einsum("dhms,dhms->dhm", responses, responses)
        variances[:, step:, step] = squares[:, : steps - step]
    return variances


def _scales(
    tails: Array | None, shape: tuple[int, int, int], rng: np.random.Generator
) -> tuple[Array, Array]:
    """Scales of Student-t errors (D, H, R), and the importance weight of those up to each step.

    The density of an outlier comes from scales so large that the model hardly ever draws them. So
    half of the time one date's scale is log-uniform instead, and the weights make up for it.
    """
    if tails is None:
        return np.ones(shape), np.ones(shape)
    draws, steps, repeats = shape
    inflated = rng.integers(2 * steps, size=(draws, 1, repeats)) == np.arange(steps)[:, None]
    usual = np.log((tails - 2) / rng.chisquare(tails, shape))
    logs = np.where(inflated, rng.uniform(0, _LOG_LARGEST_SCALE, shape), usual)
    power, rate = tails / 2, (tails - 2) / 2
    log_usual = power * (np.log(rate) - logs) - gammaln(power) - rate * np.exp(-logs)
    inside = (logs >= 0) & (logs <= _LOG_LARGEST_SCALE)
    ratios = inside * np.exp(np.minimum(-log_usual, 600)) / _LOG_LARGEST_SCALE
    return np.exp(logs), 1 / (1 + (ratios - 1).cumsum(axis=1) / (2 * steps))


def _log_t(squares: Array, variance: Array, tails: Array) -> Array:
    spread = (tails - 2) * variance
    constant = gammaln((tails + 1) / 2) - gammaln(tails / 2) - 0.5 * np.log(np.pi * spread)
    return constant - (tails + 1) / 2 * np.log1p(squares / spread)
