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
    """One panel from files (CSV, Excel, ODS, Stata, Parquet) or pandas, polars or xarray objects.

    The layout is recognised. Each guess has an option that overrides it, named as on the command
    line with `_` for `-`:

    units, variables: keep these, in this order. `GR` also finds `EL`, `GRC` and `Greece`.
    drop: leave out these series, like `["FR:r", "IT:r"]`, or whole units or variables.
    sheets, encoding, separator, decimal, missing, skip_rows: how the cells are read.
    dates ("down" or "across"), date_column, date_order ("dmy", "mdy" or "ymd"): where the dates
        are and how they are written. first_date gives a calendar to dates that are a plain count.
    unit_column, variable_column, value_columns: what the columns hold. headers: whether column
        names are a "variable", a "unit", "unit_variable" or "variable_unit".
    where: `{"s_adj": "SCA"}` keeps those rows. rename: `{"MCBY": "yield"}`.
    frequency: "annual", "quarterly", "monthly", "weekly" or "daily". Faster series need aggregate
        ("mean", "sum", "first", "last", or a table by variable), and slower ones `hold=True`.
    """
    units, variables, drop = (options.pop(name, None) for name in ("units", "variables", "drop"))
    settings = ReadOptions.of(options)
    if len(sources) == 1 and isinstance(sources[0], list | tuple):
        sources = tuple(sources[0])
    extracts, series = selected(read_sources(sources, settings), units, variables, drop)
    assembly = Assembly(extracts, series, settings)
    assembly.require_sound(assembly.panel)
    return assembly.panel
