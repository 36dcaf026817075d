"""The labels that tell a table's series apart: label columns, header rows, parts of a key."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.data.countries import country_code
from crossvar.data.panel import GLOBAL
from crossvar.data.read import vocabulary as words
from crossvar.data.read.cells import EMPTY, NUMBER
from crossvar.data.read.compound import are_countries
from crossvar.data.read.layout import Layout
from crossvar.data.read.metadata_rows import is_bookkeeping

_CODE_AND_LABEL = re.compile(r"([A-Z0-9_.-]+): ?\S.*")
_NAME_AND_CODE = re.compile(r"(.+) \[([A-Z]{3})\]")


@dataclass(frozen=True, eq=False)
class Dimension:
    """A label for each row of the body or, if `on_columns`, for each value column."""

    name: str
    labels: Array
    on_columns: bool
    is_header: bool = False  # the row that names the columns
    describes: bool = False  # a row of metadata: it names no unit and no variable

    @cached_property
    def key(self) -> str:
        return words.key(self.name)

    @cached_property
    def codes(self) -> Array:
        return pd.factorize(self.labels)[0]

    @cached_property
    def levels(self) -> list[str]:
        return list(pd.unique(self.labels))

    def __str__(self) -> str:
        return repr(self.name) if self.name else "the header" if self.on_columns else "a column"


def dimensions_of(layout: Layout) -> list[Dimension]:
    """Label columns from left to right, then header rows from top to bottom."""
    grid, found = layout.grid, []
    for column in layout.label_columns:
        name = layout.names[column]
        if words.key(name) not in words.DATE:
            labels = _filled(grid.text(layout.rows, column), name, always=False)
            found.append(Dimension(name, _codes_only(labels), on_columns=False))
    last = next(row for row in [*layout.header[::-1], -1] if row not in layout.metadata)
    for row in layout.header:
        labels = grid.text(row, layout.value_columns)
        name = _row_name(layout, row)
        if row in layout.metadata:
            if not is_bookkeeping(grid, row, layout.value_columns):
                found.append(Dimension(name, _codes_only(labels), True, describes=True))
            continue
        if row != last and (grid.turned or (labels != "").sum() > 1 or not name):
            labels = _filled(labels, name, always=not grid.turned)
        elif row not in (layout.main, last) and len(labels) > 1:
            continue  # a line such as "Source, Eurostat"
        if any(labels) and not _is_transform_codes(layout, row):
            is_header = row == layout.main
            labels = _country_codes(labels)
            name = "" if is_header and words.key(name) in words.DATE else name
            found.append(Dimension(name, _codes_only(labels) if name else labels, True, is_header))
    return found if grid.turned else _without_holes(found, layout.names[layout.value_columns])


def _without_holes(dimensions: list[Dimension], names: Array) -> list[Dimension]:
    """In a staggered header, a column that its own row passes over is named in another.

    Beside countries that span their variables, such a column is a global series.
    """
    rows = [d for d in dimensions if d.on_columns and not d.describes]
    mended = {d: np.where(d.labels == "", names, d.labels) for d in rows if d.is_header}
    if len(rows) == 2 and (holes := rows[1].labels == "").any():
        upper, lower = (d.labels for d in rows)
        if are_countries(list(upper[~holes])):
            shared = holes & np.array([country_code(label) is None for label in upper])
            mended = {rows[0]: np.where(shared, GLOBAL, upper)}
            mended[rows[1]] = np.where(shared, upper, lower)
    return [replace(d, labels=mended[d]) if d in mended else d for d in dimensions]


def group_codes(columns: Sequence[Array], size: int) -> Array:
    """One code for each distinct combination of the codes in `columns`."""
    combined = np.zeros(size, dtype=np.int64)
    for codes in columns:
        combined = pd.factorize(combined * (codes.max(initial=0) + 1) + codes)[0]
    return combined


def distinct_count(columns: Sequence[Array], size: int) -> int:
    return int(group_codes(columns, size).max(initial=-1)) + 1


def is_nested(inner: Dimension, outer: Dimension) -> bool:
    """Whether each label of `inner` goes with one label of `outer`."""
    if inner.on_columns != outer.on_columns:
        return False
    return distinct_count([inner.codes, outer.codes], len(inner.codes)) == len(inner.levels)


def _row_name(layout: Layout, row: int) -> str:
    grid = layout.grid
    if grid.turned:
        # Eurostat's workbooks put TIME beside the dates, and GEO in the row below.
        near = grid.text(row, slice(layout.date_column, layout.date_column + 2))
        if layout.date_column + 1 in layout.label_columns:
            return str(near[0] if layout.names[layout.date_column + 1] else near[1] or near[0])
        below = [name for name in near[1:] if words.key(name) in words.COUNTRY]
        if not near[0] and (grid.kinds[layout.rows, layout.date_column + 1] == EMPTY).all():
            return str(near[1])
        return str((below or near)[0])
    if layout.label_columns and row == layout.main:
        return ""
    cells = grid.text(row, np.array([layout.date_column, *layout.label_columns]))
    return str(next(filter(None, cells), ""))


def _is_transform_codes(layout: Layout, row: int) -> bool:
    """FRED-MD and its like number each column's transform below its name."""
    if layout.main is None or row <= layout.main:
        return False
    names = layout.names[layout.value_columns]
    numbers = layout.grid.kinds[row, layout.value_columns] == NUMBER
    return bool(numbers.all()) and len(set(names)) == len(names)


def _country_codes(labels: Array) -> Array:
    """'Austria [AUT]' is AUT, as the World Bank's DataBank heads its columns."""
    matches = [_NAME_AND_CODE.fullmatch(label) for label in labels]
    pairs = [match.groups() for match in matches if match]
    same = sum(country_code(name) == (country_code(code) or "") for name, code in pairs)
    if len(pairs) < len(labels) or 2 * same < len(pairs):
        return labels
    return np.array([code for _, code in pairs], dtype=object)


def _filled(labels: Array, name: str, *, always: bool) -> Array:
    """Merged cells hold their label only in the first of the cells that they cover."""
    blank = labels == ""
    if words.key(name) in words.MEASURE and words.key(name) != "unit":
        return labels
    if words.is_remark(name) or not (always or (blank.mean() >= 0.5 and not blank[0])):
        return labels
    return labels[np.maximum.accumulate(np.where(blank, 0, np.arange(len(labels))))]


def _codes_only(labels: Array) -> Array:
    """'AT:Austria' is AT, where no code comes with two labels."""
    codes, levels = pd.factorize(labels)
    matches = [_CODE_AND_LABEL.fullmatch(label) for label in levels]
    short = [match[1] if match else label for match, label in zip(matches, levels, strict=True)]
    if all(match or not label for match, label in zip(matches, levels, strict=True)):
        return np.array(short, dtype=object)[codes] if len(set(short)) == len(short) else labels
    return labels
