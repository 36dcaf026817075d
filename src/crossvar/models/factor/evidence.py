"""The marginal likelihood by bridge sampling (Meng and Wong 1996)."""

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import brentq
from scipy.special import digamma, expit
from threadpoolctl import threadpool_limits

from crossvar.arrays import Array
from crossvar.chunks import evenly_spaced, tracked
from crossvar.models.factor.integrated import IntegratedModel, NormalWishart, Point
from crossvar.models.factor.posterior import FactorPosterior
from crossvar.posterior.mixing import mixing

_FEWEST_DRAWS = 100
_OPERATIONS = 5e10
_FEWEST_POINTS, _MOST_POINTS = 40, 1000
_LEAST_OVERLAP = 3.0  # draws; with fewer, the estimate's error cannot be judged
_CAVEAT = "under a prior that is scaled to the data"


def log_marginal_likelihood(posterior: FactorPosterior) -> tuple[float, float, str]:
    """Half of each chain shapes the proposal, and the other half meets it on the bridge."""
    n_chains, n_draws = posterior.draws.sizes["chain"], posterior.draws.sizes["draw"]
    if n_chains * n_draws < _FEWEST_DRAWS or n_draws < 2:
        return np.nan, np.nan, f"bridge sampling needs at least {_FEWEST_DRAWS} draws"
    model, rng = IntegratedModel(posterior), np.random.default_rng(posterior.seed)
    first, second = np.array_split(np.arange(n_chains * n_draws).reshape(n_chains, -1), 2, axis=1)
    affordable = int(np.clip(_OPERATIONS / model.cost, _FEWEST_POINTS, _MOST_POINTS))
    with threadpool_limits(1):
        proposal = _Proposal(model.points(first.ravel()))
        points = model.points(evenly_spaced(second.ravel(), affordable))
        points += [proposal.draw(rng) for _ in range(len(points))]
        work = tracked(points, "Marginal likelihood")
        ratios = np.array([model.log_joint(point) - proposal.log_density(point) for point in work])
    return _bridge(*np.split(ratios, 2))


def _bridge(at_posterior: Array, at_proposal: Array) -> tuple[float, float, str]:
    """From log(joint / proposal) at equally many draws of each."""
    estimate = brentq(
        lambda guess: expit(at_proposal - guess).sum() - expit(guess - at_posterior).sum(),
        min(at_posterior.min(), at_proposal.min()) - 1,
        max(at_posterior.max(), at_proposal.max()) + 1,
    )
    inward, outward = expit(at_proposal - estimate), expit(estimate - at_posterior)
    if inward.sum() < _LEAST_OVERLAP:
        return _between_bounds(at_posterior, at_proposal)
    # Frühwirth-Schnatter (2004), allowing for the chains' autocorrelation.
    spread = np.hypot(inward.std() / np.sqrt(len(inward)), mixing(outward[None]).mcse.item())
    return float(estimate), float(spread / inward.mean()), f"bridge sampling, {_CAVEAT}"


def _between_bounds(at_posterior: Array, at_proposal: Array) -> tuple[float, float, str]:
    """By Jensen's inequality the mean ratio is too high under one and too low under the other."""
    upper, lower = float(at_posterior.mean()), float(at_proposal.mean())
    method = "midway between an upper and a lower bound, which lie one error away"
    return (upper + lower) / 2, abs(upper - lower) / 2, f"{method}, {_CAVEAT}"


class _Proposal:
    """Normal-Wishart for (Ω, C) and normal for the rest, fitted by maximum likelihood."""

    def __init__(self, points: list[Point]) -> None:
        size, count = len(points[0].whitener), len(points)
        precision = sum(point.whitener.T @ point.whitener for point in points) / count
        mean = np.mean([point.external for point in points], axis=0)
        gaps = ((point.external - mean) @ point.whitener.T for point in points)
        spread = np.mean([gap @ gap.T for gap in gaps], axis=0) / size
        log_det = 2 * np.mean([np.log(point.whitener.diagonal()).sum() for point in points])
        shortfall = np.linalg.slogdet(precision)[1] - log_det
        weight = brentq(
            lambda w: (np.log(w / 2) - digamma((w - np.arange(size)) / 2)).sum() - shortfall,
            size - 1 + 1e-6,
            1e9,
        )
        self._errors = NormalWishart(weight, weight * np.linalg.inv(precision), mean, spread)
        self._inverse_root = np.tril(np.linalg.inv(np.linalg.cholesky(self._errors.scale)))
        free = np.array([point.free for point in points])
        self._centre = free.mean(axis=0)
        self._root = np.linalg.cholesky((free - self._centre).T @ (free - self._centre) / count)

    def draw(self, rng: np.random.Generator) -> Point:
        errors, size = self._errors, len(self._inverse_root)
        diagonal = np.sqrt(rng.chisquare(errors.weight - size + 1 + np.arange(size)))
        bartlett = np.tril(rng.standard_normal((size, size)), -1) + np.diag(diagonal)
        whitener = bartlett @ self._inverse_root
        noise = solve_triangular(whitener, rng.standard_normal(errors.mean.T.shape), lower=True)
        return Point(
            whitener,
            errors.mean + np.linalg.cholesky(errors.spread) @ noise.T,
            self._centre + self._root @ rng.standard_normal(len(self._centre)),
        )

    def log_density(self, point: Point) -> float:
        gap = np.linalg.solve(self._root, point.free - self._centre)
        normal = -0.5 * gap @ gap - np.log(np.sqrt(2 * np.pi) * self._root.diagonal()).sum()
        return self._errors.log_density(point) + float(normal)
