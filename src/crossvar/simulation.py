"""Panels simulated from a given VAR."""

from collections.abc import Mapping, Sequence
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from crossvar.arrays import Array
from crossvar.checks import listing, require_count, require_known
from crossvar.data.dates import DateLike
from crossvar.data.panel import Panel, series_label
from crossvar.errors import InputError

_LARGEST_STABLE_ROOT = 0.9999
_TRACE_OF_START = 1e-4  # what the discarded dates leave of the starting point
_FEWEST_DISCARDED = 50


def simulate(
    coefficients: ArrayLike,
    covariance: ArrayLike,
    *,
    units: Sequence[str],
    variables: Sequence[str] | Mapping[str, Sequence[str]],
    dates: int,
    intercept: ArrayLike = 0.0,
    degrees_of_freedom: float | None = None,
    start: DateLike = "2000Q1",
    seed: int | np.random.Generator | None = None,
) -> Panel:
    """Simulate y_t = c + A_1 y_{t-1} + ... + A_P y_{t-P} + e_t.

    The M series run through each unit's variables in turn. DataFrames and Series are read by their
    labels, which are (unit, variable) or "unit:variable". A stable VAR starts in its stationary
    distribution, and any other at zero.

    Parameters
    ----------
    coefficients
        A_1, of shape (M, M), or the list [A_1, ..., A_P], with one row per equation.
    covariance
        Var(e_t), also for Student-t errors.
    units, variables
        Their names. `variables` may map each unit to its own.
    dates, start
        How many dates, and the first, which sets the frequency: 2000, 2000Q1 or 2000-01.
    intercept
        One number, or M.
    degrees_of_freedom
        Above 2; makes e_t multivariate Student-t.
    seed
        A whole number or a NumPy generator.

    Returns
    -------
    Panel
        The simulated series.

    Examples
    --------
    >>> lag, covariance = [[0.5, 0], [0.3, 0.4]], [[1, 0], [0, 1]]  # AT affects BE
    >>> cv.simulate(lag, covariance, units=["AT", "BE"], variables=["y"], dates=80).values.shape
    (80, 2)
    """
    series = _series(units, variables)
    index = _dates(start, require_count(dates, "dates"))
    size = len(series)
    transition = _transition(coefficients, series)
    root = _root(_aligned(covariance, series, "covariance"), size)
    constant = _aligned(intercept, series, "intercept")
    if constant.shape not in ((), (size,)):
        raise InputError(f"intercept has shape {constant.shape}. Give one number, or {size}.")
    constant = np.broadcast_to(constant, size)
    if seed is not None and not isinstance(seed, np.random.Generator):
        require_count(seed, "seed", 0)

    state, discarded = _starting_point(transition, constant)
    path = constant + _errors(root, discarded + dates, degrees_of_freedom, seed)
    with np.errstate(over="ignore", invalid="ignore"):
        for row in path:
            row += transition @ state
            state = np.concatenate([row, state[:-size]])
    if not np.isfinite(path).all():
        raise InputError("The VAR is explosive and overflows. Use smaller coefficients.")
    return Panel(pd.DataFrame(path[discarded:], index, pd.MultiIndex.from_tuples(series)))


def _series(
    units: Sequence[str], variables: Sequence[str] | Mapping[str, Sequence[str]]
) -> list[tuple[str, str]]:
    series = []
    for unit in _labels(units, "units"):
        own = variables.get(unit, ()) if isinstance(variables, Mapping) else variables
        series += [(unit, variable) for variable in _labels(own, f"the variables of {unit}")]
    return series


def _labels(given: Sequence[str], what: str) -> list[str]:
    labels = list(given) if np.iterable(given) and not isinstance(given, str) else [given]
    texts = [str(label) for label in labels if isinstance(label, str)]
    if not labels or len(set(texts)) < len(labels):
        raise InputError(f"Give {what} as a list of distinct names, not [{listing(labels)}].")
    return texts


