"""The standardised scale on which the prior is stated, and the way back to the data's units."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.data.sample import Sample
from crossvar.errors import InputError

_EXACT_FIT = 1e-8


@dataclass(frozen=True)
class Scaling:
    """Standardised y is (y - y_centre) / y_scale, and likewise x."""

    y_centre: Array
    y_scale: Array
    x_centre: Array
    x_scale: Array
    intercept: int | None

    @classmethod
    def of(cls, sample: Sample, standardize: bool) -> "Scaling":
        """A series is scaled by its autoregression's error, any other regressor by its spread."""
        y, x = sample.y, sample.x
        lagged = y.shape[1] * sample.lags
        y_centre, x_centre = np.zeros(y.shape[1]), np.zeros(x.shape[1])
        if sample.intercept:
            y_centre, x_centre = np.nanmean(y, axis=0), np.nanmean(x, axis=0)
            x_centre[lagged] = 0.0
        y_scale, x_scale = np.ones(y.shape[1]), np.ones(x.shape[1])
        if standardize:
            y_scale = innovation_sd(y, x[:, :lagged])
            for exact in np.flatnonzero(y_scale <= _EXACT_FIT * np.nanstd(y, axis=0)):
                raise InputError(
                    f"{':'.join(sample.series[exact])} is an exact function of its own past, such "
                    "as a trend, and has no shocks. Leave it out, or pass it as an exogenous "
                    "series."
                )
            x_scale = np.sqrt(np.nanmean((x - x_centre) ** 2, axis=0))
            x_scale[:lagged] = np.tile(y_scale, sample.lags)
        return cls(y_centre, y_scale, x_centre, x_scale, lagged if sample.intercept else None)

    def standardised(self, sample: Sample) -> tuple[Array, Array]:
        """X and Y."""
        return (sample.x - self.x_centre) / self.x_scale, (sample.y - self.y_centre) / self.y_scale

    def coefficients(self, standardised: Array) -> Array:
        """Draws of B in the data's units. It may overwrite the standardised ones."""
        standardised *= self.y_scale[:, None] / self.x_scale
        if self.intercept is not None:
            level = np.einsum("dmk,k->dm", standardised, self.x_centre)
            standardised[..., self.intercept] += self.y_centre - level
        return standardised

    def in_data_units(self, members: pd.DataFrame, values: Array) -> Array:
        """Draws (D, members) of standardised values of pooled coefficients."""
        return values * self.y_scale[members["row"]] / self.x_scale[members["column"]]


def innovation_sd(y: Array, lagged: Array) -> Array:
    """The error of each series' own autoregression; `lagged` is (T, PM), by lag."""
    n_series = y.shape[1]
    result = np.empty(n_series)
    for m in range(n_series):
        target, own = _known_dates(y[:, m], lagged[:, m::n_series])
        own, target = own - own.mean(axis=0), target - target.mean()
        errors = target - own @ np.linalg.lstsq(own, target)[0]
        result[m] = np.sqrt(errors @ errors / (len(own) - own.shape[1] - 1))
    return result


def _known_dates(target: Array, lags: Array) -> tuple[Array, Array]:
    """Without the dates that lack a value, and without the longest lags if those cost too many."""
    known = np.logical_and.accumulate(~np.isnan(lags + target[:, None]), axis=1)
    if known.all():
        return target, lags
    counts, orders = known.sum(axis=0), np.arange(1, lags.shape[1] + 1)
    order = max(1, int(((counts >= counts[0] / 2) & (counts >= 3 * (orders + 1))).sum()))
    return target[known[:, order - 1]], lags[known[:, order - 1], :order]
