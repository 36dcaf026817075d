"""The long run as tables: cointegrating vectors, tests of restrictions, persistence profiles."""

import numpy as np
import pandas as pd
from scipy import stats

from crossvar.arrays import Array
from crossvar.models.gvar.error_correction import LocalVecm, Relations
from crossvar.models.gvar.layout import Layout
from crossvar.models.gvar.replications import critical_value, p_value
from crossvar.models.gvar.terms import sources_of

Solved = list[tuple[LocalVecm, Relations]]

_VECTORS = ["unit", "relation", "term", "estimate", "se"]
_TESTS = ["unit", "statistic", "df", "p_asymptotic", "p_bootstrap", "critical_bootstrap"]
_PROFILES = ["unit", "relation", "horizon", "estimate"]
_LEVEL = 0.05


def vector_table(solved: Solved, pool: Array) -> pd.DataFrame:
    """One row per term of each relation."""
    rows = []
    for vecm, relations in solved:
        relations = vecm.normalised(relations)
        errors = _standard_errors(vecm, relations, pool)
        rows += [
            (vecm.unit, relation, term, relations.vectors[row, column], errors[row, column])
            for column, relation in enumerate(vecm.reported_pattern.names)
            for row, term in enumerate(vecm.names)
        ]
    return pd.DataFrame(rows, columns=_VECTORS)


def restriction_table(solved: Solved, draws: Array) -> pd.DataFrame:
    """One row per restricted unit. `draws`, (D, units), are the bootstrap's statistics."""
    rows = []
    for (vecm, relations), drawn in zip(solved, draws.T, strict=True):
        if vecm.pattern is None:
            continue
        freedom, statistic = vecm.pattern.freedom(vecm.size), relations.statistic
        tests = [stats.chi2.sf(statistic, freedom or np.nan), np.nan, np.nan]
        if freedom and np.isfinite(critical := critical_value(drawn, _LEVEL)):
            tests[1:] = p_value(statistic, drawn), critical
        rows.append((vecm.unit, statistic, freedom, *tests))
    return pd.DataFrame(rows, columns=_TESTS)


def profile_table(
    layout: Layout, solved: Solved, lag_coefficients: Array, covariance: Array, horizon: int
) -> pd.DataFrame:
    """The variance that a system-wide shock leaves in each relation, as a share of its impact."""
    labels = [(one.unit, name) for one, _ in solved for name in one.reported_pattern.names]
    on_series = [_on_series(layout, one) @ one.normalised(found).vectors for one, found in solved]
    size = layout.size
    state = np.zeros((len(labels), lag_coefficients.shape[1]))
    state[:, :size] = np.hstack(on_series).T
    variances = np.empty((len(labels), horizon + 1))
    for step in range(horizon + 1):
        now = state[:, :size]
        variances[:, step] = (now @ covariance * now).sum(axis=1)
        state = now @ lag_coefficients + np.pad(state[:, size:], ((0, 0), (0, size)))
    rows = [
        (*label, step, share)
        for label, own in zip(labels, variances, strict=True)
        for step, share in enumerate(own / (own[0] or np.nan))
    ]
    return pd.DataFrame(rows, columns=_PROFILES)


def _on_series(layout: Layout, vecm: LocalVecm) -> Array:
    """(M, m): the terms of the long run as combinations of the panel's series, at the last date."""
    weights, size = np.zeros((layout.size, len(vecm.long))), layout.size
    columns = sources_of(layout, vecm.unit, vecm.columns)
    for at, source in enumerate(vecm.long):
        if source.role == "star":
            star = columns[source][1] - layout.star_columns(1).start
            weights[:, at] = layout.maps[layout.regime[-1], star]
        elif source.role in ("own", "dominant"):
            weights[columns[source][1] - size, at] = 1.0
    return weights


def _standard_errors(vecm: LocalVecm, relations: Relations, pool: Array) -> Array:
    """Of the mixed-normal limit; NaN for a given element, and in an unidentified relation."""
    pattern, (short, long, changes) = vecm.reported_pattern, vecm.regression(pool)
    errors = np.full(pattern.free.shape, np.nan)
    if pattern.free.any():
        fitted = long @ relations.vectors @ relations.loadings.T + short @ relations.short_run.T
        freedom = len(pool) - len(vecm.short) - vecm.rank
        root = np.linalg.cholesky((changes - fitted).T @ (changes - fitted) / freedom)
        levels = slice(len(vecm.short), -vecm.size)
        design = np.kron(
            vecm.triangle(pool)[levels, levels], np.linalg.solve(root, relations.loadings)
        )[:, pattern.free.ravel()]
        norms = np.linalg.norm(design, axis=0)
        errors[pattern.free] = np.linalg.norm(np.linalg.pinv(design / norms, 1e-11), axis=1) / norms
        errors[:, ~pattern.identified()] = np.nan
    return errors
