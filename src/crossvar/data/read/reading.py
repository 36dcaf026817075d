"""Everything that some sources hold, under labels that agree."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from crossvar.checks import listing, require_known
from crossvar.data.countries import country_code, match_units
from crossvar.data.panel import GLOBAL, merged_order
from crossvar.data.read import vocabulary as words
from crossvar.data.read.cells import NUMBER
from crossvar.data.read.date_axis import find_dates
from crossvar.data.read.extract import Extract, extract
from crossvar.data.read.grid import Grid
from crossvar.data.read.layout import Layout, layout_of
from crossvar.data.read.layout_checks import checked
from crossvar.data.read.options import ReadOptions
from crossvar.data.read.roles import Setting
from crossvar.data.read.sources import files_of
from crossvar.data.read.vendor_codes import report_vendor_codes
from crossvar.errors import InputError, notice


def read_sources(
    sources: Sequence[Any],
    options: ReadOptions,
    *,
    exogenous: bool = False,
    foreign: Collection[str] = (),
) -> list[Extract]:
    """`foreign` are labels to rename that need not occur here."""
    if not sources:
        raise InputError("Name at least one file or table to read.")
    layouts = [_layouts(own, options) for source in sources for own in files_of(source, options)]
    stems = [own[0].grid.origin.stem for own in layouts]
    extracts = []
    for own in layouts:
        sheets = _sheet_titles(own)
        for layout, sheet in zip(own, sheets, strict=True):
            title = sheet or layout.grid.origin.stem
            siblings = list(dict.fromkeys(filter(None, sheets))) if sheet else stems
            setting = Setting(title, siblings, bool(sheet), exogenous)
            name = _unnamed_variable(layout, title, alone=len(layouts) == len(own) == 1)
            extracts.append(extract(layout, setting, name, options))
    _require_columns(extracts, options)
    for part in extracts:
        report_vendor_codes(part, options.rename)
    return _renamed(_matched(extracts), options, foreign)


def series_of(extracts: list[Extract]) -> list[tuple[str, str]]:
    """All the series, each unit's together, with the variables in one order."""
    units = dict.fromkeys(unit for part in extracts for unit in part.units)
    unit_rank = {unit: rank for rank, unit in enumerate(units)}
    variables = merged_order(part.variables for part in extracts)
    rank = {variable: rank for rank, variable in enumerate(variables)}
    present = {series for part in extracts for series in part.series}
    return sorted(present, key=lambda series: (unit_rank[series[0]], rank[series[1]]))


def _layouts(grids: list[Grid], options: ReadOptions) -> list[Layout]:
    axes = [find_dates(grid, options) for grid in grids]
    # A sheet of notes may mention a date or two, but has no numbers beside them.
    dated = [axis for axis in axes if axis and (len(grids) == 1 or axis.has_numbers())]
    if not options.sheets:
        dated = [a for a in dated if not words.ABOUT.fullmatch(a.grid.origin.sheet)] or dated
    if not dated:
        grid = max(grids, key=lambda grid: grid.codes.size)
        if len(grid.codes) == 1:
            raise InputError(f"{grid.origin} has one row and no data below it. Export it again.")
        raise InputError(
            f"Found no dates in {grid.origin}, which starts with "
            f"{listing(grid.text(0, slice(None)), 8)}. Name their column with --date-column, and "
            "write them like 1999, 1999Q1 or 1999-01."
        )
    used = {axis.grid.origin.sheet for axis in dated}
    skipped = defaultdict(list)
    for grid, axis in zip(grids, axes, strict=True):
        if (sheet := grid.origin.sheet) not in used:
            reason = _why_skipped(grid, has_dates=axis is not None and axis.has_numbers())
            skipped[reason].append(sheet)
    for reason, sheets in skipped.items():
        notice(f"{grids[0].origin.file}: left out sheets {reason}: {listing(sheets)}.")
    return [checked(layout_of(axis, options)) for axis in dated]


def _why_skipped(grid: Grid, *, has_dates: bool) -> str:
    numeric = (grid.kinds == NUMBER).any(axis=1)
    if has_dates:
        return "named like notes, which --sheets would read"
    if numeric.sum() < 2:
        return "with no data"
    labels = [*filter(None, grid.text(numeric, 0))]
    dated = len(labels) > 1 and all(re.search(r"(?:19|20)\d\d", label) for label in labels[1:])
    if dated:
        return f"whose dates, like {labels[1]!r}, cannot be read (write 1999Q1 or 1999-01-31)"
    return "with numbers but no dates"


