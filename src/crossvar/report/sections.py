"""The sections that a user adds to a report."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from crossvar.checks import require_known
from crossvar.errors import InputError
from crossvar.fit.sections import Section, Sheet
from crossvar.result import Result

_KEYS = ("title", "sentences", "warnings", "result", "table", "figure")


def extra_sections(given: Any) -> list[Section]:
    """Sections from the mappings that `write_report` takes."""
    if isinstance(given, str) or not isinstance(given, Sequence):
        raise InputError("sections is a list, like [{'title': 'Scenario', 'result': scenario}].")
    return [_extra_section(parts, number) for number, parts in enumerate(given, start=1)]


def _extra_section(parts: Any, number: int) -> Section:
    place = f"section {number} of the report"
    if not isinstance(parts, Mapping) or not parts.get("title"):
        raise InputError(f"Give {place} a title, like {{'title': 'Scenario', 'result': scenario}}.")
    for key in parts:
        require_known(key, _KEYS, "key", place)

    def listed(key: str, kind: type) -> list[Any]:
        given = parts.get(key)
        items = [] if given is None else list(given) if isinstance(given, list | tuple) else [given]
        if wrong := [item for item in items if not isinstance(item, kind)]:
            raise InputError(
                f"'{key}' in {place} takes a {kind.__name__}, not a {type(wrong[0]).__name__}."
            )
        return items

    title, sentences = str(parts["title"]), listed("sentences", str)
    figures, named = listed("figure", Figure), parts.get("table")
    if isinstance(named, Mapping):
        parts = {**parts, "table": list(named.values())}
    tables = listed("table", pd.DataFrame)
    names = list(map(str, named)) if isinstance(named, Mapping) else [title] * len(tables)
    sheets = [Sheet(name, table) for name, table in zip(names, tables, strict=True)]
    for result in listed("result", Result):
        sentences.append(result.describe())
        sheets.append(Sheet(title, result.to_frame()))
        if "figure" not in parts:
            figures.append(result.plot(title=""))
    return Section(title, sentences, figures, sheets, warnings=listed("warnings", str))
