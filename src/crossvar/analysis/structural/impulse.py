"""What is shocked: one series or several, a group, a named shock, or an exogenous series."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from crossvar.analysis.bands import require_size
from crossvar.analysis.structural.method import Method
from crossvar.analysis.structural.signs import EVERY_UNIT
from crossvar.arrays import Array
from crossvar.checks import listing, require_known
from crossvar.data.dummies import is_dummy
from crossvar.data.labels import Names, label_of, positions
from crossvar.data.panel import GLOBAL
from crossvar.data.sample import Sample
from crossvar.errors import InputError
from crossvar.posterior.draws import VarDraws

Sizes = float | Sequence[float] | None
_SINGULAR = 1e12


@dataclass(frozen=True)
class Shock:
    """`position` is among the method's shocks, the groups' `series`, or the exogenous series."""

    label: str
    kind: Literal["identified", "group", "exogenous"]
    position: int


def impacts_of(
    method: Method, shocks: Sequence[Shock], var: VarDraws, which: Array, date: pd.Period | None
) -> Array:
    """(D, M, S): one standard deviation of each, of which none is exogenous."""
    impacts = np.empty((*var.covariance.shape[:2], len(shocks)))
    if plain := [at for at, one in enumerate(shocks) if one.kind == "identified"]:
        chosen = np.array([shocks[at].position for at in plain])
        impacts[..., plain] = method.impact(var, which, date, chosen)
    for at, one in enumerate(shocks):
        if one.kind == "group":
            impacts[..., at] = method.group_impact(var, which, date, one.position)
    return impacts


def order_remark(method: Method, shocks: Sequence[Shock]) -> str:
    members = [
        int(at)
        for one in shocks
        if one.kind != "exogenous"
        for at in (method.groups.columns(one.position) if one.kind == "group" else [one.position])
    ]
    return method.remark(members) if members else ""


def named_shocks(method: Method, names: Names) -> list[Shock]:
    """Those that series, units, variables or groups name. A variable stands for the units'."""
    groups, count = method.groups, len(method.shocks)
    of_groups = groups.series[groups.size :] if method.named_after_series else []
    known = [*method.shocks, *of_groups]
    positions(names, known, "shock")  # refuses what is no list of names
    alone = isinstance(names, str) or (isinstance(names, tuple) and names in known)
    found = []
    for name in [label_of(names)] if alone else names:
        own = positions([name], known, "shock")
        found += [at for at in own if at < count] or own
    return [
        Shock(label_of(method.shocks[at]), "identified", at)
        if at < count
        else Shock(label_of(of_groups[at - count]), "group", groups.size + at - count)
        for at in dict.fromkeys(found)
    ]


class Impulse:
    """The shocks of one response, which strike together. Making one checks the request."""

    def __init__(self, method: Method, shock: Names | tuple[str, str], size: Sizes) -> None:
        self._method, self._sample = method, method.posterior.sample
        self.shocks = _read_shocks(method, shock)
        self.name = listing((one.label for one in self.shocks), 6)
        self.sizes = _sizes(size, self.shocks)
        self.inner = [one for one in self.shocks if one.kind != "exogenous"]
        self._steps = {
            one: self.sizes[one] if self.sizes else _usual_step(self._sample, one.position)
            for one in self.shocks
            if one.kind == "exogenous"
        }
        self._measured: list[int] = []
        if self.sizes or not method.orthogonal:
            self._measured = [self._measured_on(one) for one in self.inner]
            self._require_distinct_measures()

    def pushes(self, var: VarDraws, which: Array, date: pd.Period | None) -> Array:
        """(D, M, L): what the shocks add to the equations on their date and the L - 1 after."""
        sample = self._sample
        pushes = np.zeros((*var.covariance.shape[:2], sample.exog_lags + 1 if self._steps else 1))
        for one, step in self._steps.items():
            columns = np.flatnonzero(sample.regressors["role"] == "exog")
            columns = columns.reshape(sample.exog_lags + 1, -1)[:, one.position]
            pushes += step * var.coefficients[:, :, columns]
        if self.inner:
            impacts = impacts_of(self._method, self.inner, var, which, date)
            pushes[..., 0] += self._combined(impacts, pushes[..., 0])
        return pushes

    def __str__(self) -> str:
        if len(self.shocks) == 1 and self.inner:
            if not self.sizes:
                return f"a shock to {self.name} of one standard deviation"
            moved = label_of(self._method.groups.series[self._measured[0]])
            size = self.sizes[self.shocks[0]]
            moved = "it" if moved == self.name else moved
            return f"a shock to {self.name} that moves {moved} by {size:g} on impact"
        parts = [
            f"a change of {step:.4g} in the exogenous {one.label}"
            + (" (one standard deviation of its surprises)" * (not self.sizes and step != 1))
            for one, step in self._steps.items()
        ]
        names = listing((one.label for one in self.inner), 6)
        if self.inner and self.sizes:
            series = (label_of(self._method.groups.series[at]) for at in self._measured)
            moves = (
                f"{x} by {self.sizes[one]:g}" for x, one in zip(series, self.inner, strict=True)
            )
            parts.append(f"shocks to {names} that together move {listing(moves, 6)} on impact")
        elif self.inner and self._method.orthogonal:
            parts.append(f"shocks to {names} at once, each of one standard deviation")
        elif self.inner:
            parts.append(f"shocks that move {names} at once, each as far as its own shock would")
        return " with ".join(parts)

    def exogenous_note(self, duration: int) -> str:
        if (exog := self._sample.exog) is None or not self._steps:
            return ""
        transforms = {exog.transforms.get(exog.series[one.position][1]) for one in self._steps}
        lasts = f"lasts {duration} date(s)"
        if transforms <= {"diff", "logdiff"}:
            course = f"The change is in the difference and {lasts}, so the level stays moved"
        else:
            course = f"The change {lasts} and is then undone (--duration prolongs it)"
        others = "; other exogenous series stay as they are" * (len(exog.series) > len(self._steps))
        return f"{course}{others}."

    def _combined(self, impacts: Array, outside: Array) -> Array:
        """(D, M). Sizes are met jointly, and count what the exogenous series do from `outside`."""
        if not self.sizes and (self._method.orthogonal or len(self.inner) == 1):
            return impacts.sum(axis=2)
        rows = self._method.groups.weights[self._measured]
        own = rows @ impacts
        if self.sizes:
            targets = np.array([self.sizes[one] for one in self.inner]) - outside @ rows.T
        else:
            targets = np.einsum("dss->ds", own)
        if len(self.inner) == 1:
            return targets * (impacts[..., 0] / own[..., 0])
        scaled = own / np.linalg.norm(own, axis=2, keepdims=True)
        if (np.linalg.cond(scaled) > _SINGULAR).any():
            raise InputError(
                f"The shocks {self.name} cannot move their series independently. Leave one out."
            )
        return (impacts @ np.linalg.solve(own, targets[..., None]))[..., 0]

    def _measured_on(self, shock: Shock) -> int:
        if shock.kind == "group":
            return shock.position
        self._method.check_size(shock.position, self.sizes.get(shock))
        return self._method.shocked_series(shock.position)

    def _require_distinct_measures(self) -> None:
        groups = self._method.groups
        if self.inner and np.linalg.matrix_rank(groups.weights[self._measured]) < len(self.inner):
            series = listing(label_of(groups.series[at]) for at in self._measured)
            raise InputError(
                f"The shocks {self.name} are measured on {series}, of which one follows from the "
                "others. Leave one shock out."
            )


