"""Whether a value in a study file has a form that its parameter's annotation allows.

Only brackets and quotation marks are judged here. Names and ranges are checked where they are used.
"""

import json
from collections.abc import Iterable, Mapping
from types import UnionType
from typing import Any, Literal, Union, get_args, get_origin

from crossvar.errors import InputError

_SCALARS = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text in quotation marks",
}


def require_form(key: str, value: Any, form: Any) -> None:
    """Python would take `levels = "no"` for true, and fail obscurely on `series = 3`."""
    if not _has_form(value, form):
        written = json.dumps(value, default=str, ensure_ascii=False)
        raise InputError(f"{key} must be {_in_words(form) or 'a table'}, not {written}.")


def _has_form(value: Any, form: Any) -> bool:
    kind, parts = get_origin(form) or form, get_args(form)
    if kind in (Union, UnionType):
        return any(_has_form(value, part) for part in parts)
    if kind is Literal:
        return type(value) in map(type, parts)
    if kind in _SCALARS:
        return type(value) is kind or (type(value), kind) == (int, float)
    if kind is Any or not isinstance(kind, type):
        return True
    if parts and issubclass(kind, Mapping):
        return isinstance(value, dict) and all(_has_form(one, parts[1]) for one in value.values())
    if parts and kind is tuple and ... not in parts:
        pair = isinstance(value, list) and len(value) == len(parts)
        return pair and all(map(_is_entry, value, parts))
    if parts and issubclass(kind, Iterable):
        entries = [value] if isinstance(value, str) else value  # one name is a list of one
        return isinstance(entries, list) and all(_is_entry(one, parts[0]) for one in entries)
    return isinstance(value, kind)


def _is_entry(value: Any, form: Any) -> bool:
    """In a list, a label such as a country's code may stand as a number."""
    return _has_form(value, form) or (type(value) is int and _has_form(str(value), form))


def _in_words(form: Any) -> str:
    """Empty for what only Python can give."""
    kind, parts = get_origin(form) or form, get_args(form)
    if kind in (Union, UnionType):
        return " or ".join(dict.fromkeys(filter(None, map(_in_words, parts))))
    if kind is Literal:
        return " or ".join(map(json.dumps, parts))
    if parts and issubclass(kind, Iterable):
        table = issubclass(kind, Mapping)
        shape, entries = (
            ("a table { key = ... }" if table else "a list [...]"),
            _in_words(parts[table]),
        )
        return f"{shape} of ({entries})" if entries else shape
    return _SCALARS.get(kind, "")
