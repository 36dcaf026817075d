"""Numbers between pairs of units, such as trade, in whatever layout, as one long table.

The date, the unit and the partner may each be a column, the header, or the name of a sheet.
"""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.checks import listing, require_known, shell_word
from crossvar.data.date_spellings import spelling_of
from crossvar.data.names import wanted_labels
from crossvar.data.read import vocabulary as words
from crossvar.data.read.cells import NUMBER, TEXT
from crossvar.data.read.grid import Grid
from crossvar.data.read.mangled_names import as_row_labels
from crossvar.data.read.options import ReadOptions
from crossvar.data.read.side_tables import SideTable
from crossvar.data.read.spelling_slips import report_slips, slips_among
from crossvar.errors import InputError, notice

KEYS = ["date", "unit", "partner"]

_PARTNER = (
    *("partneriso", "partneriso3", "partner", "partners", "counterpartarea", "counterpartcountry"),
    *("counterpartcountryname", "partnername", "partnerdesc", "partnercountry", "partnercode"),
    *("counterpartcountrycode", "counterpart", "counterparty", "lcpcountry", "ccode2"),
)
_REPORTER = (
    *("reporteriso", "reporteriso3", "reporter", "reportername", "reporterdesc", "home"),
    *("reportercountry", "reportingcountry", "lrepcty", "declarant", "country", "refarea", "geo"),
    *("countryname", "ccode1", "unit", *words.COUNTRY, "reportercode"),
)
# Where neither side is called the reporter, the first is taken for the unit, aloud.
_DIRECTED = (
    *(("iso3o", "iso3d"), ("isoo", "isod"), ("exporter", "importer"), ("origin", "destination")),
    *(("from", "to"), ("source", "target"), ("sender", "receiver"), ("i", "j")),
    *(("exporteriso3", "importeriso3"), ("country1", "country2"), ("lender", "borrower")),
)
_DATE = ("date", "timeperiod", "year", "period", "refyear", *words.DATE)
_VALUE = ("obsvalue", "primaryvalue", "tradevalueus", "tradevalue", "tradevaluein1000usd", "v")
_WORLD = re.compile(r"world|wld|w0+|w1|all|_t|total|all (?:countries|partners)", re.I)


@dataclass(frozen=True)
class _Roles:
    """Columns of a table; None where it has none."""

    date: int | None
    unit: int | None
    partner: int | None
    dates_across: list[int]


def is_one_matrix(grids: list[Grid]) -> bool:
    """Whether these are a lone table with neither dates nor a column of partners."""
    if len(grids) > 1:
        return False
    table = SideTable.of(grids[0])
    keys = [*map(words.key, table.names)]
    partnered = set(keys[1:]) & set(_PARTNER) or (keys[0] in _PARTNER and len(keys) <= 4)
    directed = any({*pair} <= {*keys} for pair in _DIRECTED if len(pair[0]) > 1)
    dated = any(key in _DATE[:4] and _is_date(table.labels(c)[0]) for c, key in enumerate(keys))
    return not (partnered or directed or dated)


def pair_table(grids: list[Grid], variable: str | None, options: ReadOptions) -> pd.DataFrame:
    """`unit, partner, value`, and `date` if there are dates. Labels and dates are text."""
    tables = [SideTable.of(grid) for grid in grids]
    for name in options.where:
        columns = dict.fromkeys(own for table in tables for own in table.names)
        if words.key(name) not in map(words.key, columns):
            require_known(name, columns, "column", grids[0].origin.file)
    titles = [grid.origin.sheet or grid.origin.stem for grid in grids]
    parts = [
        _long(table, title if len(grids) > 1 else "", titles, variable, options)
        for table, title in zip(tables, titles, strict=True)
    ]
    if len({"date" in part for part in parts}) > 1:
        raise _several(grids, "some tables have dates and others none")
    whole = pd.concat(parts, keys=range(len(parts)))
    sides = ["unit", "partner"]
    if slips := slips_among(pd.concat([whole[side] for side in sides]).value_counts().to_dict()):
        report_slips(slips, grids[0].origin.file)
        whole[sides] = whole[sides].replace(slips)
    keys = [key for key in KEYS if key in whole]
    if (twice := whole[whole.duplicated(keys)]).size:
        pair = listing(twice[keys].iloc[0])
        if len(grids) == 1:
            raise InputError(f"{grids[0].origin} has several rows for {pair}. Keep one.")
        raise _several(grids, f"several tables have a number for {pair}")
    return _without_totals(whole.reset_index(drop=True), grids[0].origin.file)