def _read_shocks(method: Method, given: Names | tuple[str, str]) -> list[Shock]:
    known = _known_shocks(method)
    units = {unit for unit, _ in method.groups.series} | {one.partition(":")[0] for one in known}
    if isinstance(given, str):
        labels = [given] if given in known else [part.strip() for part in given.split(",")]
    elif not isinstance(given, Sequence) or not given:
        raise InputError(f"Name a shock as 'unit:variable' or several in a list, not {given!r}.")
    elif len(given) == 2 and all(isinstance(part, str) and ":" not in part for part in given):
        two_names = all(part in known for part in given) and label_of(given) not in known
        labels = [str(part) for part in given] if two_names else [label_of(given)]
    else:
        labels = [label_of(one) for one in given]
    found = []
    for label in labels:
        unit, colon, variable = label.rpartition(":")
        if label not in known and method.named_after_series:
            if unit == EVERY_UNIT:
                require_known(variable, method.posterior.panel.variables, "variable")
                found += [known[label_of(one)] for one in method.shocks if one[1] == variable]
                continue
            if colon and unit not in units:
                method.groups.require_group(unit)
            if (unowned := label_of((GLOBAL, variable))) in known:
                raise InputError(f"{variable} belongs to no unit. Shock it as {unowned}.")
            require_known(label, known, "series")
        if label not in known:
            method.position(label)  # refuses it in the method's own words
        found.append(known[label])
    if len(set(found)) < len(found):
        raise InputError(f"A shock is named twice among {listing(labels)}. Name each once.")
    return found


def _known_shocks(method: Method) -> dict[str, Shock]:
    """By label. A global series goes by its bare name too."""
    groups, exog = method.groups, method.posterior.sample.exog
    shocks = [Shock(label_of(one), "identified", at) for at, one in enumerate(method.shocks)]
    if method.named_after_series:
        places = range(groups.size, len(groups.series))
        shocks += [Shock(label_of(groups.series[at]), "group", at) for at in places]
    outside = exog.series if exog else []
    shocks += [Shock(label_of(one), "exogenous", at) for at, one in enumerate(outside)]
    known: dict[str, Shock] = {}
    for one in shocks:
        known.setdefault(one.label, one)
    for one in shocks:
        known.setdefault(one.label.removeprefix(f"{GLOBAL}:"), one)
    return known


def _sizes(size: Sizes, shocks: list[Shock]) -> dict[Shock, float]:
    """Among several sizes some may be zero, which holds that series still on impact."""
    if size is None:
        return {}
    sizes = list(size) if isinstance(size, list | tuple | np.ndarray) else [size]
    if len(sizes) not in (1, len(shocks)):
        raise InputError(
            f"There are {len(sizes)} sizes for {len(shocks)} shock(s). Give one for all, or one "
            "for each."
        )
    checked = [0.0 if one == 0 and any(sizes) else require_size(one) or 0.0 for one in sizes]
    return dict(zip(shocks, checked * (len(shocks) // len(sizes)), strict=True))


def _usual_step(sample: Sample, position: int) -> float:
    """The standard deviation of what an exogenous series' last value leaves unexplained."""
    values = sample.x[:, np.flatnonzero(sample.regressors["role"] == "exog")[position]]
    if is_dummy(values):
        return 1.0
    past = np.column_stack([np.ones(len(values) - 1), values[:-1] - values.mean()])
    return float((values[1:] - past @ np.linalg.lstsq(past, values[1:])[0]).std(ddof=2))
