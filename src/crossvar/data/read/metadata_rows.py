"""Rows of a header that describe the columns without naming them: units, sources, updates."""

import numpy as np

from crossvar.arrays import Array
from crossvar.data.date_spellings import spelling_of
from crossvar.data.read import vocabulary as words
from crossvar.data.read.cells import EMPTY, NUMBER
from crossvar.data.read.compound import are_countries
from crossvar.data.read.grid import Grid

_NAMING = {*words.VARIABLE, *words.UNIT, *words.MEASURE} - {"group"}


def metadata_rows(grid: Grid, rows: list[int], date_column: int, columns: Array) -> list[int]:
    """Those of the header's `rows` that describe `columns`. One is always left to name them."""
    titles = {row: words.key(grid.label(row, date_column)) for row in rows}
    cells = {row: [*filter(None, grid.text(row, columns))] for row in rows}
    kinds = {row: set(grid.kinds[row, columns]) - {EMPTY} for row in rows}
    # Where a row in words tells all the columns apart, no other is needed for that.
    naming = {r for r in rows if len(set(cells[r])) == len(columns) and kinds[r] != {NUMBER}}

    def names_series(row: int) -> bool:
        has_units = titles[row] in (*words.COUNTRY, *words.UNIT) and titles[row] != "name"
        return not (has_units or are_countries(cells[row]))

    def describes(row: int) -> bool:
        title, spare = titles[row], bool(naming - {row})
        if not cells[row] or title in (*words.DATE, *words.COUNTRY):
            return False
        if title in ("unit", "units"):
            is_unit = "variable" in titles.values() or are_countries(cells[row])
            return (spare and not is_unit) or all(map(words.is_measure, cells[row]))
        if words.is_metadata(title):
            return True
        if kinds[row] == {NUMBER}:
            return spare
        # Under the series' own names, a row with a title of any kind that repeats itself.
        repeats = row not in naming and not are_countries(cells[row])
        below = any(own < row and names_series(own) for own in naming)
        if title and title not in _NAMING and repeats and below:
            return True
        return all(map(words.is_measure, cells[row])) or (spare and all(map(_is_date, cells[row])))

    found = [row for row in rows if describes(row)]
    return found if len(found) < len(rows) else []


def is_bookkeeping(grid: Grid, row: int, columns: Array) -> bool:
    """Whether a row of metadata holds numbers or dates, which make no part of a name."""
    filled = columns[grid.kinds[row, columns] != EMPTY]
    numbers = grid.kinds[row, filled] == NUMBER
    return bool(np.all(numbers | np.array([*map(_is_date, grid.text(row, filled))], dtype=bool)))


def _is_date(cell: str) -> bool:
    spelling = spelling_of(cell)
    return spelling is not None and spelling.form in ("D", "M", "Q", "slashes")
