"""Groups of units, such as the euro area, and the series that a result shows."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.checks import listing, require_known
from crossvar.data.countries import match_units
from crossvar.data.labels import Names, grouping, label_of, positions
from crossvar.data.panel import Panel, series_position
from crossvar.data.rows import located, number, rows_of, text
from crossvar.errors import InputError

Series = tuple[str, str]


class Groups:
    """A group's variable is the weighted mean over those of its members that have the variable.

    `series` are the panel's M series and then the groups'. `weights` (len(series), M) makes each
    of them from the panel's. `members` maps each group to its units' weights as they were given.
    """

    def __init__(self, panel: Panel, source: Any = None) -> None:
        self.panel, self.series = panel, panel.series
        self.members = {} if source is None else _read(source, panel.units)
        self.size = len(self.series)
        rows, variables = [np.eye(self.size)], panel.variables
        for group, weights in self.members.items():
            for variable in variables:
                row = [weights.get(unit, 0) * (name == variable) for unit, name in panel.series]
                if sum(row):
                    self.series.append((group, variable))
                    rows.append(np.array([row]) / sum(row))
        self.weights = np.concatenate(rows)

    def position(self, series: Series) -> int:
        """Among `series`."""
        unit, variable = series
        if unit in self.members:
            own = [name for owner, name in self.series if owner == unit]
            return self.series.index((unit, require_known(variable, own, "variable", unit)))
        if unit not in self.panel.units:
            self.require_group(unit)
        return series_position(self.panel, series)

    def require_group(self, name: str) -> None:
        """Refuse a name that is neither a unit nor a group."""
        try:
            what = "unit or group" if self.members else "unit"
            require_known(name, [*self.members, *self.panel.units], what)
        except InputError as error:
            hint = "" if self.members else " A group of units needs --groups FILE (groups=)."
            raise InputError(f"{error}{hint}") from None

    def columns(self, position: int) -> Array:
        """The panel's series that make up the series at `position`."""
        return np.flatnonzero(self.weights[position])

    def sources(self, shocks: Sequence[Series], by: str) -> tuple[list[str], Array]:
        """The labels of the sums `by` series, unit or group, and the 0/1 matrix shocks × sums."""
        if require_known(by, ("series", "unit", "group"), "grouping") != "group":
            return grouping(shocks, by)
        if not self.members:
            raise InputError("Sums by group need groups. Add --groups FILE (groups=).")
        owners: dict[str, str] = {}
        for group, weights in self.members.items():
            for unit in weights:
                if owners.setdefault(unit, group) != group:
                    raise InputError(
                        f"{unit} is in both {owners[unit]} and {group}, so its shocks would count "
                        "twice. Sum by unit, or use groups that do not overlap."
                    )
        return grouping([(owners.get(unit, unit), name) for unit, name in shocks], "unit")

    def view(self, names: Names | None = None) -> "View":
        if names is None:
            return View(self, list(range(len(self.series))))
        what = "series, unit, group or variable" if self.members else "series, unit or variable"
        return View(self, positions(names, self.series, what))


class View:
    """Those of the panel's and the groups' series that a result shows."""

    def __init__(self, groups: Groups, rows: list[int]) -> None:
        self._groups, self._rows = groups, rows
        self.series = [groups.series[row] for row in rows]
        self._alike = [int(groups.columns(row)[0]) for row in rows]

    def of(self, values: Array, axis: int = -1) -> Array:
        """From `values` that have the panel's series along `axis`."""
        groups = self._groups
        if self._rows == list(range(groups.size)):
            return values
        shown = values.take(self._alike, axis=axis)
        for place, row in enumerate(self._rows):
            if row >= groups.size:  # members alone, so that another's missing value does no harm
                own = groups.columns(row)
                members = np.moveaxis(values.take(own, axis=axis), axis, -1)
                np.moveaxis(shown, axis, 0)[place] = members @ groups.weights[row, own]
        return shown

    def table(self, values: pd.DataFrame) -> pd.DataFrame:
        """From dates × the panel's series."""
        columns = pd.MultiIndex.from_tuples(self.series, names=["unit", "variable"])
        return pd.DataFrame(self.of(values.to_numpy()), values.index, columns)

    def each(self, by_series: Sequence[Any] | Array) -> list[Any]:
        """From a property, such as the scale, that all series of a variable share."""
        return [by_series[column] for column in self._alike]

    def note(self) -> str:
        """How the groups that are shown are made up."""
        groups, parts = self._groups, []
        for group in dict.fromkeys(unit for unit, _ in self.series if unit in groups.members):
            weights = groups.members[group]
            total = sum(weights.values())
            shares = listing(f"{unit} {weight / total:.0%}" for unit, weight in weights.items())
            lacking = [
                label_of((unit, variable))
                for owner, variable in self.series
                for unit in weights
                if owner == group and (unit, variable) not in groups.series
            ]
            rest = f", reweighted for want of {listing(lacking, 6)}" if lacking else ""
            parts.append(f"{group} is the weighted mean of {shares}{rest}.")
        return " ".join(parts)


def _read(source: Any, units: list[str]) -> dict[str, dict[str, float]]:
    if isinstance(source, Mapping):
        source = [row for group, own in source.items() for row in _rows_of_group(group, own)]
    rows = rows_of(source, "groups", ("group", "unit"), ("weight",))
    weighted = {text(row["group"]) for _, row in rows if "weight" in row}
    members: dict[str, dict[str, float]] = {}
    for place, row in rows:
        group, unit = text(row["group"]), text(row["unit"])
        with located(place):
            unit = require_known(match_units([unit], units).get(unit, unit), units, "unit")
            if group in units:
                raise InputError(f"The group {group} is named like a unit. Rename the group.")
            if unit in members.setdefault(group, {}):
                raise InputError(f"{unit} is in {group} twice. Remove one row.")
            if group in weighted and "weight" not in row:
                raise InputError(
                    f"The weight of {unit} in {group} is missing. Give every member one, or "
                    "none for equal weights."
                )
            weight = number(row.get("weight", 1), "weight")
            if weight < 0:
                raise InputError(
                    f"The weight of {unit} in {group} is negative, {weight:g}. Give a size such "
                    "as GDP; the weights need not add up to one."
                )
        members[group][unit] = weight
    for group, weights in members.items():
        if not sum(weights.values()):
            raise InputError(f"All weights of the group {group} are zero. Make some positive.")
    return members


def _rows_of_group(group: str, own: Any) -> list[dict[str, Any]]:
    if isinstance(own, Mapping | pd.Series):
        return [{"group": group, "unit": unit, "weight": weight} for unit, weight in own.items()]
    if isinstance(own, str) or not isinstance(own, Sequence) or not own:
        raise InputError(
            f"The group {group} needs a list of units, or a table of their weights, not {own!r}."
        )
    return [{"group": group, "unit": unit} for unit in own]
