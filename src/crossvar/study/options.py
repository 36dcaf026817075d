"""From a table of a study file to the keywords of a Python call."""

import hashlib
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from inspect import Parameter, signature
from pathlib import Path
from typing import Any

from crossvar._version import __version__
from crossvar.analysis.structural.identification import METHODS, Identification
from crossvar.checks import require_known
from crossvar.data.weights.weights import EQUAL, GROSS, SIGN_SPLIT, T_STATISTICS
from crossvar.digests import digest_of
from crossvar.errors import InputError
from crossvar.study.document import Table
from crossvar.study.forms import require_form

Parameters = dict[str, Parameter]

# These say where and how a study runs, which is no part of the study.
_NOT_IN_FILES = ("self", "panel", "fit", "folder", "out", "force", "cores", "scheduler", "progress")
_FILE_OR_ROWS = (
    *("given", "population", "restrictions", "groups", "narrative", "instrument"),
    *("specification", "long_run", "regions"),
)


def parameters_of(*functions: Callable[..., Any], without: tuple[str, ...] = ()) -> Parameters:
    """The keys that a table may have: the named parameters of the functions behind it."""
    return {
        name: parameter
        for function in functions
        for name, parameter in signature(function).parameters.items()
        if parameter.kind not in (Parameter.VAR_KEYWORD, Parameter.VAR_POSITIONAL)
        and name not in (*_NOT_IN_FILES, *without)
    }


def fingerprint(*parts: Any) -> str:
    """Equal only for equal JSON values under the same version. The order of keys counts."""
    return hashlib.sha256(json.dumps([__version__, *parts], default=int).encode()).hexdigest()


def names_in(value: Any, key: str) -> list[str]:
    names = [value] if isinstance(value, str) else value
    if not (isinstance(names, list) and names and all(isinstance(name, str) for name in names)):
        raise InputError(f'{key} must be a name or a list of names like ["a", "b"], not {value!r}.')
    return list(dict.fromkeys(names))


@dataclass
class Reader:
    """Reads one table. `files` gathers those that it names, which are relative to `folder`."""

    folder: Path
    files: list[Path] = field(default_factory=list)

    def keywords(self, table: Table, parameters: Parameters, *own_keys: str) -> dict[str, Any]:
        """`own_keys` are allowed too, and left to the caller."""
        for key in table:
            require_known(key, [*own_keys, *parameters], "key")
        given = {key: self._value(key, table[key]) for key in sorted(table) if key not in own_keys}
        for name, parameter in parameters.items():
            if name in given:
                require_form(name, given[name], parameter.annotation)
            elif parameter.default is Parameter.empty:
                raise InputError(f"The key {name} is missing. Add it.")
        return given

    def path(self, name: Any, key: str) -> str:
        if not isinstance(name, str) or not name or "\0" in name:
            raise InputError(f"{key} must name a file in quotation marks, not {name!r}.")
        try:
            path = self.folder / Path(name).expanduser()
        except RuntimeError:  # no such user: the tilde is part of the name
            path = self.folder / name
        if not path.is_file():
            raise InputError(
                f"There is no file {path}, which {key} names. Paths are relative to the study file."
            )
        self.files.append(path)
        return str(path)

    def recipe(self, table: Table) -> list[Any]:
        """All that the table says, with the content of its files."""
        return [sorted(table.items()), [digest_of(path) for path in self.files]]

    def _value(self, key: str, value: Any) -> Any:
        if key == "identify" and isinstance(value, dict):
            return self._identification(value)
        if key in ("weights", "against"):
            return self._weights(value)
        if key == "exog" or (key in _FILE_OR_ROWS and not isinstance(value, list | dict)):
            return self.path(value, key)
        return value

    def _identification(self, table: Table) -> Identification:
        method = require_known(table.get("method"), METHODS, "method")
        make = getattr(Identification, method)
        return make(**self.keywords(table, parameters_of(make), "method"))

    def _weights(self, given: Any) -> Any:
        if isinstance(given, Mapping):
            return {name: self._weights(part) for name, part in given.items()}
        if isinstance(given, list):
            return [self._weights(part) for part in given]
        if given in (EQUAL, GROSS, T_STATISTICS):
            return given
        if isinstance(given, str) and given.startswith(f"{SIGN_SPLIT}:"):
            return f"{SIGN_SPLIT}:{self._weights(given.partition(':')[2])}"
        return self.path(given, "weights")
