"""What a forecast is conditioned on: a scenario, and the observations of a ragged end."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from crossvar.analysis.levels import LEVEL, modelled_scales
from crossvar.arrays import Array
from crossvar.checks import listing, require_known
from crossvar.data.dates import periods_per_year
from crossvar.data.labels import one_date
from crossvar.data.panel import Panel, series_position
from crossvar.data.rows import located, number, rows_of, text
from crossvar.data.sample import Sample
from crossvar.errors import InputError

_OBSERVED = "observed in the data"
_AGREEMENT = 1e-8


@dataclass(frozen=True)
class Condition:
    """One series at one date as the user states it; `sd` is zero for a hard condition."""

    date: pd.Period
    unit: str
    variable: str
    value: float
    sd: float
    scale: str
    place: str

    def __str__(self) -> str:
        return f"{self.unit}:{self.variable} = {self.value:.10g} in {self.date} ({self.place})"


@dataclass(frozen=True)
class Constraint:
    """A condition as the model sees it: the sum of one series from step `first` to step `last`,
    plus noise with standard deviation `sd`, equals `target`. Step 0 is the first forecast date."""

    column: int
    first: int
    last: int
    target: float
    sd: float
    stated: Condition


class Constraints:
    """Turns conditions on a forecast from the end of `sample` into independent constraints."""

    def __init__(self, sample: Sample) -> None:
        self._panel: Panel = sample.panel
        self._exog = sample.exog
        self._origin, self._calendar = sample.dates[-1], sample.calendar
        self._scales = modelled_scales(sample.panel)
        self._levels = sample.panel.levels
        self._past = self._levels.loc[: self._origin].to_numpy()

    def observed(self) -> list[Constraint]:
        """The values that the panel holds after its last complete date."""
        values = self._panel.values.loc[self._origin + 1 :]
        levels = self._levels.loc[values.index].to_numpy()
        found = []
        for step, column in zip(*np.nonzero(np.isfinite(levels)), strict=True):
            value, scale = values.iat[step, column], self._scales[column]
            if np.isnan(value) and scale in ("diff", "logdiff"):  # the date before is missing
                value, scale = levels[step, column], LEVEL
            if np.isfinite(value):
                unit, variable = values.columns[column]
                stated = Condition(values.index[step], unit, variable, value, 0, scale, _OBSERVED)
                found.append(self._constraint(stated, int(column)))
        return found

    def scenario(self, given: Any, levels: bool, observed: list[Constraint]) -> list[Constraint]:
        """The rows of `given`, without those that the others or the data already imply."""
        given = given.to_frame() if isinstance(given, Panel) else given
        stated = []
        required = ("date", "unit", "variable", "value")
        for place, row in rows_of(given, "scenario", required, ("sd", "scale")):
            with located(place):
                stated.append(self._read(row, place, levels))
        accepted = list(observed)
        for constraint in sorted(stated, key=lambda one: one.sd > 0):
            if _adds_to(accepted, constraint):
                accepted.append(constraint)
        if len(accepted) == len(observed):
            raise InputError("The scenario only repeats observed values. Add a condition to it.")
        return accepted[len(observed) :]

    def _read(self, row: dict[str, Any], place: str, levels: bool) -> Constraint:
        unit, variable = text(row["unit"]), text(row["variable"])
        if self._exog and variable in set(self._exog.variables) - set(self._panel.variables):
            raise InputError(f"{variable} is exogenous. Give its path with --exog (exog=).")
        column = series_position(self._panel, (unit, variable))
        date = one_date(text(row["date"]), self._panel.dates, calendar=self._calendar)
        if date <= self._origin:
            raise InputError(
                f"The date {date} is in the past: the sample ends in {self._origin}. Conditions "
                f"start in {self._calendar.shift(self._origin, 1)}; for an earlier one, fit "
                "again with --end."
            )
        sd = number(row.get("sd", 0), "sd")
        if sd < 0:
            raise InputError(f"The sd {sd:g} is negative. Leave it empty for a hard condition.")
        scale = text(row.get("scale", LEVEL if levels else self._scales[column]))
        require_known(scale, dict.fromkeys((LEVEL, self._scales[column])), "scale")
        value = number(row["value"], "value")
        return self._constraint(Condition(date, unit, variable, value, sd, scale, place), column)

    def _constraint(self, stated: Condition, column: int) -> Constraint:
        step, modelled = self._calendar.steps(self._origin, stated.date) - 1, self._scales[column]
        value, sd, past = stated.value, stated.sd, self._past[:, column]
        if stated.scale == modelled:
            return Constraint(column, step, step, value, sd, stated)
        if modelled == "diff":
            return Constraint(column, 0, step, value - past[-1], sd, stated)
        if value <= 0:
            raise InputError(
                f"{stated.variable} is modelled as {modelled}, so its level cannot be {value:g}. "
                "Give a positive level."
            )
        if modelled == "log":
            return Constraint(column, step, step, np.log(value), sd / value, stated)
        if modelled == "logdiff":
            return Constraint(column, 0, step, np.log(value / past[-1]), sd / value, stated)
        year = periods_per_year(self._panel.dates)
        if step >= year:
            raise InputError(
                f"{stated.variable} is modelled as yoy, so its level can be fixed for one year "
                f"only, up to {self._origin + year}. State the growth rate, with the scale yoy."
            )
        base = past[step - year]
        return Constraint(column, step, step, 100 * (value / base - 1), 100 * sd / base, stated)


def weights_of(constraints: list[Constraint], size: int) -> Array:
    """(steps, C, M), up to the last step that is constrained."""
    weights = np.zeros((steps_of(constraints), len(constraints), size))
    for row, one in enumerate(constraints):
        weights[one.first : one.last + 1, row, one.column] = 1
    return weights


def steps_of(constraints: list[Constraint]) -> int:
    return max((one.last + 1 for one in constraints), default=0)


def conditions_table(constraints: list[Constraint]) -> pd.DataFrame:
    columns = ["date", "unit", "variable", "value", "sd", "scale"]
    table = pd.DataFrame([vars(one.stated) for one in constraints], columns=[*columns, "place"])
    return table[columns].assign(observed=table["place"] == _OBSERVED)


def _adds_to(accepted: list[Constraint], new: Constraint) -> bool:
    """Whether `new` says something that `accepted` leaves open. A contradiction is refused."""
    related = [
        one
        for one in accepted
        if one.column == new.column
        and (not one.sd or (one.first, one.last) == (new.first, new.last))
    ]
    if not related:
        return True
    steps = np.arange(steps_of([*related, new]))
    *rows, own = ((one.first <= steps) & (steps <= one.last) for one in (*related, new))
    mix = np.linalg.lstsq(np.array(rows, dtype=float).T, own.astype(float))[0]
    if not np.allclose(mix @ np.array(rows), own):
        return True
    involved = [one for one, weight in zip(related, mix, strict=True) if abs(weight) > _AGREEMENT]
    targets = np.array([one.target for one in related])
    agrees = abs(mix @ targets - new.target) <= _AGREEMENT * (np.abs(mix) @ np.abs(targets))
    if not agrees or any(one.sd not in (0, new.sd) for one in involved):
        observed = any(one.stated.place == _OBSERVED for one in involved)
        raise InputError(
            f"The condition {new.stated} contradicts {listing((one.stated for one in involved), 4)}"
            f". Remove it{', or set the observations aside with --no-ragged' if observed else ''}."
        )
    return False
