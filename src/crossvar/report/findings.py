"""Who is hit most, how much and when, in sentences."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.data.dates import is_counted
from crossvar.drawing.grids import Series
from crossvar.drawing.look import look
from crossvar.tables.text import band_text

# A level that has all but settled peaks at the last horizon, which says nothing about its speed.
_NEAR_THE_PEAK = 0.95
_NEGLIGIBLE = 0.005  # of the largest effect on the same variable
_RUNNERS_UP = 2
MOST_VARIABLES_TOLD = 4
_STEPS = {"Y": "year", "Q": "quarter", "M": "month", "W": "week", "D": "day"}


@dataclass(frozen=True)
class Effects:
    """`ends` (series, lower/median/upper, step) are changes in `series`, on their `scales`.

    `when` words each step, like "after 3 months". `groups` are no rivals of the units.
    """

    series: Sequence[Series]
    scales: Sequence[str]
    ends: Array
    when: Sequence[str]
    band: float
    groups: Collection[str]

    def rows(self, variable: str, but: Collection[str]) -> list[int]:
        """Those of `variable` in the units other than `but`."""
        return [
            at
            for at, (unit, name) in enumerate(self.series)
            if name == variable and unit not in but and unit not in self.groups
        ]

    def reach(self, variable: str, but: Collection[str]) -> float:
        """The sum of the largest effects on these units."""
        return float(np.nansum(np.abs(self.ends[self.rows(variable, but), 1]).max(axis=1)))

    def amount(self, row: int, step: int, *, banded: bool = False) -> str:
        factor, unit = look().axis_unit(self.series[row][1], self.scales[row], change=True)
        lower, median, upper = map(_signed, factor * self.ends[row, :, step])
        unit = " ".join(filter(None, unit.removeprefix("change").split(", ")[::-1]))
        inside = f" ({band_text(self.band)[:-1]} {lower} to {upper})" * banded
        return f"{median} {unit}".strip() + inside

    def on(self, variable: str, but: Collection[str], cause: str) -> str:
        """The largest clear effects of a `cause` on `variable`, outside the units `but`."""
        rows, name = self.rows(variable, but), look().name
        if not rows:
            return ""
        alike = [at for at, one in enumerate(self.series) if one[1] == variable]
        least = _NEGLIGIBLE * np.abs(self.ends[alike, 1]).max()
        steps = {row: self._step(row) for row in alike}
        ends = {row: self.ends[row, :, step] for row, step in steps.items()}
        clear = [
            row for row in rows if ends[row][0] * ends[row][2] > 0 and abs(ends[row][1]) > least
        ]
        clear.sort(key=lambda row: -abs(ends[row][1]))

        def effect(row: int, banded: bool) -> str:
            amount = self.amount(row, steps[row], banded=banded)
            return f"{name(self.series[row][0])}, by {amount} {self.when[steps[row]]}"

        others = "other " * (len(alike) > len(rows) and bool(but))
        if not clear:
            text = f"{cause} has no clear effect on {name(variable)} in any {others}unit: at the "
            text += "peak, the band holds zero."
        elif len(rows) == 1:
            text = f"{cause} moves {name(variable)} in {effect(clear[0], True)}."
        else:
            text = f"{cause} moves {name(variable)} most in {effect(clear[0], True)}"
            text += "".join(f"; then in {effect(row, False)}" for row in clear[1:][:_RUNNERS_UP])
            text += f". The band excludes zero in {len(clear)} of {len(rows)} {others}units."
        wholes = (row for row in alike if self.series[row][0] in set(self.groups) - set(but))
        return text + "".join(f" As a group: {effect(row, True)}." for row in wholes)

    def _step(self, row: int) -> int:
        sizes = np.abs(self.ends[row, 1])
        return int(np.argmax(sizes >= _NEAR_THE_PEAK * sizes.max()))


def delays(dates: pd.PeriodIndex, horizon: int) -> list[str]:
    word = "date" if is_counted(dates) else _STEPS.get(dates.freqstr[0], "date")
    return ["on impact", *(f"after {n} {word}{'s' * (n > 1)}" for n in range(1, horizon + 1))]


def _signed(value: float) -> str:
    rounded = float(f"{value:.2g}") if abs(value) < 100 else np.round(value)
    return f"{rounded:+zg}".replace("-", "−")
