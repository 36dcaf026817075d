"""Reading panels and side tables.

A source becomes grids of cells (`sources`). In each, the dates are found (`date_axis`), then the
header and the value columns (`layout`), then which labels are units (`roles`) and variables
(`naming`). The observations of all the grids (`reading`) make one panel (`assembly`).
"""

from typing import Any

from crossvar.data.panel import Panel
from crossvar.data.read.assembly import Assembly
from crossvar.data.read.chosen_series import selected
from crossvar.data.read.options import ReadOptions
from crossvar.data.read.reading import read_sources
from crossvar.data.read.side_tables import read_matrix, read_table

__all__ = ["read_matrix", "read_panel", "read_table"]


def read_panel(*sources: Any, **options: Any) -> Panel:
    """One panel from files or tables, whose layout is recognised.

    Each guess has an option that overrides it, named as on the command line with `_` for `-`.

    Parameters
    ----------
    *sources
        Files (CSV, Excel, ODS, Stata, Parquet, R), or pandas, polars or xarray objects.
    units, variables
        Keep these, in this order. `GR` also finds `EL`, `GRC` and `Greece`.
    drop
        Leave out these series, like `["FR:r", "IT:r"]`, or whole units or variables.
    sheets
        The sheets of a workbook, or the objects of an R file, to read.
    encoding, separator, decimal
        Those of a text file, like "cp1252", ";" and ",".
    missing
        Further texts that stand for a missing value.
    skip_rows
        How many rows at the top to ignore.
    dates, date_column
        Whether the dates run "down" or "across", and the column that holds them.
    date_order
        "dmy", "mdy" or "ymd".
    first_date
        Gives a calendar to dates that are a plain count.
    unit_column, variable_column, value_columns
        The columns that hold the units, the variables and the numbers.
    headers
        Whether a column's name is a "variable", a "unit", "unit_variable" or "variable_unit".
    where
        The rows to keep, like `{"s_adj": "SCA"}`.
    rename
        New labels, like `{"MCBY": "yield"}`.
    frequency
        "annual", "quarterly", "monthly", "weekly" or "daily".
    aggregate
        How faster series get that frequency: "mean", "sum", "first", "last", or a dict by variable.
    hold
        Whether slower series get it by repeating their values.

    Returns
    -------
    Panel
        All the series, untransformed.

    Examples
    --------
    >>> cv.read_panel("panel.csv", "oil.csv", variables=["y", "oil"]).units
    ['AT', 'BE', 'DE', 'FR', 'global']
    """
    units, variables, drop = (options.pop(name, None) for name in ("units", "variables", "drop"))
    settings = ReadOptions.of(options)
    if len(sources) == 1 and isinstance(sources[0], list | tuple):
        sources = tuple(sources[0])
    extracts, series = selected(read_sources(sources, settings), units, variables, drop)
    assembly = Assembly(extracts, series, settings)
    assembly.require_sound(assembly.panel)
    return assembly.panel
