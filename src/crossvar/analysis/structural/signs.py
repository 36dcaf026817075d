"""Sign and zero restrictions: as the user wrote them, and laid out for one panel."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from crossvar.arrays import Array
from crossvar.checks import require_known
from crossvar.data.panel import Panel, series_label, series_position, transform_of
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
        shock, unit, variable, word = (text(row[column]) for column in columns)
        with located(place):
            sign = _SIGNS[require_known(word.lower().lstrip("'"), _SIGNS, "sign")]
            horizons = _horizons(text(row.get("horizon", 0)))
        restrictions += [Restriction(shock, unit, variable, h, sign, place) for h in horizons]
    for shock in dict.fromkeys(one.shock for one in restrictions):
        if not any(one.sign for one in restrictions if one.shock == shock):
            raise InputError(
                f"The shock '{shock}' has zero restrictions only, which leave its direction open. "
                "Add a + or a - for it."
            )
    return tuple(restrictions)


def _horizons(cell: str) -> range:
    match = _HORIZONS.fullmatch(cell)
    if match is None or int(match[2] or match[1]) < int(match[1]):
        raise InputError(f"Cannot read the horizon {cell!r}. Write 0 for impact, or a span: 0:3.")
    return range(int(match[1]), int(match[2] or match[1]) + 1)


class SignScheme:
    """The restrictions on a panel's series, with `*` spelt out.

    `weights` (H, R, M) turns a path of responses into the R restricted quantities, signed so that
    they must be positive or zero. `zeros[s]` and `signs[s]` list those of shock s. `sequence` is
    the order in which shocks are drawn: those with the most zeros first.
    """

    def __init__(self, written: tuple[Restriction, ...], panel: Panel, levels: bool) -> None:
        self.restrictions = _spelt_out(written, panel)
        self.names = list(dict.fromkeys(one.shock for one in written))
        self.columns = [panel.series.index((one.unit, one.variable)) for one in self.restrictions]
        self.zeros, self.signs = (
            [self._rows(name, signed) for name in self.names] for signed in (False, True)
        )
        self.sequence = sorted(range(len(self.names)), key=lambda s: -len(self.zeros[s]))
        self._labels = [series_label(series) for series in panel.series]
        self._require_room()
        self.weights = self._weights(panel, levels)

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
        size = len(self._labels)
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

    def _weights(self, panel: Panel, levels: bool) -> Array:
        steps = max(one.horizon for one in self.restrictions) + 1
        weights = np.zeros((steps, len(self.restrictions), len(self._labels)))
        for row, (one, column) in enumerate(zip(self.restrictions, self.columns, strict=True)):
            transform = transform_of(panel, one.variable) if levels else None
            sums = np.eye(steps) if transform is None else transform.cumulate(np.eye(steps))
            weights[:, row, column] = (one.sign or 1) * sums[:, one.horizon]
        return weights


def _spelt_out(written: tuple[Restriction, ...], panel: Panel) -> list[Restriction]:
    found: dict[tuple[str, str, str, int], Restriction] = {}
    for one in written:
        with located(one.place):
            if one.unit == EVERY_UNIT:
                require_known(one.variable, panel.variables, "variable")
            else:
                series_position(panel, (one.unit, one.variable))
        for unit, variable in panel.series:
            if variable == one.variable and one.unit in (unit, EVERY_UNIT):
                own = Restriction(one.shock, unit, variable, one.horizon, one.sign, one.place)
                earlier = found.setdefault((one.shock, unit, variable, one.horizon), own)
                if earlier.sign != own.sign:
                    raise InputError(
                        f"Two restrictions contradict each other: {earlier} and {own}. Remove one."
                    )
    return list(found.values())
