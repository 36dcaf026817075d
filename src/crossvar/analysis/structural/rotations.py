"""Rotations that meet sign and zero restrictions.

A shock's impact is chol(Σ) q for a unit vector q. Each q is drawn uniformly among the vectors that
meet its zeros and are orthogonal to the shocks before it (Arias, Rubio-Ramírez and Waggoner 2018,
without their importance weights). A set of shocks is accepted when all its signs hold.
"""

from collections import Counter

import numpy as np

from crossvar.analysis.dynamics import run_backward
from crossvar.analysis.structural.signs import Restriction, SignScheme
from crossvar.arrays import Array
from crossvar.chunks import chunks, tracked
from crossvar.errors import InputError
from crossvar.posterior.draws import VarDraws

_ROUNDING = 1e-9
_FIRST_BATCH, _LARGEST_BATCH = 32, 2048
_FAILURES_BEFORE_GIVING_UP = 50
_STREAM = 1  # keeps these random numbers apart from others of the same seed


def rotated_impacts(
    scheme: SignScheme, draws: VarDraws, which: Array, tries: int, seed: int
) -> tuple[Array, Restriction | None]:
    """Impacts (len(which), M, S), NaN where `tries` found none; and what stopped those most often.

    A draw's rotation depends on the seed and on that draw alone, so all analyses share it.
    """
    steps, _, size = scheme.weights.shape
    impacts = np.full((len(which), size, len(scheme.names)), np.nan)
    obstacles: Counter[int] = Counter()
    # Shuffled, so that an early verdict rests on all chains.
    order = np.random.default_rng(0).permutation(len(which))
    cells = max(scheme.weights.size + 3 * size * draws.coefficients.shape[2], 40_000)
    tried = 0
    for part in tracked(chunks(len(order), cells), "Finding rotations"):
        var = draws[which[order[part]]]
        roots = np.linalg.cholesky(var.covariance)
        effects = run_backward([var.lag_coefficients] * steps, scheme.weights)[:, 0] @ roots
        for place, root, rows in zip(order[part], roots, _normalised(effects), strict=True):
            found = _search(
                scheme, rows, tries, np.random.default_rng([seed, _STREAM, which[place]])
            )
            if isinstance(found, int):
                obstacles[found] += 1
            else:
                impacts[place] = _with_exact_zeros(scheme, root @ found)
            tried += 1
            if obstacles.total() == tried == min(_FAILURES_BEFORE_GIVING_UP, len(which)):
                raise InputError(
                    f"No rotation meets the restrictions in {tries:,} tries on each of {tried} "
                    f"draw(s). The restriction that binds is {_commonest(scheme, obstacles)}: no "
                    "rotation that meets those before it meets this one. Remove or loosen it, or "
                    "allow more tries."
                )
    return impacts, _commonest(scheme, obstacles)


def _commonest(scheme: SignScheme, obstacles: Counter[int]) -> Restriction | None:
    return scheme.restrictions[obstacles.most_common(1)[0][0]] if obstacles else None


def _with_exact_zeros(scheme: SignScheme, impact: Array) -> Array:
    for shock, rows in enumerate(scheme.zeros):
        on_impact = [scheme.columns[row] for row in rows if scheme.restrictions[row].horizon == 0]
        impact[on_impact, shock] = 0
    return impact


def _search(scheme: SignScheme, rows: Array, tries: int, rng: np.random.Generator) -> Array | int:
    """Orthonormal columns (M, S), or the restriction at which the best candidate failed."""
    forbidden = [_row_space(rows[zeros]) for zeros in scheme.zeros]
    furthest, batch = (0, 0), _FIRST_BATCH
    while tries > 0:
        count = min(batch, tries)
        tries, batch = tries - count, min(4 * batch, _LARGEST_BATCH)
        earlier: list[Array] = []
        for stage, shock in enumerate(scheme.sequence):
            noise = rng.standard_normal((count, rows.shape[1]))
            vectors = _orthogonal_to(noise, forbidden[shock], earlier)
            values = vectors @ rows[scheme.signs[shock]].T
            direction = np.sign(values[:, :1])
            holds = direction * values > _ROUNDING
            passed = holds.all(axis=1)
            count = int(passed.sum())
            if not count:
                furthest = max(furthest, (stage, int(holds.argmin(axis=1).max())))
                break
            earlier = [one[passed] for one in (*earlier, direction * vectors)]
        else:
            return np.array([one[0] for one in earlier])[np.argsort(scheme.sequence)].T
    return scheme.signs[scheme.sequence[furthest[0]]][furthest[1]]


def _orthogonal_to(noise: Array, common: Array, own: list[Array]) -> Array:
    """Unit vectors (N, M) orthogonal to the orthonormal rows `common`, and each to its `own`."""
    basis: list[Array] = []
    for vectors in (*own, noise):
        vectors = vectors - vectors @ common.T @ common
        for earlier in basis:
            vectors -= earlier * (vectors * earlier).sum(axis=1, keepdims=True)
        basis.append(_normalised(vectors, _ROUNDING))
    return basis[-1]


def _row_space(rows: Array) -> Array:
    if not len(rows):
        return rows
    _, lengths, directions = np.linalg.svd(rows, full_matrices=False)
    return directions[lengths > _ROUNDING]


def _normalised(vectors: Array, shortest: float = 0) -> Array:
    lengths = np.sqrt((vectors**2).sum(axis=-1, keepdims=True))
    return vectors / np.where(lengths > shortest, lengths, np.inf)
