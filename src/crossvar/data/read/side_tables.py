"""Tables that are no panels: scenarios, restrictions, flows and matrices."""

import re
import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.checks import listing
from crossvar.data.read import vocabulary as words
from crossvar.data.read.cells import EMPTY, NUMBER, TEXT
from crossvar.data.read.grid import Grid
from crossvar.data.read.mangled_names import are_numbered, as_row_labels
from crossvar.data.read.options import ReadOptions
from crossvar.data.read.sources import files_of
from crossvar.errors import InputError, Notice, notice

_USUAL_NAMES = {"date", "year", "unit", "country", "partner", "variable", "value", "sd", "flow"}
_WORDS_AMONG_NUMBERS = (("rank", "auto"), ("value", "free"))
_LABEL_NAMES = {*words.DATE, *words.COUNTRY, "unit", "variable", "partner", "shock", "group"}
_WHOLE_NUMBER = re.compile(r"\d+\.0+|\d\.\d\d?[eE]\+0?[23]")
_SIGN_OR_RANGE = re.compile(r"[-+?]|[<>]=? ?0?|\d+ ?(?:-|\.\.|:|to) ?\d+|all", re.I)


@dataclass(frozen=True)
class SideTable:
    """A grid with the names of its columns and the rows of its body."""

    grid: Grid
    names: Array
    rows: Array

    @classmethod
    def of(cls, grid: Grid) -> "SideTable":
        header = _header_row(grid)
        names = grid.text(header, slice(None))
        if (np.modf(grid.cells.point[grid.codes[header]])[0] > 0).any():
            raise InputError(
                f"{grid.origin} starts with numbers. Add a row that names the columns."
            )
        rows = _body(grid, header)
        if not len(rows):
            raise InputError(f"{grid.origin} has a header and no data below it. Add the rows.")
        if not names[-1] and set(names[:-1]) == set(grid.text(rows, 0)):
            names = np.roll(names, 1)  # R leaves out the cell above a matrix's row labels
        if twice := [name for name in names[pd.Index(names).duplicated()] if name]:
            raise InputError(
                f"{grid.origin} has two columns named {twice[0]!r}. Delete or rename one."
            )
        return cls(grid, names, rows)

    def only(self, kept: Array) -> "SideTable":
        return replace(self, rows=self.rows[kept])

    def labels(self, column: int) -> Array:
        return _labels(self.grid, self.rows, column)

    def holds_words(self, column: int) -> bool:
        return not _holds_numbers(self.grid, self.rows, column, "")

    def holds_any_number(self, column: int) -> bool:
        return bool((self.grid.kinds[self.rows, column] == NUMBER).any())

    def numbers(self, columns: list[int], options: ReadOptions) -> Array:
        return _numbers(self.grid, self.rows, columns, self.names, options)


def side_grids(source: Any, options: ReadOptions) -> list[Grid]:
    """The source's tables, less the sheets of notes."""
    grids = [grid for file in files_of(source, options, takes_options=False) for grid in file]
    tables = [g for g in grids if min(g.codes.shape) > 1]
    tables = [g for g in tables if (g.kinds == NUMBER).sum() > 1] or tables or grids
    if not options.sheets:
        tables = [g for g in tables if not words.ABOUT.fullmatch(g.origin.sheet)] or tables
    return tables


def read_table(source: Any, **options: Any) -> pd.DataFrame:
    """A table with one header row. Numbers are parsed; labels and dates stay text."""
    settings = ReadOptions.of(options)
    grid, names, rows = _table(side_grids(source, settings))
    numeric = [
        column
        for column, name in enumerate(names)
        if words.key(name) not in _LABEL_NAMES and _holds_numbers(grid, rows, column, name)
    ]
    values = _numbers(grid, rows, numeric, names, settings)
    table = {}
    for column, name in enumerate(names):
        if column in numeric:
            content = values[:, numeric.index(column)]
            whole = (np.abs(content) < 2**53).all() and (content == np.round(content)).all()
            content = content.astype(np.int64) if whole else content
        else:
            content = grid.text(rows, column)
            content[content == ""] = np.nan
        if name or column not in numeric:
            table[name.casefold() if name.casefold() in _USUAL_NAMES else name] = content
    return pd.DataFrame(table)


def read_matrix(source: Any, **options: Any) -> pd.DataFrame:
    """A matrix of numbers with text labels on its rows and columns; NaN in an empty cell."""
    settings = ReadOptions.of(options)
    return matrix_of(side_grids(source, settings), settings)


def matrix_of(grids: list[Grid], settings: ReadOptions) -> pd.DataFrame:
    grid, names, rows = _table(grids)
    columns = range(len(names))
    texts = [column for column in columns if not _holds_numbers(grid, rows, column, "")]
    coded = [c for c in columns if not c or (len(names[c]) > 3 and words.is_label(names[c]))]
    with warnings.catch_warnings(action="ignore", category=Notice):
        overlap = {
            c: len(as_row_labels(list(np.delete(names, c)), list(_labels(grid, rows, c))))
            for c in [*texts, *coded]
        }
    own = max(overlap, key=overlap.__getitem__)
    if own not in texts and not overlap[own]:
        raise InputError(f"{grid.origin} has no labels on its rows. Put them in the first column.")
    labels = _labels(grid, rows, own)
    spelled = as_row_labels(list(np.delete(names, own)), list(labels))
    names = np.array([spelled.get(name, name) for name in names], dtype=object)
    numeric = [
        column
        for column, name in enumerate(names)
        if column != own and (name in labels or column not in (*texts, *coded))
        if not words.SUMMARY.fullmatch(name) and name
    ]
    if (labels == "").any():
        raise InputError(
            f"{grid.place(rows[(labels == '').argmax()], own)}: the row has no label. Add it."
        )
    if (twice := pd.Index(labels).duplicated()).any():
        raise InputError(
            f"{grid.place(rows[twice.argmax()], own)}: a second row for {labels[twice][0]!r}. "
            "Delete one."
        )
    values = _numbers(grid, rows, numeric, names, settings)
    in_order = not spelled and len(rows) == len(numeric) and are_numbered(list(names[numeric]))
    if in_order and not np.nan_to_num(values.diagonal()).any():
        notice(f"{grid.origin}: took {listing(names[numeric], 3)} to be in the order of the rows.")
        names[numeric] = labels
    return pd.DataFrame(
        values, pd.Index(list(labels), name=names[own] or None), list(names[numeric])
    )


