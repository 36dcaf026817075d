"""Restrictions on a unit's cointegrating vectors: each element is given, or free."""

from dataclasses import dataclass

import numpy as np

from crossvar.arrays import Array
from crossvar.checks import require_known
from crossvar.errors import InputError
from crossvar.models.gvar.specification import FREE, LongRun

_MOST_STEPS = 2000
_SETTLED = 1e-11  # in the log-determinant of the errors' covariance


@dataclass(frozen=True)
class Pattern:
    """β, (m, r), is `values` but where it is `free`. `names` are those of the r relations."""

    values: Array
    free: Array
    names: list[str]

    @classmethod
    def of(cls, rows: LongRun, terms: list[str], rank: int, case: int) -> "Pattern":
        """A term that a relation does not list is zero. Relations beyond those listed are free."""
        names = list(dict.fromkeys(row["relation"] for row in rows))
        count = len(names)
        if count > rank:
            raise InputError(
                f"There are {count} relations, and the rank is {rank}. Raise the rank, or drop "
                "a relation."
            )
        values, free = np.zeros((len(terms), rank)), np.zeros((len(terms), rank), dtype=bool)
        free[:, count:] = True
        free[-1] |= case == 2  # the intercept is a relation's mean, which no theory gives
        for row in rows:
            cell = (
                terms.index(require_known(row["term"], terms, "term")),
                names.index(row["relation"]),
            )
            free[cell] = row["value"] == FREE
            values[cell] = 0.0 if free[cell] else row["value"]
        for name, column in zip(names, values.T, strict=False):
            if not column.any():
                raise InputError(f"The relation {name} has no scale. Set one of its terms to 1.")
        pattern = cls(values, free, names + [f"ec{at + 1}" for at in range(count, rank)])
        if np.linalg.matrix_rank(pattern._somewhere()[0]) < rank:
            raise InputError("One relation is a combination of the others. Leave it out.")
        return pattern

    @classmethod
    def normalised_on_own(cls, terms: int, rank: int) -> "Pattern":
        """The usual exact identification: the first r series have the identity matrix."""
        free = np.repeat(np.arange(terms)[:, None] >= rank, rank, axis=1)
        return cls(np.eye(terms, rank), free, [f"ec{at + 1}" for at in range(rank)])

    def freedom(self, size: int) -> int:
        """How many parameters fewer αβ' has than at the same rank without restrictions."""
        (terms, rank), vectors = self.values.shape, self._somewhere()[0]
        loadings = self._somewhere(size)[1]
        by_vectors = np.kron(np.eye(terms), loadings)[:, self.free.ravel()]
        slopes = np.hstack([by_vectors, np.kron(vectors, np.eye(size))])
        return rank * (size + terms - rank) - int(np.linalg.matrix_rank(slopes))

    def identified(self) -> Array:
        """(r,): whether no multiple of other relations can be added to a relation."""
        vectors, rank = self._somewhere()[0], len(self.names)
        given = (vectors[~free] for free in self.free.T)
        return np.array([len(rows) and np.linalg.matrix_rank(rows) == rank for rows in given], bool)

    def _somewhere(self, size: int = 1) -> tuple[Array, Array]:
        """β and α in general position, where ranks are those of almost every point."""
        rng = np.random.default_rng(0)
        vectors = np.where(self.free, rng.normal(size=self.free.shape), self.values)
        return vectors, rng.normal(size=(size, len(self.names)))


def restricted_vectors(
    pattern: Pattern, levels: Array, changes: Array, unrestricted: Array
) -> tuple[Array, Array, float, bool]:
    """β, α, the rise in log |Var(u)| that the pattern causes, and whether the steps converged.

    `levels` and `changes` are the triangular factors of z and Δy, net of the short run. The steps
    alternate between α with Var(u), and the free elements of β (Boswijk 1995).
    """
    explained, free = changes[: len(levels)], pattern.free.ravel()
    vectors = _nearest(pattern, levels, unrestricted)
    loadings, root, height = _given(vectors, levels, changes)
    converged = not free.any()
    for _ in range(0 if converged else _MOST_STEPS):
        design = np.kron(levels, np.linalg.solve(root, loadings))[:, free]
        target = np.linalg.solve(root, (explained - levels @ vectors @ loadings.T).T).T.ravel()
        norms = np.linalg.norm(design, axis=0)
        step = np.zeros_like(vectors)
        step[pattern.free] = np.linalg.lstsq(design / norms, target)[0] / norms
        before = height
        # The steps zigzag along a ridge, so each is doubled for as long as that pays.
        while (tried := _given(vectors + step, levels, changes))[2] < height:
            vectors, (loadings, root, height), step = vectors + step, tried, 2 * step
        if converged := before - height < _SETTLED:
            break
    return vectors, loadings, max(height - _given(unrestricted, levels, changes)[2], 0.0), converged


def _given(vectors: Array, levels: Array, changes: Array) -> tuple[Array, Array, float]:
    """The best α for this β, the Cholesky factor and the log-determinant of u'u."""
    relations, left = levels @ vectors, changes.copy()
    loadings = np.linalg.lstsq(relations, changes[: len(levels)])[0].T
    left[: len(levels)] -= relations @ loadings.T
    root = np.linalg.cholesky(left.T @ left)
    return loadings, root, 2 * float(np.log(root.diagonal()).sum())


def _nearest(pattern: Pattern, levels: Array, unrestricted: Array) -> Array:
    """A start: each relation as near to the unrestricted ones' span as its pattern allows."""
    vectors, span = pattern.values.copy(), np.linalg.qr(levels @ unrestricted)[0]
    listed = np.flatnonzero(vectors.any(axis=0))
    away = levels - span @ (span.T @ levels)
    for at in listed:
        free = pattern.free[:, at]
        vectors[free, at] = -np.linalg.lstsq(away[:, free], away @ vectors[:, at])[0]
    others = np.linalg.svd(span.T @ levels @ vectors[:, listed])[0][:, len(listed) :]
    vectors[:, len(listed) :] = np.linalg.solve(levels, span @ others)
    return vectors
