"""R's .rda and .rds files: data frames, matrices, ts, zoo and xts, and named lists of those."""

import re
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.checks import listing, require_known, shell_word
from crossvar.data.date_columns import FIRST_YEAR
from crossvar.data.read import vocabulary as words
from crossvar.data.read.frames import frame_grid
from crossvar.data.read.grid import Grid, Origin
from crossvar.data.read.limits import require_cells
from crossvar.data.read.options import ReadOptions
from crossvar.errors import InputError, notice

R_FILE = re.compile(rb"RD[XAB][23]\r?\n|X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n")

_Tables = dict[str, pd.DataFrame]  # an object's tables by name; a lone table has the name ""
_PARTS = {1: "{year}", 2: "{year}H{part}", 4: "{year}Q{part}", 12: "{year}M{part}"}
_DAY = 86400


def r_files(content: bytes, origin: Origin, options: ReadOptions) -> list[list[Grid]]:
    """Each chosen object as a file of its own, and the elements of a list as its sheets."""
    saved = _parsed(content, origin)
    objects = saved if content.startswith(b"RD") else {origin.stem: saved}
    found = {str(name): own for name, one in objects.items() if (own := _tables(one))}
    if not found:
        raise InputError(
            f"{origin} holds no data frame, matrix or time series, and no named list of them. "
            "Save one with saveRDS() or write.csv()."
        )
    require_cells(sum(t.size for own in found.values() for t in own.values()), origin.file)
    chosen = _named(found, options, origin) if options.sheets else _likeliest(found, origin)
    files = []
    for name, tables in chosen.items():
        place = f"{origin.file} ({name})" if len(found) > 1 else origin.file
        file = replace(origin, file=place, stem=name)
        files.append(
            [
                frame_grid(
                    table, replace(file, sheet=sheet, notes=["R object (--sheets)"]), options
                )
                for sheet, table in tables.items()
            ]
        )
    return files


def _named(found: dict[str, _Tables], options: ReadOptions, origin: Origin) -> dict[str, _Tables]:
    """Objects, or elements of lists: by their own names, or as in `W.list$trade`."""
    paths = {name: (name, list(tables)) for name, tables in found.items()}
    for name, tables in found.items():
        for sheet in filter(None, tables):
            paths[f"{name}${sheet}" if sheet in paths else sheet] = name, [sheet]
    every = paths | {f"{n}${s}": (n, [s]) for n, tables in found.items() for s in tables if s}
    chosen: dict[str, _Tables] = {}
    for wanted in options.sheets:
        name, sheets = (
            every.get(wanted) or paths[require_known(wanted, paths, "object", origin.file)]
        )
        chosen.setdefault(name, {}).update({sheet: found[name][sheet] for sheet in sheets})
    return chosen


def _likeliest(found: dict[str, _Tables], origin: Origin) -> dict[str, _Tables]:
    """Series for a panel, links for weights; of several, the object named like the file."""

    def suits(tables: _Tables) -> bool:
        return any(_holds_links(table) != origin.takes_options for table in tables.values())

    names = [name for name in found if suits(found[name])] or list(found)
    if len(names) > 1 and origin.stem in names:
        names = [origin.stem]
    lists = [name for name in names if len(found[name]) > 1]
    if len(lists) > 1 or (len(names) > 1 and not origin.takes_options):
        lone = next((name for name in names if name not in lists), names[0])
        example = shell_word(lists[0] if origin.takes_options else lone)
        example += " (`crossvar weights` takes it, and saves the matrix)" * (
            not origin.takes_options
        )
        raise InputError(
            f"{origin} holds several objects: {listing(names)}. Choose with --sheets {example}."
        )
    if others := [name for name in found if name not in names]:
        notice(f"{origin}: read {listing(names)}, and not {listing(others)}. Choose with --sheets.")
    return {name: found[name] for name in names}


def _holds_links(table: pd.DataFrame) -> bool:
    return "partner" in table or set(table.columns) == set(table.index)


def _parsed(content: bytes, origin: Origin) -> Any:
    try:
        from rdata import conversion, parser
    except ImportError:
        raise InputError(
            f"{origin} is one of R's data files, which need rdata. Install crossvar[r]."
        ) from None
    classes: dict[Any, Any] = {
        **conversion.DEFAULT_CLASS_MAP,
        **dict.fromkeys(("Date", "yearquarter", "yearmonth", "yearweek"), _days),
        **dict.fromkeys(("zoo", "xts"), _zoo),
        "POSIXct": _instants,
        "yearqtr": lambda years, _: _in_years(np.asarray(years), 4),
        "yearmon": lambda years, _: _in_years(np.asarray(years), 12),
        "ts": _ts,
    }
    try:
        with warnings.catch_warnings(action="ignore"):  # of classes that add nothing to the data
            parsed = parser.parse_data(content)
            return conversion.convert(
                parsed, classes, default_encoding=parsed.extra.encoding or "utf-8"
            )
    except Exception as error:  # the parser has no error of its own
        raise InputError(
            f"{origin} is a damaged R file, or holds an object that cannot be read ({error!r}). "
            "In R, save the table alone with saveRDS() or write.csv()."
        ) from None


