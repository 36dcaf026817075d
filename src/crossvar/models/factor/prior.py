"""The prior's numbers, and the problem that they and the data make for the kernels."""

from dataclasses import replace

import numpy as np
from scipy.linalg import orth

from crossvar.arrays import Array
from crossvar.data.sample import Sample
from crossvar.models.factor.design import Design
from crossvar.models.factor.error_prior import paper_prior, pooled_prior, residuals
from crossvar.models.factor.kernels.structures import DriftDensity, Problem
from crossvar.models.factor.settings import FactorSettings

_LEVEL_VARIANCE = 1.0
_EXTERNAL_VARIANCE = 100.0
_DRIFT_SD = 0.03
_PAPER_DRIFT_SD, _PAPER_DRIFT_WEIGHT = 0.001, 1e6
_LEAST_VARIANCE_SHARE = 1e-8


def term_order(design: Design) -> Array:
    """The terms as the kernels want them: those that drift come first."""
    rest = np.setdiff1d(np.arange(len(design.terms)), design.drifting)
    return np.concatenate([design.drifting, rest])


def dates_for_prior(model: FactorSettings, sample: Sample) -> int:
    """The fewest dates from which the regressions behind the prior can be estimated."""
    width = int(np.bincount(sample.unit_of_series).max()) if model.prior == "paper" else 1
    n_external = len(sample.regressors) - len(sample.series) * sample.lags
    return width * (sample.lags + 1) + n_external + 2


def build_problem(model: FactorSettings, design: Design) -> Problem:
    sample, order = design.sample, term_order(design)
    y, x = _prior_data(design, model.training)
    estimate, errors = _constant_factors(design, y, x)
    # A series may stand still through a training sample, or follow its lags exactly.
    least = _LEAST_VARIANCE_SHARE * design.y.var(axis=0)
    paper = model.prior == "paper"
    error_weight, error_scale = (
        paper_prior(y, x, sample, least) if paper else pooled_prior(errors, sample, least)
    )
    loadings, pattern = np.unique(design.loadings[:, order], axis=1, return_inverse=True)
    drifting = design.loadings[:, design.drifting]
    basis = orth(drifting) if drifting.size else drifting
    # BLAS wants no empty matrix; the coefficient of a column of zeros changes nothing.
    external = design.external if design.external.size else np.zeros((len(design.y), 1))
    dense = np.ascontiguousarray
    return Problem(
        y=dense(design.y),
        external=dense(external),
        indices=dense(design.index[:, order]),
        leverage=design.squares / design.squares.mean(),
        loadings=dense(loadings),
        pattern=pattern.ravel().astype(np.int64),
        block=design.drift_block,
        basis=dense(basis),
        coordinates=dense(basis.T @ drifting),
        level_mean=estimate[order] if paper or model.training else np.zeros(len(order)),
        level_variance=_LEVEL_VARIANCE,
        external_variance=_EXTERNAL_VARIANCE,
        error_scale=dense(error_scale),
        error_weight=error_weight,
        drift_prior=_drift_prior(model),
        learn_share=model.sigma2 == "learn",
    )


def _prior_data(design: Design, training: int) -> tuple[Array, Array]:
    """The standardised Y and X of the training sample, or else of the sample itself."""
    source = design.sample
    if training:
        first = source.calendar.shift(source.dates[0], -training)
        source = replace(source, dates=source.calendar.starting(first, training))
    return design.standard_series(source.y), design.standard_regressors(source.x)


def _constant_factors(design: Design, y: Array, x: Array) -> tuple[Array, Array]:
    """Least squares and its residuals, with a ridge of one since indices may be collinear."""
    lagged, external = np.hsplit(x, [design.n_lagged])
    y, index = residuals(y, external), residuals(design.indices(y, lagged), external)
    gram = (design.loadings.T @ design.loadings) * (index.T @ index)
    score = (index * (y @ design.loadings)).sum(axis=0)
    estimate = np.linalg.solve(gram + np.eye(len(gram)), score)
    return estimate, y - (index * estimate) @ design.loadings.T


def _drift_prior(model: FactorSettings) -> DriftDensity:
    """√h is half-normal, unless the guess has a weight: then h is inverse gamma."""
    paper = model.prior == "paper"
    sd = model.drift_sd or (_PAPER_DRIFT_SD if paper else _DRIFT_SD)
    weight = model.drift_weight or (_PAPER_DRIFT_WEIGHT if paper else None)
    if weight is None:
        return DriftDensity(weight=-1.0, scale=0.0, curvature=sd**-2, pull=0.0)
    return DriftDensity(weight=weight, scale=weight * sd**2, curvature=0.0, pull=0.0)
