"""What a layout must not pass over: values that would be lost, or put at the wrong date."""

import numpy as np

from crossvar.arrays import Array
from crossvar.checks import listing
from crossvar.data.date_columns import unreadable
from crossvar.data.date_spellings import spelling_of
from crossvar.data.read import vocabulary as words
from crossvar.data.read.cells import MISSING, NUMBER, TEXT
from crossvar.data.read.layout import Layout
from crossvar.errors import InputError, notice


def checked(layout: Layout) -> Layout:
    _check_header(layout)
    for row, label in layout.undated:
        _check_undated(layout, row, label)
        if layout.grid.turned and layout.rows[0] < row < layout.rows[-1]:
            _check_second_labels(layout, row)
    _check_second_dates(layout)
    return layout


def _check_header(layout: Layout) -> None:
    """A slip in the first date must not turn its row into a header."""
    grid, columns = layout.grid, layout.value_columns
    if not len(columns) or not (grid.kinds[np.ix_(layout.rows, columns)] > MISSING).any():
        raise InputError(
            f"Found dates in {grid.origin}, but no numbers beside them. Its columns are "
            f"{listing(filter(None, layout.names))}. Name the numbers with --value-columns."
        )
    for row in layout.header:
        found = grid.cells.point[grid.codes[row, columns][grid.kinds[row, columns] == NUMBER]]
        label = grid.label(row, layout.date_column)
        fractional = (found != np.round(found)).any()
        known = words.is_label(label) or words.is_metadata(label)
        if len(found) and (any(map(str.isdigit, label[:2])) or (fractional and not label)):
            raise _no_date(layout, row, label)
        if fractional and row == layout.header[-1] and not known:
            raise _no_date(layout, row, label)


def _check_undated(layout: Layout, row: int, label: str) -> None:
    """Notes, totals and repeats of the header may stand among the data; nothing else."""
    grid, main = layout.grid, layout.main
    if main is not None and label and label == grid.label(main, layout.date_column):
        if (grid.text(row, slice(None)) != grid.text(main, slice(None))).any():
            raise _second_table(layout, row, layout.date_column)
        return
    if not (grid.kinds[row, layout.value_columns] == NUMBER).any():
        return
    own = [label, *(grid.label(row, column) for column in layout.label_columns)]
    is_summary = any(words.SUMMARY.fullmatch(text) for text in own)
    trailing = grid.turned and row > layout.rows[-1] and label[:3].replace(" ", "").isalpha()
    if not (is_summary or trailing):
        raise _no_date(layout, row, label)
    message = f"{grid.position(row, layout.date_column)} has no date and was left out"
    grid.origin.notes.append(message)
    if not words.is_remark(label):
        notice(f"{grid.origin}: {message} ({next(filter(None, own))}).")


def _check_second_labels(layout: Layout, line: int) -> None:
    """Tables side by side, with dates across, must have their rows in the same order."""
    grid, columns = layout.grid, layout.value_columns
    texts = grid.kinds[line, columns] == TEXT
    if 2 * texts.sum() <= len(columns):
        return  # a column of flags
    own = grid.codes[line, columns][texts]
    alike = [
        labels
        for labels in grid.codes[np.ix_(layout.header, columns[texts])]
        if len(np.intersect1d(labels, own)) > 1
    ]
    if alike and not any((labels == own).all() for labels in alike):
        raise _second_table(layout, line, columns[texts][(alike[0] != own).argmax()])


def _check_second_dates(layout: Layout) -> None:
    """Tables side by side, each with dates of its own, must have the same dates."""
    grid, rows, values = layout.grid, layout.rows, layout.value_columns
    own = grid.codes[rows, layout.date_column]
    if grid.turned:
        corner = grid.codes[layout.header][:, [layout.date_column]]
        repeats = (grid.codes[layout.header][:, values] == corner).all(axis=0)
        others = values[repeats & (grid.kinds[layout.header, layout.date_column] == TEXT).any()]
    else:
        between = [column for column in layout.label_columns if values[0] < column < values[-1]]
        others = np.array([c for c in between if _holds_dates(layout, c)], dtype=int)
    for column in others.tolist():
        differs = (grid.codes[rows, column] != own) & (grid.kinds[rows, column] > MISSING)
        if grid.turned or differs.any():
            raise _second_table(layout, rows[differs.argmax()], column)


def _holds_dates(layout: Layout, column: int) -> bool:
    name = words.key(layout.names[column])
    if name and name == words.key(layout.names[layout.date_column]):
        return True
    texts = layout.rows[layout.grid.kinds[layout.rows, column] == TEXT]
    labels: Array = np.unique(layout.grid.text(texts[:50], column))
    return len(labels) > 1 and not words.is_remark(name) and all(map(spelling_of, labels))


def _second_table(layout: Layout, row: int, column: int) -> InputError:
    return InputError(
        f"{layout.grid.place(row, column)}: this belongs to a second table, with a header, "
        "labels or dates of its own. Put each table in a sheet or a file of its own."
    )


def _no_date(layout: Layout, row: int, label: str) -> InputError:
    problem = unreadable(label) if label else "Values have no date. Add it, or delete them."
    return InputError(f"{layout.grid.place(row, layout.date_column)}: {problem}")
