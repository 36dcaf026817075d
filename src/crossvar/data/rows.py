"""The small tables that analyses take: sign restrictions, scenarios and populations."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from math import isfinite
from typing import Any

import pandas as pd

from crossvar.checks import listing, require_known
from crossvar.data.read import read_table
from crossvar.errors import InputError


def rows_of(
    source: Any, what: str, required: Sequence[str], optional: Sequence[str], value: str = "value"
) -> list[tuple[str, dict[str, Any]]]:
    """Each row's place, for messages, and its cells that are not empty.

    `source` is a file, a DataFrame or a list of dicts. A column that is neither required nor
    optional is refused, since a misspelt `sd` would silently make a soft condition hard. The
    column `value` may also go by the name given for it here.
    """
    name = str(source) if isinstance(source, str | os.PathLike) else f"the {what}"
    table = pd.DataFrame(source) if isinstance(source, list) else read_table(source)
    table = table.rename(columns=lambda column: str(column).strip().lower())
    aliases = {"country": "unit", value: "value"}
    table = table.rename(columns={old: new for old, new in aliases.items() if new not in table})
    if missing := [column for column in required if column not in table]:
        raise InputError(
            f"No column {listing(missing)} in {name}. It needs {listing(required)}"
            f"{f', and may have {listing(optional)}' if optional else ''}."
        )
    for column in table.columns:
        require_known(column, [*required, *optional, "note"], "column", name)
    rows = []
    for count, record in enumerate(table.to_dict("records"), start=1):
        place = f"row {count} of {name}"
        if many := [key for key, cell in record.items() if pd.api.types.is_list_like(cell)]:
            raise InputError(f"The {many[0]} in {place} is a list. Give each value its own row.")
        cells = {key: cell for key, cell in record.items() if pd.notna(cell) and str(cell).strip()}
        if not cells:
            continue
        if empty := [column for column in required if column not in cells]:
            raise InputError(f"No {empty[0]} in {place}. Fill it in, or remove the row.")
        rows.append((place, cells))
    if not rows:
        raise InputError(f"There are no rows in {name}. Add at least one.")
    return rows


@contextmanager
def located(place: str) -> Iterator[None]:
    """Say where a mistake was found."""
    try:
        yield
    except InputError as error:
        raise InputError(f"In {place}: {error}") from None


def text(cell: Any) -> str:
    """A label or a date, which a reader may have taken for a number."""
    whole = isinstance(cell, float) and cell.is_integer()
    return str(int(cell) if whole else cell).strip()


def number(cell: Any, column: str) -> float:
    try:
        value = float(cell)
    except (TypeError, ValueError):
        value = float("nan")
    if not isfinite(value):
        raise InputError(f"The {column} {cell!r} is not a finite number. Write it like 1.5.")
    return value