def _dates(start: DateLike, count: int) -> pd.PeriodIndex:
    try:
        first = start if isinstance(start, pd.Period) else pd.Period(str(start))
        return pd.period_range(first, periods=count)
    except ValueError:
        raise InputError(
            f"Cannot read the start {start!r}. Write it like 2000, 2000Q1 or 2000-01."
        ) from None


def _aligned(given: object, series: list[tuple[str, str]], name: str) -> Array:
    """`given` as finite numbers, with labelled axes put in the order of `series`."""
    if isinstance(given, pd.DataFrame | pd.Series):
        given = given.to_numpy()[np.ix_(*(_order(axis, series, name) for axis in given.axes))]
    try:
        values = np.asarray(given, dtype=float, order="C")
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of numbers, with rows of one length.") from None
    if not np.isfinite(values).all():
        raise InputError(f"{name} holds a missing or infinite value. Give finite numbers.")
    return values


def _order(axis: pd.Index, series: list[tuple[str, str]], name: str) -> list[int]:
    if isinstance(axis, pd.RangeIndex):
        return list(range(len(axis)))
    wanted = [series_label(one) for one in series]
    labels = [
        require_known(series_label(key) if isinstance(key, tuple) else key, wanted, "series", name)
        for key in axis
    ]
    if sorted(labels) != sorted(wanted):
        raise InputError(f"{name} must name each series once: {listing(wanted)}.")
    return [labels.index(label) for label in wanted]


def _transition(coefficients: object, series: list[tuple[str, str]]) -> Array:
    """(M, MP): [A_1 ... A_P]."""
    if isinstance(coefficients, list | tuple):
        coefficients = [_aligned(part, series, "coefficients") for part in coefficients]
    matrices, size = _aligned(coefficients, series, "coefficients"), len(series)
    if matrices.ndim > 3 or matrices.shape[-2:] != (size, size) or not matrices.size:
        raise InputError(
            f"coefficients has shape {matrices.shape}, and the units and variables make {size} "
            f"series. Give one {size} × {size} matrix, or a list with one for each lag."
        )
    return np.hstack(list(matrices.reshape(-1, size, size)))


def _root(covariance: Array, size: int) -> Array:
    if covariance.shape != (size, size):
        raise InputError(
            f"covariance has shape {covariance.shape}. Give a {size} × {size} matrix, with one "
            "row for each series."
        )
    scale = np.sqrt(np.abs(covariance.diagonal()))
    if (np.abs(covariance - covariance.T) > 1e-8 * np.outer(scale, scale)).any():
        raise InputError("covariance is not symmetric. Give the whole matrix, not a triangle.")
    try:
        return np.linalg.cholesky(covariance)
    except np.linalg.LinAlgError:
        raise InputError(
            "covariance is not positive definite. Use positive variances and smaller correlations."
        ) from None


def _starting_point(transition: Array, constant: Array) -> tuple[Array, int]:
    """The stacked lags before the first date, and how many dates to discard."""
    size, stacked = transition.shape
    companion = np.vstack([transition, np.eye(stacked - size, stacked)])
    radius = np.abs(np.linalg.eigvals(companion)).max()
    if radius > _LARGEST_STABLE_ROOT:
        return np.zeros(stacked), 0
    mean = np.linalg.solve(np.eye(size) - transition.reshape(size, -1, size).sum(axis=1), constant)
    fading = np.log(_TRACE_OF_START) / np.log(max(radius, _TRACE_OF_START))
    return np.resize(mean, stacked), _FEWEST_DISCARDED + stacked + int(fading)


def _errors(
    root: Array, count: int, tails: float | None, seed: int | np.random.Generator | None
) -> Array:
    if tails is not None and not (isinstance(tails, Real) and 2 < tails < np.inf):
        raise InputError(
            f"degrees_of_freedom must be a number above 2, or the errors have no covariance; got "
            f"{tails!r}. Leave it out for Gaussian errors."
        )
    rng = np.random.default_rng(seed)
    errors = rng.standard_normal((count, len(root))) @ root.T
    if tails is None:
        return errors
    return errors * np.sqrt((tails - 2) / rng.chisquare(tails, (count, 1)))
