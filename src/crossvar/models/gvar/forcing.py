"""Are a unit's foreign series long-run forcing? The F test of Dees, di Mauro, Pesaran and Smith.

The change in each is regressed on the unit's error-correction terms, an intercept, and lagged
changes of its own and its foreign series. Under weak exogeneity those terms have no effect.
"""

from collections import Counter
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from scipy import stats

from crossvar.arrays import Array
from crossvar.models.gvar.choice import LEVEL, criterion
from crossvar.models.gvar.error_correction import LocalVecm
from crossvar.models.gvar.layout import Layout
from crossvar.models.gvar.relations import Solved
from crossvar.models.gvar.source_paths import source_paths, star_paths
from crossvar.models.gvar.terms import Source

_COLUMNS = [
    *("unit", "variable", "statistic", "df", "df_residual", "critical", "p_value"),
    *("lags", "foreign_lags"),
]


@dataclass(frozen=True)
class _Marginal:
    """Changes, and the lagged error-correction terms, over all dates; NaN where unknown."""

    own: Array
    foreign: Array
    targets: Array
    corrections: Array

    def regression(self, lags: int, foreign_lags: int) -> Array:
        """The intercept and lagged changes, then the error-correction terms, then the targets."""
        lagged = [_lagged(self.own, lag + 1) for lag in range(lags)]
        lagged += [_lagged(self.foreign, lag + 1) for lag in range(foreign_lags)]
        return np.hstack([np.ones((len(self.own), 1)), *lagged, self.corrections, self.targets])

    def best_orders(self, candidates: list[tuple[int, int]]) -> tuple[int, int]:
        """By Hannan and Quinn's criterion for all targets together, on the same dates."""
        tables = {orders: self.regression(*orders) for orders in candidates}
        tables = {k: v for k, v in tables.items() if len(_complete(v)) > v.shape[1]}
        if len(tables) < 2:
            return candidates[0]
        known, count = np.isfinite(np.hstack([*tables.values()])).all(axis=1), self.targets.shape[1]
        penalty = 2 * np.log(np.log(known.sum()))
        return min(
            tables, key=lambda k: criterion(self.targets[known], tables[k][known, :-count], penalty)
        )


def forcing_table(layout: Layout, solved: Solved) -> pd.DataFrame:
    """One row per weakly exogenous series of each unit whose rank is above zero."""
    controls, rows = _control_stars(layout), []
    for vecm, relations in solved:
        if not (vecm.rank and vecm.exogenous):
            continue
        levels = source_paths(layout, vecm.unit, vecm.columns)
        marginal = _marginal(vecm, relations.vectors, levels, controls[vecm.unit])
        orders = marginal.best_orders(_candidates(layout, vecm.unit))
        table = _complete(marginal.regression(*orders))
        design, targets = np.hsplit(table, [-vecm.exogenous])
        freedom = len(table) - int(np.linalg.matrix_rank(_scaled(design)))
        if freedom < 1:
            continue
        without, within = _squares(design[:, : -vecm.rank], targets), _squares(design, targets)
        null = stats.f(vecm.rank, freedom)
        statistics = (without / within - 1) * freedom / vecm.rank
        rows += [
            (vecm.unit, name, f, vecm.rank, freedom, null.isf(LEVEL), null.sf(f), *orders)
            for name, f in zip(vecm.names[vecm.size :], statistics, strict=False)
        ]
    return pd.DataFrame(rows, columns=_COLUMNS)


def _marginal(
    vecm: LocalVecm, vectors: Array, levels: dict[Source, Array], stars: list[Array]
) -> _Marginal:
    long = np.column_stack([levels[source] for source in vecm.long])
    forcing = vecm.long[vecm.size : vecm.size + vecm.exogenous]
    direct = [levels[one] for one in forcing if one.role != "star"]
    foreign = np.column_stack([np.empty((len(long), 0)), *stars, *direct])
    changes = long - _lagged(long, 1)
    own, targets, _ = np.hsplit(changes, [vecm.size, vecm.size + vecm.exogenous])
    return _Marginal(own, foreign - _lagged(foreign, 1), targets, _lagged(long @ vectors, 1))


def _control_stars(layout: Layout) -> dict[str, list[Array]]:
    """The stars whose lagged changes enter each unit's test.

    They are its own, and those that only a minority of units have. That is the foreign exchange
    rate, which the usual model gives to the US alone and the usual test to every unit.
    """
    own = {unit: layout.foreign_of(unit) for unit in layout.units}
    counts = Counter(name for names in own.values() for name in names)
    rare = [name for name, count in counts.items() if 2 * count < len(own)]
    wanted = {
        unit: layout.model.specification.get(unit, {}).get(
            "exogeneity_foreign", list(dict.fromkeys(names + rare * bool(names)))
        )
        for unit, names in own.items()
    }
    return star_paths(layout, wanted)


def _candidates(layout: Layout, unit: str) -> list[tuple[int, int]]:
    cells = layout.model.specification.get(unit, {})
    own, foreign = (
        [cells[name]] if name in cells else range(1, layout.sample.lags + 1)
        for name in ("exogeneity_lags", "exogeneity_foreign_lags")
    )
    return list(product(own, foreign))


def _lagged(values: Array, lag: int) -> Array:
    return np.vstack([np.full((lag, values.shape[1]), np.nan), values])[: len(values)]


def _complete(table: Array) -> Array:
    return table[np.isfinite(table).all(axis=1)]


def _scaled(design: Array) -> Array:
    norms = np.linalg.norm(design, axis=0)
    return design / np.where(norms > 0, norms, 1.0)


def _squares(design: Array, targets: Array) -> Array:
    design = _scaled(design)
    return ((targets - design @ np.linalg.lstsq(design, targets)[0]) ** 2).sum(axis=0)
