"""Which restrictions a search has, and which coefficients each of them covers."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.data.sample import Sample

LABELS = ["kind", "unit", "variable", "from_unit", "from_variable", "lag"]
ALL_LAGS = 0


class Grouping(NamedTuple):
    """All that tells S4, SSVSP and SSVS apart."""

    links_by_block: bool = False
    ties_by_block: bool = False
    per_lag: bool = False
    panel_structure: bool = (
        True  # without it, a unit's own coefficients are searched like any other
    )
    searches_psi: bool = True
    has_ties: bool = True  # false where own coefficients are pooled instead
    certain_sources: tuple[str, ...] = ()  # units whose lags enter all others unsearched


class Slot(NamedTuple):
    """Own coefficients that may equal another unit's; `entries` are (row, column) in B."""

    unit: str
    family: tuple[Any, ...]
    entries: list[tuple[int, int]]


@dataclass(frozen=True)
class Layout:
    """`table` has one row per restriction, DI then SI then CSH; the arrays hold its row numbers.

    `of_coefficient` (M, K) and `of_psi` (M, M) are -1 where no zero restriction applies.
    `pairs` has, for each CSH row, the two positions in `slots`.
    """

    table: pd.DataFrame
    of_coefficient: Array
    of_psi: Array
    slots: list[Slot]
    pairs: Array

    @property
    def first_pair(self) -> int:
        return len(self.table) - len(self.pairs)

    @property
    def names(self) -> list[str]:
        return [restriction_name(*row) for row in self.table.itertuples(index=False)]


def restriction_name(
    kind: str, unit: str, variable: str, from_unit: str, from_variable: str, lag: int
) -> str:
    if kind == "CSH":
        return f"CSH {unit} = {from_unit}" + (
            f", {variable} on {from_variable}" if variable else ""
        )
    receiver, source = (
        (f"{unit}:{variable}", f"{from_unit}:{from_variable}") if variable else (unit, from_unit)
    )
    if kind == "SI":
        return f"SI {receiver} with {source}"
    return f"DI {receiver} from {source}" + (f", lag {lag}" if lag else "")


def build_layout(sample: Sample, grouping: Grouping) -> Layout:
    series, n_series = sample.series, len(sample.series)
    numbers: dict[tuple[Any, ...], int] = {}

    def link(kind: str, first: int, second: int, lag: int) -> int:
        (unit, variable), (from_unit, from_variable) = series[first], series[second]
        if grouping.panel_structure and unit == from_unit:
            return -1
        if kind == "DI" and from_unit in grouping.certain_sources:
            return -1
        if grouping.links_by_block:
            variable = from_variable = ""
        return numbers.setdefault(
            (kind, unit, variable, from_unit, from_variable, lag), len(numbers)
        )

    of_coefficient = np.full((n_series, len(sample.regressors)), -1)
    for row, source, lag in np.ndindex(n_series, n_series, sample.lags):
        shown = lag + 1 if grouping.per_lag else ALL_LAGS
        of_coefficient[row, lag * n_series + source] = link("DI", row, source, shown)
    of_psi = np.full((n_series, n_series), -1)
    for row, column in combinations(range(n_series if grouping.searches_psi else 0), 2):
        of_psi[row, column] = link("SI", row, column, ALL_LAGS)

    tied = grouping.panel_structure and grouping.has_ties
    slots = _slots(sample, grouping.ties_by_block) if tied else []
    members = defaultdict(list)
    for position, slot in enumerate(slots):
        members[slot.family].append(position)
    pairs = [pair for family in members.values() for pair in combinations(family, 2)]
    rows = list(numbers)
    for first, second in pairs:
        _, variable, from_variable = slots[first].family
        rows.append(
            ("CSH", slots[first].unit, variable, slots[second].unit, from_variable, ALL_LAGS)
        )
    table = pd.DataFrame(rows, columns=LABELS)
    return Layout(table, of_coefficient, of_psi, slots, np.array(pairs, dtype=int).reshape(-1, 2))


def _slots(sample: Sample, by_block: bool) -> list[Slot]:
    """Slots of one family stand together, and list their entries in the same order by label."""
    columns: dict[str, dict[str, int]] = defaultdict(dict)
    for position, (unit, variable) in enumerate(sample.series):
        columns[unit][variable] = position
    alike = defaultdict(list)
    for unit, own in columns.items():
        alike[frozenset(own)].append(unit)
    n_series, slots = len(sample.series), []
    for key, units in alike.items():
        elements = [(left, right) for left in columns[units[0]] for right in columns[units[0]]]
        for covered in [elements] if by_block else [[element] for element in elements]:
            family = (key, *(("", "") if by_block else covered[0]))
            for unit in units:
                own = columns[unit]
                entries = [
                    (own[left], lag * n_series + own[right])
                    for left, right in covered
                    for lag in range(sample.lags)
                ]
                slots.append(Slot(unit, family, entries))
    return slots
