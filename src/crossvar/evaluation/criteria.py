"""The marginal likelihood, DIC and WAIC of one fit."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logsumexp

from crossvar.arrays import Array
from crossvar.errors import ConvergenceWarning
from crossvar.fit.fit import Fit
from crossvar.posterior.mixing import mixing
from crossvar.posterior.posterior import Posterior

_FEWEST_DRAWS, _FEWEST_WHOLE_DATES = 20, 20
_WAIC_VARIANCE_LIMIT = 0.4  # Vehtari, Gelman and Gabry (2017)


@dataclass
class Criteria:
    """One row of a comparison. `note` says how `log_ml` was found, and why a cell is empty."""

    log_ml: float = np.nan
    log_ml_error: float = np.nan
    dic: float = np.nan
    dic_error: float = np.nan
    p_dic: float = np.nan
    waic: float = np.nan
    p_waic: float = np.nan
    waic_reliable: bool | None = None
    note: str = ""


def criteria_of(fit: Fit, counted: Array | None = None) -> Criteria:
    """DIC and WAIC cover the dates `counted` (T,); by default those that need no filled value."""
    counted = fit._sample.whole_dates() if counted is None else counted
    value, error, method = fit._log_marginal_likelihood()
    row = Criteria(value, error) if np.isfinite(value) else Criteria()
    notes = [f"{'Marginal' if np.isfinite(value) else 'No marginal'} likelihood: {method}"]
    if not fit._core.bayesian:
        notes.append("No DIC or WAIC: the draws are not from a posterior")
    elif fit._core.count < _FEWEST_DRAWS:
        notes.append(f"No DIC or WAIC: they need at least {_FEWEST_DRAWS} draws")
    elif counted.sum() < min(_FEWEST_WHOLE_DATES, len(counted)):
        notes.append(
            f"No DIC or WAIC: they need {_FEWEST_WHOLE_DATES} dates at which no value or lag is "
            f"missing, and there are {counted.sum()}. Compare by a backtest"
        )
    else:
        densities = fit._core.log_likelihood().compress(counted, axis=2)
        notes += _add_dic(row, fit._core, densities, counted) + _add_waic(row, densities)
        if not counted.all():
            notes.append(
                f"DIC and WAIC cover the {counted.sum()} of {len(counted)} dates at which no value "
                "or lag is missing"
            )
    if not fit.finished:
        notes.append("The fit is unfinished")
    elif any(isinstance(concern, ConvergenceWarning) for concern in fit._concerns()):
        notes.append("The fit may not have converged")
    row.note = " ".join(f"{note.rstrip('.')}." for note in notes)
    return row


def _add_dic(row: Criteria, posterior: Posterior, densities: Array, counted: Array) -> list[str]:
    """The mean deviance plus p: its excess over the deviance at the posterior mean."""
    deviance = -2 * densities.sum(axis=2)
    centre = replace(posterior, draws=posterior.errors.centre())
    row.p_dic = deviance.mean() + 2 * centre.log_likelihood().compress(counted, axis=2).sum()
    row.dic, row.dic_error = deviance.mean() + row.p_dic, 2 * mixing(deviance).mcse.item()
    notes = ["DIC and WAIC take the coefficients' paths as given"] if posterior.drifts else []
    if posterior.errors.varies:
        notes.append("DIC and WAIC take the volatility paths as given, which flatters them")
    if row.p_dic < 0:
        notes.append("DIC is unreliable: the posterior mean fits worse than the average draw")
    return notes


def _add_waic(row: Criteria, densities: Array) -> list[str]:
    """On the scale of the deviance, with one date as the observation."""
    pooled = densities.reshape(-1, densities.shape[2])
    variances = pooled.var(axis=0, ddof=1)
    row.p_waic = variances.sum()
    row.waic = -2 * ((logsumexp(pooled, axis=0) - np.log(len(pooled))).sum() - row.p_waic)
    doubtful = int((variances > _WAIC_VARIANCE_LIMIT).sum())
    row.waic_reliable = not doubtful
    if row.waic_reliable:
        return []
    return [
        f"WAIC is unreliable: the log density has a posterior variance above "
        f"{_WAIC_VARIANCE_LIMIT} at {doubtful} of {len(variances)} dates"
    ]
