"""The estimate on the observed sample, with the checks that only that sample gets."""

import numpy as np

from crossvar.checks import listing
from crossvar.data.weights.weights import GROSS, SIGN_SPLIT, T_STATISTICS
from crossvar.errors import InputError, notice
from crossvar.models.gvar.estimation import Estimate, Estimator
from crossvar.models.gvar.kernels.algebra import COLLINEAR, swept
from crossvar.models.gvar.layout import Layout
from crossvar.models.gvar.settings import ML, OLS, REDUCED_RANK
from crossvar.models.gvar.solved import stacked
from crossvar.models.triangular import triangular_root

_SINGULAR = 1e-7
_FEWER = "Use fewer lags, units or variables, or a longer sample."


def require_enough_dates(layout: Layout, method: str) -> None:
    sample, most = layout.sample, int(layout.n_regressors(layout.uses).max())
    needed = most + int(np.diff(layout.first).max())
    remedy = "Use fewer lags or star variables (--foreign), or a longer sample."
    sample.require_dates(needed, f"a local model with {most} regressors", remedy)
    rules = {star.rule for star in layout.stars}
    if rules & {T_STATISTICS, SIGN_SPLIT}:
        needed = int(layout.n_regressors(layout.wide).max()) + 1
        sample.require_dates(needed, "the unrestricted VAR that gives the weights' signs", _FEWER)
    if GROSS in rules:
        sample.require_dates(most + len(layout.units), "estimating Gross's weights", _FEWER)
    if method != OLS:
        require_unrestricted_dates(
            layout,
            f"estimating {len(layout.system)} series jointly by {method}",
            "Use the estimator ols, or fewer series.",
        )


def require_unrestricted_dates(layout: Layout, purpose: str, remedy: str) -> None:
    """Enough dates for the unrestricted VAR's residual covariance to have full rank."""
    regressors = layout.wide[layout.ordinary].any(axis=0).sum() + layout.common.sum()
    layout.sample.require_dates(int(regressors) + len(layout.system), purpose, remedy)


def checked_least_squares(layout: Layout) -> Estimate:
    """OLS per unit and without ranks, which shows what is wrong with the regressors."""
    estimate = Estimator(layout, OLS).estimate(layout.sample.history)
    _report_repeats(layout, estimate)
    _require_solvable(layout, estimate)
    _require_errors(layout, estimate)
    return estimate


def point_estimate(estimator: Estimator) -> Estimate:
    layout, history = estimator.layout, estimator.layout.sample.history
    estimate = checked_least_squares(layout)
    if estimator.method == OLS:
        return estimate
    if estimator.method != REDUCED_RANK:
        _require_full_rank(layout, estimate)
    if estimator.method == ML:
        _require_identified(layout, estimate)
    estimate = estimator.estimate(history, observed=True)
    _require_solvable(layout, estimate)
    return estimate


def smallest_root(layout: Layout, estimate: Estimate) -> float:
    """The eigenvalue of I - Λ₀W nearest to zero, in size. Units of measure do not affect it."""
    lags, maps = layout.sample.lags, estimate.pool.maps
    runs = (np.full(lags + 1, regime) for regime in np.unique(layout.regime[lags:]))
    impacts = (stacked(layout, estimate.coefficients, maps, run)[0] for run in runs)
    return float(min(np.abs(np.linalg.eigvals(impact)).min() for impact in impacts))


def _report_repeats(layout: Layout, estimate: Estimate) -> None:
    dropped = (layout.uses & ~estimate.kept).any(axis=0)
    labels, star = layout.terms["label"], (layout.terms["role"] == "star").to_numpy()
    if (dropped & ~star).any():
        raise InputError(
            f"The regressor(s) {listing(labels[dropped & ~star], 4)} are exact combinations of "
            "others in the same unit's equations. Leave out that series, or use fewer lags."
        )
    if layout.model.cointegrated and dropped.any():
        raise InputError(
            f"The star variable(s) {listing(labels[dropped], 4)} repeat other regressors of their "
            "unit. Leave them out with --foreign, or in the specification."
        )
    if (repeats := dropped & estimate.pool.values.any(axis=0)).any():
        notice(
            f"Left out star variables that repeat other regressors: {listing(labels[repeats], 4)}."
        )


def _require_solvable(layout: Layout, estimate: Estimate) -> None:
    if not layout.simultaneous:
        return
    if not np.isfinite(estimate.coefficients).all() or smallest_root(layout, estimate) < _SINGULAR:
        raise InputError(
            "I - Λ₀W is singular, so the local models cannot be solved for a global VAR. This "
            "happens when the units' series add up to a constant, as shares or deviations from "
            "their mean do. Leave out one unit, or the contemporaneous star variables "
            "(--no-contemporaneous)."
        )


def _require_errors(layout: Layout, estimate: Estimate) -> None:
    variance = (estimate.residuals**2).mean(axis=0)
    if layout.model.cointegrated:  # the likelihood needs each series to be new within its unit
        units = (estimate.residuals[:, layout.rows(at)] for at in range(len(layout.units)))
        roots = [triangular_root(errors).diagonal() for errors in units]
        variance = np.concatenate(roots) ** 2 / layout.n_dates
    exact = variance < COLLINEAR * estimate.pool.scale[: layout.size] ** 2
    if exact.any():
        series = np.array([":".join(series) for series in layout.sample.series])
        raise InputError(
            f"The regressors fit {listing(series[exact])} exactly, so the errors have no "
            "variance. Leave out series that are trends, or sums or lags of others."
        )


def _require_full_rank(layout: Layout, estimate: Estimate) -> None:
    columns = np.append(np.flatnonzero(layout.wide[layout.ordinary].all(axis=0)), layout.system)
    repeats = swept(estimate.pool.moments, columns, len(columns)).diagonal() == 0
    if repeats.any():
        raise InputError(
            f"The series are linearly dependent: {layout.terms['label'][columns[repeats][0]]} is "
            "an exact combination of others, so the likelihood has no maximum. Leave out one "
            "unit or variable."
        )


def _require_identified(layout: Layout, estimate: Estimate) -> None:
    """The order condition: a unit needs an excluded lag for each of its current stars."""
    excess = (estimate.kept.sum(axis=1) > layout.wide.sum(axis=1)) & layout.ordinary
    if layout.simultaneous and excess.any():
        raise InputError(
            f"The equations of {listing(np.array(layout.units)[excess])} have more coefficients "
            "than the unrestricted VAR's, so maximum likelihood cannot tell them apart. Add "
            "units, or leave out the contemporaneous star variables (--no-contemporaneous)."
        )