def _tables(one: Any) -> _Tables:
    if not isinstance(one, Mapping):
        return {} if (table := _table(one)) is None else {"": table}
    tables = {str(name): _table(element) for name, element in one.items()}
    return {name: _counted(table) for name, table in tables.items() if table is not None}


def _table(one: Any) -> pd.DataFrame | None:
    if isinstance(one, pd.DataFrame):
        dated = any(words.key(str(name)) in words.DATE for name in one.columns)
        return one.reset_index(drop=True) if dated or one.index.dtype.kind in "iu" else one
    labels = [[*map(str, one[dim].to_numpy())] for dim in getattr(one, "coords", ())]
    if len(labels) == 3 and one.ndim == 3:
        linked = set(labels[0]) == set(labels[1])
        names = ["unit", "partner", "date"] if linked else [*map(str, one.dims)]
        index = pd.MultiIndex.from_product(labels, names=names)
        return pd.DataFrame({"value": one.to_numpy().ravel()}, index).reset_index()
    if not labels or one.ndim != 2 or one.dims[1] not in one.coords:
        return None
    table = pd.DataFrame(one.to_numpy(), labels[0] if len(labels) == 2 else None, labels[-1])
    return _counted(table)


def _counted(table: pd.DataFrame) -> pd.DataFrame:
    """A table of nothing but numbers has its dates in the order of its rows."""
    named = any(words.is_label(str(name)) for name in table.columns)
    numeric = all(dtype.kind in "fiu" for dtype in table.dtypes)
    if named or not numeric or not isinstance(table.index, pd.RangeIndex):
        return table
    return table.set_axis(pd.RangeIndex(1, len(table) + 1, name="time"))


def _dated(values: Any, dates: Any) -> pd.DataFrame:
    named = np.ndim(values) == 2 and hasattr(values, "dims") and values.dims[1] in values.coords
    numbers = np.ma.filled(np.ma.asarray(values).astype(float), np.nan).reshape(len(dates), -1)
    plain = ["value"] if numbers.shape[1] == 1 else [f"V{n + 1}" for n in range(numbers.shape[1])]
    names = [*map(str, values[values.dims[1]].to_numpy())] if named else plain
    return pd.DataFrame(numbers, pd.Index(dates, name="date"), names)


def _ts(values: Any, attributes: Mapping[str, Any]) -> pd.DataFrame:
    start, _, frequency = attributes["tsp"]
    steps = np.arange(len(values))
    if start < FIRST_YEAR or frequency not in _PARTS:
        return _dated(values, steps + 1)
    return _dated(values, _in_years(start + steps / frequency, int(frequency)))


def _zoo(values: Any, attributes: Mapping[str, Any]) -> pd.DataFrame:
    dates = np.asarray(attributes["index"])
    return _dated(values, _instants(dates, {}) if "xts" in attributes["class"] else dates)


def _in_years(years: Array, frequency: int) -> Array:
    """1999.25 is 1999Q2."""
    parts = (divmod(round(year * frequency), frequency) for year in years)
    return np.array([_PARTS[frequency].format(year=year, part=part + 1) for year, part in parts])


def _days(days: Any, _: Mapping[str, Any]) -> Array:
    numbers = np.ma.filled(np.ma.asarray(days).astype(float), np.nan)
    return np.asarray(pd.to_datetime(np.floor(numbers), unit="D"))


def _instants(seconds: Any, attributes: Mapping[str, Any]) -> Array:
    """The days of instants. Midnight in Vienna is still the day before in UTC."""
    seconds = np.asarray(seconds, dtype=float)
    if zone := str(np.ravel(attributes.get("tzone", [""]))[0]):
        instants = pd.to_datetime(seconds, unit="s", utc=True)
        return np.asarray(instants.tz_convert(zone).tz_localize(None).normalize())

    # With the zone unknown, these are midnights from Honolulu to Auckland, or else times of day.
    in_utc, local = (pd.DatetimeIndex(_days(seconds / _DAY + n, {})) for n in (0, 13.5 / 24))
    at_edges = local.is_month_start.all() or local.is_month_end.all()
    working = (local.day_of_week < 5).sum() >= (in_utc.day_of_week < 5).sum()
    on_the_hour = not np.nan_to_num(seconds % 900).any()
    return np.asarray(local if on_the_hour and (at_edges or working) else in_utc)
