"""The normal-inverse-Wishart VAR, in closed form.

With Y and X centred where there is an intercept, and s_i the residual standard deviation of
series i's own autoregression,

    Σ ~ IW(diag(s²), M + 2),    vec(B') | Σ ~ N(vec(B₀'), Σ ⊗ diag(ω²)),

where ω is tightness / (lag^decay s_j) for a lag of series j, and 10 over the root mean square of
any other regressor. B₀ is zero but for each series' own first lag.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import multigammaln

from crossvar.arrays import Array
from crossvar.data.panel import series_label
from crossvar.errors import InputError
from crossvar.models.baselines.blocks import Block
from crossvar.models.baselines.least_squares import EXACT_FIT
from crossvar.models.triangular import triangular_root

_EXTERNAL_SPREAD = 10.0
_VALUES_AT_ONCE = 1_000_000


@dataclass(frozen=True)
class Shrinkage:
    """`own_lag` is the prior mean of each series' own first lag, for all series of the sample."""

    tightness: float
    decay: float
    own_lag: Array


def autoregression_scales(block: Block) -> Array:
    """s: each series' residual standard deviation, given its own lags and the external terms."""
    scales = np.empty(len(block.rows))
    for position, row in enumerate(block.rows):
        own = Block(block.sample, np.array([row]))
        x, y = own.x, own.y[:, 0]
        x = x / np.maximum(np.linalg.norm(x, axis=0), np.finfo(float).tiny)
        solution, _, rank, _ = np.linalg.lstsq(x, y)
        left = np.linalg.norm(y - x @ solution)
        if left <= EXACT_FIT * np.linalg.norm(y):
            raise InputError(
                f"{series_label(block.sample.series[row])} is an exact function of its own lags "
                "and the deterministic or exogenous terms, so it has no errors to model. Leave it "
                "out, or pass it as an exogenous series."
            )
        scales[position] = left / np.sqrt(len(y) - rank)
    return scales


class Conjugate:
    """One block's data, ready to be combined with any `Shrinkage`."""

    def __init__(self, block: Block) -> None:
        self.block, self.scales = block, autoregression_scales(block)
        x, y = block.x, block.y
        self._lagged = len(block.rows) * block.sample.lags
        self._x_mean, self._y_mean = np.zeros(x.shape[1]), np.zeros(y.shape[1])
        if block.sample.intercept:
            self._x_mean, self._y_mean = x.mean(axis=0), y.mean(axis=0)
            self._x_mean[self._lagged] = 0
        self._x, self._y = x - self._x_mean, y - self._y_mean
        size = np.sqrt((self._x[:, self._lagged :] ** 2).mean(axis=0))
        self._external_spread = _EXTERNAL_SPREAD / np.where(size > 0, size, 1)

    def log_marginal_likelihood(self, shrinkage: Shrinkage) -> float:
        """log p(Y | initial values), in the units of the data."""
        (dates, size), regressors = self._y.shape, self._x.shape[1]
        log_diagonal = np.log(np.abs(self._root(shrinkage).diagonal()))
        before, after = size + 2, size + 2 + dates
        return float(
            multigammaln(after / 2, size)
            - multigammaln(before / 2, size)
            - dates * size / 2 * np.log(np.pi)
            - size * log_diagonal[:regressors].sum()
            + before * np.log(self.scales).sum()
            - after * log_diagonal[regressors:].sum()
        )

    def fill(self, shrinkage: Shrinkage, rng: np.random.Generator, out: dict[str, Array]) -> None:
        """Write independent draws into this block's part of arrays shaped (draw, ...)."""
        (dates, size), regressors = self._y.shape, self._x.shape[1]
        root, rows = self._root(shrinkage), self.block.rows
        inverse = solve_triangular(root[:regressors, :regressors], np.eye(regressors))
        spread = (self._spread(shrinkage)[:, None] * inverse).T
        mean = root[:regressors, regressors:].T @ spread
        mean[:, :size] += np.diag(shrinkage.own_lag[rows])
        if self.block.sample.intercept:
            mean[:, self._lagged] += self._y_mean - mean @ self._x_mean
            spread[:, self._lagged] -= spread @ self._x_mean
        total, step = len(out["covariance"]), max(1, _VALUES_AT_ONCE // mean.size)
        for first in range(0, total, step):
            draws = np.arange(first, min(first + step, total))
            factor = _inverse_wishart_factors(
                root[regressors:, regressors:], size + 2 + dates, len(draws), rng
            )
            noise = rng.standard_normal((len(draws), *mean.shape)) @ spread
            out["coefficients"][np.ix_(draws, rows, self.block.columns)] = mean + factor @ noise
            out["covariance"][np.ix_(draws, rows, rows)] = factor @ factor.mT

    def _spread(self, shrinkage: Shrinkage) -> Array:
        """ω."""
        decay = np.arange(1, self.block.sample.lags + 1) ** shrinkage.decay
        lagged = shrinkage.tightness / np.outer(decay, self.scales).ravel()
        return np.concatenate([lagged, self._external_spread])

    def _root(self, shrinkage: Shrinkage) -> Array:
        """R of the data stacked on the prior's dummy observations: the posterior, without X'X."""
        size, regressors = self._y.shape[1], self._x.shape[1]
        surprise = self._y - self._x[:, :size] * shrinkage.own_lag[self.block.rows]
        data = np.hstack([self._x * self._spread(shrinkage), surprise])
        dummies = np.diag(np.concatenate([np.ones(regressors), self.scales]))
        return triangular_root(np.vstack([data, dummies]))


def _inverse_wishart_factors(
    root: Array, degrees: int, count: int, rng: np.random.Generator
) -> Array:
    """F with FF' ~ IW(root' root, degrees), by Bartlett's decomposition."""
    size = len(root)
    bartlett = np.tril(rng.standard_normal((count, size, size)), -1)
    diagonal = np.arange(size)
    bartlett[:, diagonal, diagonal] = np.sqrt(rng.chisquare(degrees - diagonal, (count, size)))
    return np.linalg.solve(bartlett, root).mT
