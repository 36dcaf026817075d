"""From one grid to its observations."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.checks import require_known
from crossvar.data.countries import country_code
from crossvar.data.names import as_list
from crossvar.data.panel import merged_order
from crossvar.data.read import vocabulary as words
from crossvar.data.read.cells import EMPTY, NUMBER
from crossvar.data.read.dimensions import Dimension, dimensions_of, group_codes
from crossvar.data.read.grid import Grid
from crossvar.data.read.layout import Layout
from crossvar.data.read.naming import report_mixed_measures, variable_names, variable_parts
from crossvar.data.read.options import ReadOptions
from crossvar.data.read.roles import Roles, Setting, find_unit
from crossvar.data.read.row_dates import parts_across, row_dates
from crossvar.data.read.spelling_slips import respelled
from crossvar.errors import InputError, notice


@dataclass(frozen=True)
class Extract:
    """`observations` has `series` (a position in `series`), `frequency` (one in `frequencies`),
    `ordinal`, `value`, and the `row` and `column` of the grid. An infinite value is a bad cell.
    """

    grid: Grid
    series: list[tuple[str, str]]
    units: list[str]
    variables: list[str]
    frequencies: list[str]
    observations: pd.DataFrame
    columns: list[str]  # the names that options can refer to
    empty: tuple[list[str], list[str]]  # the units and the variables that have no values

    def relabelled(self, units: dict[str, str], variables: dict[str, str]) -> "Extract":
        return replace(
            self,
            series=[(units.get(u, u), variables.get(v, v)) for u, v in self.series],
            units=list(dict.fromkeys(units.get(u, u) for u in self.units)),
            variables=list(dict.fromkeys(variables.get(v, v) for v in self.variables)),
        )


def extract(layout: Layout, setting: Setting, fallback: str, options: ReadOptions) -> Extract:
    """`fallback` names the variable if the table does not."""
    grid = layout.grid
    whole = dimensions_of(layout)
    layout, dimensions = _filtered(layout, whole, options)
    frequencies, frequency, ordinal = row_dates(layout, dimensions, options)
    dates = group_codes([frequency, ordinal - ordinal.min()], len(ordinal))
    steps, offsets = 1, np.zeros(len(layout.value_columns), dtype=int)
    annual = frequencies == ["Y-DEC"] and not options.headers
    if annual and (across := parts_across(layout, dimensions)):
        header, frequencies[0], offsets = across
        dimensions, steps = [d for d in dimensions if d is not header], offsets.max() + 1
    written = np.zeros(len(layout.value_columns), dtype=int)  # each column's frequency
    if len(frequencies) > 1:
        numbers = grid.kinds[np.ix_(layout.rows, layout.value_columns)] == NUMBER
        written = frequency[numbers.argmax(axis=0)]
    roles, parts = _labels(layout, dimensions, dates, written, setting, options)

    values = grid.numbers(layout.rows, layout.value_columns, options.decimal)
    values[:, offsets < 0] = np.nan
    if isinstance(roles.unit, Dimension):
        _blank_totals(values.T if roles.unit.on_columns else values, roles.unit, str(grid.origin))
    rows, columns = np.nonzero(~np.isnan(values))
    if not len(rows):
        raise InputError(f"The chosen rows of {grid.origin} hold no numbers. Choose others.")
    named = [d for d in (roles.unit, *parts) if isinstance(d, Dimension)]
    row_groups = group_codes([d.codes for d in named if not d.on_columns], len(dates))
    _, firsts, series = np.unique(
        row_groups[rows] * values.shape[1] + columns, return_index=True, return_inverse=True
    )

    def of_series(dimension: Dimension) -> Array:
        return dimension.labels[(columns if dimension.on_columns else rows)[firsts]]

    unit = roles.unit
    units = of_series(unit) if isinstance(unit, Dimension) else np.full(len(firsts), unit, object)
    for what, dimension in zip(("unit", "variable"), (unit, *parts), strict=False):
        if isinstance(dimension, Dimension) and (blank := firsts[of_series(dimension) == ""]).size:
            place = grid.place(layout.rows[rows[blank[0]]], layout.value_columns[columns[blank[0]]])
            raise InputError(
                f"{place}: this value has no {what}. Fill in {dimension}, or if a cell holds the "
                "separator, put it in quotation marks."
            )
    variables = variable_names([*map(of_series, parts)], units, fallback, str(grid.origin))
    measures = {d: of_series(d) for d in roles.rest if d.key in words.MEASURE and d not in parts}
    report_mixed_measures(measures, variables, str(grid.origin))
    _take_notes(layout, roles, parts, fallback)
    observations = {
        "series": series.astype(np.int32),
        "frequency": frequency[rows].astype(np.int8),
        "ordinal": (steps * ordinal[rows] + offsets[columns]).astype(np.int32),
        "value": values[rows, columns],
        "row": layout.rows[rows].astype(np.int32),
        "column": layout.value_columns[columns].astype(np.int32),
    }
    return Extract(
        grid,
        list(zip(units, variables, strict=True)),
        *_orders(grid, named, units, variables, columns[firsts], firsts, isinstance(unit, str)),
        frequencies,
        pd.DataFrame(observations),
        [*([] if grid.turned else layout.names), *(d.name for d in dimensions)],
        _without_values(roles, parts, whole, dimensions, of_series, options, grid.turned),
    )


def _without_values(
    roles: Roles,
    parts: list[Dimension],
    whole: list[Dimension],
    kept: list[Dimension],
    of_series: Callable[[Dimension], Array],
    options: ReadOptions,
    turned: bool,
) -> tuple[list[str], list[str]]:
    """The units and the variables that head nothing but empty cells and missing marks."""

    def is_heading(label: str) -> bool:
        return words.is_remark(label) or (len(label) > 3 and words.is_label(label))

    def absent(dimension: Dimension | str) -> list[str]:
        if isinstance(dimension, str):
            return []
        labels = dimension.levels
        for before, after in zip(whole, kept, strict=False):
            if not options.where and (after.name, after.levels) == (dimension.name, labels):
                # Add the columns that have no cell at all. Where they are rows, most are notes.
                labels = [n for n in before.levels if n in labels or not turned or country_code(n)]
        present = {"", *of_series(dimension)}
        named = (label for label in labels if label not in present)
        return [n for n in named if not (words.SUMMARY.fullmatch(n) or is_heading(n))]

    return absent(roles.unit), absent(parts[0]) if parts else []


def _labels(
    layout: Layout,
    dimensions: list[Dimension],
    dates: Array,
    frequencies: Array,
    setting: Setting,
    options: ReadOptions,
) -> tuple[Roles, list[Dimension]]:
    """The unit, and the parts of the variable's name, with slips in their spelling mended."""
    place = str(layout.grid.origin)
    roles = find_unit(layout, dimensions, dates, setting, options)
    if isinstance(roles.unit, Dimension) and not roles.unit.on_columns:
        roles = replace(roles, unit=respelled(roles.unit, dates, roles.rest, place))
    parts = variable_parts(roles, dates, frequencies, options.variable_column)
    if parts and not parts[0].on_columns:
        others = [d for d in (roles.unit, *parts[1:]) if isinstance(d, Dimension)]
        parts[0] = respelled(parts[0], dates, others, place)
    return roles, parts


