"""What can differ between the units' models, and the tables in which a user says so."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, Final, TypeAlias

from crossvar.checks import require_count
from crossvar.data.rows import located, number, rows_of, text
from crossvar.errors import InputError

AUTO: Final = "auto"
NO_STARS, FREE = "none", "free"

# By unit, the cells of its row that are filled.
Specification: TypeAlias = dict[str, dict[str, Any]]
# One row per term of a relation: `unit, relation, term, value`.
LongRun: TypeAlias = list[dict[str, Any]]

_LEAST = {
    "lags": 1,
    "foreign_lags": 0,
    "rank": 0,
    "case": 1,
    "exogeneity_lags": 0,
    "exogeneity_foreign_lags": 0,
}
_LISTS = ("foreign", "exogeneity_foreign")


def as_specification(given: Any) -> Specification:
    """From a file, a DataFrame, a list of rows, or a mapping from units to their cells."""
    if given is None or (isinstance(given, Mapping | list) and not given):
        return {}
    if isinstance(given, Mapping):
        if not all(isinstance(cells, Mapping) for cells in given.values()):
            raise InputError('specification maps units to settings, like {"US": {"rank": 2}}.')
        given = [{"unit": unit, **cells} for unit, cells in given.items()]
    if isinstance(given, list) and all(isinstance(row, Mapping) for row in given):
        given = [row | {key: _joined(row[key]) for key in _LISTS if key in row} for row in given]
    found: Specification = {}
    for place, cells in rows_of(given, "specification", ["unit"], [*_LEAST, *_LISTS]):
        with located(place):
            unit = text(cells.pop("unit"))
            if unit in found:
                raise InputError(f"{unit} has a row already. Keep one of them.")
            found[unit] = {key: _cell(key, cell) for key, cell in cells.items() if key != "note"}
    return found


def as_rank(given: Any) -> int | str:
    if isinstance(given, str) and given.strip().lower() == AUTO:
        return AUTO
    try:
        return require_count(_whole(given), "rank", 0)
    except InputError:
        raise InputError(f"rank must be auto or a whole number from 0, not {given!r}.") from None


def as_case(given: Any) -> int:
    if isinstance(given, bool) or _whole(given) not in (1, 2, 3, 4):
        raise InputError(
            "case must be 2 (an intercept in the long run only), 3 (a free intercept) or 4 (also "
            f"a trend in the long run), not {given!r}."
        )
    return int(_whole(given))


def as_long_run(given: Any) -> LongRun:
    """From a file, a DataFrame or a list of rows."""
    if given is None or (isinstance(given, list) and not given):
        return []
    found: dict[tuple[str, ...], dict[str, Any]] = {}
    labels = ["unit", "relation", "term"]
    for place, cells in rows_of(given, "long-run restrictions", labels, ["value"]):
        with located(place):
            key = tuple(text(cells[label]) for label in labels)
            if key in found:
                raise InputError(f"The relation {key[1]} of {key[0]} has {key[2]} already.")
            free = text(cells.get("value", FREE)).lower() == FREE
            value = FREE if free else number(cells["value"], "value")
            found[key] = dict(zip(labels, key, strict=True), value=value)
    return list(found.values())


def star_list(names: Sequence[str]) -> str:
    """The cell that lists these variables."""
    spaced = any(" " in name for name in names)
    return "".join(f"{name};" for name in names) if spaced else " ".join(names) or NO_STARS


def _joined(names: Any) -> Any:
    return star_list([str(name) for name in names]) if isinstance(names, list | tuple) else names


def _cell(column: str, cell: Any) -> Any:
    if column in _LISTS:
        listed = text(cell)
        names = re.split("[,;]", listed) if re.search("[,;]", listed) else listed.split()
        names = [name.strip() for name in names if name.strip()]
        return [] if listed.lower() == NO_STARS else list(dict.fromkeys(names))
    if column in ("rank", "case"):
        return as_rank(cell) if column == "rank" else as_case(cell)
    return require_count(_whole(cell), column, _LEAST[column])


def _whole(cell: Any) -> Any:
    """A reader gives 2 as 2.0 in a column with gaps, and as text in a column with words."""
    digits = text(cell).removesuffix(".0")
    return int(digits) if digits.isdecimal() else cell
