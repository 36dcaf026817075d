"""The ways of saying which weights a model uses, and for which variables."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from crossvar.data.regions import Regions
from crossvar.data.weights import Weights
from crossvar.data.weights.merging import merged_matrices
from crossvar.data.weights.weights import EQUAL, GROSS, SIGN_SPLIT, STORED, T_STATISTICS
from crossvar.errors import InputError

OTHERS = "*"  # the key for every variable, or unit, that is not named

Channels: TypeAlias = dict[str, tuple[Weights, ...]]

_BY_NAME = {EQUAL: Weights.equal, GROSS: Weights.gross, T_STATISTICS: Weights.t_statistics}


def as_weights(given: Any) -> Weights:
    """From `Weights`, their stored form, a matrix, a file, a rule's name or `split:FILE`."""
    if isinstance(given, Weights):
        return given
    if isinstance(given, Mapping) and STORED in given:
        return Weights._restored(given)
    if isinstance(given, str):
        if given in _BY_NAME:
            return _BY_NAME[given]()
        if given.startswith(f"{SIGN_SPLIT}:"):
            return as_weights(given.partition(":")[2]).split_by_sign()
    return Weights.from_matrix(given)


def as_channels(given: Any) -> Channels:
    """Each variable's weights, from one matrix, a list of them, or a mapping from variables."""
    by_variable = given if isinstance(given, Mapping) and STORED not in given else {OTHERS: given}
    listed = {
        variable: list(part) if isinstance(part, list | tuple) else [part]
        for variable, part in by_variable.items()
    }
    parts = [part for several in listed.values() for part in several]
    if not parts or any(part is None for part in parts):
        raise InputError(
            "A Global VAR needs weights. Give a matrix file with --weights FILE (weights=... in "
            "Python), or the word equal for equal weights."
        )
    if not all(isinstance(variable, str) for variable in listed):
        raise InputError(
            "A mapping of weights has variables as its keys. For time-varying weights, pass the "
            "mapping from dates to Weights.from_matrix first."
        )
    return {variable: tuple(map(as_weights, several)) for variable, several in listed.items()}


def merged_channels(channels: Channels, regions: Regions) -> Channels:
    """The same weights between regions. A matrix that serves several variables stays one."""
    distinct = dict.fromkeys(one for several in channels.values() for one in several)
    merged = {one: _merged(one, regions) for one in distinct}
    return {name: tuple(map(merged.__getitem__, own)) for name, own in channels.items()}


def _merged(weights: Weights, regions: Regions) -> Weights:
    if weights._matrices is None:
        return weights
    merged = merged_matrices(weights._matrices, regions)
    return weights if merged is weights._matrices else Weights(merged.normalised(), weights._rule)


def stored_stars(channels: Channels, foreign: Mapping[str, Sequence[str]]) -> dict[str, Any]:
    """The settings `weights` and `foreign`, as a fit stores them."""
    return {
        "weights": {name: [one._stored() for one in several] for name, several in channels.items()},
        "foreign": {unit: list(names) for unit, names in foreign.items()},
    }


def channels_name(channels: Channels) -> str:
    return ",".join(
        weights._name if variable == OTHERS else f"{variable}={weights._name}"
        for variable, several in channels.items()
        for weights in several
    )


def as_dominant(given: Any) -> str | tuple[str, ...] | None:
    """One unit as its name, and several as a tuple, in causal order."""
    names = as_names(given, "dominant")
    return names if len(names) > 1 else next(iter(names), None)


def as_names(given: Any, setting: str) -> tuple[str, ...]:
    names = [given] if isinstance(given, str) else given or ()
    if not isinstance(names, Sequence) or not all(isinstance(name, str) for name in names):
        raise InputError(f"{setting} must be a name or a list of names, not {given!r}.")
    return tuple(dict.fromkeys(names))


def as_foreign(given: Any) -> dict[str, tuple[str, ...]]:
    """Each unit's star variables, from one list for all or a mapping from units to lists."""
    if given is None:
        return {}
    chosen = {}
    for unit, names in (given if isinstance(given, Mapping) else {OTHERS: given}).items():
        if not isinstance(names, Sequence) or not all(isinstance(name, str) for name in names):
            raise InputError(f"foreign must list variables by name, not {names!r}.")
        chosen[unit] = (names,) if isinstance(names, str) else tuple(dict.fromkeys(names))
    return chosen
