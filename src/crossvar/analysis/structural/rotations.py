"""Rotations that meet sign, zero and narrative restrictions.

A shock's impact is chol(Σ) q for a unit vector q. Each q is drawn uniformly among the vectors that
meet its zeros and are orthogonal to the shocks before it. A set of shocks is accepted when all its
other restrictions hold.

Drawn so, the first shock takes no heed of the room that it leaves for the zeros of the second.
The importance weight of Arias, Rubio-Ramírez and Waggoner (2018) mends that. Here it has a closed
form: the density at zero of each shock's restricted responses, given the shocks before it. The
weighted rotations are then uniform ones whose restricted responses happen to be zero.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import lgamma

import numpy as np
import pandas as pd

from crossvar.analysis.dynamics import run_backward
from crossvar.analysis.structural.narrative import Event, Narrative
from crossvar.analysis.structural.signs import Restriction, SignScheme
from crossvar.arrays import Array
from crossvar.chunks import chunks, tracked
from crossvar.errors import InputError
from crossvar.posterior.posterior import Posterior

_ROUNDING = 1e-9
_FIRST_BATCH, _LARGEST_BATCH = 32, 2048
_FAILURES_BEFORE_GIVING_UP = 50
_ROTATIONS_FOR_A_WEIGHT = 16
_STREAM = 1  # keeps these random numbers apart from others of the same seed
# A time-varying fit builds all its draws anew for each date and batch, so its batches are large.
_LARGER_BATCHES = 10

Obstacle = tuple[int, int]  # the stage of the search, and the first of its restrictions that fails


@dataclass(frozen=True)
class Rotations:
    """For the draws `which`: `vectors` (D, M, S), and importance `weights` that are zero where no
    rotation was found. `binding` is what stopped those most often."""

    which: Array
    vectors: Array
    weights: Array
    binding: Restriction | Event | None


@dataclass(frozen=True)
class RotationSearch:
    """A draw's rotation depends on the seed and on that draw alone, so all analyses share it."""

    scheme: SignScheme
    narrative: Narrative | None
    tries: int
    weighted: bool

    def run(
        self, posterior: Posterior, which: Array, dates: Sequence[pd.Period | None], seed: int
    ) -> Rotations:
        """One rotation a draw, with which the average response over `dates` meets the scheme."""
        vectors = np.zeros((len(which), self.scheme.weights.shape[2], len(self.scheme.names)))
        weights = np.zeros(len(which))
        obstacles: Counter[Obstacle] = Counter()
        for tried, (place, rows, past) in enumerate(self._draws(posterior, which, dates), start=1):
            rng = np.random.default_rng([seed, _STREAM, which[place]])
            found, weights[place], obstacle = self._search(rows, past, rng)
            if found is None:
                obstacles[obstacle] += 1
            else:
                vectors[place] = found
            if obstacles.total() == tried == min(_FAILURES_BEFORE_GIVING_UP, len(which)):
                raise InputError(
                    f"No rotation meets the restrictions in {self.tries:,} tries on each of "
                    f"{tried} draw(s). The restriction that binds is {self._commonest(obstacles)}: "
                    "no rotation that meets those before it meets this one. Remove or loosen it, "
                    "or allow more tries."
                )
        return Rotations(which, vectors, weights, self._commonest(obstacles))

    def _draws(
        self, posterior: Posterior, which: Array, dates: Sequence[pd.Period | None]
    ) -> Iterator[tuple[int, Array, Array]]:
        """Each draw's place, the rows (R, M) that give its restricted responses from a q, and
        what the narrative needs to know of it."""
        # Shuffled, so that an early verdict rests on all chains.
        order = np.random.default_rng(0).permutation(len(which))
        size = self.scheme.weights.shape[2]
        cells = max(self.scheme.weights.size + 3 * size * posterior.sample.x.shape[1], 40_000)
        cells /= _LARGER_BATCHES if posterior.time_varying else 1
        for part in tracked(chunks(len(order), cells), "Finding rotations"):
            own = which[order[part]]
            rows = _normalised(self._responses(posterior, own, dates))
            past = rows if self.narrative is None else self.narrative.evidence(own)
            yield from zip(order[part], rows, past, strict=True)

    def _responses(
        self, posterior: Posterior, which: Array, dates: Sequence[pd.Period | None]
    ) -> Array:
        weights, total = self.scheme.weights, np.zeros(())
        for place, date in enumerate(dates):
            var = posterior.var_draws(date)
            if place == 0 or posterior.drifts:
                effects = run_backward([var.lag_coefficients[which]] * len(weights), weights)[:, 0]
            total = total + effects @ np.linalg.cholesky(var.covariance[which])
        return total

    def _search(
        self, rows: Array, past: Array, rng: np.random.Generator
    ) -> tuple[Array | None, float, Obstacle]:
        """Orthonormal columns (M, S) and their draw's weight, or how far the best candidate came.

        The draw's weight is the mean over the candidates, of which those that fail count zero.
        Leaving out the one that ends the search keeps that mean unbiased.
        """
        forbidden = [_row_space(rows[zeros]) for zeros in self.scheme.zeros]
        wanted = _ROTATIONS_FOR_A_WEIGHT if self.weighted else 1
        found: list[tuple[int, Array, float]] = []
        furthest, batch, tried = (0, 0), _FIRST_BATCH, 0
        while tried < self.tries and len(found) < wanted:
            count = min(batch, self.tries - tried)
            places, vectors, weights, obstacle = self._candidates(rows, forbidden, count, rng)
            if len(places) and self.narrative is not None:
                met, inverse, row = self.narrative.meeting(vectors, past, wanted - len(found), rng)
                places, vectors, weights = places[met], vectors[met], weights[met] * inverse
                obstacle = len(self.scheme.sequence), row
            found += zip(tried + places[:wanted], vectors, weights, strict=False)
            furthest = max(furthest, obstacle)
            tried, batch = tried + count, min(4 * batch, _LARGEST_BATCH)
        if not found:
            return None, 0, furthest
        if not self.weighted:
            return found[0][1], 1, furthest
        if len(found) >= wanted:
            found, tried = found[: wanted - 1], found[wanted - 1][0]
        sums = np.cumsum([weight for _, _, weight in found])
        return found[sums.searchsorted(sums[-1] * rng.random())][1], sums[-1] / tried, furthest

    def _candidates(
        self, rows: Array, forbidden: list[Array], count: int, rng: np.random.Generator
    ) -> tuple[Array, Array, Array, Obstacle]:
        """Of `count` tries, those that meet the signs: their places, columns and weights."""
        scheme, size = self.scheme, rows.shape[1]
        places, weights = np.arange(count), np.ones(count)
        earlier: list[Array] = []
        for stage, shock in enumerate(scheme.sequence):
            noise = rng.standard_normal((len(places), size))
            vectors, volume = _orthogonal_to(noise, forbidden[shock], earlier)
            weights *= _density_ratio(size, stage, len(forbidden[shock])) / volume
            values = vectors @ rows[scheme.signs[shock]].T
            direction = np.sign(values[:, :1])
            holds = direction * values > _ROUNDING
            passed = holds.all(axis=1)
            places, weights = places[passed], weights[passed]
            if not len(places):
                return places, vectors[:0], weights, (stage, int(holds.argmin(axis=1).max()))
            earlier = [one[passed] for one in (*earlier, direction * vectors)]
        return places, np.stack(earlier, axis=2)[..., np.argsort(scheme.sequence)], weights, (0, 0)

    def _commonest(self, obstacles: Counter[Obstacle]) -> Restriction | Event | None:
        if not obstacles:
            return None
        (stage, row), scheme = obstacles.most_common(1)[0][0], self.scheme
        if self.narrative is not None and stage == len(scheme.sequence):
            return self.narrative.events[row]
        return scheme.restrictions[scheme.signs[scheme.sequence[stage]][row]]


