"""A unit's VECMX*, by reduced-rank regression (Pesaran, Shin and Smith 2000).

    Δy_t = α β' z_{t-1} + Γ s_t + u_t

z holds the unit's series, its weakly exogenous ones, and the deterministic term that its case
restricts. s holds their changes, the unrestricted intercept, and any dummies.
"""

from dataclasses import dataclass, replace

import numpy as np

from crossvar.arrays import Array
from crossvar.data.rows import located
from crossvar.errors import InputError
from crossvar.models.gvar.layout import Layout
from crossvar.models.gvar.long_run import Pattern, restricted_vectors
from crossvar.models.gvar.terms import DETERMINISTIC, Source, Term, distinct_names, sources_of
from crossvar.models.triangular import triangular_root

_RESTRICTED_TERM = {2: "intercept", 4: "trend"}


@dataclass(frozen=True)
class Relations:
    """`vectors` is β, (m, r), in any normalisation, and `loadings` α, (k, r).

    `roots` are the k squared canonical correlations, the largest first. `statistic` is the
    likelihood ratio of the restrictions on β, and zero without any.
    """

    vectors: Array
    loadings: Array
    short_run: Array
    roots: Array
    statistic: float
    converged: bool


class LocalVecm:
    """The model of the unit at `position`, as combinations of the pool's `columns`."""

    def __init__(self, layout: Layout, position: int) -> None:
        self.unit, self.rows = layout.units[position], layout.rows(position)
        self.rank, self.case = int(layout.ranks[position]), layout.model._case_of(self.unit)
        self.size, self._dates = self.rows.stop - self.rows.start, layout.n_dates
        self.columns = np.flatnonzero(layout.uses[position] | layout.common)
        self.long: list[Source] = []
        self.short: list[Term] = []
        long, short, fixed = [], [], []
        for source, by_lag in sources_of(layout, self.unit, self.columns).items():
            pick = {lag: 1.0 * (self.columns == column) for lag, column in by_lag.items()}
            if source.role == _RESTRICTED_TERM.get(self.case):
                fixed.append((source, pick[0]))
            elif 1 in pick and not layout.dummy[by_lag[1]]:
                self.long.append(source)
                long.append(pick[1])
                for lag in range(min(pick), max(pick)):
                    self.short.append(Term(source, lag, difference=True))
                    short.append(pick[lag] - pick[lag + 1])
            elif source.role in (*DETERMINISTIC, "exog"):
                self.short += [Term(source, lag) for lag in pick]
                short += pick.values()
            else:
                raise InputError(
                    f"{self.unit} has {source.stem} at lag 0 only, so it cannot enter the long "
                    "run. Give it foreign_lags of at least 1."
                )
        self.exogenous = len(long) - self.size
        self.long += [source for source, _ in fixed]
        self.names = distinct_names(self.long)
        self.to_long = np.array([*long, *(pick for _, pick in fixed)]).T
        self.to_short = np.array(short).reshape(len(short), len(self.columns)).T
        self.pattern = None
        if rows := [row for row in layout.model.long_run if row["unit"] == self.unit]:
            with located(f"the long-run restrictions of {self.unit}"):
                self.pattern = Pattern.of(rows, self.names, self.rank, self.case)

    @property
    def reported_pattern(self) -> Pattern:
        return self.pattern or Pattern.normalised_on_own(len(self.long), self.rank)

    def normalised(self, relations: Relations) -> Relations:
        """The same αβ', with β in the `reported_pattern`."""
        if self.pattern is not None:
            return relations
        head = relations.vectors[: self.rank]
        vectors = np.linalg.solve(head.T, relations.vectors.T).T
        vectors[: self.rank] = np.eye(self.rank)
        return replace(relations, vectors=vectors, loadings=relations.loadings @ head.T)

    def regression(self, pool: Array) -> tuple[Array, Array, Array]:
        """s_t, z_{t-1} and Δy_t at the T dates."""
        values = pool[:, self.columns]
        long = values @ self.to_long
        return values @ self.to_short, long, pool[:, self.rows] - long[:, : self.size]

    def triangle(self, pool: Array) -> Array:
        """That of [s, z, Δy], which holds all that estimation needs."""
        return triangular_root(np.hstack(self.regression(pool)))

    def solve(self, triangle: Array, rank: int | None = None) -> Relations:
        """Maximum likelihood; with `rank`, at that rank and without restrictions."""
        short, long = slice(len(self.short)), slice(len(self.short), -self.size)
        levels, changes = triangle[long, long], triangle[long.start :, long.stop :]
        explained = changes[: len(levels)]
        whitened = np.linalg.solve(np.linalg.cholesky(changes.T @ changes), explained.T)
        directions, correlations, _ = np.linalg.svd(whitened.T, full_matrices=False)
        directions = directions[:, : self.rank if rank is None else rank]
        vectors, loadings = np.linalg.solve(levels, directions), explained.T @ directions
        statistic, converged = 0.0, True
        if self.pattern is not None and rank is None:
            vectors, loadings, rise, converged = restricted_vectors(
                self.pattern, levels, changes, vectors
            )
            statistic = self._dates * rise
        left = triangle[short, long.stop :] - triangle[short, long] @ vectors @ loadings.T
        short_run = np.linalg.solve(triangle[short, short], left).T
        return Relations(vectors, loadings, short_run, correlations**2, statistic, converged)

    def in_levels(self, relations: Relations) -> Array:
        """(k, columns): the same equations, for y_t."""
        long = relations.loadings @ relations.vectors.T + np.eye(self.size, len(self.long))
        return long @ self.to_long.T + relations.short_run @ self.to_short.T


def local_vecms(layout: Layout) -> list[LocalVecm]:
    """One for each unit; none where the model has no ranks."""
    count = len(layout.units) if layout.model.cointegrated else 0
    return [LocalVecm(layout, position) for position in range(count)]
