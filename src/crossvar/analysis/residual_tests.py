"""Multivariate portmanteau and Ljung-Box tests for autocorrelation left in the residuals."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from crossvar.arrays import Array
from crossvar.checks import listing, require_count, require_flag
from crossvar.chunks import evenly_spaced
from crossvar.errors import InputError
from crossvar.posterior.posterior import Posterior
from crossvar.result import Table

ALL_UNITS = "all units"
_TESTS = ("ljung-box", "portmanteau")
_DRAWS_FOR_A_COUNT, _FILLINGS = 200, 25
_DATES_PER_SERIES = 10
_LEVEL = 0.05
_LAGS_BEYOND_THE_VAR = 10
_COLLINEAR = 1e-8


@dataclass(frozen=True, eq=False, repr=False)
class ResidualTests(Table):
    """`unit, test, lags, statistic, df, p_value`, for all units together and for each alone."""

    _painter = "crossvar.analysis.plots:residual_tests"


def portmanteau_statistics(residuals: Array, lags: int) -> tuple[float, float]:
    """Hosking's Ljung-Box T² Σ_j q_j/(T - j), and T Σ_j q_j, with q_j = tr(C_j' C_0⁻¹ C_j C_0⁻¹).

    Both are NaN where the residuals (T, M) are collinear, as they are when M comes close to T.
    """
    dates, size = residuals.shape
    centred = residuals - residuals.mean(axis=0)
    whitened, lengths, _ = np.linalg.svd(centred / centred.std(axis=0), full_matrices=False)
    if size >= dates - 1 or lengths[-1] < _COLLINEAR * lengths[0]:
        return np.nan, np.nan
    steps = np.arange(1, lags + 1)
    terms = np.array([((whitened[step:].T @ whitened[:-step]) ** 2).sum() for step in steps])
    return float(dates**2 * (terms / (dates - steps)).sum()), float(dates * terms.sum())


def residual_tests(posterior: Posterior, lags: int | None, raw: bool = False) -> ResidualTests:
    require_flag(raw, "raw")
    sample = posterior.sample
    fillings = _with_each_filling(posterior, raw)
    sizes = [np.ones_like(one) if raw else posterior.errors.standardisers(one) for one in fillings]
    factors, (dates, size) = np.mean(sizes, axis=0), sample.y.shape
    fillings = [one * own for one, own in zip(fillings, sizes, strict=True)]
    if lags is None:
        lags = max(sample.lags + 1, min(sample.lags + _LAGS_BEYOND_THE_VAR, dates // 4))
    if not sample.lags < require_count(lags, "lags") < dates:
        raise InputError(
            f"The tests need more lags than the VAR's {sample.lags} and fewer than its {dates} "
            f"dates, not {lags}. Choose a number in between."
        )
    blocks = [(ALL_UNITS, np.ones(size, dtype=bool))]
    if len(units := sample.panel.units) > 1:
        blocks += [(unit, sample.unit_of_series == n) for n, unit in enumerate(units)]
    counts = (
        [0] * len(blocks)
        if raw
        else _fitted_coefficients(posterior, [m for _, m in blocks], factors)
    )
    rows = [
        (unit, test, lags, statistic, members.sum() ** 2 * lags - count)
        for (unit, members), count in zip(blocks, counts, strict=True)
        for test, statistic in zip(
            _TESTS,
            np.median([portmanteau_statistics(one[:, members], lags) for one in fillings], axis=0),
            strict=True,
        )
    ]
    table = pd.DataFrame(rows, columns=["unit", "test", "lags", "statistic", "df"])
    table["p_value"] = chdtrc(table["df"], table["statistic"])
    rejected = table["unit"][(table["test"] == "ljung-box") & (table["p_value"] < _LEVEL)]
    caveat = ""
    if np.isnan(table["statistic"][0]):
        caveat = f"{dates} dates are too few to test {size} series together."
    elif _DATES_PER_SERIES * size > dates:
        caveat = (
            f"With {size} series and only {dates} dates, the p-values for all units together are "
            "unreliable: Ljung-Box can reject far too often, and portmanteau too seldom."
        )
        rejected = rejected[rejected != ALL_UNITS] if len(blocks) > 1 else rejected
    tested, remedy = ("series", "") if raw else ("residuals", "; more lags may help")
    if posterior.errors.varies and not raw:
        tested = "residuals, each divided by its date's volatility,"
    verdict = f"some for {listing(rejected)}{remedy}" if len(rejected) else "none"
    description: tuple[str, ...] = (
        f"Tests of no autocorrelation in the {tested} at lags 1 to {lags}.",
        f"At the {_LEVEL:.0%} level, Ljung-Box finds {verdict}.",
        caveat,
    )
    if sample.gaps:
        description += (
            f"Each statistic is the median over {len(fillings)} draws of the missing values. Those "
            "follow the model, so many of them weaken the tests.",
        )
    return ResidualTests(table, description)


def _with_each_filling(posterior: Posterior, raw: bool) -> list[Array]:
    """The residuals or the series (T, M). The means of missing values would be too smooth."""
    if not posterior.sample.gaps:
        return [posterior.sample.y if raw else posterior.residuals()]
    which = evenly_spaced(np.arange(posterior.count), _FILLINGS)
    if raw:
        return [posterior.completed(draw).y for draw in which]
    coefficients = posterior.var_draws().coefficients.mean(axis=0)
    return [posterior.errors_of(coefficients, draw).T for draw in which]


def _fitted_coefficients(posterior: Posterior, blocks: list[Array], factors: Array) -> list[int]:
    """How many of the lag coefficients within each block of series the data have fitted.

    A prior that shrinks or zeroes most of them uses up far fewer degrees of freedom than M²P, and
    subtracting M²P would reject every large model. The effective number is the variance of the
    fitted values over draws, relative to that of the errors.
    """
    sample, var = posterior.sample, posterior.var_draws()
    counts = [int(members.sum()) ** 2 * sample.lags for members in blocks]
    if not posterior.has_estimation_error or len(var) == 1:
        return counts
    lagged, external = np.split(
        posterior.completed(0).x, [len(sample.series) * sample.lags], axis=1
    )
    lagged = lagged - external @ np.linalg.lstsq(external, lagged)[0]
    which = evenly_spaced(np.arange(len(var)), _DRAWS_FOR_A_COUNT)
    covariance = posterior.errors.standardised_covariance(which)
    for place, members in enumerate(blocks):
        columns = np.tile(members, sample.lags)
        spread = var.lag_coefficients[np.ix_(which, members, columns)]
        spread -= spread.mean(axis=0)
        own = lagged[:, columns]
        if (factors == 1).all():  # then no draw needs a value for every date
            moments = np.tensordot(spread @ (own.T @ own), spread, ((0, 2), (0, 2)))
        else:
            fitted = spread @ own.T * factors[:, members].T
            moments = np.tensordot(fitted, fitted, ((0, 2), (0, 2)))
        effective = np.linalg.solve(covariance[np.ix_(members, members)], moments).trace()
        counts[place] = min(counts[place], round(effective / (len(which) - 1)))
    return counts
