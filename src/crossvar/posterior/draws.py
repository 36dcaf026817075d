"""Draws of a reduced-form VAR as plain arrays: what analyses compute with."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from crossvar.arrays import Array
from crossvar.data.panel import series_label
from crossvar.data.sample import Sample

VAR_DIMS = {
    "coefficients": ("series", "regressor"),
    "covariance": ("series", "other_series"),
    "degrees_of_freedom": (),
}


@dataclass(frozen=True)
class VarDraws:
    """y_t = B x_t + e_t, for D draws with the chains pooled. The arrays are views: do not write.

    `coefficients` is B, (D, M, K), with the columns of `Sample.x`. `covariance` is Var(e_t),
    (D, M, M). With `degrees_of_freedom` ν, (D,) and above 2, e_t is multivariate Student-t with
    that covariance, so its scale matrix is (ν - 2)/ν times it.
    """

    coefficients: Array
    covariance: Array
    lags: int
    degrees_of_freedom: Array | None = None

    def __len__(self) -> int:
        return len(self.coefficients)

    def __getitem__(self, which: slice | Array) -> "VarDraws":
        tails = None if self.degrees_of_freedom is None else self.degrees_of_freedom[which]
        return VarDraws(self.coefficients[which], self.covariance[which], self.lags, tails)

    @property
    def lag_coefficients(self) -> Array:
        """(D, M, MP): [A_1 ... A_P]."""
        return self.coefficients[:, :, : self.coefficients.shape[1] * self.lags]

    @property
    def external_coefficients(self) -> Array:
        """(D, M, K - MP): those of `Sample.external`."""
        return self.coefficients[:, :, self.coefficients.shape[1] * self.lags :]


def labelled_posterior(
    sample: Sample, arrays: dict[str, Array], dims: dict[str, tuple[str, ...]] | None = None
) -> xr.Dataset:
    """Label arrays of shape (chain, draw, ...). `dims` names the axes of those not in VAR_DIMS."""
    axes = VAR_DIMS | (dims or {})
    chains, draws = arrays["coefficients"].shape[:2]
    labels = [series_label(series) for series in sample.series]
    regressors = sample.regressors
    return xr.Dataset(
        {name: (("chain", "draw", *axes[name]), values) for name, values in arrays.items()},
        coords={
            "chain": np.arange(chains),
            "draw": np.arange(draws),
            "series": labels,
            "other_series": labels,
            "unit": ("series", [unit for unit, _ in sample.series]),
            "variable": ("series", [variable for _, variable in sample.series]),
            "regressor": list(regressors["label"]),
            "from_unit": ("regressor", list(regressors["from_unit"])),
            "from_variable": ("regressor", list(regressors["from_variable"])),
            "lag": ("regressor", list(regressors["lag"])),
        },
    )


def pooled(draws: xr.DataArray) -> Array:
    """(chain, draw, ...) as (D, ...)."""
    values = draws.to_numpy()
    return values.reshape(values.shape[0] * values.shape[1], *values.shape[2:])
