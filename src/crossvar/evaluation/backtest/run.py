"""Running a backtest."""

import warnings
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from crossvar.batch import Failure, run_many
from crossvar.checks import require_known
from crossvar.data.dates import DateLike
from crossvar.data.panel import Panel
from crossvar.data.sample_dates import usable_dates
from crossvar.errors import CrossvarWarning, InputError, notice, warn
from crossvar.evaluation.backtest.design import Design
from crossvar.evaluation.backtest.result import Backtest, Trial
from crossvar.evaluation.backtest.store import Store, read_scored, write_scored
from crossvar.evaluation.backtest.trial import Scored, try_origins
from crossvar.evaluation.model_list import (
    ModelList,
    labelled_models,
    named_in_errors,
    on_common_units,
)
from crossvar.evaluation.scores import DM_TESTS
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
    reestimate: int | Literal["never"] = 1,
    benchmark: str | None = None,
    exog: Panel | None = None,
    future_exog: Literal["held", "actual"] = "held",
    dm_test: Literal["cosine", "hln"] = "cosine",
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

    Parameters
    ----------
    panel, exog
        The data, and the exogenous series.
    models
        Names or instances, in a list or in a dict by label.
    first_origin, last_origin, every
        An origin is the last date that a forecast knows, and they lie `every` dates apart.
    horizon
        The longest horizon to score.
    window
        Fit only this many dates, not counting lags. By default the sample expands.
    reestimate
        Estimate at every this many origins, or "never" after the first. In between, forecasts
        use the last estimates with the newest data.
    benchmark
        The label of the model that the others are set against; by default the first.
    future_exog
        After an origin the exogenous series are "held" at their last values, with the dummies of
        events at zero, or follow their "actual" path in the forecast alone.
    dm_test
        The Diebold-Mariano test's variance: from "cosine" waves, which holds in small samples, or
        "hln" for that of Harvey, Leybourne and Newbold.
    seed, chains, draws, warmup, thin, cores, progress
        As in `Model.fit`. Unless one of `chains` to `thin` is given, two short chains serve the
        hybrid model, and a search with volatility, order-free links, sparse blocks, pooling or
        gaps.
    scheduler
        The address of a Dask cluster to run on.
    out
        A folder in which each forecast is saved as it is made; the same call goes on from there.
    **settings
        Settings, such as `lags=2`, of the models that are given by name.

    Returns
    -------
    Backtest
        The scores by model, horizon and series; `Backtest.to_frame` lists the columns.

    Examples
    --------
    >>> cv.backtest(panel, ["ols", "bvar"], first_origin="2024Q2", draws=20, cores=1).models
    ['ols', 'bvar']
    """
    require_known(dm_test, DM_TESTS, "dm_test")
    panel, exog, labelled = on_common_units(panel, exog, labelled_models(models, settings))
    design = Design(panel, exog, horizon, every, window, future_exog, reestimate)
    job = Job(seed, chains, draws, warmup, thin, cores, progress)
    benchmark = require_known(
        benchmark or next(iter(labelled)), labelled, "benchmark", "the models"
    )
    origins = checked_origins(design, labelled, first_origin, last_origin)

    store = None if out is None else Store(Path(out))
    job = replace(job, seed=job.choose_seed() if store is None else store.seed(job))
    trials = {(label, origin): model for origin in origins for label, model in labelled.items()}
    outcomes = _run(design, job, trials, store, scheduler)
    failures = [outcome for outcome in outcomes.values() if isinstance(outcome, Failure)]
    if len(failures) == len(outcomes):
        raise failures[0].as_error()

    result = Backtest(design, outcomes, benchmark, job.choose_seed(), dm_test)
    if store is not None:
        for stem, table in result._tables().items():
            write_csv(table, store.folder / f"{stem}.csv")
    for concern in result._concerns():
        warn(concern)
    return result


def checked_origins(
    design: Design, models: dict[str, Model], first: DateLike, last: DateLike | None
) -> pd.PeriodIndex:
    """The origins, once every model has been found to suit them."""
    longest = max(models.values(), key=lambda model: (model._dates_used_up, model.exog_lags))
    origins = design.origins(first, last, longest)
    for label, model in models.items():
        _check_model(design, origins, label, model)
    return origins


def _check_model(design: Design, origins: pd.PeriodIndex, label: str, model: Model) -> None:
    """Refuse a model that suits neither the first origin nor the last; one may fail alone."""
    with named_in_errors(label), warnings.catch_warnings(action="ignore", category=CrossvarWarning):
        if not model._fills:
            seen = design.panel.select(end=design.panel.calendar.shift(origins[-1], 1))
            usable_dates(seen, None, 1, 0)
        try:
            model._checked_sample(*design.known_at(origins[0], model))
        except InputError:
            model._checked_sample(*design.known_at(origins[-1], model))


def _run(
    design: Design, job: Job, trials: dict[Trial, Model], store: Store | None, scheduler: str | None
) -> dict[Trial, Scored | Failure]:
    estimated = design.estimated_at(pd.PeriodIndex([origin for _, origin in trials]).unique())
    paths = {
        (label, origin): store.path(design, job, model, origin, estimated[origin])
        for (label, origin), model in trials.items()
        if store
    }
    outcomes: dict[Trial, Scored | Failure] = {
        trial: scored for trial, path in paths.items() if (scored := read_scored(path))
    }
    if outcomes:
        notice(f"{len(outcomes)} of {len(trials)} forecasts were saved earlier and are reused.")
    by_fit: dict[Trial, list[pd.Period]] = {}
    for label, origin in (trial for trial in trials if trial not in outcomes):
        by_fit.setdefault((label, estimated[origin]), []).append(origin)
    waiting = list(by_fit.items())
    finishing = run_many(
        partial(try_origins, design, job),
        [(trials[fit], fit[1], origins) for fit, origins in waiting],
        cores=job.cores,
        scheduler=scheduler,
        progress=job.progress,
        label="Backtesting",
    )
    try:
        with closing(finishing):
            for position, outcome in finishing:
                (label, _), origins = waiting[position]
                for at, origin in enumerate(origins):
                    own = outcome if isinstance(outcome, Failure) else outcome[at]
                    if store is not None and isinstance(own, Scored):
                        write_scored(own, paths[label, origin])
                    outcomes[label, origin] = own
    except KeyboardInterrupt:
        notice(
            "Nothing was saved. With --out FOLDER (out= in Python) a backtest can be resumed."
            if store is None
            else f"The forecasts so far are in {store.folder}. Run the same backtest to go on."
        )
        raise
    return {trial: outcomes[trial] for trial in trials}
