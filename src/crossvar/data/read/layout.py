"""The parts of a grid whose dates run down: header, body, label columns and value columns."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.data.date_columns import unreadable
from crossvar.data.date_spellings import spelling_of
from crossvar.data.read import vocabulary as words
from crossvar.data.read.cells import EMPTY, NUMBER, TEXT
from crossvar.data.read.compound import are_countries
from crossvar.data.read.date_axis import DateAxis
from crossvar.data.read.flags import with_headings_over_values
from crossvar.data.read.grid import Grid
from crossvar.data.read.metadata_rows import metadata_rows
from crossvar.data.read.options import ReadOptions
from crossvar.errors import InputError


@dataclass(frozen=True)
class Layout:
    """`dates` has the label of each of the `rows`; `names` has the name of every column."""

    grid: Grid
    header: list[int]
    main: int | None
    names: Array
    rows: Array
    dates: Array
    undated: list[tuple[int, str]]  # the other rows below the header, and their date cells
    date_column: int
    label_columns: list[int]
    value_columns: Array
    metadata: list[int]  # the rows of the header that describe the columns and name none


def layout_of(axis: DateAxis, options: ReadOptions) -> Layout:
    axis = with_headings_over_values(axis)
    grid = axis.grid
    labels, date_columns = axis.labels()
    codes, distinct = pd.factorize(labels)
    is_date = np.array([spelling_of(label) is not None for label in distinct])[codes]
    rows = axis.first + np.flatnonzero(is_date)
    if not len(rows):
        raise InputError(f"{grid.place(axis.first, axis.column)}: {unreadable(labels[0])}")
    header, main, metadata = _header(axis, rows)
    names = _names(grid, [row for row in header if row not in metadata], main)
    if not grid.turned:
        unnamed = np.flatnonzero(names == "")
        grid.require_no_numbers(rows, np.setdiff1d(unnamed, [0, *date_columns]))
    others = [column for column in range(len(names)) if column not in date_columns]
    if grid.turned:
        values = [c for c in others if c > axis.column and not _is_note(grid, rows, c)]
        near = [c for c in others if c not in values and c < min(values, default=0)]
        lines = _second_headers(grid, rows, near, codes[is_date])
        if lines and lines[-1] + 1 == values[0] and _names_the_rows(grid, rows, lines[-1], names):
            names[lines[-1]] = ""
        others = values + lines
    else:
        values = _value_columns(grid, rows, others, names, options)
    date_names = [repr(names[c] or grid.column_numbers[c].item()) for c in date_columns]
    _take_notes(grid, header, date_names, axis.column)
    undated = [(axis.first + n, labels[n]) for n in np.flatnonzero(~is_date).tolist()]
    return Layout(
        grid,
        header,
        main,
        names,
        rows,
        labels[is_date],
        [(row, label) for row, label in undated if row not in header],
        axis.column,
        sorted(set(others) - set(values)),
        np.array(values, dtype=int),
        metadata,
    )


def _take_notes(grid: Grid, header: list[int], date_names: list[str], column: int) -> None:
    notes = grid.origin.notes
    if grid.turned:
        notes.append(f"dates across row {grid.column_numbers[column]} (--dates)")
        return
    notes.append(f"dates down column {' and '.join(date_names)} (--dates, --date-column)")
    if header[0]:
        notes.append(f"header from row {grid.row_numbers[header[0]]} (--skip-rows)")


def _header(axis: DateAxis, rows: Array) -> tuple[list[int], int | None, list[int]]:
    """The rows that label the columns, the one that names them, and those of metadata."""
    grid, above = axis.grid, range(axis.first)
    if grid.turned:
        below = grid.kinds[rows[-1] + 1 :, axis.column :]
        texts, numbers = (below == TEXT).sum(axis=1), (below == NUMBER).sum(axis=1)
        named = (below[:, 0] == TEXT) & (texts > 1 + numbers)
        return [*above, *(rows[-1] + 1 + np.flatnonzero(named)).tolist()], None, []
    used = (grid.kinds[rows] != EMPTY).any(axis=0)
    filled = (grid.kinds[: axis.first, used] != EMPTY).sum(axis=1)
    beside = filled - (grid.kinds[: axis.first, axis.column] != EMPTY)
    candidates = [row for row in above if beside[row]]
    if not candidates:
        raise InputError(
            f"{grid.place(axis.first, axis.column)}: the data start with no header above them. "
            "Add a row that names the columns, such as date,country,gdp."
        )
    numeric = (grid.kinds[rows] == NUMBER).any(axis=0) & (np.arange(len(used)) != axis.column)
    metadata = metadata_rows(grid, candidates, axis.column, np.flatnonzero(numeric))
    # The row that names the label columns is the header, whatever it calls the values.
    labelling = used & ~numeric & (np.arange(len(used)) < numeric.argmax())
    labelling[axis.column] = False
    metadata = [row for row in metadata if (grid.kinds[row, labelling] == EMPTY).all()]

    def merit(row: int) -> tuple[int, ...]:
        codes = bool(metadata) and not any(" " in name for name in grid.text(row, numeric))
        return beside[row], codes, filled[row]

    main = axis.named_row
    if main is None or not beside[main]:
        main = max((row for row in reversed(candidates) if row not in metadata), key=merit)
    top = main
    while top - 1 in candidates and grid.row_numbers[top] - grid.row_numbers[top - 1] == 1:
        top -= 1
    # A staggered header may go on above an empty row.
    full = (grid.kinds[rows] == NUMBER).mean(axis=0) > 0.5
    for row in reversed([row for row in candidates if row < top and beside[row] > 1]):
        unnamed = numeric & full & (grid.kinds[top : axis.first] == EMPTY).all(axis=0)
        if unnamed[1:].any() and (grid.kinds[row, unnamed] == TEXT).all():
            top = row
    return list(range(top, axis.first)), main, metadata


def _names(grid: Grid, header: list[int], main: int | None) -> Array:
    names = np.full(grid.codes.shape[1], "", dtype=object)
    for row in ([] if main is None else [main]) + header[::-1]:
        names = np.where(names == "", grid.text(row, slice(None)), names)
    return names


def _is_note(grid: Grid, rows: Array, column: int) -> bool:
    """Whether a line below dates that run across holds words in place of values."""
    kinds = grid.kinds[rows, column]
    if (kinds == NUMBER).any() or not (kinds == TEXT).any():
        return False
    return sum(text[0].isdigit() for text in grid.text(rows[kinds == TEXT], column)) < 2


def _second_headers(grid: Grid, rows: Array, lines: list[int], dates: Array) -> list[int]:
    """Where dates that run across repeat, the lines beside them that tell the repeats apart."""
    if len(set(dates)) == len(dates):
        return []
    return [line for line in lines if (grid.kinds[rows, line] == TEXT).sum() > 1]


def _names_the_rows(grid: Grid, rows: Array, line: int, names: Array) -> bool:
    """In 'country, gdp, cpi' the first cell is about what stands below it, not beside it."""
    is_unit = words.key(names[line]) in (*words.COUNTRY, *words.UNIT)
    return is_unit != are_countries(list(grid.text(rows, line)))


def _value_columns(
    grid: Grid, rows: Array, columns: list[int], names: Array, options: ReadOptions
) -> list[int]:
    keys = {column: words.key(names[column]) for column in columns}
    if chosen := [c for c in columns if keys[c] in map(words.key, options.value_columns)]:
        return chosen
    given = {words.key(name) for name in (options.unit_column, options.variable_column) if name}
    given |= set(map(words.key, options.where))
    kinds = grid.kinds[rows]
    numbers, texts = (kinds == NUMBER).sum(axis=0), (kinds == TEXT).sum(axis=0)
    named = [column for column in columns if keys[column] in words.VALUE]
    has_variable = options.variable_column or any(
        keys[column] in words.VARIABLE and texts[column] for column in columns
    )
    # Beside OBS_VALUE, the BIS has a column of labels called VALUE, and the OECD an empty one.
    observed = [column for column in named if keys[column] == "obsvalue"]
    if len(lone := observed or named) == 1 and (has_variable or keys[lone[0]].startswith("obs")):
        return lone

    def holds_values(column: int) -> bool:
        name = names[column]
        found = grid.cells.point[grid.codes[rows[kinds[:, column] == NUMBER], column]]
        if keys[column] in given or _is_bookkeeping(keys[column], found):
            return False
        if column in named or (found != np.round(found)).any():
            return True
        if words.is_label(name) or (not name and (numbers[column] or texts[column])):
            return False
        if numbers[column] >= texts[column]:
            return True
        # Cells like '12.5 bn' or 'EUR 3.2' are values that must not be passed over in silence.
        sample = pd.Series(grid.text(rows[kinds[:, column] == TEXT][:50], column))
        return bool(sample.str.fullmatch(r"\D{0,5}\d+[.,]\d+\D{0,8}").mean() > 0.5)

    return [column for column in columns if holds_values(column)]


def _is_bookkeeping(key: str, numbers: Array) -> bool:
    """Row numbers, and the dates once more as 1999.25."""
    distinct = np.unique(numbers)
    if key in words.COUNTER and len(distinct) > 1 and distinct[0] in (0, 1):
        return bool((np.diff(distinct) == 1).all())
    return key in words.DATE and bool(((distinct > 1800) & (distinct < 2200)).all())
