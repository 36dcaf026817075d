"""From draws to bands, and from arrays to tidy tables."""

from collections.abc import Sequence
from functools import reduce
from math import isfinite
from numbers import Real

import numpy as np
import pandas as pd
import xarray as xr

from crossvar.arrays import Array
from crossvar.chunks import chunks
from crossvar.data.panel import series_label
from crossvar.errors import InputError

_USUAL_BAND = 0.68
_ROUNDING = 1e-9
_FEW, _FEWEST_TO_JUDGE = 0.02, 100  # of normal draws, the largest 2% hold 14% of the variance
INFLATED_BY_SIZE = (
    "In some draws {} hardly moves the series on which the size is measured, so sizing inflates "
    "those draws and means over draws change with the seed. Go by {}, leave the size out, or "
    "identify the shock more tightly."
)


def require_band(band: object) -> float:
    """The probability inside a band, from 0.9 or 90."""
    value = float(band) if isinstance(band, Real) else np.nan
    if not (0 < value < 1 or 10 <= value < 100):
        raise InputError(f"band must be a probability such as 0.68 or 0.9, not {band!r}.")
    return value if value < 1 else value / 100


def require_size(size: object) -> float | None:
    if size is None:
        return None
    if isinstance(size, bool) or not isinstance(size, Real) or not isfinite(size) or size == 0:
        raise InputError(
            f"size must be a number other than zero, not {size!r}. Leave it out for a shock of "
            "one standard deviation."
        )
    return float(size)


def band_columns(draws: Array, band: float) -> dict[str, Array]:
    """`lower`, `median` and `upper` over the first axis, each flattened."""
    flat = draws.reshape(len(draws), -1)
    tail = (1 - band) / 2
    ends = np.empty((3, flat.shape[1]))
    for part in chunks(flat.shape[1], len(flat)):
        cells = np.array(flat[:, part].T, order="C")
        cells.sort()  # numpy sorts faster than it selects
        ends[:, part] = np.quantile(cells, [tail, 0.5, 1 - tail], axis=1, overwrite_input=True)
    # Adding zero turns -0.0 into 0.0.
    return dict(zip(("lower", "median", "upper"), ends + 0.0, strict=True))


def runaway_note(draws: Array, explosive_share: float) -> str:
    """A sentence if explosive draws have pulled some mean out of its 68% band."""
    if not explosive_share:
        return ""
    lower, median, upper = band_columns(draws, _USUAL_BAND).values()
    mean = draws.mean(axis=0).ravel()
    fixed = upper - lower <= _ROUNDING * np.abs(median)
    if (fixed | ((lower <= mean) & (mean <= upper))).all():
        return ""
    return (
        "Do not rely on the means: a few extreme draws dominate some of them. Shorten the horizon, "
        "or use --drop-explosive."
    )


def dominated(draws: Array) -> bool:
    """Whether a few draws hold most of a large variance, as when each is divided by something that
    can be near zero. Their mean then changes with the seed, however many there are."""
    if len(draws) < _FEWEST_TO_JUDGE:
        return False
    median = np.median(draws, axis=0)
    squares = np.sort(((draws - median) ** 2).reshape(len(draws), -1).sum(axis=1))
    large = squares.mean() > (median**2).sum()
    return bool(large and squares[-int(_FEW * len(draws)) :].sum() > squares.sum() / 2)


def grid(*axes: pd.DataFrame) -> pd.DataFrame:
    """The labels of a flattened array whose axes have these tables of labels."""
    return reduce(lambda left, right: left.merge(right, how="cross"), axes)


def series_axis(series: Sequence[tuple[str, str]]) -> pd.DataFrame:
    return pd.DataFrame(list(series), columns=["unit", "variable"])


def labelled_paths(
    paths: Array, steps: pd.Index, series: Sequence[tuple[str, str]], scales: Sequence[str]
) -> xr.DataArray:
    """Label an array (draw, step, series); `steps` are named horizons or dates."""
    return xr.DataArray(
        paths,
        dims=("draw", steps.name, "series"),
        coords={
            steps.name: steps,
            "series": [series_label(one) for one in series],
            "unit": ("series", [unit for unit, _ in series]),
            "variable": ("series", [variable for _, variable in series]),
            "scale": ("series", list(scales)),
        },
    )


def path_table(paths: xr.DataArray, band: float, mean: Array | None = None) -> pd.DataFrame:
    """One row per step and series of `labelled_paths`."""
    steps = paths.indexes[paths.dims[1]]
    series = pd.DataFrame({name: paths[name].to_numpy() for name in ("unit", "variable")})
    centre = {} if mean is None else {"mean": mean.ravel()}
    return grid(steps.to_frame(index=False), series).assign(
        **centre,
        **band_columns(paths.to_numpy(), band),
        scale=np.tile(paths["scale"].to_numpy(), len(steps)),
    )
