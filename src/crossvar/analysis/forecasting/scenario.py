"""What a forecast is conditioned on: a scenario, and the observations of a ragged end."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from crossvar.analysis.groups import Groups
from crossvar.analysis.levels import LEVEL, modelled_scales
from crossvar.arrays import Array
from crossvar.checks import listing, require_known
from crossvar.data.dates import periods_per_year
from crossvar.data.labels import date_range
from crossvar.data.panel import Panel
from crossvar.data.rows import located, number, rows_of, text
from crossvar.data.sample import Sample
from crossvar.errors import InputError

_OBSERVED = "observed in the data"
_AGREEMENT = 1e-8
_PERCENT = "percent"


@dataclass(frozen=True)
class Condition:
    """One series at one date as the user states it; `sd` is zero for a hard condition.

    If `relative`, the `value` is a change from the baseline.
    """

    date: pd.Period
    unit: str
    variable: str
    value: float
    sd: float
    scale: str
    place: str
    relative: bool = False

    def __str__(self) -> str:
        value = f"baseline {self.value:+.10g}" if self.relative else f"{self.value:.10g}"
        return f"{self.unit}:{self.variable} = {value} in {self.date} ({self.place})"


@dataclass(frozen=True, eq=False)
class Constraint:
    """A condition as the model sees it: the sum of one series from step `first` to step `last`,
    plus noise with standard deviation `sd`, equals `target`. Step 0 is the first forecast date.

    `column` is the series' position among `Groups.series`, and `loading` (M,) makes it from the
    panel's. A relative condition's target is counted from each path's own baseline.
    """

    column: int
    loading: Array
    first: int
    last: int
    target: float
    sd: float
    stated: Condition

    def reached(self, values: Array) -> Array:
        """(D, 2): the constrained sum on the paths `values` (D, H, M, 2)."""
        own = np.flatnonzero(self.loading)
        return self.loading[own] @ values[:, self.first : self.last + 1, own].sum(axis=1)


class Constraints:
    """Turns conditions on a forecast from `origin` into independent constraints."""

    def __init__(self, sample: Sample, groups: Groups, origin: pd.Period) -> None:
        self._panel: Panel = sample.panel
        self._exog, self._groups = sample.exog, groups
        self._origin, self._calendar = origin, sample.calendar
        self._at_end = origin == sample.dates[-1]
        self._scales = groups.view().each(modelled_scales(sample.panel))
        self._levels = sample.panel.levels
        self._past = groups.view().of(self._levels.loc[:origin].to_numpy())

    def observed(self) -> list[Constraint]:
        """The values that the panel holds after its last complete date, if that is the origin."""
        if not self._at_end:
            return []
        values = self._panel.values.loc[self._origin + 1 :]
        levels = self._levels.loc[values.index].to_numpy()
        found = []
        for step, column in zip(*np.nonzero(np.isfinite(levels)), strict=True):
            value, scale = values.iat[step, column], self._scales[column]
            counted = scale in ("diff", "logdiff") and np.isfinite(self._past[-1, column])
            if np.isnan(value) and counted:  # the date before is missing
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
        optional = ("value", "change", "sd", "scale")
        for place, row in rows_of(given, "scenario", ("date", "unit", "variable"), optional):
            if ("change" in row) == ("value" in row):
                problem = "Both a value and a change" if "value" in row else "No value"
                raise InputError(
                    f"{problem} in {place}. Give the column value, or change (from the baseline)."
                )
            with located(place):
                stated += self._read(row, place, levels)
        accepted = list(observed)
        for constraint in sorted(stated, key=lambda one: one.sd > 0):
            if _adds_to(accepted, constraint):
                accepted.append(constraint)
        if len(accepted) == len(observed):
            raise InputError("The scenario only repeats observed values. Add a condition to it.")
        return accepted[len(observed) :]

    def _read(self, row: dict[str, Any], place: str, levels: bool) -> list[Constraint]:
        unit, variable = text(row["unit"]), text(row["variable"])
        if self._exog and variable in set(self._exog.variables) - set(self._panel.variables):
            raise InputError(f"{variable} is exogenous. Give its path with --exog (exog=).")
        column = self._groups.position((unit, variable))
        dates = date_range(text(row["date"]), self._panel.dates, self._calendar)
        if dates[0] <= self._origin:
            start = "the sample ends in" if self._at_end else "the origin is"
            raise InputError(
                f"The date {dates[0]} is in the past: {start} {self._origin}. Conditions start in "
                f"{self._calendar.shift(self._origin, 1)}; for an earlier one, forecast from "
                f"--origin {self._calendar.shift(dates[0], -1)}."
            )
        sd = number(row.get("sd", 0), "sd")
        if sd < 0:
            raise InputError(f"The sd {sd:g} is negative. Leave it empty for a hard condition.")
        relative = "change" in row
        modelled, kind = self._scales[column], "change" if relative else "value"
        scales = [LEVEL, modelled, *[_PERCENT] * (relative and modelled in ("log", "logdiff"))]
        scale = text(row.get("scale", LEVEL if levels else modelled))
        require_known(scale, dict.fromkeys(scales), "scale")
        value = number(row[kind], kind)
        return [
            self._constraint(
                Condition(date, unit, variable, value, sd, scale, place, relative), column
            )
            for date in dates
        ]

    def _constraint(self, stated: Condition, column: int) -> Constraint:
        step = self._calendar.steps(self._origin, stated.date) - 1
        modelled, value, sd = self._scales[column], stated.value, stated.sd
        if stated.scale != modelled:
            value, sd = self._from_level(stated, column, step)
        first = 0 if stated.scale != modelled and modelled in ("diff", "logdiff") else step
        return Constraint(column, self._groups.weights[column], first, step, value, sd, stated)

    def _from_level(self, stated: Condition, column: int, step: int) -> tuple[float, float]:
        """The target and the sd on the modelled scale."""
        value, sd, past = stated.value, stated.sd, self._past[:, column]
        modelled = self._scales[column]
        back = -1 if modelled in ("diff", "logdiff") else None
        if modelled == "yoy" and step < periods_per_year(self._panel.dates):
            back = step - periods_per_year(self._panel.dates)
        if back is not None and not stated.relative and np.isnan(past[back]):
            raise InputError(
                f"{stated.unit}:{stated.variable} is modelled as {modelled}, and the level from "
                f"which {stated.date} counts is missing. State the condition on that scale, or as "
                "a change from the baseline."
            )
        if modelled == "diff":
            return value - (0 if stated.relative else past[-1]), sd
        if stated.scale == _PERCENT:
            if value <= -100:
                raise InputError(f"A level cannot change by {value:g} per cent. Stay above -100.")
            return np.log1p(value / 100), sd / (100 + value)
        if stated.relative or column >= self._groups.size:
            what = "a change in its level" if stated.relative else "a group's level"
            other = f" or {_PERCENT}" * (stated.relative and modelled != "yoy")
            raise InputError(
                f"{stated.variable} is modelled as {modelled}, so {what} cannot be imposed. Add a "
                f"column scale that says {modelled}{other}."
            )
        if value <= 0:
            raise InputError(
                f"{stated.variable} is modelled as {modelled}, so its level cannot be {value:g}. "
                "Give a positive level."
            )
        if modelled != "yoy":
            return np.log(value / (past[-1] if modelled == "logdiff" else 1)), sd / value
        year = periods_per_year(self._panel.dates)
        if step >= year:
            raise InputError(
                f"{stated.variable} is modelled as yoy, so its level can be fixed for one year "
                f"only, up to {self._origin + year}. State the growth rate, with the scale yoy."
            )
        base = past[step - year]
        return 100 * (value / base - 1), 100 * sd / base


def weights_of(constraints: list[Constraint], size: int) -> Array:
    """(steps, C, M), up to the last step that is constrained."""
    weights = np.zeros((steps_of(constraints), len(constraints), size))
    for row, one in enumerate(constraints):
        weights[one.first : one.last + 1, row] = one.loading
    return weights


def steps_of(constraints: list[Constraint]) -> int:
    return max((one.last + 1 for one in constraints), default=0)


def conditions_table(constraints: list[Constraint]) -> pd.DataFrame:
    columns = ["date", "unit", "variable", "value", "sd", "scale"]
    stated = [vars(one.stated) for one in constraints]
    table = pd.DataFrame(stated, columns=[*columns, "place", "relative"])
    return table[columns].assign(
        value=table["value"].mask(relative := table["relative"].astype(bool)),
        observed=table["place"] == _OBSERVED,
        change=table["value"].where(relative),
    )


def _adds_to(accepted: list[Constraint], new: Constraint) -> bool:
    """Whether `new` says something that `accepted` leaves open. A contradiction is refused."""
    alike = [one for one in accepted if one.stated.variable == new.stated.variable]
    grouped = any(one.column >= len(one.loading) for one in (*alike, new))
    related = [
        one
        for one in alike
        if (grouped or one.column == new.column)
        and (not one.sd or (one.column, one.first, one.last) == (new.column, new.first, new.last))
    ]
    if not related:
        return True
    weights = weights_of([*related, new], len(new.loading)).swapaxes(0, 1)
    *rows, own = weights[:, weights.any(axis=0)]
    mix = np.linalg.lstsq(np.array(rows).T, own)[0]
    if not np.allclose(mix @ np.array(rows), own):
        return True
    involved = [one for one, weight in zip(related, mix, strict=True) if abs(weight) > _AGREEMENT]
    targets = np.array([one.target for one in related])
    agrees = abs(mix @ targets - new.target) <= _AGREEMENT * (np.abs(mix) @ np.abs(targets))
    agrees &= all(one.stated.relative == new.stated.relative for one in involved)
    if not agrees or any(one.sd not in (0, new.sd) for one in involved):
        observed = any(one.stated.place == _OBSERVED for one in involved)
        raise InputError(
            f"The condition {new.stated} contradicts {listing((one.stated for one in involved), 4)}"
            f". Remove it{', or set the observations aside with --no-ragged' if observed else ''}."
        )
    return False
