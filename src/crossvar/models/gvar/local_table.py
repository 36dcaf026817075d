"""The local models as tables: coefficients with standard errors, and each equation's fit."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from crossvar.arrays import Array
from crossvar.models.gvar.estimation import Estimate
from crossvar.models.gvar.layout import Layout
from crossvar.models.gvar.regressions import Regression
from crossvar.models.gvar.settings import ERROR_CORRECTION, LEVELS, ML, OLS
from crossvar.models.gvar.solved import stacked
from crossvar.models.gvar.terms import Source, Term, sources_of


def coefficient_table(layout: Layout, estimate: Estimate) -> pd.DataFrame:
    """One row per coefficient of every local equation."""
    covariances = _covariances(layout, estimate)
    rows = []
    for at, unit in enumerate(layout.units):
        columns = np.flatnonzero(estimate.kept[at] | layout.common)
        terms, change = _reported_terms(layout, unit, columns)
        freedom = layout.n_dates - len(columns)
        for row in range(layout.first[at], layout.first[at + 1]):
            variable = layout.sample.series[row][1]
            values = change @ estimate.coefficients[row, columns]
            errors = np.sqrt(np.einsum("ij,jk,ik->i", change, covariances[row], change))
            if layout.model.form == ERROR_CORRECTION:
                values[terms.index(Term(Source("own", variable), 1))] -= 1
            rows += _rows(unit, variable, terms, values, errors, freedom)
    return _with_tests(rows)


def error_correction_table(regressions: list[Regression]) -> pd.DataFrame:
    """As `coefficient_table`, for local models with ranks."""
    rows = []
    for one in regressions:
        values, errors, *_ = one.solved()
        for at, variable in enumerate(one.variables):
            rows += _rows(one.unit, variable, one.terms, values[:, at], errors[:, at], one.freedom)
    return _with_tests(rows)


def _rows(
    unit: str, variable: str, terms: list[Term], values: Array, errors: Array, freedom: int
) -> list[tuple[Any, ...]]:
    return [
        (unit, variable, t.label, t.source.role, t.source.channel, t.lag, value, error, freedom)
        for t, value, error in zip(terms, values, errors, strict=True)
    ]


def _with_tests(rows: list[tuple[Any, ...]]) -> pd.DataFrame:
    names = ["unit", "variable", "term", "role", "weights", "lag", "estimate", "se", "freedom"]
    table = pd.DataFrame(rows, columns=names)
    t_values = table["estimate"] / table["se"]
    return table.assign(t=t_values, p_value=2 * stats.t.sf(t_values.abs(), table.pop("freedom")))


def equation_table(layout: Layout, estimate: Estimate) -> pd.DataFrame:
    """One row per equation. R² is that of the level, or in error-correction form of the change."""
    sample, dates = layout.sample, layout.n_dates
    explained = sample.y
    if layout.model.form == ERROR_CORRECTION or layout.model.cointegrated:
        explained = explained - sample.x[:, : layout.size]
    if sample.intercept:
        explained = explained - explained.mean(axis=0)
    regressors = layout.n_regressors(estimate.kept)
    if layout.model.cointegrated:  # the relations take the place of the levels
        regressors = regressors - layout.n_levels + layout.ranks
    regressors = regressors[sample.unit_of_series]
    squares = (estimate.residuals**2).sum(axis=0)
    unexplained = squares / (explained**2).sum(axis=0)
    return pd.DataFrame(sample.series, columns=["unit", "variable"]).assign(
        regressors=regressors,
        residual_sd=np.sqrt(squares / (dates - regressors)),
        r_squared=1 - unexplained,
        adjusted_r_squared=1 - unexplained * (dates - sample.intercept) / (dates - regressors),
    )


def _covariances(layout: Layout, estimate: Estimate) -> dict[int, Array]:
    """Each equation's covariance of coefficients: OLS's own, or its block of the system's."""
    residuals, method = estimate.residuals, layout.model.estimator
    used = (estimate.kept | layout.common)[layout.sample.unit_of_series]
    covariances = {}
    for at in range(len(layout.units)):
        design = estimate.pool.values[:, used[layout.first[at]]]
        inverse = _inverse(design.T @ design) / (len(design) - design.shape[1])
        for row in range(layout.first[at], layout.first[at + 1]):
            covariances[row] = inverse * (residuals[:, row] ** 2).sum()
    if method != OLS:
        pool = _predicted_pool(layout, estimate) if method == ML else estimate.pool.values
        errors = residuals[:, layout.system]
        precision = _inverse(errors.T @ errors / len(errors))
        rows, columns = np.nonzero(used[layout.system])
        joint = _inverse(precision[np.ix_(rows, rows)] * (pool.T @ pool)[np.ix_(columns, columns)])
        for at, row in enumerate(layout.system.tolist()):
            covariances[row] = joint[np.ix_(rows == at, rows == at)]
    return covariances


def _predicted_pool(layout: Layout, estimate: Estimate) -> Array:
    """The pool with the current stars cleared of the system's errors, as ML's information needs."""
    pool, maps = estimate.pool.values.copy(), estimate.pool.maps
    if layout.simultaneous:
        errors = estimate.residuals * layout.ordinary[layout.sample.unit_of_series]
        runs, run_of_date = layout.windows
        for at, run in enumerate(runs):
            impact = stacked(layout, estimate.coefficients, maps, run)[0]
            surprises = maps[run[0]] @ np.linalg.solve(impact, errors[run_of_date == at].T)
            pool[run_of_date == at, layout.star_columns(0)] -= surprises.T
    return pool


def _inverse(matrix: Array) -> Array:
    scale = np.sqrt(np.outer(matrix.diagonal(), matrix.diagonal()))
    return np.linalg.inv(matrix / scale) / scale


def _reported_terms(layout: Layout, unit: str, columns: Array) -> tuple[list[Term], Array]:
    """The terms in the model's form, and the matrix that gives their coefficients from B's.

    Σ b_l x_{t-l} = (Σ b_l) x_{t-1} + b_0 Δx_t - Σ_{l≥1} (Σ_{m>l} b_m) Δx_{t-l}.
    """
    terms: list[Term] = []
    picks: list[Any] = []
    for source, places in sources_of(layout, unit, columns).items():
        by_lag = {lag: 1.0 * (columns == column) for lag, column in places.items()}
        if layout.model.form == LEVELS or max(by_lag) == 0:
            terms += [Term(source, lag) for lag in by_lag]
            picks += by_lag.values()
            continue
        terms.append(Term(source, 1))
        picks.append(sum(by_lag.values()))
        for lag in range(0 if 0 in by_lag else 1, max(by_lag)):
            terms.append(Term(source, lag, difference=True))
            picks.append(-sum(by_lag[m] for m in by_lag if m > lag) if lag else by_lag[0])
    return terms, np.array(picks)