def _long(
    table: SideTable, title: str, titles: list[str], variable: str | None, options: ReadOptions
) -> pd.DataFrame:
    table, roles = _chosen_rows(table, options), _roles(table, titles if title else [])
    own = {"date": roles.date, "unit": roles.unit, "partner": roles.partner}
    labels = {key: table.labels(column) for key, column in own.items() if column is not None}
    across = "date" if roles.dates_across else "partner" if roles.partner is None else ""
    if across:
        columns = roles.dates_across or _partner_columns(table, roles)
    else:
        columns = [_value_column(table, roles, variable)]
    if across and variable is not None:
        raise InputError(f"{table.grid.origin} has one kind of number. Leave out --variable.")
    known = {*labels, across}
    if "unit" not in known and title:
        labels["unit"] = np.full(len(table.rows), title)
    elif "date" not in known and _is_date(title):
        labels["date"] = np.full(len(table.rows), title)
    if {"unit", "partner"} - {*labels, across} or not columns:
        raise InputError(
            f"Cannot tell the units from their partners in {table.grid.origin}, whose columns are "
            f"{listing(filter(None, table.names))}. Name the columns unit, partner, flow and date; "
            "or put the units down the side and their partners across."
        )
    values = table.numbers(columns, options)
    for key, column in own.items():
        if column is not None and (blank := (labels[key] == "") & ~np.isnan(values).all(1)).any():
            place = table.grid.place(table.rows[blank.argmax()], column)
            raise InputError(f"{place}: the row has no {key}. Fill it in.")
    frame = pd.DataFrame({key: np.repeat(own, len(columns)) for key, own in labels.items()})
    frame["value"], frame["row"] = values.ravel(), np.repeat(table.rows, len(columns))
    if across:
        names = list(table.names[columns])
        units = titles if roles.unit is None else list(dict.fromkeys(labels["unit"]))
        spelled = as_row_labels(names, units) if across == "partner" else {}
        frame[across] = np.tile([spelled.get(name, name) for name in names], len(table.rows))
        frame = frame.dropna()  # an empty cell is a pair without a row
    return _one_row_a_pair(frame, table, roles, options)


def _roles(table: SideTable, titles: list[str]) -> _Roles:
    keys = [*map(words.key, table.names)]

    def named(names: tuple[str, ...]) -> int | None:
        found = (keys.index(name) for name in names if name in keys)
        # GEO above numbers is Georgia.
        found = (c for c in found if table.holds_words(c) or table.names[c] != "GEO")
        return next((column for column in found if any(table.labels(column))), None)

    years = [column for column, name in enumerate(table.names) if _is_date(name)]
    years = [column for column in years if not table.holds_words(column)]
    unit, partner, date = named(_REPORTER), named(_PARTNER), named(_DATE)
    for one, other in _DIRECTED:
        if partner is None and one in keys and other in keys:
            unit, partner = keys.index(one), keys.index(other)
            notice(
                f"{table.grid.origin.file}: took {table.names[unit]!r} for the unit, and "
                f"{table.names[partner]!r} for its partner. --transpose swaps them."
            )
    # Labels stand to the left, and may be numbers under no name.
    spare = [
        column
        for column in range(len(keys))
        if column not in (unit, partner, date, *years) and not _is_row_number(table, column)
        if not keys[column] or column == 0 or (column < 3 and table.holds_words(column))
    ]
    if date is None and not years:
        date = next((c for c in spare if all(map(_is_date, filter(None, table.labels(c))))), None)
    spare = [column for column in spare if column != date]
    if partner is not None and unit is None and _heads(table, partner) > 1:
        unit, partner = partner, None  # the corner of a matrix names what runs across
    if years and date is None and partner is None:
        if titles and unit is not None and not spare:
            unit, partner = None, unit
        elif spare:
            partner = spare.pop()
    if unit is None and spare and not (titles and partner is not None):
        unit = max(spare, key=lambda column: _heads(table, column))
    return _Roles(date, unit, partner, years if date is None else [])


def _heads(table: SideTable, column: int) -> int:
    """How many of a column's labels are names of columns too."""
    return len(set(table.labels(column)) & set(table.names) - {""})


def _is_row_number(table: SideTable, column: int) -> bool:
    numbers = table.grid.cells.point[table.grid.codes[table.rows, column]]
    counts = numbers[0] in (0, 1) and bool((np.diff(numbers) == 1).all())
    return counts and not table.names[column] and _heads(table, column) < len(numbers)


def _is_date(label: str) -> bool:
    spelling = spelling_of(label) if len(label) < 40 else None
    if spelling is None or spelling.form == "fraction":
        return False
    return spelling.form != "number" or 1800 <= spelling.year <= 2200


def _partner_columns(table: SideTable, roles: _Roles) -> list[int]:
    taken = [column for column in (roles.date, roles.unit) if column is not None]
    table.grid.require_no_numbers(
        table.rows,
        np.flatnonzero((table.names == "") & (np.arange(len(table.names)) > max(taken, default=0))),
    )
    return [
        column
        for column, name in enumerate(table.names)
        if name and column not in taken and not table.holds_words(column)
        if len(name) <= 3 or not words.is_label(name)  # ID is Indonesia
    ]


