"""Tables as LaTeX, in which every label stays text."""

import re
from collections.abc import Iterable

import pandas as pd

from crossvar.checks import require_count
from crossvar.errors import InputError
from crossvar.tables.cells import cell_texts, columns_of, filled, flat, is_numeric

_ESCAPES = str.maketrans(
    {char: f"\\{char}" for char in "&%$#_{}"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")
_ROWS_ON_A_PAGE = 45


def latex_table(table: pd.DataFrame, *, decimals: int | None = None) -> str:
    """Any table as a `tabular` with booktabs rules, or as a `longtable` if it needs several pages.

    Parameters
    ----------
    table
        A DataFrame. Its labels are escaped, and blank columns are left out.
    decimals
        Those of every number. By default a column has three, and more or fewer where its numbers
        are small or large.

    Returns
    -------
    str
        The LaTeX source.

    Examples
    --------
    >>> "toprule" in cv.latex_table(panel.to_frame().head(), decimals=1)
    True
    """
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"Expected a DataFrame, not a {type(table).__name__}. A result has its own to_latex()."
        )
    if decimals is not None:
        require_count(decimals, "decimals", 0)
    table = filled(flat(table))
    columns = columns_of(table)
    cells = [_cells(column, decimals) for column in columns]
    alignment = "".join("r" if is_numeric(column) else "l" for column in columns)
    long = len(table) > _ROWS_ON_A_PAGE
    environment = "longtable" if long else "tabular"
    lines = [
        rf"\begin{{{environment}}}{{{alignment}}}",
        r"\toprule",
        _row(map(_escaped, table.columns)),
        r"\midrule",
        *[r"\endhead"] * long,
        *map(_row, zip(*cells, strict=True)),
        r"\bottomrule",
        rf"\end{{{environment}}}",
    ]
    return "\n".join(lines) + "\n"


def _row(cells: Iterable[str]) -> str:
    row = " & ".join(cells) + r" \\"
    # The rule or the line break before the row would take these for its own options.
    return "{}" + row if row.lstrip().startswith(("[", "(", "*")) else row


def _escaped(label: object) -> str:
    return _CONTROL.sub(" ", str(label)).translate(_ESCAPES)


def _cells(column: pd.Series, decimals: int | None) -> list[str]:
    texts = cell_texts(column, decimals)
    if not is_numeric(column):
        return [_escaped(text) for text in texts]
    return [text.replace("-", "$-$").replace("inf", r"$\infty$") for text in texts]
