"""From `--models a,b` and the model options to labelled models."""

from typing import TYPE_CHECKING, Any

from crossvar.checks import listing
from crossvar.cli.model_options import build_models
from crossvar.errors import InputError

if TYPE_CHECKING:
    from crossvar.models.base import Model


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
