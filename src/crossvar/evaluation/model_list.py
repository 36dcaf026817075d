"""The labelled models of a comparison or a backtest, and how each is fitted."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from crossvar.checks import require_known
from crossvar.data.panel import Panel
from crossvar.data.regions import merged_data, require_alike
from crossvar.data.sample import Sample
from crossvar.errors import InputError
from crossvar.fit.fit import Fit
from crossvar.models.base import Job, Model, save_and_warn
from crossvar.models.registry import MODELS, model_class

VARIANTS = tuple(f"M{number}" for number in range(1, 9))

ModelList = str | Model | Iterable[str | Model] | Mapping[str, str | Model]


def known_name(name: object) -> str:
    """A model's name in the registry, or one of Koop and Korobilis's variants of S4."""
    if isinstance(name, str) and name.upper() in VARIANTS:
        return name.upper()
    return require_known(name, [*MODELS, *VARIANTS], "model")


def on_common_units(
    panel: Panel, exog: Panel | None, models: dict[str, Model]
) -> tuple[Panel, Panel | None, dict[str, Model]]:
    """If one model merges units into regions, all are judged on those."""
    require_alike({label: model._regions for label, model in models.items()})
    for regions in [model._regions for model in models.values() if model._regions]:
        panel, exog = merged_data(panel, exog, regions)
        models = {
            label: model if model._regions == regions else model._between(regions)
            for label, model in models.items()
        }
    return panel, exog, models


def labelled_models(models: ModelList, settings: Mapping[str, Any]) -> dict[str, Model]:
    """Models by label. `settings` go to those that are given by name."""
    if isinstance(models, Mapping):
        labels, given = [str(label) for label in models], list(models.values())
    else:
        listed = isinstance(models, Iterable) and not isinstance(models, str)
        given = list(models) if listed else [models]  # type: ignore[arg-type, list-item]
        labels = []
    if not given:
        raise InputError("Name at least one model, such as ['s4', 'minnesota'].")
    if settings and not any(isinstance(model, str) for model in given):
        raise InputError(
            f"Unexpected setting {next(iter(settings))!r}: settings apply to models given by "
            "name. Pass it to the model itself, or check its spelling."
        )
    built = [_built(model, settings) for model in given]
    labels = labels or distinct(
        [known_name(model) if isinstance(model, str) else model._label for model in given]
    )
    return dict(zip(labels, built, strict=True))


def distinct(labels: list[str]) -> list[str]:
    """Labels that repeat get a number: s4 (1), s4 (2)."""
    return [
        f"{label} ({labels[: position + 1].count(label)})" if labels.count(label) > 1 else label
        for position, label in enumerate(labels)
    ]


@contextmanager
def named_in_errors(label: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{label}: {error}") from None


def fit_alone(model: Model, sample: Sample, job: Job) -> Fit:
    """One of many fits: on one core, with no progress bar, and whole or not at all."""
    fit = save_and_warn(model._estimate(sample, replace(job, cores=1, progress=False)), None)
    if not fit.finished:
        raise KeyboardInterrupt
    return fit


def _built(model: object, settings: Mapping[str, Any]) -> Model:
    if isinstance(model, Model):
        return model
    if not isinstance(model, str):
        raise InputError(
            "Give each model by name, like 's4', or as an instance, like crossvar.S4(lags=2); got "
            f"{getattr(model, '__name__', f'a {type(model).__name__}')}."
        )
    if (name := known_name(model)) in VARIANTS:
        return model_class("s4").from_settings({**settings, "variant": name})
    return model_class(name).from_settings(settings)
