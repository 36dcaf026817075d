"""A name for each variable, from as few labels as tell the series apart."""

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.checks import listing
from crossvar.data.countries import country_code
from crossvar.data.read import vocabulary as words
from crossvar.data.read.dimensions import Dimension, distinct_count, group_codes, is_nested
from crossvar.data.read.roles import Roles, first_named
from crossvar.errors import notice


def variable_parts(
    roles: Roles, dates: Array, frequencies: Array, wanted: str | None
) -> list[Dimension]:
    """The dimensions whose labels make up a variable's name, the main one first.

    `frequencies` has a code for each value column. Those that differ in it may be one series.
    """
    unit = roles.unit if isinstance(roles.unit, Dimension) else None
    usable = [d for d in roles.rest if not words.is_remark(d.name)]
    told = first_named(roles.rest, [words.key(wanted)]) if wanted else []
    parts = (told or _main_dimension(usable, unit))[:1]
    for on_columns, size in ((False, len(dates)), (True, len(frequencies))):
        fixed = [d.codes for d in (unit, *parts) if d and d.on_columns == on_columns]
        fixed += [frequencies] * on_columns
        others = [d for d in usable if d.on_columns == on_columns and d not in parts]
        others = [d for d in others if len(d.levels) > 1 and d.key not in words.FREQUENCY]
        parts += _needed(others, fixed, None if on_columns else dates, size)
    return parts


def variable_names(parts: list[Array], units: Array, fallback: str, place: str) -> Array:
    """Join each series' labels; a later part is added only to the variables that need it."""
    if not parts:
        return np.full(len(units), fallback, dtype=object)
    main = np.where(parts[0] == "", fallback, parts[0])
    names = main.copy()
    for labels in parts[1:]:
        several = pd.Series(labels).groupby([main, units]).transform("nunique") > 1
        needed = several.groupby(main).transform("any").to_numpy() & (labels != "")
        names[needed] = names[needed] + "_" + labels[needed]
    if (names != main).any():
        notice(
            f"{place} holds several measures, read as the variables "
            f"{listing(sorted(set(names[names != main])))}. Choose with --variables or --where."
        )
    return names


def report_mixed_measures(measures: dict[Dimension, Array], variables: Array, place: str) -> None:
    """Say so if a variable is measured differently from unit to unit."""
    for dimension, labels in measures.items():
        for variable, own in pd.Series(labels).groupby(variables).unique().items():
            if len(own) > 1:
                notice(
                    f"{place}: '{variable}' is not measured alike in all units: {dimension} is "
                    f"{listing(sorted(label or 'empty' for label in own), 4)}. Choose with --where."
                )
                return


def _main_dimension(dimensions: list[Dimension], unit: Dimension | None) -> list[Dimension]:
    def echoes_unit(dimension: Dimension) -> bool:
        """Series codes and country names differ from unit to unit, and so name no variable."""
        if unit is None or len(unit.levels) < 2 or dimension.key == "variable":
            return False
        if not is_nested(dimension, unit):
            return False
        pairs = set(zip(unit.labels, dimension.labels, strict=True))
        meant = dimension.is_header or dimension.key in words.VARIABLE
        return not meant or all(own in label for own, label in pairs) or _keyed_by_country(pairs)

    def can_name(dimension: Dimension) -> bool:
        levels = dimension.levels
        if dimension.describes or dimension.key in (
            *words.MEASURE,
            *words.FREQUENCY,
            *words.COUNTRY,
        ):
            return False
        if dimension.is_header:
            return len(levels) > 1 or words.key(levels[0]) not in words.VALUE
        measures = all(words.UNIT_OF_MEASURE.fullmatch(label) for label in levels)
        return "" not in levels and not measures

    def says_nothing(dimension: Dimension) -> bool:
        """A code that never changes, such as 00, TOTAL, or T under sex."""
        label, *others = dimension.levels
        if others or dimension.is_header or dimension.key == "variable":
            return False
        if words.WHOLE.fullmatch(label) or words.BREAKDOWN.fullmatch(dimension.key):
            return True
        return len(label) == 1 and dimension.key not in words.VARIABLE and label in "Ti"

    telling = [dimension for dimension in dimensions if not says_nothing(dimension)]
    named = [d for d in first_named(telling, words.VARIABLE) if any(d.levels)]
    if any(d.on_columns or d.key in words.VARIABLE for d in dimensions if d not in telling):
        named += [d for d in telling if d.key.startswith("indic")]  # Eurostat's indic_na
    dimensions = telling
    headers = [d for d in reversed(dimensions) if d.on_columns and can_name(d)]
    headers.sort(key=lambda dimension: (not dimension.is_header, len(dimension.levels) == 1))
    return [dimension for dimension in named + headers if not echoes_unit(dimension)]


def _keyed_by_country(pairs: set[tuple[str, str]]) -> bool:
    """Whether keys such as DEU.CPI.M mostly hold the code of the country named beside them."""
    keyed = sum(
        (country_code(unit) or unit) in map(country_code, key.split(".")) for unit, key in pairs
    )
    return 2 * keyed > len(pairs)


def _needed(
    candidates: list[Dimension], fixed: list[Array], dates: Array | None, size: int
) -> list[Dimension]:
    """Those that separate series which would otherwise collide, or that change their measure."""
    series = group_codes(fixed, size)

    def count(chosen: list[Dimension], dated: bool = True) -> int:
        own = [dates] if dated and dates is not None else []
        return distinct_count([series, *own, *(d.codes for d in chosen)], size)

    measures: list[Dimension] = []
    for dimension in candidates:
        if dimension.key in words.MEASURE and count([*measures, dimension], False) > count(
            measures, False
        ):
            measures.append(dimension)
    chosen, reached = list(measures), count(measures)
    # A row number or a stray remark would make a duplicate row pass for another series.
    least = 1 if dates is None else max(2, size // 50)
    for dimension in sorted(candidates, key=lambda dimension: len(dimension.levels)):
        if reached == size or (dates is not None and len(dimension.levels) > size / 2):
            break
        if (more := count([*chosen, dimension])) >= reached + least:
            chosen, reached = [*chosen, dimension], more
    for dimension in chosen[len(measures) :]:
        if count(others := [d for d in chosen if d is not dimension]) == reached:
            chosen = others
    return [dimension for dimension in candidates if dimension in chosen]
