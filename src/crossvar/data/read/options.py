"""The options that override the reader's guesses."""

import codecs
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from crossvar.checks import require_count, require_known
from crossvar.data.date_columns import DATE_ORDERS
from crossvar.data.frequency import AGGREGATES, FREQUENCIES
from crossvar.data.names import as_list
from crossvar.errors import InputError

HEADERS = ("variable", "unit", "unit_variable", "variable_unit")
_CHOICES = {
    "decimal": (".", ","),
    "dates": ("down", "across"),
    "date_order": DATE_ORDERS,
    "headers": HEADERS,
    "frequency": tuple(FREQUENCIES.values()),
}
_SYNONYMS = {
    "separator": {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"},
    "decimal": {"point": ".", "comma": ","},
    "frequency": {code.lower(): name for code, name in FREQUENCIES.items()}
    | {"a": "annual", "yearly": "annual"},
}
ANY = "*"  # in a table by variable, the entry for all the others


@dataclass(frozen=True)
class ReadOptions:
    """`read_panel` describes each."""

    sheets: Sequence[str] = ()
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    missing: Sequence[str] = ()
    skip_rows: int = 0
    dates: str | None = None
    date_column: str | None = None
    date_order: str | None = None
    first_date: str | None = None
    unit_column: str | None = None
    variable_column: str | None = None
    value_columns: Sequence[str] = ()
    headers: str | None = None
    where: Mapping[str, str] = field(default_factory=dict)
    rename: Mapping[str, str] = field(default_factory=dict)
    frequency: str | None = None
    aggregate: Mapping[str, str] = field(default_factory=dict)
    hold: bool = False

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "ReadOptions":
        """Check options as Python, the command line or a study file gives them."""
        for name in given:
            require_known(name, READ_OPTIONS, "reading option")
        return cls(**{name: _checked(name, v) for name, v in given.items() if v is not None})


READ_OPTIONS = tuple(option.name for option in fields(ReadOptions))


def as_pairs(value: Any, option: str, example: str, *, bare: bool = False) -> dict[str, str]:
    """A table, or 'KEY=VALUE' texts, as a table. If `bare`, a lone VALUE stands for every key."""
    if isinstance(value, Mapping):
        return {
            str(key): ",".join(as_list(entry)) if isinstance(entry, list) else str(entry)
            for key, entry in value.items()
        }
    pairs: dict[str, str] = {}
    for text in _single_pairs(value if isinstance(value, list | tuple) else [value]):
        key, _, entry = (part.strip() for part in str(text).rpartition("="))
        if not entry or not (key or bare):
            raise InputError(f"Cannot read --{option} {text!r}. Write it like {example}.")
        if pairs.setdefault(key or ANY, entry) != entry:
            raise InputError(f"--{option} is given twice for {key or 'all variables'}. Keep one.")
    return pairs


def _single_pairs(texts: Sequence[Any]) -> Iterator[str]:
    """'BD=DE,IR=IE' is two pairs, and 'geo=AT,BE' is one."""
    for text in map(str, texts):
        pieces = text.split(",")
        yield from pieces if all(piece.count("=") == 1 for piece in pieces) else [text]


def _checked(name: str, value: Any) -> Any:
    if name in ("sheets", "missing", "value_columns"):
        return as_list(value)
    if name == "where":
        return as_pairs(value, name, "s_adj=SCA")
    if name == "rename":
        return as_pairs(value, name, "MCBY=yield")
    if name == "aggregate":
        pairs = as_pairs(value, name, "mean or oil=last", bare=True)
        return {key: require_known(how, AGGREGATES, "aggregate") for key, how in pairs.items()}
    if name == "skip_rows":
        return require_count(int(value) if str(value).isdigit() else value, name, 0)
    if name == "hold":
        return require_known(str(value).lower(), ("true", "false"), "value of hold") == "true"
    text = _SYNONYMS.get(name, {}).get(str(value).lower(), str(value))
    if name == "separator" and (len(text) != 1 or text in '"\r\n'):
        raise InputError(f"The separator is one character, or tab or space; not {value!r}.")
    if name == "encoding":
        try:
            "a".encode(codecs.lookup(text).name)
        except LookupError:
            raise InputError(f"Unknown encoding {text!r}. Try utf-8, utf-16 or cp1252.") from None
    if name in _CHOICES:
        return require_known(text.lower(), _CHOICES[name], f"value of {name}")
    return text