def _value_column(table: SideTable, roles: _Roles, variable: str | None) -> int:
    place, names = str(table.grid.origin), list(table.names)
    table.grid.require_no_numbers(table.rows, 1 + np.flatnonzero(table.names[1:] == ""))
    others = [c for c in range(len(names)) if c not in (roles.date, roles.unit, roles.partner)]
    if variable is not None:
        alike = {words.key(names[column]): column for column in others}
        if words.key(variable) not in alike:
            require_known(variable, [names[column] for column in others], "variable", place)
        return names.index(variable) if variable in names else alike[words.key(variable)]
    numeric = [c for c in others if names[c] and not table.holds_words(c)]
    numeric = [c for c in numeric if table.holds_any_number(c)] or others
    coded = (*_PARTNER, *_REPORTER, *_DATE)
    numeric = [c for c in numeric if words.key(names[c]) not in coded] or numeric
    known = [c for c in numeric if words.key(names[c]) in (*_VALUE, *words.VALUE)]
    if len(found := known or numeric) == 1:
        return found[0]
    if not found:
        raise InputError(f"{place} has units and partners, and no column of numbers. Add one.")
    raise InputError(
        f"{place} has {len(found)} columns of values ({listing(names[c] for c in found)}), and "
        f"weights need one. Name it, as in --variable {shell_word(names[found[0]])} (variable=)."
    )


def _chosen_rows(table: SideTable, options: ReadOptions) -> SideTable:
    keep, keys = np.ones(len(table.rows), dtype=bool), [*map(words.key, table.names)]
    for name, text in options.where.items():
        if words.key(name) in keys:
            labels = table.labels(keys.index(words.key(name)))
            levels = dict.fromkeys(labels)
            wanted = wanted_labels(text, levels)
            for label in wanted:
                require_known(label, levels, f"value of {name!r}", str(table.grid.origin))
            keep &= np.isin(labels, wanted)
    if not keep.any():
        raise InputError(f"No row of {table.grid.origin} meets every --where. Leave one out.")
    return table.only(keep)


def _one_row_a_pair(
    frame: pd.DataFrame, table: SideTable, roles: _Roles, options: ReadOptions
) -> pd.DataFrame:
    """Rows that `where` names, such as exports and imports, are added up; no others are."""
    keys, grid = [key for key in KEYS if key in frame], table.grid
    rows: Array = frame.pop("row").to_numpy()
    if not frame.duplicated(keys).any():
        return frame
    names = [*map(words.key, table.names)]
    chosen = [names.index(words.key(name)) for name in options.where if words.key(name) in names]
    kinds = frame.assign(**{f"kind {column}": grid.codes[rows, column] for column in chosen})
    group = kinds.groupby([name for name in kinds if name != "value"], sort=False).ngroup()
    if not group.duplicated().any():
        return frame.groupby(keys, sort=False)["value"].sum(min_count=1).reset_index()
    first = int(group.duplicated().argmax())
    same = rows[(group == group.iloc[first]).to_numpy()]
    problem = f"{grid.origin} has several rows for {listing(frame[keys].iloc[first])}"
    differing = [
        column
        for column, name in enumerate(table.names)
        if name and len(set(grid.codes[same, column])) > 1 and not words.is_remark(name)
        if (grid.kinds[same, column] == TEXT).any() or _is_code(table, column)
    ]
    if not differing:
        raise InputError(f"{problem}. Add them up, or keep one.")
    name, labels = table.names[differing[0]], list(dict.fromkeys(grid.text(same, differing[0])))
    raise InputError(
        f"{problem}, in which {name!r} is {listing(labels, 6)}. Choose with --where "
        f"{shell_word(f'{name}={labels[0]}')}; several values, as in {name}=A,B, are added up."
    )


def _is_code(table: SideTable, column: int) -> bool:
    numeric = (table.grid.kinds[table.rows, column] == NUMBER).all()
    pattern = r"k|.*code|.*product.*|sector|industry|hs\d*|sitc\d*"
    return bool(numeric and re.fullmatch(pattern, words.key(table.names[column])))


def _without_totals(table: pd.DataFrame, place: str) -> pd.DataFrame:
    """The world as a partner would take half of every unit's weight."""
    labels = pd.unique(table[["unit", "partner"]].to_numpy().ravel())
    totals = [one for one in labels if _WORLD.fullmatch(one) or words.SUMMARY.fullmatch(one)]
    if totals:
        notice(f"{place}: left out {listing(totals)}, which is a total.")
    return table[~table[["unit", "partner"]].isin(totals).any(axis=1)]


def _several(grids: list[Grid], problem: str) -> InputError:
    sheets = [grid.origin.sheet for grid in grids if grid.origin.sheet]
    remedy = "Unpack it and name one file."
    if sheets:
        remedy = (
            f"Choose among {listing(sheets, 6)} with --sheets {shell_word(sheets[0])} "
            "(`crossvar weights` takes it, and saves the matrix)."
        )
    return InputError(f"In {grids[0].origin.file}, {problem}. {remedy}")
