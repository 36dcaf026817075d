"""A heading that spans a column of flags and then its values, as in OECD.Stat's workbooks."""

import re
from dataclasses import replace

import numpy as np

from crossvar.arrays import Array
from crossvar.data.date_spellings import spelling_of
from crossvar.data.read import vocabulary as words
from crossvar.data.read.cells import EMPTY, NUMBER, TEXT
from crossvar.data.read.date_axis import DateAxis
from crossvar.data.read.grid import Grid

_FLAG = re.compile(r"[(\[]?(?:[A-Z](?:[, ] ?[A-Z])*|[a-z]{1,3}|\*+|\|)[)\]]?")
_NO_CELL = -1


def with_headings_over_values(axis: DateAxis) -> DateAxis:
    """Move each such heading from the flags to the values, and empty the flags."""
    grid = axis.grid.turn() if axis.grid.turned else axis.grid
    if axis.grid.turned:
        numeric = (grid.kinds[axis.column + 1 :, axis.first :] == NUMBER).any(axis=1)
        top, left, heading = (
            axis.column + 1 + int(np.r_[numeric, True].argmax()),
            axis.first,
            axis.column,
        )
    else:
        top, left, heading = axis.first, axis.column + 1, axis.first - 1
    if not top:
        return axis
    has_numbers = (grid.kinds[top:] == NUMBER).any(axis=0)
    filled = (grid.kinds[top:, has_numbers] == NUMBER)[:, has_numbers[:left].sum() :].any(axis=1)
    body, codes = top + np.flatnonzero(filled), grid.codes
    for flags in (left + np.flatnonzero(~has_numbers[left:-1] & has_numbers[left + 1 :])).tolist():
        name, beside = grid.label(heading, flags), grid.label(heading, flags + 1)
        if axis.grid.turned:
            spans = bool(spelling_of(name)) and beside in ("", name)
        else:
            spans = bool(name) and not beside and not words.is_label(name)
        adjacent = grid.column_numbers[flags + 1] == grid.column_numbers[flags] + 1
        if spans and adjacent and _holds_flags(grid, body, flags):
            codes = codes.copy() if codes is grid.codes else codes
            blank = np.flatnonzero(grid.kinds[:top, flags + 1] == EMPTY)
            codes[blank, flags + 1] = codes[blank, flags]
            codes[:, flags] = _NO_CELL
    if codes is grid.codes:
        return axis
    grid.origin.notes.append("columns of flags before the values were passed over")
    return replace(axis, grid=replace(axis.grid, codes=codes.T if axis.grid.turned else codes))


def _holds_flags(grid: Grid, rows: Array, column: int) -> bool:
    texts = rows[grid.kinds[rows, column] == TEXT]
    return all(map(_FLAG.fullmatch, set(grid.text(texts, column))))
