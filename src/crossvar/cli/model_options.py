"""From command-line options to models.

Each family of models has a module `<family>_options` with `options` (a decorator whose options
default to None) and `settings(model, given)`, which turns the options that the user gave into the
model's keyword arguments. `BORROWED` names any options of other families that it takes too.
"""

from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Any

import click

from crossvar.checks import listing
from crossvar.cli.options import TERM_NAMES, names_of, stacked, take, term_options
from crossvar.errors import InputError
from crossvar.models.registry import MODELS, model_class

if TYPE_CHECKING:
    from crossvar.models.base import Model

_FAMILIES = {
    family: import_module(f"crossvar.cli.{family}_options") for family, _ in MODELS.values()
}

model_options = stacked(term_options, *(family.options for family in _FAMILIES.values()))


def build_models(names: list[str], options: dict[str, Any]) -> "list[Model]":
    """Remove the model options from `options`; each model gets those of its family."""
    classes = [model_class(name) for name in names]
    terms = take(options, *TERM_NAMES)
    given = take(options, *dict.fromkeys(name for model in MODELS for name in _taken_by(model)))
    for option in given:
        owners = [name for name in MODELS if option in _taken_by(name)]
        if not set(owners) & set(names):
            raise InputError(
                f"{_flag(option)} is an option of {listing(owners)}, not of {listing(names)}. "
                "Leave it out, or choose another model."
            )
    return [
        cls.from_settings(terms | _family(name).settings(name, take(dict(given), *_taken_by(name))))
        for cls, name in zip(classes, names, strict=True)
    ]


def build_model_list(names: list[str], options: dict[str, Any]) -> "dict[str, Model]":
    """Remove the model options from `options`. M1 to M8 stand for the variants of s4."""
    from crossvar.evaluation.model_list import VARIANTS, known_name

    labels = [known_name(name) for name in names]
    if not labels or len(set(labels)) < len(labels):
        raise InputError(
            f"--models needs at least one model, and each once; got [{listing(names)}]."
        )
    variants = [label for label in labels if label in VARIANTS]
    if variants and options.get("variant") is not None:
        raise InputError(f"--variant contradicts the model {variants[0]}. Leave it out.")
    built = build_models(["s4" if label in variants else label for label in labels], options)
    return {
        label: model.from_settings(model.settings() | {"variant": label})
        if label in variants
        else model
        for label, model in zip(labels, built, strict=True)
    }


def _family(model: str) -> Any:
    return _FAMILIES[MODELS[model][0]]


@cache
def _taken_by(model: str) -> list[str]:
    return [*names_of(_family(model).options), *getattr(_family(model), "BORROWED", ())]


def _flag(name: str) -> str:
    parameters = click.get_current_context().command.params
    return next(parameter.opts[0] for parameter in parameters if parameter.name == name)
