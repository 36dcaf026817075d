"""What every result can do: be a table, print itself, be drawn."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd

from crossvar.errors import InputError
from crossvar.files import PathLike
from crossvar.tables.latex import latex_table
from crossvar.tables.text import number_text, plain_text, write_csv

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROWS_SHOWN = 60


class Result(ABC):
    """Subclasses that are dataclasses pass `repr=False`, to keep this `__repr__`.

    `_painter` names, as `module:function`, the function beside the result that draws it. It is
    loaded on first use, since matplotlib is slow to import.
    """

    _painter: ClassVar[str | None] = None

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """The result as a tidy table with a plain index."""

    @abstractmethod
    def describe(self) -> str:
        """What the table shows, in a sentence or a few."""

    def to_csv(self, path: PathLike) -> None:
        write_csv(self.to_frame(), path)

    def to_latex(self) -> str:
        return latex_table(self.to_frame())

    def plot(self, **options: Any) -> "Figure":
        from crossvar.drawing.painting import paint

        if self._painter is None:
            raise InputError(
                f"A {type(self).__name__} has no picture. Plot its to_frame() instead."
            )
        return paint(self._painter, self, options)

    def __repr__(self) -> str:
        return f"{self.describe()}\n{plain_text(self.to_frame(), _ROWS_SHOWN)}"

    def _repr_html_(self) -> str:
        table = self.to_frame().to_html(
            index=False, na_rep="", float_format=number_text, max_rows=_ROWS_SHOWN
        )
        return f"<p>{escape(self.describe())}</p>{table}"


@dataclass(frozen=True, eq=False, repr=False)
class Table(Result):
    """`_lines` are those of the description; empty ones are skipped."""

    _table: pd.DataFrame
    _lines: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        return self._table.copy()

    def describe(self) -> str:
        return "\n".join(filter(None, self._lines))
