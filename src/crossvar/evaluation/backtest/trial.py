"""One model at one origin: fit, forecast, score."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.batch import take_concerns
from crossvar.evaluation.backtest.design import Design
from crossvar.evaluation.model_list import fit_alone
from crossvar.evaluation.scores import crps
from crossvar.models.base import Job, Model

QUANTITIES = ("mean", "log_score", "crps")


@dataclass(frozen=True)
class Scored:
    """`values` is (QUANTITIES, horizon, series); `concerns` are the fit's warnings."""

    values: Array
    concerns: list[str]


def try_origin(design: Design, job: Job, trial: tuple[Model, pd.Period]) -> Scored:
    model, origin = trial
    # Seeded by the date, so that a forecast does not depend on which others are made.
    seeds = np.random.SeedSequence([job.choose_seed(), origin.ordinal % 2**32]).generate_state(2)
    fit_seed, forecast_seed = (int(seed) >> 1 for seed in seeds)
    fit = fit_alone(model, *design.known_at(origin, model), replace(job, seed=fit_seed))
    actual = design.outcomes(origin)
    forecast = fit.forecast(horizon=len(actual), exog=design.exog_path(origin), seed=forecast_seed)
    mean = forecast.to_frame()["mean"].to_numpy().reshape(actual.shape)
    scores = forecast.log_density(actual), crps(forecast.draws.to_numpy(), actual.to_numpy())
    values = np.stack([mean, *scores])
    if not np.isfinite(values[:, actual.notna()]).all():
        raise FloatingPointError("the forecast is not finite; the fit may be explosive")
    return Scored(values, [text for _, text in take_concerns()])
