"""Whether part of a label is a country: AND in RISK_AND is not, nor TR in TR GERMANY BOND."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from crossvar.checks import listing, shell_word
from crossvar.data.countries import country_code, country_name
from crossvar.data.panel import GLOBAL
from crossvar.data.read.compound import (
    CHANGE_OF_CASE,
    MOSTLY,
    SEPARATORS,
    SURELY_COUNTRIES,
    Split,
    are_countries,
    country_share,
    split_at,
)
from crossvar.errors import InputError, notice

# Codes of countries that more often mean seasonally adjusted, total return, moving average...
_ABBREVIATIONS = {"SA", "TR", "PR", "MA", "AND", "PER", "PA", "SD", "PM", "AM", "MM", "LR", "SR"}
_VENDORS = {"TR", "RF", "DS", "BBG"}
_DATASTREAM = {"OE", "FN", "SW", "NW", "PO", "KO", "SP"}  # its countries, which ISO does not know
_LONGEST_NAME = 4  # words


def split_by_country(labels: Sequence[str], place: str, remedy: str) -> Split | None:
    """Split labels where the countries are. `remedy` is the option that keeps them whole."""
    edge = _at_an_edge(labels, place)
    if len(units := _units(edge or {})) < 2 and (inside := _inside(labels, constant=units)):
        label = next(label for label in labels if inside[label][0] != GLOBAL)
        notice(f"{place}: read {label!r} as {_told(inside[label])}. If it is not, set {remedy}.")
        return inside
    if edge is None:
        return None
    suffix = all(not label.startswith(own[0]) for label, own in edge.items())
    if suffix and len(units) == 1 and units[0].upper() in _ABBREVIATIONS:
        return None
    _report_doubts(edge, place, remedy)
    return edge


def _at_an_edge(labels: Sequence[str], place: str) -> Split | None:
    scored = []
    for separator in (*SEPARATORS, CHANGE_OF_CASE):
        for unit_first in (True, False):
            split = _on_evidence(split_at(labels, separator, unit_first))
            units = [unit for unit, _ in split.values() if unit != GLOBAL]
            if separator == CHANGE_OF_CASE:
                enough = len(set(units)) >= SURELY_COUNTRIES and 2 * len(units) >= len(labels)
            else:
                enough = 2 * len(units) >= len(labels) or _most_sharing(split) >= SURELY_COUNTRIES
            if enough and are_countries([unit for unit in units if unit not in _DATASTREAM]):
                several = len(set(units)) > 1
                scored.append(((len(units), country_share(units), several), unit_first, split))
    if not scored:
        return None
    score, side, best = max(scored, key=lambda entry: entry[0])
    if any(merit == score and other != side for merit, other, _ in scored):
        raise InputError(
            f"{place}: in labels like {labels[0]!r} either part may be the country. "
            "Choose with --headers unit_variable or --headers variable_unit."
        )
    return best


def _on_evidence(split: Split) -> Split:
    """Keep a label whole unless its variable goes mostly with countries, or its unit does."""
    families = defaultdict(list)
    for unit, variable in split.values():
        if unit != GLOBAL:
            families[variable].append(unit)

    def is_by_country(variable: str, units: list[str]) -> bool:
        countries = sum(country_code(unit) is not None for unit in units)
        # A label that is the bare stem, RISK beside RISK_AND, speaks against a lone country.
        return countries > 1 or countries >= MOSTLY * (len(units) + (variable in split))

    known = {
        unit for name, units in families.items() if is_by_country(name, units) for unit in units
    }
    sound = {name for name, units in families.items() if known.intersection(units)}
    spread = Counter(unit for name in sound for unit in families[name])

    def holds(unit: str, variable: str) -> bool:
        """Beside the bare stem, an ending that is no country marks a variant of it."""
        variant = variable in split and (unit == "AND" or not country_code(unit))
        return variable in sound and unit != GLOBAL and (spread[unit] > 1 or not variant)

    return {label: own if holds(*own) else (GLOBAL, label) for label, own in split.items()}


def _inside(labels: Sequence[str], constant: list[str]) -> Split | None:
    """Countries in the middle of labels.

    Codes count only where the alternative is one `constant` unit for all; otherwise it takes names.
    """
    for separator in (" ", "_", ".") if constant else (" ",):
        split: Split = {label: _around_country(label, separator, constant) for label in labels}
        units = [unit for unit, _ in split.values() if unit != GLOBAL]
        named = bool(constant) or any(len(unit) > 3 for unit in units)
        distinct = len(set(split.values())) == len(split)
        if named and distinct and 2 * len(units) >= len(labels) and _most_sharing(split) > 1:
            return split
    return None


def _around_country(label: str, separator: str, constant: list[str]) -> tuple[str, str]:
    parts = label.split(separator)
    parts = parts[1:] if parts[0].upper() in _VENDORS else parts
    spans = [
        (name, start, stop)
        for start in range(len(parts))
        for stop in range(start + 1, min(start + _LONGEST_NAME, len(parts)) + 1)
        if (name := separator.join(parts[start:stop]).strip(" ,;:-"))
        if (len(name) > 3 or name.isupper()) and name not in constant and country_code(name)
        if not re.search(r"^(?:of|the|and)\b|\b(?:of|the|and)$", name, re.I)
    ]
    if not spans:
        return GLOBAL, label
    name, start, stop = max(spans, key=lambda span: len(span[0]))
    variable = separator.join(parts[:start] + parts[stop:]).strip(" ,;:-")
    return (name, variable) if variable else (GLOBAL, label)


def _report_doubts(split: Split, place: str, remedy: str) -> None:
    owned = {label: own for label, own in split.items() if own[0] != GLOBAL}
    units, variables = (Counter(own[side] for own in owned.values()) for side in (0, 1))
    vague = len(units) == 1 or {unit.upper() for unit in units} <= _ABBREVIATIONS
    doubtful = [
        label
        for label, (unit, variable) in owned.items()
        if len(unit) <= 3 and (vague or units[unit] == variables[variable] == 1)
    ]
    if doubtful:
        more = f", and {listing(doubtful[1:], 3)} likewise" if doubtful[1:] else ""
        notice(
            f"{place}: read {doubtful[0]!r} as {_told(owned[doubtful[0]])}{more}, on little "
            f"evidence. To keep the names whole, set {remedy}."
        )
    others = [unit for unit in units if not country_code(unit) and unit not in _DATASTREAM]
    if others:
        notice(
            f"{place}: took {listing(others, 4)} to be units too, though they are not known as "
            "countries. If they are none, leave them out with --drop."
        )
    whole = [label for label in split if label not in owned and re.search(r"\w[_.:]\w", label)]
    if whole:
        example = shell_word(f"{whole[0]}=UNIT:VARIABLE")
        notice(
            f"{place}: kept {listing(whole, 4)} whole, as global series. If one belongs to a unit, "
            f"give --rename {example}."
        )


def _told(series: tuple[str, ...]) -> str:
    unit, variable = series
    name = country_name(unit) if len(unit) <= 3 else None
    return f"the variable {variable!r} of {unit}" + (f" ({name})" if name else "")


def _units(split: Split) -> list[str]:
    return list(dict.fromkeys(own[0] for own in split.values() if own[0] != GLOBAL))


def _most_sharing(split: Split) -> int:
    """The most countries that have one variable."""
    counts = Counter(own[1] for own in set(split.values()) if country_code(own[0]))
    return max(counts.values(), default=0)
