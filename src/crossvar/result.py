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

    Examples
    --------
    >>> responses = cv.OLS().fit(panel).irf("DE:y", size=1, horizon=4)
    """

    _painter: ClassVar[str | None] = None

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """The result as a tidy table with a plain index.

        Returns
        -------
        DataFrame
            With the columns that the result's class lists.

        Examples
        --------
        >>> responses.to_frame().query("horizon == 0 and unit == 'DE' and variable == 'y'").shape[0]
        1
        """

    @abstractmethod
    def describe(self) -> str:
        """What the table shows, in a sentence or a few.

        Returns
        -------
        str
            The heading that is printed above the table.

        Examples
        --------
        >>> heading = responses.describe()
        """

    def to_csv(self, path: PathLike) -> None:
        """Write the table as CSV.

        Parameters
        ----------
        path
            The file. It is replaced only once the new one is whole.

        Examples
        --------
        >>> responses.to_csv("responses.csv")
        """
        write_csv(self.to_frame(), path)

    def to_latex(self) -> str:
        """The table as LaTeX.

        Returns
        -------
        str
            What `latex_table` makes of `to_frame()`.

        Examples
        --------
        >>> source = responses.to_latex()
        """
        return latex_table(self.to_frame())

    def plot(self, **options: Any) -> "Figure":
        """Draw the result.

        Parameters
        ----------
        **options
            Every picture takes these:

            - `title`: the heading. `""` leaves out the note too, for a paper's own caption.
            - `names`: whether countries appear by name. By default they do if every code of two
              or three capitals among the units is a country's.
            - `labels`: your own words for variables, units, series, shocks or legend entries,
              like `{"ip": "Production"}`.
            - `axis_units`: for each variable, what its data are in, like `{"y": "EUR bn"}`; or a
              conversion: `"percent to bp"`, `"log to percent"`, `"fraction to percent"` or
              `"fraction to bp"`. Changes in a variable with a log transform are in per cent anyway.
            - `figsize`: the width and height of the whole figure, in inches.
            - `ncols`: how many panels stand in a row of a grid.
            - `ax`: your own matplotlib axes to draw in, one for each panel. The first gets the
              legend, and the heading and note are left out.
            - `greyscale`: whether to draw without colour.

            Some pictures take these:

            - `kind`: for responses `"paths"` or `"ranked"`, a dot for each unit from the largest
              down; for forecasts `"fan"`, `"difference"` or `"ranked"`; for spillovers and
              connectedness `"bars"`, `"matrix"` or `"network"`; for backtests `"scores"` or
              `"cumulative"`.
            - `series`: the series, units or variables that get a panel.
            - `bands`: for responses and forecasts, one or two probabilities, like `(0.68, 0.9)`.
            - `compare`, `label`: other results to overlay, by name, and the name of this one.
            - `horizon`: where ranked responses are taken; by default where they are largest.
            - `same_scale`: whether all responses of a variable share their axis.
            - `past`: how many observed dates precede a forecast.
            - `arrows`: how many links a network shows.
            - `column`: the figure shown of a factor model's spillovers by period.

        Returns
        -------
        matplotlib.figure.Figure
            A new one that needs no display and no closing, or that of `ax`.

        Examples
        --------
        >>> responses.plot(series="y", bands=(0.68, 0.9), ncols=2).savefig("responses.pdf")
        """
        from crossvar.drawing.painting import paint

        if self._painter is None:
            raise InputError(
                f"A {type(self).__name__} has no picture. Plot its to_frame() instead."
            )
        return paint(self._painter, self, self._units_drawn(), options)

    def _units_drawn(self) -> list[str]:
        """Those that a picture may have to name."""
        table = self.to_frame()
        labels = [str(name) for name in table if ":" in str(name)]
        for column in {"unit", "source"} & set(table):
            labels += map(str, table[column].unique())
        return [label.partition(":")[0] for label in labels]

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
