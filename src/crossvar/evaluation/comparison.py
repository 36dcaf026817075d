"""Comparing models of the same data by marginal likelihood, DIC and WAIC."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from functools import partial
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.batch import Failure, Heard, run_many, take_concerns
from crossvar.checks import listing
from crossvar.data.panel import Panel, series_label
from crossvar.data.sample import Sample
from crossvar.errors import InputError, Notice, warn
from crossvar.evaluation.comparison_table import Comparison
from crossvar.evaluation.criteria import Criteria, criteria_of
from crossvar.evaluation.model_list import (
    VARIANTS,
    distinct,
    fit_alone,
    labelled_models,
    named_in_errors,
    on_common_units,
)
from crossvar.fit.fit import Fit
from crossvar.models.base import Job, Model
from crossvar.models.runs import load
from crossvar.progress import progress_bar

_JOB_OPTIONS = ("seed", "chains", "draws", "warmup", "thin", "cores", "progress")
_TAKES = "compare takes fits or run folders, or one Panel with models=[...]"
_SAME_VALUE = 1e-9  # relative to a series' standard deviation


def compare(*fits: Any, **options: Any) -> Comparison:
    """Tabulate the log marginal likelihood, DIC and WAIC of models of the same data.

    Parameters
    ----------
    *fits
        Fits or run folders: one by one, in a list, or in a dict by label. Or one Panel, to which
        the models are fitted first, all on the dates that the longest lag leaves.
    **options
        With a Panel, `models` lists names or instances; by default Koop and Korobilis's M1 to M8.
        `exog`, `seed`, `chains`, `draws`, `warmup`, `thin`, `cores` and `progress` are as in
        `Model.fit`, and `scheduler` is the address of a Dask cluster. Other keywords, such as
        `lags=2`, are settings of the models given by name.

    Returns
    -------
    Comparison
        `model, log_ml, log_ml_error, dic, dic_error, p_dic, waic, p_waic, waic_reliable, note`. A
        higher `log_ml` is better, and so is a lower `dic` or `waic`.

    Examples
    --------
    >>> result = cv.compare(panel, models=["bvar", "minnesota"], draws=50, cores=1)
    """
    if len(fits) == 1 and isinstance(fits[0], Panel):
        job = Job(**{name: options.pop(name) for name in _JOB_OPTIONS if name in options})
        exog, scheduler = options.pop("exog", None), options.pop("scheduler", None)
        models = labelled_models(options.pop("models", VARIANTS), options)
        return _fit_and_compare(*on_common_units(fits[0], exog, models), job, scheduler)
    progress = options.pop("progress", None)
    if options:
        raise InputError(
            f"{next(iter(options))} is for fitting, and these models are fitted already. Leave "
            "it out, or pass one Panel to fit the models."
        )
    labelled = labelled_fits(fits, _TAKES)
    first = next(iter(labelled))
    for label, fit in labelled.items():
        _require_same_data((first, label), labelled[first]._sample, fit._sample)
    _require_same_dates(labelled)
    rows: dict[str, Criteria] = {}
    counted = _whole_in_all([fit._sample for fit in labelled.values()], labelled[first].dates)
    with progress_bar("Comparing", progress) as show:
        for label, fit in labelled.items():
            show(len(rows), len(labelled))
            rows[label] = criteria_of(fit, counted)
    return Comparison(_table(rows), labelled[first].dates)


def _whole_in_all(samples: list[Sample], dates: pd.PeriodIndex) -> Array:
    """Whether each of the `dates` is one at which no model needs a filled value."""
    return np.all([one.whole_dates()[one.dates.isin(dates)] for one in samples], axis=0)


def _table(rows: dict[str, Criteria]) -> pd.DataFrame:
    return pd.DataFrame([{"model": label, **asdict(row)} for label, row in rows.items()])


def labelled_fits(given: Any, takes: str) -> dict[str, Fit]:
    if len(given) == 1 and isinstance(given[0], Iterable) and not isinstance(given[0], str):
        given = given[0]
    sources = list(given.values() if isinstance(given, Mapping) else given)
    if not sources or not all(isinstance(source, Fit | str | PathLike) for source in sources):
        kinds = listing(type(source).__name__ for source in sources) or "nothing"
        raise InputError(f"{takes}; got {kinds}.")
    labels = [one.model._label if isinstance(one, Fit) else str(one) for one in sources]
    labels = distinct([str(label) for label in given] if isinstance(given, Mapping) else labels)
    fits = [source if isinstance(source, Fit) else load(source) for source in sources]
    return dict(zip(labels, fits, strict=True))


def _require_same_data(labels: tuple[str, str], one: Sample, other: Sample) -> None:
    refusal = f"{labels[0]} and {labels[1]} are fits of different data"
    remedy = "Likelihoods compare only on the same values: refit with the same data options."
    if unshared := sorted(set(one.series) ^ set(other.series)):
        names = listing(map(series_label, unshared), 4)
        raise InputError(f"{refusal}: only one of them has {names}. {remedy}")
    dates = one.dates[one.dates.isin(other.dates)]
    if dates.empty:
        raise InputError(f"{refusal}: they share no date. {remedy}")
    ours, theirs = (part.panel.values.loc[dates, one.series].to_numpy() for part in (one, other))
    differing = np.abs(ours - theirs) > _SAME_VALUE * np.nanstd(one.y, axis=0)
    for row, column in np.argwhere(differing | (np.isnan(ours) != np.isnan(theirs)))[:1]:
        raise InputError(
            f"{refusal}: {series_label(one.series[column])} in {dates[row]} is "
            f"{ours[row, column]:.10g} in one and {theirs[row, column]:.10g} in the other. {remedy}"
        )


def _require_same_dates(fits: dict[str, Fit]) -> None:
    first, last = _common_span(fit._sample for fit in fits.values())
    remedies = [
        f"{label} with --start {fit._sample.calendar.shift(first, -fit.model._dates_used_up)} "
        f"--end {last}"
        for label, fit in fits.items()
        if (fit.dates[0], fit.dates[-1]) != (first, last)
    ]
    if remedies:
        spans = (f"{label} {one.dates[0]} to {one.dates[-1]}" for label, one in fits.items())
        raise InputError(
            f"The fits cover different dates ({listing(spans)}), and likelihoods compare only on "
            f"the same ones; each lag uses up one date at the start. Refit {listing(remedies)}. "
            "In Python, compare(panel, models=[...]) fits models with any lags on common dates."
        )


def _common_span(samples: Iterable[Sample]) -> tuple[pd.Period, pd.Period]:
    firsts, lasts = zip(*((sample.dates[0], sample.dates[-1]) for sample in samples), strict=True)
    return max(firsts), min(lasts)


def _fit_and_compare(
    panel: Panel, exog: Panel | None, models: dict[str, Model], job: Job, scheduler: str | None
) -> Comparison:
    samples: list[Sample] = []
    for label, model in models.items():
        with named_in_errors(label), warnings.catch_warnings():
            if samples:  # the first model has said which dates are trimmed
                warnings.simplefilter("ignore", Notice)
            samples.append(model._checked_sample(panel, exog))
    first, last = _common_span(samples)
    panel, exog, calendar = samples[0].panel, samples[0].exog, samples[0].calendar
    job = replace(job, seed=job.choose_seed())
    counted = _whole_in_all(samples, calendar.between(first, last))
    if any(sample.gaps for sample in samples):  # a gap at a new end is not to be trimmed
        panel = panel.unbalanced()
    tasks = [
        (model, panel.select(start=calendar.shift(first, -model._dates_used_up), end=last))
        for model in models.values()
    ]
    labels, rows = list(models), dict.fromkeys(models, Criteria())
    failures = []
    for position, outcome in run_many(
        partial(_fit_and_score, exog, job, counted),
        tasks,
        cores=job.cores,
        scheduler=scheduler,
        progress=job.progress,
    ):
        label = labels[position]
        if isinstance(outcome, Failure):
            failures.append(outcome)
            rows[label] = Criteria(note=f"The fit failed: {outcome.message}")
            continue
        rows[label], concerns = outcome
        for category, text in concerns:
            warn(f"{label}: {text}", category)
    if len(failures) == len(tasks):
        raise failures[0].as_error()
    return Comparison(_table(rows), calendar.between(first, last).rename(None), job.seed)


def _fit_and_score(
    exog: Panel | None, job: Job, counted: Array, task: tuple[Model, Panel]
) -> tuple[Criteria, list[Heard]]:
    model, panel = task
    fit = fit_alone(model, model._checked_sample(panel, exog), job)
    return criteria_of(fit, counted), take_concerns()
