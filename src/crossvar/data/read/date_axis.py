"""Finding the dates in a grid: down a column, or across a row."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.data.date_spellings import MONTHS, ROMAN, spelling_of
from crossvar.data.read import vocabulary as words
from crossvar.data.read.cells import EMPTY, NUMBER, TEXT, Cells
from crossvar.data.read.grid import Grid
from crossvar.data.read.options import ReadOptions

_TOP = 100  # rows in which a header is looked for
_UNDATED, _NUMERIC, _SPELLED = range(3)
_PART = re.compile(r"[qmt] ?\d\d?|\d ?[qt]")


@dataclass(frozen=True)
class DateAxis:
    """In `grid`, turned if need be, dates run down `column` from the row `first`.

    `named_row` holds the column's name, if that is a word for a date.
    """

    grid: Grid
    column: int
    first: int
    named_row: int | None
    distinct: int
    counted: bool
    spelled: bool
    evident: bool = True  # its cells look like dates, whatever its name

    def labels(self) -> tuple[Array, list[int]]:
        """The date in each row from `first` on, and the columns that it came from."""
        rows = slice(self.first, None)
        labels = self.grid.text(rows, self.column)
        dated = [label for label in set(labels) if spelling_of(label)]
        if all(re.fullmatch(r"[12]\d{3}", label) for label in dated):
            for column in range(self.grid.codes.shape[1]):
                if column != self.column and (letter := self._part_letter(column)) is not None:
                    parts = self.grid.text(rows, column)
                    years = pd.Series(labels).mask(labels == "").ffill()
                    joined = [
                        f"{year} {letter if part.isdigit() else ''}{part}" if part else label
                        for year, part, label in zip(years, parts, labels, strict=True)
                    ]
                    return np.array(joined, dtype=object), [self.column, column]
        if self._is_merged():
            labels = pd.Series(labels).mask(labels == "").ffill().to_numpy(dtype=object)
        return labels, [self.column]

    def has_numbers(self) -> bool:
        numbers = self.grid.kinds[self.first :] == NUMBER
        return self.distinct > 1 and bool(numbers.sum() > numbers[:, self.column].sum())

    def _is_merged(self) -> bool:
        """Whether each date across the top spans columns that the row below names in turn."""
        below = np.s_[self.first :, self.column + 1 : self.column + 2]
        names = self.grid.codes[below]
        in_turn = 2 <= len(np.unique(names)) <= names.size / 2
        return self.grid.turned and in_turn and bool((self.grid.kinds[below] == TEXT).all())

    def _part_letter(self, column: int) -> str | None:
        """Q or M if the column holds the quarter or month; empty if only its values can tell."""
        names = {words.key(name) for name in self.grid.text(slice(self.first), column)}
        named = names & {*words.QUARTER, *words.MONTH, "period", "q", "m"}
        if not named and abs(column - self.column) > 1:
            return None
        parts = {part.casefold() for part in self.grid.text(slice(self.first, None), column)} - {""}
        spelled = sum(p in MONTHS or p in ROMAN or bool(_PART.fullmatch(p)) for p in parts)
        if spelled > max(len(parts) / 2, 1):
            return ""
        if not named or not parts or not all(p.isdigit() and len(p) < 3 for p in parts):
            return None
        if names & {*words.QUARTER, "q"}:
            return "Q"
        return "M" if names & {*words.MONTH, "m"} else ""


def find_dates(grid: Grid, options: ReadOptions) -> DateAxis | None:
    dated = _datedness(grid.cells)
    down = None if options.dates == "across" else _best_column(grid, dated, options.date_column)
    if options.dates == "down" or (down and options.date_column):
        return down
    across = _best_column(grid.turn(), dated, None)
    if down is None or across is None:
        return down or across
    if across.column > down.first or not across.evident:
        return down
    if not down.evident or across.column == down.first:
        return across
    return down if down.named_row is not None or down.distinct > across.distinct else across


def _datedness(cells: Cells) -> Array:
    """Which cells look like a date even under no helpful name."""
    number = np.where(np.abs(cells.point) < 1e8, cells.point, 0)
    whole = number == np.round(number)
    year = (
        (number >= 1800) & (number <= 2200) & (np.abs(number * 12 - np.round(number * 12)) < 0.01)
    )
    month = np.where(number > 1e7, number // 100, number)
    packed = (
        whole & (month >= 190000) & (month <= 210000) & (month % 100 >= 1) & (month % 100 <= 12)
    )
    day = np.datetime64("1899-12-30") + number.astype(int)
    month_edge = (day - 1).astype("M8[M]") != (day + 1).astype("M8[M]")
    serial = whole & (number > 15000) & (number < 60000) & month_edge
    dated = np.where(year | packed | serial, _NUMERIC, _UNDATED).astype(np.int8)
    for code in np.flatnonzero((cells.kind == TEXT) | cells.flagged).tolist():
        label = cells.label(code)
        if len(label) < 40 and spelling_of(label):
            dated[code] = _SPELLED if cells.kind[code] == TEXT else _NUMERIC
    return dated


def _best_column(grid: Grid, dated: Array, wanted: str | None) -> DateAxis | None:
    width = (grid.origin.header_rows or _TOP) if grid.turned else None
    codes, kinds = grid.codes[:, :width], grid.kinds[:, :width]
    names = {words.key(wanted)} if wanted else set(words.DATE)
    top = np.unique(codes[:_TOP][kinds[:_TOP] == TEXT])
    naming = np.isin(codes[:_TOP], [c for c in top if words.key(grid.cells.label(c)) in names])
    likely = naming.any(axis=0)
    if not (wanted and likely.any()):
        likely |= (dated[codes] > _UNDATED).sum(axis=0) >= 2
    found = [
        axis
        for column in np.flatnonzero(likely).tolist()
        for axis in [
            _named(grid, dated, column, naming[:, column]) or _unnamed(grid, dated, column)
        ]
        if axis
    ]

    def merit(axis: DateAxis) -> tuple[object, ...]:
        name = "" if axis.named_row is None else words.key(grid.label(axis.named_row, axis.column))
        if grid.turned and name == "t" and not axis.evident:
            return (False,)  # Eurostat's T, for total, beside a row of whole numbers
        known = bool(name) or axis.spelled
        trusted = (known and axis.evident, known and not axis.counted, known)
        return (*trusted, axis.distinct, name == "timeperiod", bool(name))

    return max(found, key=merit, default=None)


def _named(grid: Grid, dated: Array, column: int, naming: Array) -> DateAxis | None:
    if not naming.any():
        return None
    codes, kinds = grid.codes[:, column], grid.kinds[:, column]
    usable = (dated[codes] == _SPELLED) | (kinds == NUMBER)
    starts = [row for row in np.flatnonzero(naming).tolist() if usable[row + 1 :].any()]
    if not starts:
        return None
    # The header is the last such name before the dates begin; later ones are repeats of it.
    first = starts[0] + int(usable[starts[0] :].argmax())
    named_row = max(row for row in starts if row < first)
    own = np.unique(codes[first:][usable[first:]])
    spelled = bool((dated[own] == _SPELLED).any())
    numbers = grid.cells.point[own]
    counted = not spelled and bool((numbers < 1000).any())
    if counted and (numbers != np.round(numbers)).any():
        return None
    evident = bool((dated[own] > _UNDATED).mean() > 0.5)
    return DateAxis(grid, column, first, named_row, len(own), counted, spelled, evident)


def _unnamed(grid: Grid, dated: Array, column: int) -> DateAxis | None:
    filled = np.flatnonzero(grid.kinds[:, column] != EMPTY)
    marks = dated[grid.codes[filled, column]]
    pairs = np.flatnonzero((marks[:-1] > _UNDATED) & (marks[1:] > _UNDATED))
    if not len(pairs):
        return None
    rows, marks = filled[pairs[0] :], marks[pairs[0] :]
    is_date = marks > _UNDATED
    span = np.flatnonzero(is_date)[-1] + 1
    other_numbers = (~is_date & (grid.kinds[rows, column] == NUMBER)).sum()
    if is_date.sum() < max(0.7 * span, 4 * other_numbers):
        return None
    own = np.unique(grid.codes[rows[is_date], column])
    spelled = bool((marks == _SPELLED).any())
    numbers = np.sort(grid.cells.point[own])
    if not spelled and len(own) > 1 and numbers[-1] <= 2200 and np.median(np.diff(numbers)) > 1:
        return None
    return DateAxis(grid, column, int(rows[0]), None, len(own), False, spelled)
