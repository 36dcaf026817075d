"""Labelled square matrices, one or one a date, and the checks that make them weights."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.checks import listing, require_known
from crossvar.data.countries import match_units
from crossvar.errors import InputError, notice, warn

_ROUNDING = 1e-6
_PRINTED_ROUNDING = 0.02
_CLEARLY_NOT_ONE = 0.05


@dataclass(frozen=True, eq=False)
class Matrices:
    """`values` is (dates, N, N), with the unit in the row and its partner in the column.

    Without `dates` there is one matrix. `name` says in messages where the numbers came from.
    """

    name: str
    units: list[str]
    values: Array
    dates: pd.PeriodIndex | None = None

    def place(self, cells: Array) -> str:
        """The first of the marked cells, in words."""
        date, row, column = np.argwhere(cells)[0]
        when = "" if self.dates is None else f" in {self.dates[date]}"
        others = f" (and {cells.sum() - 1:,} more)" if cells.sum() > 1 else ""
        return f"row {self.units[row]}, column {self.units[column]}{when}{others}"

    def checked(self, what: str = "weight") -> "Matrices":
        """Refuse entries that cannot be weights. An empty diagonal counts as zero."""
        diagonal = np.eye(len(self.units), dtype=bool)
        values = np.where(diagonal & np.isnan(self.values), 0.0, self.values)
        if len(self.units) < 2:
            raise InputError(f"{self.name} has fewer than two units, and so no partners. Add some.")
        for cells, problem, remedy in (
            (~np.isfinite(values), f"a missing {what}", "Fill it in; write 0 for no link."),
            (
                diagonal & (values != 0),
                "a non-zero diagonal",
                "A unit is not its own partner: set the diagonal to 0.",
            ),
            (
                values < 0,
                f"a negative {what}",
                "Put links of opposite sign into a second matrix, as positive numbers.",
            ),
        ):
            if cells.any():
                raise InputError(f"{self.name} has {problem}: {self.place(cells)}. {remedy}")
        return replace(self, values=values)

    def turned(self) -> "Matrices":
        return replace(self, values=self.values.swapaxes(1, 2))

    def relabelled(self, rename: Mapping[str, str]) -> "Matrices":
        units = renamed(self.units, rename, self.name)
        if twice := dict.fromkeys(unit for unit in units if units.count(unit) > 1):
            raise InputError(
                f"--rename gives several units of {self.name} the label {listing(twice)}. Use "
                "other labels; or to join units, list them in a file for --regions."
            )
        return replace(self, units=units)

    def normalised(self) -> "Matrices":
        return replace(self, values=shares(self.values))

    def report_row_sums(self) -> None:
        rows, columns = self.values.sum(axis=2), self.values.sum(axis=1)
        filled = rows[rows > 0]
        if not (np.abs(filled - 1) > _ROUNDING).any():
            return
        ends = dict.fromkeys(f"{total:.7g}" for total in (filled.min(), filled.max()))
        found = f"The rows of {self.name} sum to {' to '.join(ends)}"
        by_column = np.abs(columns - 1).max() < _PRINTED_ROUNDING
        if by_column and np.abs(filled - 1).max() > _CLEARLY_NOT_ONE:
            warn(
                f"{found}, but its columns sum to one. The rows were normalised; they are read as "
                "home units. If the home units are in the columns, turn the matrix with "
                "`crossvar weights --matrix FILE --transpose` (transpose=True in Python)."
            )
        else:
            notice(f"{found}; each was normalised to sum to one.")

    def subset(self, units: list[str]) -> "Matrices":
        """These units in this order, under these labels, with the rows normalised again."""
        positions = self.positions(units)
        if lacking := [unit for unit in units if unit not in positions]:
            unused = [own for at, own in enumerate(self.units) if at not in positions.values()]
            hint = f" Its unmatched labels are {listing(unused)}." if unused else ""
            raise InputError(
                f"{self.name} has no row and column for the unit(s) {listing(lacking)}.{hint} "
                "Give them the panel's labels with --rename OLD=NEW, or leave those units out."
            )
        order = [positions[unit] for unit in units]
        values = self.values[:, order][:, :, order]
        if dropped := [own for at, own in enumerate(self.units) if at not in order]:
            emptied = (self.values[:, order].any(axis=2) & ~values.any(axis=2)).any(axis=0)
            alone = listing(np.array(units)[emptied])
            notice(
                f"Left {listing(dropped, 6)} out of {self.name} and normalised the rows again."
                + (f" No partner remains for {alone}." if alone else "")
            )
        return replace(self, units=list(units), values=shares(values))

    def positions(self, units: list[str]) -> dict[str, int]:
        """The row of each of `units` that is found here, by its label or as the same country."""
        matched = match_units(units, self.units)
        return {unit: self.units.index(own) for unit, own in matched.items()}

    def in_force(self, dates: pd.PeriodIndex) -> Array:
        """For each date, the position of the latest matrix whose period has begun.

        A matrix whose period ends after the last of `dates` holds news from beyond them, and is
        never used. Dates before the first matrix get the first.
        """
        if self.dates is None:
            return np.zeros(len(dates), dtype=np.int64)
        known = self.dates[self.dates.end_time <= dates[-1].end_time]
        if not len(known):
            raise InputError(
                f"The first matrix of {self.name} is for {self.dates[0]}, which ends after the "
                f"sample does ({dates[-1]}). Give earlier weights, or one fixed matrix."
            )
        return np.maximum(known.start_time.searchsorted(dates.end_time, side="right") - 1, 0)


def renamed(units: list[str], rename: Mapping[str, str], name: str) -> list[str]:
    for old in rename:
        require_known(old, units, "label to rename", name)
    return [rename.get(unit, unit) for unit in units]


def shares(values: Array) -> Array:
    """Rows scaled to sum to one. A row of zeros stays as it is."""
    totals = values.sum(axis=-1, keepdims=True)
    return values / np.where(totals > 0, totals, 1.0)
