"""The test of the exact factorisation, σ² = 0, by the Savage-Dickey ratio.

The prior of ρ = σ²m / (1 + σ²m) is uniform, and independent of all else. The Bayes factor for
ρ = 0 is therefore the posterior density there. It is the mean, over draws, of ρ's density given
the factors, in which Ω and C are integrated out.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit, logsumexp

from crossvar.analysis.bands import band_columns, require_band
from crossvar.arrays import Array
from crossvar.chunks import evenly_spaced, tracked
from crossvar.errors import InputError
from crossvar.models.factor.posterior import FactorPosterior
from crossvar.models.factor.prior import build_problem
from crossvar.posterior.draws import pooled
from crossvar.posterior.mixing import mixing
from crossvar.result import Table
from crossvar.tables.text import band_text

_FEWEST_DRAWS, _MOST_DRAWS = 20, 1000
_NODES = 64
_REACH = 7  # standard deviations of ρ that the quadrature covers on each side
_FEWEST_THAT_COUNT = 10
_FAR_OUT = -10  # beyond this log ratio the chains miss the factors that suit ρ = 0
# Kass and Raftery's (1995) scale, in natural logs.
_STRENGTHS = ((5, "very strongly"), (3, "strongly"), (1, "somewhat"))


@dataclass(frozen=True, eq=False, repr=False)
class ExactnessTest(Table):
    """One row: `log_bayes_factor, error, p_exact, sigma2, sigma2_lower, sigma2_upper`."""

    _shares: Array
    _density: Array

    _painter = "crossvar.models.factor.plots:exactness"


def exactness(posterior: FactorPosterior, band: float) -> ExactnessTest:
    band = require_band(band)
    if posterior.model.sigma2 != "learn":
        raise InputError(
            f"This fit holds sigma2 at {posterior.model.sigma2:g}, so it cannot tell whether it is "
            "zero. Fit again with --sigma2 learn (sigma2='learn')."
        )
    sigma2 = pooled(posterior.draws["sigma2"])
    if len(sigma2) < _FEWEST_DRAWS:
        raise InputError(f"The test needs at least {_FEWEST_DRAWS} draws. Resume the fit for more.")
    shares, weights = _quadrature(1 - 1 / (1 + sigma2 * posterior.design.squares.mean()))
    kernels = _log_kernels(posterior, shares)
    densities = kernels - logsumexp(kernels, axis=1, b=weights, keepdims=True)
    at_zero = np.exp(densities[:, 0] - densities[:, 0].max())
    log_ratio = float(logsumexp(densities[:, 0]) - np.log(len(at_zero)))
    error = mixing(at_zero[None]).mcse.item() / at_zero.mean()
    counted = at_zero.sum() ** 2 / (at_zero**2).sum()
    rough = log_ratio < _FAR_OUT or counted < _FEWEST_THAT_COUNT
    ends = band_columns(sigma2, band)
    table = pd.DataFrame(
        {
            "log_bayes_factor": log_ratio,
            "error": np.nan if rough else error,
            "p_exact": expit(log_ratio),
            "sigma2": ends["median"],
            "sigma2_lower": ends["lower"],
            "sigma2_upper": ends["upper"],
        }
    )
    lines = (
        "The exact factorisation (sigma2 = 0) against a learned sigma2: the log Bayes factor, the "
        f"probability from even odds, and sigma2's median with {band_text(band)}.",
        _verdict(log_ratio),
        "Too few draws come near zero to give the figure an error, and it tends to overstate the "
        "evidence. For its size, compare this fit with one at --sigma2 0." * bool(rough),
    )
    return ExactnessTest(table, lines, shares, np.exp(densities).mean(axis=0))


def _quadrature(draws: Array) -> tuple[Array, Array]:
    """Gauss-Legendre nodes and weights where ρ has its mass, after zero with no weight."""
    low, high = np.clip(draws.mean() + _REACH * draws.std() * np.array([-1, 1]), 0, 1)
    low, high = (low, high) if high > low else (0, 1)
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    half = (high - low) / 2
    return np.append(0, low + half * (nodes + 1)), np.append(0, half * weights)


def _log_kernels(posterior: FactorPosterior, shares: Array) -> Array:
    """(draw, share): log p(y | factors, ρ), up to a constant."""
    from crossvar.models.factor.kernels import regression

    design, paths = posterior.design, pooled(posterior.draws["factors"])
    problem, count = build_problem(posterior.model, design), len(design.factors)
    weightings = [regression.weighting(problem, share) for share in shares]
    terms, rows = np.empty(design.index.shape), []
    for d in tracked(list(evenly_spaced(np.arange(len(paths)), _MOST_DRAWS)), "Testing"):
        terms[:, :count] = paths[d]
        if design.side:
            terms[:, count:] = pooled(posterior.draws["side_coefficients"])[d]
        errors = np.ascontiguousarray(design.y - (design.index * terms) @ design.loadings.T)
        rows.append([regression.error_root(problem, one, errors)[1] for one in weightings])
    return np.array(rows)


def _verdict(log_ratio: float) -> str:
    strength = next((words for least, words in _STRENGTHS if abs(log_ratio) > least), None)
    if strength is None:
        return "The data cannot tell the two apart."
    if log_ratio > 0:
        return f"The data {strength} favour the exact factorisation."
    return (
        f"The data {strength} favour sigma2 above 0: errors are larger after large values, "
        "whether from coefficients that stray from their factors or from changing volatility."
    )