def _sheet_titles(layouts: list[Layout]) -> list[str]:
    """Sheets that are only numbered go by the cells above their tables that tell them apart."""
    sheets = [layout.grid.origin.sheet for layout in layouts]
    if len(sheets) > 1 and all(map(words.NUMBERED_SHEET.fullmatch, sheets)):
        lines = zip(*map(_title_lines, layouts), strict=False)
        differing = zip(*(line for line in lines if len(set(line)) > 1), strict=True)
        if len(set(titles := [*map("_".join, differing)])) == len(sheets):
            return titles
    return ["" if words.NAMELESS_SHEET.fullmatch(sheet) else sheet for sheet in sheets]


def _title_lines(layout: Layout) -> list[str]:
    """The last cell of each row above the table."""
    grid = layout.grid.turn() if layout.grid.turned else layout.grid
    top = layout.date_column if layout.grid.turned else layout.header[0]
    return [next(filter(None, grid.text(row, slice(None))[::-1])) for row in range(top)]


def _unnamed_variable(layout: Layout, title: str, *, alone: bool) -> str:
    """The sheet's or file's name, except for a lone table that calls its numbers 'value'."""
    plain = alone and layout.names[layout.value_columns[0]].casefold() == "value"
    return "value" if plain or not title else title


def _require_columns(extracts: list[Extract], options: ReadOptions) -> None:
    names = list(dict.fromkeys(name for part in extracts for name in part.columns if name))
    known = set(map(words.key, names))
    unit = None if options.unit_column in ("sheet", "file", "none") else options.unit_column
    given = (unit, options.date_column, options.variable_column, *options.value_columns)
    for name in (*given, *options.where):
        if name and words.key(name) not in known:
            require_known(name, names, "column", extracts[0].grid.origin.file)


def _matched(extracts: list[Extract]) -> list[Extract]:
    """Later tables take the first one's labels for the same country or variable."""
    units: dict[str, None] = {}
    variables: dict[str, str] = {}
    matched = []
    for part in map(_one_label_a_country, extracts):
        own = [variable.casefold() for variable in part.variables]
        spelled = {}
        if len(set(own)) == len(own):
            spelled = {v: variables.setdefault(v.casefold(), v) for v in part.variables}
        for old, new in spelled.items():
            if old != new:
                notice(f"{part.grid.origin}: read the variable {old!r} as {new!r}.")
        matched.append(part.relabelled(match_units(part.units, units) if units else {}, spelled))
        units |= dict.fromkeys(matched[-1].units)
    return matched


def _one_label_a_country(part: Extract) -> Extract:
    """Join US and USA in one table, unless they share a variable and so are meant to differ."""
    variables = defaultdict(set)
    for unit, variable in part.series:
        variables[unit].add(variable)
    firsts: dict[str, str] = {}
    joined = {}
    for unit in part.units:
        first = firsts.setdefault(country_code(unit) or unit, unit)
        if first != unit and variables[first].isdisjoint(variables[unit]):
            variables[first] |= variables[unit]
            joined[unit] = first
    if joined:
        pairs = (f"{unit} = {first}" for unit, first in joined.items())
        notice(f"{part.grid.origin}: matched unit labels: {listing(pairs)}.")
    return part.relabelled(joined, {})


def _renamed(
    extracts: list[Extract], options: ReadOptions, foreign: Collection[str]
) -> list[Extract]:
    """OLD=NEW renames a variable or a unit; OLD=UNIT:VARIABLE gives a global series a unit."""
    for old, new in options.rename.items():
        series = series_of(extracts)
        variables = [variable for _, variable in series]
        if old not in foreign:
            require_known(old, dict.fromkeys(variables + [u for u, _ in series]), "label to rename")
        unit, _, variable = new.rpartition(":")
        if old not in variables:
            extracts = [part.relabelled({old: new}, {}) for part in extracts]
        elif unit and (GLOBAL, old) in series:
            extracts = [
                _moved(part, old, unit).relabelled({}, {old: variable}) for part in extracts
            ]
        else:
            extracts = [part.relabelled({}, {old: new}) for part in extracts]
    return extracts


def _moved(part: Extract, variable: str, unit: str) -> Extract:
    series = [(unit, variable) if own == (GLOBAL, variable) else own for own in part.series]
    present = {owner for owner, _ in series}
    return replace(part, series=series, units=[u for u in (*part.units, unit) if u in present])
