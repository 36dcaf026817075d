"""One fit of one model: its forecasts from one origin or several, and their scores."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from crossvar.analysis.forecasting.forecast import Forecast, forecast
from crossvar.analysis.forecasting.simulation import Simulation
from crossvar.analysis.structural.structure import Choices, Structure
from crossvar.arrays import Array
from crossvar.batch import take_concerns
from crossvar.checks import listing
from crossvar.data.dates import DateLike
from crossvar.data.panel import Panel, series_label
from crossvar.data.sample import Sample
from crossvar.errors import ConvergenceWarning, InputError
from crossvar.evaluation.backtest.design import Design
from crossvar.evaluation.model_list import fit_alone
from crossvar.evaluation.scores import crps
from crossvar.fit.fit import Fit
from crossvar.models.base import Job, Model
from crossvar.posterior.draws import VarDraws
from crossvar.posterior.errors import GaussianErrors
from crossvar.posterior.mixing import R_HAT_LIMIT, mixing
from crossvar.posterior.posterior import Posterior

QUANTITIES = ("mean", "log_score", "crps")
_BRIEF_LENGTHS = 1, 4  # where brief chains disagree, longer ones take their place


@dataclass(frozen=True)
class Scored:
    """`values` is (QUANTITIES, horizon, series); `concerns` are the fit's warnings."""

    values: Array
    concerns: list[str]


@dataclass(frozen=True, eq=False, repr=False)
class _Carried(Posterior):
    """The `earlier` posterior with later data. What moves in it runs on, and learns nothing."""

    earlier: Posterior

    @property
    def count(self) -> int:
        return self.earlier.count

    @property
    def time_varying(self) -> bool:
        return self.earlier.time_varying

    @cached_property
    def errors(self) -> GaussianErrors:
        return self.earlier.errors

    def var_draws(self, date: DateLike | None = None) -> VarDraws:
        return self.earlier.var_draws()

    def history_rows(self, which: Array, first: int, stop: int) -> Array:
        """A value that went missing after the estimation has no draws."""
        rows = np.repeat(self.sample.history[None, first:stop], len(which), axis=0)
        if (drawn := min(stop, len(self.earlier.sample.history))) > first:
            rows[:, : drawn - first] = self.earlier.history_rows(which, first, drawn)
        if np.isnan(rows).any():
            raise InputError(
                f"The forecast from {self.dates[-1]} needs a value that is missing, and that the "
                f"fit up to {self.earlier.dates[-1]} has not drawn. Use --reestimate 1."
            )
        return rows

    def future_draws(
        self, horizon: int, rng: np.random.Generator, which: slice, origin: int | None = None
    ) -> list[VarDraws]:
        passed = len(self.dates) - len(self.earlier.dates)
        return self.earlier.future_draws(passed + horizon, rng, which)[passed:]


def try_origins(
    design: Design, job: Job, task: tuple[Model, pd.Period, list[pd.Period]]
) -> list[Scored]:
    """Estimate at one date, and forecast from each of the origins, which lie at or after it."""
    model, estimated, origins = task
    sample = model._checked_sample(*design.known_at(estimated, model))
    fit, concerns = _fitted(model, sample, replace(job, seed=_seeds(job, estimated)[0]))
    scored = []
    for origin in origins:
        actual = design.outcomes(origin)
        result = _forecast(design, fit, origin, len(actual), _seeds(job, origin)[1])
        mean = result.to_frame()["mean"].to_numpy().reshape(actual.shape)
        scores = result.log_density(actual), crps(result.draws.to_numpy(), actual.to_numpy())
        values = np.stack([mean, *scores])
        if not np.isfinite(values[:, actual.notna()]).all():
            raise FloatingPointError("the forecast is not finite; the fit may be explosive")
        scored.append(Scored(values, concerns + [text for _, text in take_concerns()]))
    return scored


def _fitted(model: Model, sample: Sample, job: Job) -> tuple[Fit, list[str]]:
    """The fit and its warnings. Brief chains need not settle every link, only the forecasts."""
    unchosen = (job.chains, job.draws, job.warmup, job.thin) == (None,) * 4
    brief: dict[str, Any] = model._brief_sampling(sample) if unchosen else {}
    if not brief:
        return fit_alone(model, sample, job), [text for _, text in take_concerns()]
    for length in _BRIEF_LENGTHS:
        longer = {name: length * brief[name] for name in ("warmup", "thin")}
        fit = fit_alone(model, sample, replace(job, **brief | longer))
        heard = [text for kind, text in take_concerns() if kind is not ConvergenceWarning]
        if not (unsettled := _unsettled(fit)):
            return fit, heard
    remedy = "Give --chains 4 for chains of the usual length."
    return fit, [*heard, f"The short chains disagree on the forecasts of {unsettled}. {remedy}"]


def _unsettled(fit: Fit) -> str:
    """The series on whose mean or variance at the last date the chains disagree, if any."""
    means = fit.posterior["coefficients"].to_numpy() @ fit._sample.guessed.x[-1]
    variances = np.einsum("cdii->cdi", fit.posterior["covariance"].to_numpy())
    r_hat = mixing(np.stack([means, np.log(variances)], axis=2)).r_hat.reshape(2, -1)
    doubtful = np.flatnonzero((r_hat > R_HAT_LIMIT).any(axis=0))
    return listing([series_label(fit._sample.series[place]) for place in doubtful], 3)


def _seeds(job: Job, date: pd.Period) -> list[int]:
    """Of the fit and the forecast: by date, so that neither depends on which others are made."""
    seeds = np.random.SeedSequence([job.choose_seed(), date.ordinal % 2**32]).generate_state(2)
    return [int(seed) >> 1 for seed in seeds]


def _forecast(design: Design, fit: Fit, origin: pd.Period, horizon: int, seed: int) -> Forecast:
    path = None if fit.exog is None else design.exog_path(origin)
    if origin == fit.dates[-1]:
        return fit.forecast(horizon, exog=path, seed=seed)
    earlier: Posterior = fit._core
    panel, exog = design.cut_at(origin)
    if exog is not None and fit.exog is not None:  # the fit may have left out dummies
        exog = Panel(exog.values[fit.exog.series], exog.levels, exog.transforms, exog.calendar)
    dates = panel.calendar.between(fit.dates[0], origin)
    sample = replace(earlier.sample, panel=panel, exog=fit.exog and exog, dates=dates)
    stored: dict[str, Any] = {one.name: getattr(earlier, one.name) for one in fields(Posterior)}
    stored["sample"] = sample
    structure = Structure(_Carried(**stored, earlier=earlier), Choices(seed=seed))
    simulation = Simulation(
        structure, horizon, given=None, through=None, exog=path, levels=False, ragged=False
    )
    return forecast(simulation, levels=False, band=0.68)
