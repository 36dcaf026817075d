"""Running a backtest."""

import warnings
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from crossvar.batch import Failure, run_many
from crossvar.checks import require_known
from crossvar.data.dates import DateLike
from crossvar.data.panel import Panel
from crossvar.errors import CrossvarWarning, InputError, notice, warn
from crossvar.evaluation.backtest.design import Design
from crossvar.evaluation.backtest.result import Backtest, Trial
from crossvar.evaluation.backtest.store import Store, read_scored, write_scored
from crossvar.evaluation.backtest.trial import Scored, try_origin
from crossvar.evaluation.model_list import ModelList, common_panel, labelled_models, named_in_errors
from crossvar.files import PathLike
from crossvar.models.base import Job, Model
from crossvar.tables.text import write_csv


def backtest(
    panel: Panel,
    models: ModelList,
    *,
    first_origin: DateLike,
    horizon: int = 1,
    last_origin: DateLike | None = None,
    every: int = 1,
    window: int | None = None,
    benchmark: str | None = None,
    exog: Panel | None = None,
    future_exog: str = "held",
    seed: int | None = None,
    chains: int | None = None,
    draws: int | None = None,
    warmup: int | None = None,
    thin: int | None = None,
    cores: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
    out: PathLike | None = None,
    **settings: Any,
) -> Backtest:
    """Refit each model at each origin and score its forecasts 1 to `horizon` dates ahead.

    `models` holds names or instances, in a list or in a dict by label; further keywords, such as
    `lags=2`, are settings of those given by name. The `benchmark` is the first by default.
    An origin is the last date that a fit sees, and they lie `every` dates apart. The sample
    expands, or rolls with a `window` of that many dates. After an origin the exogenous series are
    "held" at their last values, or follow their "actual" path in the forecast alone.
    With `out`, each forecast is saved as it is made, and the same call goes on where it stopped.
    """
    labelled = labelled_models(models, settings)
    design = Design(common_panel(panel, labelled), exog, horizon, every, window, future_exog)
    job = Job(seed, chains, draws, warmup, thin, cores, progress)
    benchmark = require_known(
        benchmark or next(iter(labelled)), labelled, "benchmark", "the models"
    )
    longest = max(labelled.values(), key=lambda model: (model._dates_used_up, model.exog_lags))
    origins = design.origins(first_origin, last_origin, longest)
    for label, model in labelled.items():
        check_model(design, origins, label, model)

    store = None if out is None else Store(Path(out))
    job = replace(job, seed=job.choose_seed() if store is None else store.seed(job))
    trials = {(label, origin): model for origin in origins for label, model in labelled.items()}
    outcomes = _run(design, job, trials, store, scheduler)
    failures = [outcome for outcome in outcomes.values() if isinstance(outcome, Failure)]
    if len(failures) == len(outcomes):
        raise failures[0].as_error()

    result = Backtest(design, outcomes, benchmark, job.choose_seed())
    if store is not None:
        for stem, table in result._tables().items():
            write_csv(table, store.folder / f"{stem}.csv")
    for concern in result._concerns():
        warn(concern)
    return result


def check_model(design: Design, origins: pd.PeriodIndex, label: str, model: Model) -> None:
    """Refuse a model that suits neither the first origin nor the last; one may fail alone."""
    with named_in_errors(label), warnings.catch_warnings(action="ignore", category=CrossvarWarning):
        try:
            model._checked_sample(*design.known_at(origins[0], model))
        except InputError:
            model._checked_sample(*design.known_at(origins[-1], model))


def _run(
    design: Design, job: Job, trials: dict[Trial, Model], store: Store | None, scheduler: str | None
) -> dict[Trial, Scored | Failure]:
    paths = {t: store.path(design, job, model, t[1]) for t, model in trials.items() if store}
    outcomes: dict[Trial, Scored | Failure] = {
        trial: scored for trial, path in paths.items() if (scored := read_scored(path))
    }
    if outcomes:
        notice(f"{len(outcomes)} of {len(trials)} forecasts were saved earlier and are reused.")
    waiting = [trial for trial in trials if trial not in outcomes]
    finishing = run_many(
        partial(try_origin, design, job),
        [(trials[trial], trial[1]) for trial in waiting],
        cores=job.cores,
        scheduler=scheduler,
        progress=job.progress,
        label="Backtesting",
    )
    try:
        with closing(finishing):
            for position, outcome in finishing:
                if store is not None and isinstance(outcome, Scored):
                    write_scored(outcome, paths[waiting[position]])
                outcomes[waiting[position]] = outcome
    except KeyboardInterrupt:
        notice(
            "Nothing was saved. With --out FOLDER (out= in Python) a backtest can be resumed."
            if store is None
            else f"The forecasts so far are in {store.folder}. Run the same backtest to go on."
        )
        raise
    return {trial: outcomes[trial] for trial in trials}
