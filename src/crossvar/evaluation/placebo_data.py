"""Data that are as turbulent as a sample, and have no links between units."""

import numpy as np

from crossvar.analysis.stability import largest_roots
from crossvar.arrays import Array
from crossvar.data.sample import Sample
from crossvar.models.baselines.blocks import blocks_of


def own_vars(sample: Sample) -> Array:
    """(M, K): each unit's own VAR by least squares. An explosive one is damped to a unit root."""
    coefficients = np.zeros((len(sample.series), sample.x.shape[1]))
    for block in blocks_of(sample, separate=True):
        x, order = block.x, len(block.rows) * sample.lags
        sizes = np.linalg.norm(x, axis=0) + np.finfo(float).tiny
        own = np.linalg.lstsq(x / sizes, block.y)[0].T / sizes
        root = largest_roots(own[None, :, :order])[0]
        if root > 1:
            own[:, :order] /= root ** (1 + np.arange(order) // len(block.rows))
            rest = block.y - x[:, :order] @ own[:, :order].T
            own[:, order:] = np.linalg.lstsq(x[:, order:], rest)[0].T
        coefficients[np.ix_(block.rows, block.columns)] = own
    return coefficients


def flipped_errors(sample: Sample, own: Array, kind: str, rng: np.random.Generator) -> Array:
    """(T, M): the residuals of `own`, with random signs.

    One sign a date keeps the errors' correlations, and removes the dynamic links (DI). A sign for
    each date and unit removes the static ones (SI) too.
    """
    owners = sample.unit_of_series * (kind == "SI")
    signs = rng.choice([-1.0, 1.0], (len(sample.dates), owners.max() + 1))
    return (sample.y - sample.x @ own.T) * signs[:, owners]


def regenerated(sample: Sample, coefficients: Array, errors: Array) -> Sample:
    """The sample that these would have given, from the same initial values."""
    history, lags, order = sample.history.copy(), sample.lags, len(sample.series) * sample.lags
    pushes = sample.x[:, order:] @ coefficients[:, order:].T + errors
    for t, push in enumerate(pushes):
        history[lags + t] = coefficients[:, :order] @ history[t : t + lags][::-1].ravel() + push
    return sample.with_history(history)
