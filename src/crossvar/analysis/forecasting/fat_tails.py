"""Student-t errors in a conditional forecast.

An error is sqrt(w_t) times a Gaussian one, with one inverse-Gamma scale w_t a date. Given the
scales, conditioning is Gaussian. But conditions say something about the scales too (an extreme
scenario is likelier to be one turbulent date), so these are drawn from their own conditional.
"""

import numpy as np

from crossvar.arrays import Array

SWEEPS = 40
# With many conditions, each date's scale is pinned down and there are no modes to jump between.
_MOST_CONDITIONS_FOR_SWAPS = 40
# Conditions that chosen shocks cannot meet drive the scales up without end, and make matrices
# singular. These bounds keep the numbers finite until the miss is reported.
_LARGEST_SCALE = 1e10
RIDGE = 1e-14


def invertible(covariances: Array, noise_variance: Array) -> Array:
    """`covariances` (D, C, C) with the noise and a ridge added to their diagonals, in place."""
    diagonals = np.einsum("dcc->dc", covariances)
    diagonals += RIDGE * diagonals + noise_variance
    return covariances


def conditional_scales(
    loadings: Array,
    noise_variance: Array,
    gap: Array,
    prior: tuple[Array, Array],
    start: Array,
    rng: np.random.Generator,
) -> Array:
    """A draw (D, H) of w, given gap = Σ_t loadings_t u_t + noise, with u_t ~ N(0, w_t I).

    `loadings` is (D, H, C, S); `noise_variance` and `gap` are (D, C). A priori the w_t are
    independent inverse-Gamma, with shape (D, 1) and rate (D, H). Each draw runs a Gibbs chain.
    """
    draws, steps, conditions, _ = loadings.shape
    shape, rate = prior
    blocks = [_fewest_columns(loadings[:, step]) for step in range(steps)]
    widths = np.array([block.shape[2] for block in blocks])
    reduced = np.concatenate(blocks, axis=2)
    dates_of_columns = np.eye(steps).repeat(widths, axis=0)
    grams = (loadings @ loadings.mT).reshape(draws, steps, -1)

    def covariance(scales: Array) -> Array:
        return invertible((scales[:, None] @ grams).reshape(draws, conditions, -1), noise_variance)

    def log_density(scales: Array) -> Array:
        """Without the prior's powers of w, which a swap leaves as they are."""
        matrix = covariance(scales)
        distance = (gap * np.linalg.solve(matrix, gap[..., None])[..., 0]).sum(axis=1)
        return -0.5 * (np.linalg.slogdet(matrix)[1] + distance) - (rate / scales).sum(axis=1)

    # Hard conditions on a single date fix the errors that they see, whatever the scale was.
    exact_at_once = steps == 1 and not noise_variance.any()
    scales = start
    for _ in range(1 if exact_at_once else SWEEPS):
        spread = scales.repeat(widths, axis=1)
        errors = np.sqrt(spread) * rng.standard_normal(spread.shape)
        miss = gap - np.sqrt(noise_variance) * rng.standard_normal(gap.shape)
        pull = np.linalg.solve(covariance(scales), miss[..., None] - reduced @ errors[..., None])
        errors += spread * (reduced.mT @ pull)[..., 0]
        scales = (rate + errors**2 @ dates_of_columns / 2) / rng.standard_gamma(shape + widths / 2)
        scales = np.minimum(scales, _LARGEST_SCALE)
        if steps > 1 and conditions <= _MOST_CONDITIONS_FOR_SWAPS:
            proposed = _largest_moved(scales, rng)
            accepted = -rng.standard_exponential(draws) < log_density(proposed) - log_density(
                scales
            )
            scales = np.where(accepted[:, None], proposed, scales)
    return scales


def _fewest_columns(loadings: Array) -> Array:
    """Loadings (D, C, S) on only those errors that the conditions see; the rest slow the chain."""
    moved = loadings.any(axis=(0, 2))
    if moved.sum() >= loadings.shape[2]:
        return loadings
    reduced = np.zeros((*loadings.shape[:2], moved.sum()))
    if moved.any():
        reduced[:, moved] = np.linalg.qr(loadings[:, moved].mT).R.mT
    return reduced


def _largest_moved(scales: Array, rng: np.random.Generator) -> Array:
    """A symmetric proposal that hands the turbulence to another date, as Gibbs steps seldom do."""
    draws, steps = scales.shape
    rows, largest = np.arange(draws), scales.argmax(axis=1)
    other = (largest + rng.integers(1, steps, draws)) % steps
    proposed = scales.copy()
    proposed[rows, largest], proposed[rows, other] = scales[rows, other], scales[rows, largest]
    return proposed
