"""Lag orders by an information criterion, then ranks by the trace test, unit by unit."""

import warnings
from itertools import product

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.data.sample import Sample
from crossvar.errors import Notice
from crossvar.models.gvar.error_correction import LocalVecm, local_vecms
from crossvar.models.gvar.estimation import Estimator
from crossvar.models.gvar.layout import Layout
from crossvar.models.gvar.point import checked_least_squares
from crossvar.models.gvar.rank_distribution import distribution
from crossvar.models.gvar.settings import OLS, GvarSettings
from crossvar.models.gvar.specification import AUTO, Specification, star_list
from crossvar.models.triangular import triangular_root

LEVEL = 0.05


def chosen_specification(model: GvarSettings, sample: Sample) -> Specification:
    """Every unit's lags and rank, as given or as the data choose them."""
    chosen = {unit: dict(model.specification.get(unit, {})) for unit in sample.panel.units}
    layout = Layout.again(model, sample)
    with warnings.catch_warnings(action="ignore", category=Notice):  # the estimate will tell
        pool = checked_least_squares(layout).pool.values
    for position, cells in enumerate(chosen.values()):
        cells["lags"], cells["foreign_lags"] = _lag_orders(layout, pool, position)
    if model.cointegrated:
        layout = Layout.again(model._specified(chosen), sample)
        pool = Estimator(layout, OLS).pool(sample.history).values
        for vecm in local_vecms(layout):
            automatic = model._rank_of(vecm.unit) == AUTO
            rank = tested_rank(rank_tests(vecm, pool)) if automatic else vecm.rank
            chosen[vecm.unit] |= {"rank": rank, "case": vecm.case}
    return chosen


def specification_table(layout: Layout) -> pd.DataFrame:
    """What `specification` reads, for the model of this layout."""
    model, rows = layout.model, []
    for unit in layout.units:
        cells = model.specification.get(unit, {})
        row = dict(
            zip(("unit", "lags", "foreign_lags"), (unit, *model._lags_of(unit)), strict=True)
        )
        if model.cointegrated:
            row |= {"rank": model._rank_of(unit), "case": model._case_of(unit)}
        row["foreign"] = star_list(layout.foreign_of(unit))
        for key, cell in cells.items():
            row.setdefault(key, star_list(cell) if isinstance(cell, list) else cell)
        rows.append(row)
    table = pd.DataFrame(rows)
    return table.astype(dict.fromkeys(table.select_dtypes(float), "Int64"))  # counts with gaps


def rank_tests(vecm: LocalVecm, pool: Array) -> pd.DataFrame:
    """One row for each null hypothesis: that the rank is 0, 1, ..., k - 1."""
    largest = -len(pool) * np.log1p(-vecm.solve(vecm.triangle(pool), rank=0).roots)
    statistics = {"trace": largest[::-1].cumsum()[::-1], "max_eigenvalue": largest}
    critical, p_values = {}, {}
    for name, values in statistics.items():
        nulls = [
            distribution(name, vecm.case, vecm.size - rank, vecm.exogenous)
            for rank in range(vecm.size)
        ]
        critical[f"critical_{name}"] = [null.isf(LEVEL) for null in nulls]
        p_values[f"p_{name}"] = [null.sf(value) for null, value in zip(nulls, values, strict=True)]
    labels = {"unit": vecm.unit, "rank": np.arange(vecm.size)}
    return pd.DataFrame(labels | statistics | critical | p_values)


def tested_rank(tests: pd.DataFrame) -> int:
    """The lowest rank that the trace test does not reject."""
    return int(np.append(tests["trace"] <= tests["critical_trace"], True).argmax())


def criterion(targets: Array, design: Array, penalty: float) -> float:
    """T log |Var(u)|, and `penalty` for each coefficient."""
    left = triangular_root(np.hstack([design, targets])).diagonal()[design.shape[1] :]
    fit = 2 * len(targets) * np.log(np.abs(left)).sum()
    return float(fit + penalty * design.shape[1] * targets.shape[1])


def _lag_orders(layout: Layout, pool: Array, position: int) -> tuple[int, int]:
    """The best pair for the unit's VARX* in levels. All pairs are fitted to the same dates."""
    model, unit = layout.model, layout.units[position]
    most = model._lags_of(unit)
    if model.lag_criterion is None:
        return most
    given = model.specification.get(unit, {})
    own, foreign = (
        [top] if name in given or not top else range(1, top + 1)
        for name, top in zip(("lags", "foreign_lags"), most, strict=True)
    )
    penalty = 2.0 if model.lag_criterion == "aic" else np.log(layout.n_dates)
    moving = pool.any(axis=0)

    def loss(orders: tuple[int, int]) -> float:
        columns = (layout.regressors_of(unit, *orders) | layout.common) & moving
        return criterion(pool[:, layout.rows(position)], pool[:, columns], penalty)

    return min(product(own, foreign), key=loss)