def _orthogonal_to(noise: Array, common: Array, own: list[Array]) -> tuple[Array, Array]:
    """Unit vectors (N, M) orthogonal to the orthonormal rows `common`, and each to its `own`; and
    the volume (N,) that `common` and `own` span together, which is 1 if they are orthogonal."""
    basis: list[Array] = []
    volume = np.ones(len(noise))
    for vectors in (*own, noise):
        vectors = vectors - vectors @ common.T @ common
        for earlier in basis:
            vectors -= earlier * (vectors * earlier).sum(axis=1, keepdims=True)
        if len(basis) < len(own):
            lengths = np.linalg.norm(vectors, axis=1)
            volume *= np.where(lengths > _ROUNDING, lengths, 1)
        basis.append(_normalised(vectors, _ROUNDING))
    return basis[-1], volume


def _density_ratio(size: int, earlier: int, zeros: int) -> float:
    """The density of `zeros` coordinates at 0 on the sphere that the earlier shocks leave, over
    that on the whole sphere. It differs between draws in which some responses vanish anyway."""
    left, whole = (lgamma(n / 2) - lgamma((n - zeros) / 2) for n in (size - earlier, size))
    return float(np.exp(left - whole))


def _row_space(rows: Array) -> Array:
    if not len(rows):
        return rows
    _, lengths, directions = np.linalg.svd(rows, full_matrices=False)
    return directions[lengths > _ROUNDING]


def _normalised(vectors: Array, shortest: float = 0) -> Array:
    lengths = np.sqrt((vectors**2).sum(axis=-1, keepdims=True))
    return vectors / np.where(lengths > shortest, lengths, np.inf)
