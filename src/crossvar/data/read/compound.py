"""Labels that hold both the unit and the variable: US_gdp, gdp.US, or a dotted series key."""

import re
from collections.abc import Sequence

from crossvar.data.countries import country_code
from crossvar.data.panel import GLOBAL
from crossvar.errors import InputError

Split = dict[str, tuple[str, ...]]  # label -> its unit, then the parts of its variable

SEPARATORS = ("_", ".", ":", "|", "/", " - ", "-", " ")
CHANGE_OF_CASE = ""  # gdpUS and USgdp
_WORDS = re.compile(r"[A-Z]{2,3}(?=[a-z])|[a-z][a-z\d]*(?=[A-Z]{2,3}$)|.+")
_KEY = re.compile(r"(?:.*\()?([A-Z][A-Z0-9_]*(?:\.[A-Z0-9_]+){3,})\)?(?: \(.*\))?")
MOSTLY = 0.6
SURELY_COUNTRIES = 4  # so many variables are not all country codes by chance


def country_share(labels: Sequence[str]) -> float:
    """The share of labels that name a country.

    Short lower-case words count only when nearly all do, since lr, ca and per are also codes.
    """
    distinct = [label for label in dict.fromkeys(labels) if label not in ("", GLOBAL)][:400]
    named = [label for label in distinct if country_code(label)]
    if len(named) < 2 or len(named) < 0.8 * len(distinct):
        named = [label for label in named if label.isupper() or len(label) > 3]
    return len(named) / max(len(distinct), 1)


def are_countries(labels: Sequence[str]) -> bool:
    return country_share(labels) >= MOSTLY


def split_keys(labels: Sequence[str]) -> Split | None:
    """Keys like GFS.A.N.AT.W0, alone or in brackets after a title, as the ECB writes them."""
    matches = [_KEY.fullmatch(label) for label in labels]
    keys = [match[1].split(".") for match in matches if match]
    if len(keys) < len(labels):
        return None
    positions = {}
    for flow in {key[0] for key in keys}:
        parts = zip(*(key for key in keys if key[0] == flow), strict=False)
        # Further on, a code that never changes is seldom a country: GD is gross debt.
        counts = {
            position: len(set(column))
            for position, column in enumerate(parts)
            if position and are_countries(column) and (position <= 3 or len(set(column)) > 1)
        }
        positions[flow] = max(counts, key=counts.__getitem__, default=None)
    if not any(positions.values()):
        return None
    width = max(map(len, keys))
    split: Split = {}
    for label, key in zip(labels, keys, strict=True):
        position = positions[key[0]]
        unit = GLOBAL if position is None else key.pop(position)
        split[label] = (unit, *key, *[""] * (width - len(key)))
    return split


def split_as_told(labels: Sequence[str], unit_first: bool, place: str) -> Split:
    separator = max(SEPARATORS, key=lambda mark: sum(mark in label for label in labels))
    if not any(separator in label for label in labels):
        separator = CHANGE_OF_CASE
    if not any(_cuts(label, separator, unit_first) for label in labels):
        raise InputError(
            f"{place}: labels like {labels[0]!r} have no _ or . between unit and variable. "
            "Leave out --headers, or give it the value unit or variable."
        )
    return split_at(labels, separator, unit_first, told=True)


def split_by_pattern(labels: Sequence[str]) -> Split | None:
    """Units that are no countries, where nearly every unit comes with every variable."""
    found = []
    for separator in SEPARATORS[:4]:
        first, last = (split_at(labels, separator, side, told=True) for side in (True, False))
        if GLOBAL in {unit for unit, _ in first.values()}:
            continue
        # A unit such as St.Gallen holds the separator itself, so the cut is at the other end.
        for split in (first, last, _swapped(last), _swapped(first)):
            units, variables = map(set, zip(*split.values(), strict=True))
            crossed = len(labels) >= max(0.8 * len(units) * len(variables), 4)
            if crossed and min(len(units), len(variables)) > 1:
                named = not all(map(str.isdigit, variables))
                found.append(((named, all(unit[0].isupper() for unit in units)), split))
    return max(found, key=lambda entry: entry[0])[1] if found else None


def _swapped(split: Split) -> Split:
    return {label: parts[::-1] for label, parts in split.items()}


def split_at(labels: Sequence[str], separator: str, unit_first: bool, told: bool = False) -> Split:
    cuts = {label: _cuts(label, separator, unit_first) for label in labels}
    split: Split = {}
    for label, pairs in cuts.items():
        if named := [pair for pair in pairs if country_code(pair[0])]:
            split[label] = named[-1]
    for last_resort in (False, True):
        variables = {variable for _, variable in split.values()}
        for label, pairs in cuts.items():
            familiar = [pair for pair in pairs if pair[1] in variables]
            if label not in split and (choice := familiar or (pairs if last_resort else [])):
                is_unit = told or familiar or choice[0][0].isupper() or not split
                split[label] = choice[0] if is_unit else (GLOBAL, label)
    return {label: split.get(label, (GLOBAL, label)) for label in labels}


def _cuts(label: str, separator: str, unit_first: bool) -> list[tuple[str, str]]:
    """Each way to cut a label into (unit, variable), from the shortest unit up."""
    parts, pairs = label.split(separator) if separator else _WORDS.findall(label), []
    for size in range(1, min(len(parts), 6)):
        cut = size if unit_first else len(parts) - size
        left, right = (separator.join(side).strip() for side in (parts[:cut], parts[cut:]))
        if left and right:
            unit, variable = (left, right) if unit_first else (right, left)
            pairs.append((re.sub(r"^[(\[](.+)[)\]]$", r"\1", unit), variable))
    return pairs
