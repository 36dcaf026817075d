"""From command-line options to models.

Each family of models has a module `<family>_options` with `options` (a decorator whose options
default to None) and `settings(model, given)`, which turns the
options that the user gave into the model's keyword arguments.
"""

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
    given = {
        family: take(options, *names_of(module.options)) for family, module in _FAMILIES.items()
    }
    families = [MODELS[name][0] for name in names]
    for family, values in given.items():
        if values and family not in families:
            owners = [name for name in MODELS if MODELS[name][0] == family]
            raise InputError(
                f"{_flag(next(iter(values)))} is an option of {listing(owners)}, not of "
                f"{listing(names)}. Leave it out, or choose another model."
            )
    return [
        cls.from_settings(terms | _FAMILIES[family].settings(cls.name, given[family]))
        for cls, family in zip(classes, families, strict=True)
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


def _flag(name: str) -> str:
    parameters = click.get_current_context().command.params
    return next(parameter.opts[0] for parameter in parameters if parameter.name == name)