def _table(grids: list[Grid]) -> tuple[Grid, Array, Array]:
    """The grid, the names of its columns, and the rows of its body."""
    if len(grids) > 1:
        places = "; ".join(str(grid.origin) for grid in grids[:4])
        raise InputError(
            f"Found several tables where one is needed: {places}. "
            "Save the right one as a file of its own."
        )
    table = SideTable.of(grids[0])
    table.grid.require_no_numbers(table.rows, 1 + np.flatnonzero(table.names[1:] == ""))
    return table.grid, table.names, table.rows


def _header_row(grid: Grid) -> int:
    """The fullest row above the numbers; of several, the first after the last blank line."""
    if grid.origin.header_rows is not None:
        return max(int((grid.row_numbers < 1).sum()) - 1, 0)
    filled = (grid.kinds != EMPTY).sum(axis=1)
    wide = filled >= max(0.6 * filled.max(), min(filled.max(), 2))
    numeric = wide & (grid.kinds == NUMBER).any(axis=1)
    above = np.flatnonzero(wide[: numeric.argmax()])
    if not len(above):
        first = int(wide.argmax())
        # A header may leave the columns of labels unnamed, and so be short.
        tail = (grid.kinds[first - 1] != EMPTY)[-filled[first - 1] :]
        return first - int(first > 0 and len(tail) > 1 and tail.all())
    gaps = np.flatnonzero(np.diff(grid.row_numbers[: above[-1] + 1]) > 1)
    above = above[above > gaps[-1]] if len(gaps) else above
    # Sign tables have rows without numbers, so only a fuller row displaces an earlier one.
    in_words = (grid.kinds[above] != NUMBER) & (grid.kinds[above] != EMPTY)
    return int(above[in_words[:, 1:].sum(axis=1).argmax()])


def _body(grid: Grid, header: int) -> Array:
    """The rows below the header, less units of measure, notes and totals."""
    kinds = grid.kinds
    keep = np.arange(len(kinds)) > header
    if grid.origin.header_rows is not None:
        return np.flatnonzero(keep)
    has_number = (kinds == NUMBER).any(axis=1)
    for row in np.flatnonzero(keep & ~has_number).tolist():
        cells = list(filter(None, grid.text(row, slice(None))))
        is_note = len(cells) == 1 < kinds.shape[1] and not cells[0].isalnum()
        is_units = row == header + 1 and has_number[row + 1 :].all() and has_number.any()
        keep[row] = not (is_note or (is_units and (kinds[row, 0] == EMPTY or _are_measures(cells))))
    for row in np.flatnonzero(keep)[-2:].tolist():
        first = next(filter(None, grid.text(row, slice(None))))
        if words.SUMMARY.fullmatch(first):
            notice(f"{grid.origin}: left out row {grid.row_numbers[row]} ({first}).")
            keep[row] = False
    return np.flatnonzero(keep)


def _are_measures(cells: list[str]) -> bool:
    return any(map(words.UNIT_OF_MEASURE.fullmatch, cells)) or all(map(words.is_measure, cells))


def _labels(grid: Grid, rows: Array, column: int) -> Array:
    """A country's number may have been saved as 122.0."""
    codes, labels = pd.factorize(grid.text(rows, column))
    whole = [f"{float(one):.0f}" if _WHOLE_NUMBER.fullmatch(one) else one for one in labels]
    return np.array(whole, dtype=object)[codes]


def _holds_numbers(grid: Grid, rows: Array, column: int, name: str) -> bool:
    kinds = grid.kinds[rows, column]
    texts = set(grid.text(rows[kinds == TEXT], column))
    if words.key(name) == "sign" and not (kinds == NUMBER).all():
        return False
    if texts and all(_SIGN_OR_RANGE.fullmatch(text) for text in texts) and name:
        return False
    if (words.key(name), *{text.lower() for text in texts}) in _WORDS_AMONG_NUMBERS:
        return False
    if words.key(name) in (*words.VALUE, "sd", "flow"):
        return True
    return bool((kinds == NUMBER).sum() >= (kinds == TEXT).sum())


def _numbers(
    grid: Grid, rows: Array, columns: list[int], names: Array, options: ReadOptions
) -> Array:
    values = grid.numbers(rows, np.array(columns, dtype=int), options.decimal)
    for row, column in np.argwhere(np.isinf(values))[:1]:
        row, column = rows[row], columns[column]
        raise InputError(
            f"{grid.place(row, column)}: {grid.label(row, column)!r} under {names[column]!r} is "
            "not a number like the others. Correct it, or leave the cell empty."
        )
    return values
