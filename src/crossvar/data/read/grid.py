"""A table of cells, whatever file or object it came from."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.checks import shell_word
from crossvar.data.read.cells import EMPTY, NUMBER, TEXT, Cells
from crossvar.data.read.limits import require_cells
from crossvar.data.read.options import ReadOptions
from crossvar.errors import InputError, notice


@dataclass(frozen=True)
class Origin:
    """Where a grid came from. `notes` gathers how it was understood, for `crossvar inspect`."""

    file: str
    stem: str = ""
    sheet: str = ""
    separator: str = ""
    header_rows: int | None = None  # known for tables that have named columns
    ordered: bool = False  # the order of its rows means something
    takes_options: bool = True  # weights, scenarios and the like do not
    notes: list[str] = field(default_factory=list)

    def remedy(self, by_saving: str, by_option: str) -> str:
        """A sentence that names the option only where it can be given."""
        return f"{by_saving}, or {by_option}." if self.takes_options else f"{by_saving}."

    def __str__(self) -> str:
        return f"{self.file}, sheet '{self.sheet}'" if self.sheet else self.file


@dataclass(frozen=True)
class Grid:
    """Positions in `cells`, without empty rows and columns, whose numbers in the file are kept."""

    origin: Origin
    cells: Cells
    codes: Array
    row_numbers: Array
    column_numbers: Array
    turned: bool = False

    @classmethod
    def of(
        cls, origin: Origin, table: Array, options: ReadOptions, numbers: Array | None = None
    ) -> "Grid":
        """From a 2-D array of objects, whose rows have these `numbers` in the file."""
        codes, distinct = pd.factorize(table.ravel())
        # Absent cells have the code -1, which is the last of the cells.
        cells = Cells([*distinct, ""], options.missing)
        codes = codes.astype(np.int32).reshape(table.shape)
        numbers = np.arange(1, len(table) + 1) if numbers is None else numbers
        filled = cells.kind[codes] != EMPTY
        if origin.header_rows is None:
            filled[numbers <= options.skip_rows] = False
        rows, columns = np.flatnonzero(filled.any(axis=1)), np.flatnonzero(filled.any(axis=0))
        return cls(origin, cells, codes[np.ix_(rows, columns)], numbers[rows], columns + 1)

    @cached_property
    def kinds(self) -> Array:
        return self.cells.kind[self.codes]

    def text(self, rows: Array | slice | int, columns: Array | slice | int) -> Array:
        """The cells of one row or one column, as text."""
        return self.cells.text(self.codes[rows, columns])

    def label(self, row: int, column: int) -> str:
        return self.cells.label(self.codes[row, column])

    def turn(self) -> "Grid":
        """Rows for columns, so that dates across the top run down."""
        rows, columns = self.column_numbers, self.row_numbers
        return Grid(self.origin, self.cells, self.codes.T, rows, columns, not self.turned)

    def position(self, row: int, column: int) -> str:
        numbers = self.row_numbers[row], self.column_numbers[column]
        return "row {}, column {}".format(*(numbers[::-1] if self.turned else numbers))

    def place(self, row: int, column: int) -> str:
        return f"{self.origin}, {self.position(row, column)}"

    def numbers(self, rows: Array, columns: Array, decimal: str | None) -> Array:
        """The block's values: NaN where missing, infinite where a cell is no usable number."""
        codes = self.codes[np.ix_(rows, columns)]
        kinds = self.cells.kind[codes]
        if (decimal or self._decimal_mark(rows, columns)) == ",":
            self.origin.notes.append("decimal comma (--decimal)")
            values = self.cells.comma[codes]
        else:
            values = self.cells.point[codes]
        if flags := self.cells.flagged[codes].sum():
            self.origin.notes.append(f"flags dropped after {flags} value(s)")
        values[kinds != NUMBER] = np.nan
        if not self.origin.separator:
            # A spreadsheet holds 1.2% as 0.012, so a typed '1.3%' beside it is on another scale.
            typed = self.cells.percent[codes]
            values[typed & ((kinds == NUMBER) & ~typed).any(axis=0)] = np.nan
        values[(kinds == TEXT) | ((kinds == NUMBER) & np.isnan(values))] = np.inf
        return values

    def require_no_numbers(self, rows: Array, unnamed: Array) -> None:
        """Numbers under no name are mostly the tail of a cell that its own comma cut in two."""
        for row, column in np.argwhere(self.kinds[np.ix_(rows, unnamed)] == NUMBER)[:1]:
            raise InputError(
                f"{self.place(rows[row], unnamed[column])}: this number's column has no name. Add "
                "one, or if a cell holds the separator, put the cell in quotation marks."
            )

    def not_a_number(self, row: int, column: int, what: str) -> InputError:
        text, code = self.label(row, column), self.codes[row, column]
        if np.isnan(self.cells.point[code]) != np.isnan(self.cells.comma[code]):
            remedy = "Its decimal mark is not that of the others. Correct it, or set --decimal."
        else:
            remedy = (
                f"Correct it, or if it marks a missing value, give --missing {shell_word(text)}."
            )
        return InputError(f"{self.place(row, column)}: {what} is {text!r}, not a number. {remedy}")

    def _decimal_mark(self, rows: Array, columns: Array) -> str:
        codes = self.codes[np.ix_(rows, columns)]
        numeric = self.cells.kind[codes] == NUMBER
        point, comma = self.cells.point[codes[numeric]], self.cells.comma[codes[numeric]]
        for_point, for_comma = np.isnan(comma).sum(), np.isnan(point).sum()
        either = point != comma
        if for_point or for_comma or not either.any():
            return "," if for_comma > for_point else "."
        # Only cells like 1.234 or 1,234 are left. Whole numbers beside them suggest thousands.
        points = np.abs(point[either]) < np.abs(comma[either])
        semicolons = self.origin.separator == ";"
        if points.all() and not semicolons:
            return "."
        if not points.any() and either.all() and semicolons:
            return ","
        row, column = np.argwhere(numeric)[either.argmax()]
        row, column = rows[row], columns[column]
        doubt = (
            f"{self.place(row, column)}: {self.label(row, column)!r} may have a decimal mark or a "
            "thousands separator."
        )
        remedy = self.origin.remedy(
            "Save the file with commas between cells and plain numbers like 1234.5",
            "choose with --decimal point or --decimal comma",
        )
        if not (points.all() and either.all()):
            raise InputError(f"{doubt} {remedy}")
        notice(f"{doubt} It was read as a decimal point. {remedy}")
        return "."


def rectangle(rows: Sequence[Sequence[object]], name: str) -> Array:
    """Rows of any lengths as a 2-D array."""
    width = max(map(len, rows), default=0)
    require_cells(width * len(rows), name)
    table = np.full((len(rows), width), "", dtype=object)
    for position, row in enumerate(rows):
        table[position, : len(row)] = row
    return table
