"""Channels and proxies that move the outcomes within the date.

The model is then y_t = B_t (y_t - centre) + S_t x_t + η_t. Only outcomes' rows and the columns of
W and Z are filled in B_t, so B_t² = 0. Hence (I - B_t)⁻¹ = I + B_t, and the likelihood has no
Jacobian: the sampler treats an index with current values like any other.
"""

from dataclasses import dataclass, field

import numpy as np

from crossvar.arrays import Array
from crossvar.models.factor.design import Design
from crossvar.posterior.draws import VarDraws


@dataclass(frozen=True)
class SolvedDraws(VarDraws):
    """A reduced form. `multiplier` is I + B, (D, M, M): how each η moves the date's values."""

    multiplier: Array = field(kw_only=True)

    def __getitem__(self, which: slice | Array) -> "SolvedDraws":
        return SolvedDraws(
            self.coefficients[which],
            self.covariance[which],
            self.lags,
            multiplier=self.multiplier[which],
        )


def solved(design: Design, var: VarDraws, factors: Array) -> VarDraws:
    """The reduced form, from S and Var(η) in `var` and that date's `factors`, (D, F)."""
    if not design.contemporaneous:
        return var
    (centre, scale), size = design.series_scaling, factors.shape[1]
    effects = (design.loadings[:, :size] * factors[:, None]) @ design.current_weights[:size]
    effects *= scale[:, None] / scale
    multiplier = np.eye(len(scale)) + effects
    coefficients = multiplier @ var.coefficients
    if design.sample.intercept:
        coefficients[..., design.n_lagged] -= effects @ centre
    covariance = multiplier @ var.covariance @ multiplier.mT
    return SolvedDraws(coefficients, covariance, var.lags, multiplier=multiplier)


def unsolved(design: Design, var: VarDraws, factors: Array) -> VarDraws:
    """S and Var(η), back from the reduced form."""
    own = solved(design, var, -factors)
    return VarDraws(own.coefficients, own.covariance, own.lags)


def passed_on(design: Design, gaps: Array, factors: Array) -> Array:
    """B times `gaps` (n, M), in the data's units, for each row of `factors` (n, F)."""
    scale, size = design.series_scaling[1], factors.shape[1]
    indices = (gaps / scale) @ design.current_weights[:size].T
    return (indices * factors) @ design.loadings[:, :size].T * scale
