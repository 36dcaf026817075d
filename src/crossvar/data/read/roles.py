"""Which of a table's labels is the unit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from crossvar.arrays import Array
from crossvar.checks import listing, shell_word
from crossvar.data.countries import country_code
from crossvar.data.panel import GLOBAL
from crossvar.data.read import compound
from crossvar.data.read import vocabulary as words
from crossvar.data.read.country_splits import split_by_country
from crossvar.data.read.dimensions import Dimension, distinct_count
from crossvar.data.read.layout import Layout
from crossvar.data.read.options import ReadOptions
from crossvar.errors import InputError, notice

_MOST_SHEETS_NAMED = 12


@dataclass(frozen=True)
class Setting:
    """What a table's neighbours tell about it.

    `title` is its sheet's or file's name, and `siblings` are the titles of its kind.
    """

    title: str
    siblings: Sequence[str]
    is_sheet: bool
    exogenous: bool


@dataclass(frozen=True)
class Roles:
    """`unit` is a dimension, or one label for the whole table; `rest` may name the variable."""

    unit: Dimension | str
    rest: list[Dimension]
    told: str


def find_unit(
    layout: Layout,
    dimensions: list[Dimension],
    dates: Array,
    setting: Setting,
    options: ReadOptions,
) -> Roles:
    finder = _Finder(layout, dimensions, dates, setting, options)
    return (
        finder.as_told()
        or finder.by_name()
        or finder.by_content()
        or finder.by_shape()
        or finder.none()
    )


def first_named(dimensions: list[Dimension], names: Sequence[str]) -> list[Dimension]:
    named = [dimension for dimension in dimensions if dimension.key in names]
    return sorted(named, key=lambda dimension: names.index(dimension.key))


def _in_capitals(unit: Dimension) -> Dimension:
    """Programs such as Stata put column names in lower case, country codes and all."""
    if not unit.on_columns or not compound.are_countries([*map(str.upper, unit.levels)]):
        return unit
    levels = [label.upper() if len(label) <= 3 else label for label in unit.levels]
    if len(set(levels)) < len(levels):
        return unit
    return replace(unit, labels=np.array(levels, dtype=object)[unit.codes])


class _Finder:
    def __init__(
        self,
        layout: Layout,
        dimensions: list[Dimension],
        dates: Array,
        setting: Setting,
        options: ReadOptions,
    ) -> None:
        self.layout, self.dimensions, self.dates = layout, dimensions, dates
        self.setting, self.options = setting, options
        self.place = str(layout.grid.origin)
        variable = words.key(options.variable_column or "") or None
        self.free = [d for d in dimensions if not words.is_remark(d.name) and d.key != variable]
        self.free = [dimension for dimension in self.free if not dimension.describes]
        above = [d for d in self.free if d.on_columns]
        self.headers = [d for d in above if d.is_header] or above[-1:]
        self.sdmx = any(words.key(name).startswith("obsvalue") for name in layout.names[:200])

    def as_told(self) -> Roles | None:
        wanted, headers = words.key(self.options.unit_column or ""), self.options.headers
        if wanted and (named := first_named(self.dimensions, [wanted])):
            return self._from(named[0])
        if wanted in ("sheet", "file"):
            origin = self.layout.grid.origin
            return self._from_title(origin.sheet if wanted == "sheet" else origin.stem)
        if wanted == "none":
            return Roles(GLOBAL, self.dimensions, "global series")
        if headers == "unit" and self.headers:
            return self._from(self.headers[0])
        if headers == "variable":
            self.free = [dimension for dimension in self.free if dimension not in self.headers]
        elif headers and (holders := self._compound_holders()):
            split = compound.split_as_told(holders[0].levels, headers[0] == "u", self.place)
            return self._from_split(holders[0], split)
        return None

    def by_name(self) -> Roles | None:
        named = [d for d in first_named(self.free, words.COUNTRY) if any(d.levels)]
        # Some publishers leave the code of a region empty, or number their countries.
        named.sort(key=lambda d: ("" in d.levels, all(map(str.isdigit, d.levels))))
        return self._from(named[0]) if named else None

    def by_content(self) -> Roles | None:
        other = {*words.VARIABLE, *words.FREQUENCY, *words.MEASURE} - set(words.UNIT)
        countries = [
            d for d in self.free if d.key not in other and compound.are_countries(d.levels)
        ]
        countries.sort(key=lambda dimension: -compound.country_share(dimension.levels))
        called_unit = [] if self.sdmx else first_named(self.free, ["unit"])
        called_unit = [d for d in called_unit if not self._is_measure(d)]
        if labels := [d for d in countries if not d.on_columns] + called_unit:
            return self._from(labels[0])
        title, siblings = self.setting.title, self.setting.siblings
        titled = compound.country_share(siblings) if self.setting.is_sheet or siblings[1:] else 0
        if countries:
            share = compound.country_share(countries[0].levels)
            if share == titled and len(countries[0].levels) < compound.SURELY_COUNTRIES:
                raise InputError(
                    f"{self.place}: both {title!r} and {listing(countries[0].levels)} look like "
                    "countries. Choose with --unit-column sheet or --headers unit."
                )
            if share >= titled:
                return self._from(countries[0])
        if titled >= compound.MOSTLY:
            roles = self._from_title(title)
            return self._guessed(roles) if titled < 1 and self.setting.is_sheet else roles
        if self._row_labels() and not self._series_columns():
            return None
        for holder in self._compound_holders():
            across = holder.on_columns and not self.layout.grid.turned
            remedy = "--headers variable" if across else "--unit-column none"
            split = compound.split_keys(holder.levels)
            if split := split or split_by_country(holder.levels, self.place, remedy):
                return self._from_split(holder, split)
        return None

    def by_shape(self) -> Roles | None:
        """Units that are no countries, under a name that says little or nothing."""
        weak = [d for d in first_named(self.free, words.UNIT) if not self._is_measure(d)]
        weak = [d for d in weak if d.on_columns or len(d.levels) < len(d.labels)]
        weak.sort(key=lambda dimension: all(map(str.isdigit, dimension.levels)))
        if weak and not self.sdmx:
            roles = self._from(weak[0])
            vague = weak[0].on_columns and weak[0].key in ("name", "code", "id", "group")
            return self._guessed(roles) if vague else roles
        if rows := self._row_labels():
            if max(self._rows_told_apart([d]) for d in rows) < self._rows_told_apart(rows):
                raise InputError(
                    f"{self.place}: cannot tell which of the columns {listing(rows)} holds the "
                    "units. Name it with --unit-column."
                )
            roles = self._from(max(rows, key=lambda dimension: len(dimension.levels)))
            return self._guessed(roles, "--headers unit") if self.layout.grid.turned else roles
        stacked = [d for d in self.free if d.on_columns and not self._is_measure(d)]
        stacked = [d for d in stacked if "" not in d.levels and d.key not in words.FREQUENCY]
        if len(stacked) > 1 and len(stacked[-2].levels) > 1:
            upper, lower = stacked[-2:]
            if len(lower.levels) < len(lower.labels) and upper.key not in words.VARIABLE:
                return self._guessed(self._from(upper), "--headers variable")
        if self.setting.is_sheet and len(self.setting.siblings) > 1 and not self.setting.exogenous:
            return self._guessed(self._from_title(self.setting.title), "--headers unit")
        for holder in [] if self.setting.exogenous else self._compound_holders():
            if split := compound.split_by_pattern(holder.levels):
                return self._guessed(self._from_split(holder, split), "--headers variable")
        return None

    def none(self) -> Roles:
        for blank in first_named(self.free, (*words.COUNTRY, "unit"))[:1]:
            if any(blank.levels) or (blank.key == "unit" and self.sdmx):
                break
            problem = f"{self.place}: the column {blank} is empty, and should name the units."
            labels = [d for d in self.dimensions if not d.on_columns]
            if self._rows_told_apart(labels) < len(self.dates):
                raise InputError(f"{problem} Fill it in.")
            notice(f"{problem} The series are taken as global.")
        return Roles(GLOBAL, self.dimensions, "no units, so its series are global")

    def _row_labels(self) -> list[Dimension]:
        """Label columns of unknown meaning that tell rows of one date apart."""
        meant = (*words.VARIABLE, *words.MEASURE, *words.FREQUENCY)
        labels = [d for d in self.dimensions if not d.on_columns and not words.is_remark(d.name)]
        known = [d for d in labels if d.key in meant or d not in self.free]
        before = self._rows_told_apart(known)
        return [
            d
            for d in labels
            if not (d in known or self.sdmx or len(d.levels) > len(self.dates) / 2)
            and self._rows_told_apart([*known, d]) >= 1.25 * before
        ]

    def _rows_told_apart(self, dimensions: list[Dimension]) -> int:
        return distinct_count([self.dates, *(d.codes for d in dimensions)], len(self.dates))

    def _is_measure(self, dimension: Dimension) -> bool:
        if dimension.key in words.MEASURE and dimension.key != "unit":
            return True
        alike = list(filter(words.UNIT_OF_MEASURE.fullmatch, dimension.levels))
        return 2 * len(alike) > len(dimension.levels)

    def _series_columns(self) -> list[Dimension]:
        return first_named(self.free, ("key", "serieskey", "series", "variable", "name"))

    def _compound_holders(self) -> list[Dimension]:
        headers = [d for d in self.headers if d in self.free]
        keys = [d for d in self.free if d.on_columns and compound.split_keys(d.levels)]
        holders = dict.fromkeys(self._series_columns() + keys + headers)
        whole = self.options.headers == "variable" and not self.layout.grid.turned
        return [holder for holder in holders if not (whole and holder.on_columns)]

    def _from(self, unit: Dimension) -> Roles:
        rest = [dimension for dimension in self.dimensions if dimension is not unit]
        return Roles(_in_capitals(unit), rest, f"units from {unit}")

    def _from_title(self, title: str) -> Roles:
        return Roles(title or GLOBAL, self.dimensions, "units from the name of the sheet or file")

    def _from_split(self, holder: Dimension, split: compound.Split) -> Roles:
        parts = np.array([split[label] for label in holder.levels], dtype=object)[holder.codes].T
        names = ["unit", "variable", *["key"] * (len(parts) - 2)]
        unit, variable, *others = map(Dimension, names, parts, [holder.on_columns] * len(parts))
        rest = [variable, *others, *(d for d in self.dimensions if d is not holder)]
        example = f"{holder.levels[0]!r} is {unit.labels[0]}'s {variable.labels[0]}"
        return Roles(_in_capitals(unit), rest, f"units and variables from {holder}: {example}")

    def _guessed(self, roles: Roles, option: str = "") -> Roles:
        units = self.setting.siblings if isinstance(roles.unit, str) else roles.unit.levels
        countries = [unit for unit in units if country_code(unit) and not unit.islower()]
        others = [unit for unit in units if unit not in countries]
        remedy = f"set {option and option + ' or '}--unit-column none"
        if countries and isinstance(roles.unit, str):
            remedy = f"give --sheets {shell_word(','.join(countries))}"
        if len(countries) > _MOST_SHEETS_NAMED and isinstance(roles.unit, str):
            remedy = f"give --drop {shell_word(','.join(others))}"
        if others:
            notice(
                f"{self.layout.grid.origin.file}: took {listing(others, 4)} to be units, though "
                f"they are not known as countries. If they are no units, {remedy}."
            )
        return roles
