"""Sign and zero restrictions: as the user wrote them, and laid out for one panel."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from crossvar.analysis.groups import Groups
from crossvar.arrays import Array
from crossvar.checks import require_known
from crossvar.data.panel import series_label, transform_of
from crossvar.data.rows import located, rows_of, text
from crossvar.errors import InputError

EVERY_UNIT = "*"
_SPELLINGS = {
    1: ("positive", "+", "1", "+1", ">0"),
    -1: ("negative", "-", "−", "-1", "<0"),
    0: ("zero", "0"),
}
_SIGNS = {word: sign for sign, words in _SPELLINGS.items() for word in words}
_HORIZONS = re.compile(r"(\d{1,3})(?:\s*[-:]\s*(\d{1,3}))?")


@dataclass(frozen=True)
class Restriction:
    """The response of one series to one shock, at one horizon, has this sign: 1, -1 or 0."""

    shock: str
    unit: str
    variable: str
    horizon: int
    sign: int
    place: str

    def __str__(self) -> str:
        return (
            f"a {_SPELLINGS[self.sign][0]} response of {self.unit}:{self.variable} to "
            f"'{self.shock}' at horizon {self.horizon} ({self.place})"
        )


def read_restrictions(source: Any) -> tuple[Restriction, ...]:
    restrictions = []
    columns = ("shock", "unit", "variable", "sign")
    for place, row in rows_of(source, "sign restrictions", columns, ("horizon",)):
        shock, unit, variable = (text(row[column]) for column in columns[:3])
        with located(place):
            sign = read_sign(row["sign"])
            horizons = _horizons(text(row.get("horizon", 0)))
        restrictions += [Restriction(shock, unit, variable, h, sign, place) for h in horizons]
    for shock in dict.fromkeys(one.shock for one in restrictions):
        if not any(one.sign for one in restrictions if one.shock == shock):
            raise InputError(
                f"The shock '{shock}' has zero restrictions only, which leave its direction open. "
                "Add a + or a - for it."
            )
    return tuple(restrictions)


def read_sign(cell: Any) -> int:
    return _SIGNS[require_known(text(cell).lower().lstrip("'"), _SIGNS, "sign")]


def _horizons(cell: str) -> range:
    match = _HORIZONS.fullmatch(cell)
    if match is None or int(match[2] or match[1]) < int(match[1]):
        raise InputError(f"Cannot read the horizon {cell!r}. Write 0 for impact, or a span: 0:3.")
    return range(int(match[1]), int(match[2] or match[1]) + 1)


class SignScheme:
    """The restrictions on the series of a panel and of its groups, with `*` spelt out.

    `weights` (H, R, M) turns a path of responses into the R restricted quantities, signed so that
    they must be positive or zero. `zeros[s]` and `signs[s]` list those of shock s. `sequence` is
    the order in which shocks are drawn: those with the most zeros first.
    """

    def __init__(self, written: tuple[Restriction, ...], groups: Groups, levels: bool) -> None:
        self.restrictions = _spelt_out(written, groups)
        self.names = list(dict.fromkeys(one.shock for one in written))
        self.columns = [groups.position((one.unit, one.variable)) for one in self.restrictions]
        self.zeros, self.signs = (
            [self._rows(name, signed) for name in self.names] for signed in (False, True)
        )
        self.sequence = sorted(range(len(self.names)), key=lambda s: -len(self.zeros[s]))
        self._labels = [series_label(series) for series in groups.series]
        self._size = groups.size
        self._require_room()
        self.weights = self._weights(groups, levels)

    @property
    def needs_weights(self) -> bool:
        """Whether some shock with zeros is drawn after one that its own zeros do not settle."""
        counts = [len(self.zeros[shock]) for shock in self.sequence]
        return any(
            counts[stage] < self._size - 1 - stage and counts[stage + 1]
            for stage in range(len(counts) - 1)
        )

    def sized_row(self, shock: int) -> int:
        """Where a size is measured: on the shock's namesake, or the first series with a sign."""
        name = self.names[shock]
        rows = [row for row in self.signs[shock] if self.restrictions[row].horizon == 0]
        if not rows:
            raise InputError(
                f"A size needs a series whose impact has a known sign, and '{name}' has none. "
                "Add a sign at horizon 0, or leave the size out."
            )
        return next((row for row in rows if self._labels[self.columns[row]] == name), rows[0])

    def _rows(self, name: str, signed: bool) -> list[int]:
        return [
            row
            for row, one in enumerate(self.restrictions)
            if one.shock == name and bool(one.sign) == signed
        ]

    def _require_room(self) -> None:
        size = self._size
        if len(self.names) > size:
            raise InputError(
                f"The restrictions name {len(self.names)} shocks, and {size} series have at most "
                f"{size}. Remove some."
            )
        for earlier, shock in enumerate(self.sequence):
            room = size - 1 - earlier
            if len(self.zeros[shock]) > room:
                raise InputError(
                    f"No rotation exists: '{self.names[shock]}' has {len(self.zeros[shock])} zero "
                    f"restrictions, and {size} series leave room for {room}. The restriction that "
                    f"binds is {self.restrictions[self.zeros[shock][room]]}. Remove a zero."
                )

    def _weights(self, groups: Groups, levels: bool) -> Array:
        steps = max(one.horizon for one in self.restrictions) + 1
        weights = np.zeros((steps, len(self.restrictions), self._size))
        for row, (one, column) in enumerate(zip(self.restrictions, self.columns, strict=True)):
            transform = transform_of(groups.panel, one.variable) if levels else None
            sums = np.eye(steps) if transform is None else transform.cumulate(np.eye(steps))
            weights[:, row] = (one.sign or 1) * np.outer(
                sums[:, one.horizon], groups.weights[column]
            )
        return weights


def _spelt_out(written: tuple[Restriction, ...], groups: Groups) -> list[Restriction]:
    panel = groups.panel
    found: dict[tuple[str, str, str, int], Restriction] = {}
    for one in written:
        with located(one.place):
            if one.unit == EVERY_UNIT:
                require_known(one.variable, panel.variables, "variable")
            else:
                groups.position((one.unit, one.variable))
        for unit, variable in panel.series if one.unit == EVERY_UNIT else groups.series:
            if variable == one.variable and one.unit in (unit, EVERY_UNIT):
                own = Restriction(one.shock, unit, variable, one.horizon, one.sign, one.place)
                earlier = found.setdefault((one.shock, unit, variable, one.horizon), own)
                if earlier.sign != own.sign:
                    raise InputError(
                        f"Two restrictions contradict each other: {earlier} and {own}. Remove one."
                    )
    return list(found.values())