def _blank_totals(values: Array, unit: Dimension, place: str) -> None:
    totals = [label for label in unit.levels if words.SUMMARY.fullmatch(label)]
    if len(totals) == 1 < len(unit.levels):
        values[unit.labels == totals[0]] = np.nan
        notice(f"{place}: left out {totals[0]!r}, which is no unit.")


def _orders(
    grid: Grid,
    named: list[Dimension],
    units: Array,
    variables: Array,
    columns: Array,
    firsts: Array,
    one_unit: bool,
) -> tuple[list[str], list[str]]:
    """Labels from a file's rows are sorted, so that shuffling the rows changes nothing."""

    def from_rows(dimensions: list[Dimension]) -> bool:
        varying = [d for d in dimensions if len(d.levels) > 1]
        return not grid.origin.ordered and any(d.on_columns == grid.turned for d in varying)

    order = np.lexsort((firsts, columns))
    by_unit: dict[str, list[str]] = {}
    for unit, variable in zip(units[order], variables[order], strict=True):
        by_unit.setdefault(unit, []).append(variable)
    unit_order = list(dict.fromkeys(units[np.argsort(firsts)] if grid.origin.ordered else by_unit))
    if not one_unit and from_rows(named[:1]):
        unit_order.sort(key=_naturally)
    if from_rows(named[0 if one_unit else 1 :]):
        return unit_order, sorted(set(variables), key=_naturally)
    if one_unit or not named[0].on_columns:
        return unit_order, list(dict.fromkeys(variables[order]))
    return unit_order, merged_order(by_unit[unit] for unit in unit_order)


def _naturally(label: str) -> tuple[int, str, str]:
    return int(label) if label.isdecimal() else -1, label.casefold(), label


def _filtered(
    layout: Layout, dimensions: list[Dimension], options: ReadOptions
) -> tuple[Layout, list[Dimension]]:
    """Only what `where` asks for, and no empty columns."""
    filled = (layout.grid.kinds[np.ix_(layout.rows, layout.value_columns)] != EMPTY).any(axis=0)
    place = str(layout.grid.origin)
    keep = {False: np.ones(len(layout.rows), bool), True: filled}
    for name, text in options.where.items():
        alike = [d for d in dimensions if d.key == words.key(name)]
        for dimension in sorted(alike, key=lambda d: d.name != name)[:1]:
            wanted = [text] if text in dimension.levels else as_list(text)
            for label in wanted:
                require_known(label, dimension.levels, f"value of {dimension}", place)
            keep[dimension.on_columns] &= pd.Index(dimension.labels).isin(wanted)
    if not (keep[False].any() and keep[True].any()):
        raise InputError(f"No row of {place} meets every --where. Leave one out.")
    rows, columns = keep[False], keep[True]
    kept = replace(
        layout,
        rows=layout.rows[rows],
        dates=layout.dates[rows],
        value_columns=layout.value_columns[columns],
    )
    return kept, [replace(d, labels=d.labels[keep[d.on_columns]]) for d in dimensions]


def _take_notes(layout: Layout, roles: Roles, parts: list[Dimension], fallback: str) -> None:
    notes = layout.grid.origin.notes
    notes.append(f"{roles.told} (--unit-column, --headers)")
    if not parts:
        notes.append(f"one variable, called {fallback!r} (--rename)")
    elif "variables from" not in roles.told:
        notes.append(f"variables from {' and '.join(map(str, parts))} (--variable-column)")
    used = {part.name for part in parts}
    if unused := [d.name for d in roles.rest if d.name and d.name not in {*used, "key"}]:
        notes.append(f"not used: {', '.join(dict.fromkeys(unused))} (--value-columns, --where)")
