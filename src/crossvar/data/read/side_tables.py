"""Tables that are no panels: scenarios, restrictions, flows and matrices."""

import re
from typing import Any

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.data.countries import match_units
from crossvar.data.read import vocabulary as words
from crossvar.data.read.cells import EMPTY, NUMBER, TEXT
from crossvar.data.read.grid import Grid
from crossvar.data.read.options import ReadOptions
from crossvar.data.read.sources import files_of
from crossvar.errors import InputError, notice

_USUAL_NAMES = {"date", "year", "unit", "country", "partner", "variable", "value", "sd", "flow"}
_LABEL_NAMES = {*words.DATE, *words.COUNTRY, "unit", "variable", "partner", "shock", "group"}
_SIGN_OR_RANGE = re.compile(r"[-+?]|[<>]=? ?0?|\d+ ?(?:-|\.\.|:|to) ?\d+|all", re.I)


def read_table(source: Any, **options: Any) -> pd.DataFrame:
    """A table with one header row. Numbers are parsed; labels and dates stay text."""
    settings = ReadOptions.of(options)
    grid, names, rows = _table(source, settings)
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
    grid, names, rows = _table(source, settings)
    columns = range(len(names))
    texts = [column for column in columns if not _holds_numbers(grid, rows, column, "")]
    overlap = {
        c: len(set(grid.text(rows, c)) & set(np.delete(names, c)) - {""}) for c in [*texts, 0]
    }
    own = max(overlap, key=overlap.__getitem__)
    if own not in texts and not overlap[own]:
        raise InputError(f"{grid.origin} has no labels on its rows. Put them in the first column.")
    labels = grid.text(rows, own)
    spelled = match_units(np.delete(names, own), labels)
    names = np.array([spelled.get(name, name) for name in names], dtype=object)
    numeric = [
        column
        for column, name in enumerate(names)
        if column != own and (name in labels or column not in texts)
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
    return pd.DataFrame(
        values, pd.Index(list(labels), name=names[own] or None), list(names[numeric])
    )


def _table(source: Any, options: ReadOptions) -> tuple[Grid, Array, Array]:
    """The grid, the names of its columns, and the rows of its body."""
    grids = [grid for file in files_of(source, options, takes_options=False) for grid in file]
    tables = [g for g in grids if min(g.codes.shape) > 1]
    tables = [g for g in tables if (g.kinds == NUMBER).sum() > 1] or tables or grids
    if len(tables) > 1:
        places = "; ".join(str(grid.origin) for grid in tables[:4])
        raise InputError(
            f"Found several tables where one is needed: {places}. "
            "Save the right one as a file of its own."
        )
    grid = tables[0]
    header = _header_row(grid)
    names = grid.text(header, slice(None))
    if (np.modf(grid.cells.point[grid.codes[header]])[0] > 0).any():
        raise InputError(f"{grid.origin} starts with numbers. Add a row that names the columns.")
    rows = _body(grid, header)
    if not len(rows):
        raise InputError(f"{grid.origin} has a header and no data below it. Add the rows.")
    if not names[-1] and set(names[:-1]) == set(grid.text(rows, 0)):
        names = np.roll(names, 1)  # R leaves out the cell above a matrix's row labels
    grid.require_no_numbers(rows, 1 + np.flatnonzero(names[1:] == ""))
    if twice := [name for name in names[pd.Index(names).duplicated()] if name]:
        raise InputError(f"{grid.origin} has two columns named {twice[0]!r}. Delete or rename one.")
    return grid, names, rows


def _header_row(grid: Grid) -> int:
    """The fullest row above the numbers; of several, the first after the last blank line."""
    if grid.origin.header_rows is not None:
        return max(int((grid.row_numbers < 1).sum()) - 1, 0)
    filled = (grid.kinds != EMPTY).sum(axis=1)
    wide = filled >= max(0.6 * filled.max(), min(filled.max(), 2))
    numeric = wide & (grid.kinds == NUMBER).any(axis=1)
    above = np.flatnonzero(wide[: numeric.argmax()])
    if not len(above):
        return int(wide.argmax())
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
    return any(words.UNIT_OF_MEASURE.fullmatch(cell) for cell in cells)


def _holds_numbers(grid: Grid, rows: Array, column: int, name: str) -> bool:
    kinds = grid.kinds[rows, column]
    texts = set(grid.text(rows[kinds == TEXT], column))
    if words.key(name) == "sign" and not (kinds == NUMBER).all():
        return False
    if texts and all(_SIGN_OR_RANGE.fullmatch(text) for text in texts) and name:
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
