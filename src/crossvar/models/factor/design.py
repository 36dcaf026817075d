"""The sample on the scale that the factors work on, and the way back to the data's units."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from crossvar.arrays import Array
from crossvar.data.sample import Sample
from crossvar.models.factor.blocks import Factor


@dataclass(frozen=True)
class Design:
    """z_t = Σ_j a_j (b_j'x_t) β_jt + C w_t + η_t, where z, x and w are standardised.

    The J terms are the F `factors`, then the constant `side` terms of the channels and proxies.
    With contemporaneous channels and proxies, an index is b_j'x_t + c_j'z_t.
    """

    sample: Sample
    factors: list[Factor]
    side: list[Factor]
    drifting_blocks: list[str]
    standardize: bool
    summed: bool

    @property
    def terms(self) -> list[Factor]:
        return self.factors + self.side

    @property
    def blocks(self) -> list[str]:
        return list(dict.fromkeys(factor.block for factor in self.factors))

    @cached_property
    def drifting(self) -> Array:
        """The positions of the factors that drift."""
        return np.flatnonzero([factor.block in self.drifting_blocks for factor in self.factors])

    @cached_property
    def drift_block(self) -> Array:
        """For each factor that drifts, its position in `drifting_blocks`."""
        blocks = [self.drifting_blocks.index(self.factors[j].block) for j in self.drifting]
        return np.array(blocks, dtype=np.int64)

    @cached_property
    def loadings(self) -> Array:
        """(M, J): the a_j."""
        rows = [[series in term.equations for term in self.terms] for series in self.sample.series]
        return np.array(rows, dtype=float)

    @cached_property
    def contemporaneous(self) -> bool:
        return any(factor.current for factor in self.factors)

    @cached_property
    def index_weights(self) -> Array:
        """(J, MP): the b_j."""
        return np.ascontiguousarray(self._weights[:, len(self.sample.series) :])

    @cached_property
    def current_weights(self) -> Array:
        """(J, M): the c_j."""
        return np.ascontiguousarray(self._weights[:, : len(self.sample.series)])

    @cached_property
    def _weights(self) -> Array:
        lags, series = range(1, self.sample.lags + 1), self.sample.series
        ones = np.array(
            [
                [s in term.current for s in series]
                + [p in term.lags and s in term.sources for p in lags for s in series]
                for term in self.terms
            ],
            dtype=float,
        )
        return ones if self.summed else ones / ones.sum(axis=1, keepdims=True)

    @property
    def n_lagged(self) -> int:
        return len(self.sample.series) * self.sample.lags

    @cached_property
    def series_scaling(self) -> tuple[Array, Array]:
        """Centre and scale of each series, (M,) each."""
        size = len(self.sample.series)
        return self._scaling(self.sample.y) if self.standardize else (np.zeros(size), np.ones(size))

    @cached_property
    def regressor_scaling(self) -> tuple[Array, Array]:
        """Centre and scale of each column of `Sample.x`, (K,) each."""
        centre, scale = self._scaling(self.sample.x[:, self.n_lagged :])
        if self.sample.intercept:
            centre[0], scale[0] = 0.0, 1.0
        lagged = np.tile(self.series_scaling, self.sample.lags)
        return np.concatenate([lagged[0], centre]), np.concatenate([lagged[1], scale])

    def standard_series(self, values: Array) -> Array:
        return (values - self.series_scaling[0]) / self.series_scaling[1]

    def standard_regressors(self, values: Array) -> Array:
        return (values - self.regressor_scaling[0]) / self.regressor_scaling[1]

    @cached_property
    def y(self) -> Array:
        return self.standard_series(self.sample.y)

    @cached_property
    def lagged(self) -> Array:
        return self.standard_regressors(self.sample.x)[:, : self.n_lagged]

    @cached_property
    def external(self) -> Array:
        return self.standard_regressors(self.sample.x)[:, self.n_lagged :]

    @cached_property
    def index(self) -> Array:
        """(T, J): the indices of the sample."""
        return self.indices(self.y, self.lagged)

    def indices(self, y: Array, lagged: Array) -> Array:
        """(T, J), from standardised values and their lags."""
        return lagged @ self.index_weights.T + y @ self.current_weights.T

    @cached_property
    def squares(self) -> Array:
        """(T,): x_t'x_t."""
        return (self.lagged**2).sum(axis=1)

    def coefficients(self, terms: Array, external: Array) -> Array:
        """(..., M, K) in the data's units, from β (..., J) and C (..., M, K - MP)."""
        standard = np.concatenate([self._lag_coefficients(terms, slice(None)), external], axis=-1)
        coefficients = self._rescaled(standard)
        if self.sample.intercept:
            coefficients[..., self.n_lagged] += self.series_scaling[0]
        return coefficients

    def coefficient_change(self, change: Array) -> Array:
        """(..., M, K) in the data's units, from a change in the factors that drift."""
        return np.tensordot(change, self._unit_changes, 1)

    @cached_property
    def _unit_changes(self) -> Array:
        count = len(self.drifting)
        standard = np.zeros((count, self.y.shape[1], self.sample.x.shape[1]))
        standard[..., : self.n_lagged] = self._lag_coefficients(np.eye(count), self.drifting)
        return self._rescaled(standard)

    def standard_external(self, coefficients: Array) -> Array:
        """C, (M, K - MP), back from one draw of `coefficients`."""
        (centre, scale), (x_centre, x_scale) = self.series_scaling, self.regressor_scaling
        external = (coefficients * x_scale)[:, self.n_lagged :]
        if self.sample.intercept:
            external[:, 0] += coefficients @ x_centre - centre
        return external / scale[:, None]

    def _lag_coefficients(self, values: Array, which: slice | Array) -> Array:
        return (self.loadings[:, which] * values[..., None, :]) @ self.index_weights[which]

    def _rescaled(self, standard: Array) -> Array:
        centre, scale = self.regressor_scaling
        standard *= self.series_scaling[1][:, None] / scale
        if self.sample.intercept:
            standard[..., self.n_lagged] -= standard @ centre
        return standard

    def _scaling(self, columns: Array) -> tuple[Array, Array]:
        # Centring would slip an intercept into a model that has none.
        centre = columns.mean(axis=0) if self.sample.intercept else np.zeros(columns.shape[1])
        scale = np.sqrt(((columns - centre) ** 2).mean(axis=0))
        return centre, np.where(scale > 0, scale, 1.0)
