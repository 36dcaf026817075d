"""Narrative restrictions (Antolín-Díaz and Rubio-Ramírez 2018): what a shock did on known dates.

On its date a shock has a given sign, or contributes more than any other shock to the forecast
error of a series. A rotation under which random shocks would often do so anyway is less
supported by the event, so its weight is the inverse of that chance.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.special import erf, ndtri

from crossvar.analysis.groups import Groups
from crossvar.analysis.structural.signs import read_sign
from crossvar.arrays import Array
from crossvar.checks import require_known
from crossvar.data.labels import label_of
from crossvar.data.rows import located, rows_of, text
from crossvar.errors import InputError
from crossvar.posterior.posterior import Posterior

_NODES, _JOINT_NODES = 48, 1024
_WIDENING = 2  # of the nodes, since a shock with a small impact must be far out to lead
_SMALLEST_CHANCE = 1e-12


@dataclass(frozen=True)
class Event:
    """On `date` the shock has the `sign`; or, with a `series`, contributes most to that."""

    shock: str
    date: str
    sign: int
    series: tuple[str, str] | None
    place: str

    def __str__(self) -> str:
        return f"{self.claim} ({self.place})"

    @property
    def claim(self) -> str:
        if self.series is None:
            word = "positive" if self.sign > 0 else "negative"
            return f"a {word} shock '{self.shock}' in {self.date}"
        return (
            f"the largest contribution to {label_of(self.series)} in {self.date} coming from "
            f"'{self.shock}'"
        )


def read_events(source: Any, shocks: list[str]) -> tuple[Event, ...]:
    """A row with both a sign and a series makes two events. Those on signs come first."""
    events = []
    optional = ("sign", "unit", "variable")
    for place, row in rows_of(source, "narrative restrictions", ("shock", "date"), optional):
        with located(place):
            shock = require_known(text(row["shock"]), shocks, "shock", "the sign restrictions")
            date = text(row["date"])
            if ("unit" in row) != ("variable" in row) or not row.keys() & set(optional):
                raise InputError("Give a sign, or both a unit and a variable, or all three.")
            if "sign" in row:
                if not (sign := read_sign(row["sign"])):
                    raise InputError("A shock cannot be restricted to zero. Write + or -.")
                events.append(Event(shock, date, sign, None, place))
            if "unit" in row:
                series = text(row["unit"]), text(row["variable"])
                events.append(Event(shock, date, 0, series, place))
    return tuple(sorted(events, key=lambda one: one.series is not None))


class Narrative:
    """The `events` laid out for one posterior. Making one checks them."""

    def __init__(
        self, events: tuple[Event, ...], shocks: list[str], posterior: Posterior, groups: Groups
    ) -> None:
        self._posterior = posterior
        found: dict[tuple[int, object], Event] = {}
        for one in events:
            with located(one.place):
                position = posterior.position(one.date)
                if one.series is not None:
                    groups.position(one.series)
            earlier = found.setdefault((position, one.series or one.shock), one)
            if (earlier.shock, earlier.sign) != (one.shock, one.sign):
                raise InputError(
                    f"Two restrictions contradict each other: {earlier} and {one}. Remove one."
                )
        self.events = list(found.values())
        self._positions = np.array([position for position, _ in found])
        self._shocks = np.array([shocks.index(one.shock) for one in self.events])
        self._signs = np.array([one.sign for one in self.events if one.series is None])
        series = [groups.position(one.series) for one in self.events if one.series is not None]
        self._loadings = groups.weights[series]

    def evidence(self, which: Array) -> Array:
        """(D, E + L, M): unit vectors whose products with a q are in proportion to its shock on
        the date of each of the E events, and then to its impact on each of their L series."""
        posterior, sample, events = self._posterior, self._posterior.sample, len(self.events)
        rows = np.empty((len(which), events + len(self._loadings), len(sample.series)))
        for position in np.unique(self._positions):
            date = posterior.dates[position] if posterior.time_varying else None
            var = posterior.var_draws(date)[which]
            root = np.linalg.cholesky(var.covariance)
            errors = posterior.errors_at(var, which, position)
            own = self._positions == position
            rows[:, np.flatnonzero(own)] = np.linalg.solve(root, errors[..., None]).mT
            leading = np.flatnonzero(own[len(self._signs) :])
            rows[:, events + leading] = self._loadings[leading] @ root
        return rows / np.linalg.norm(rows, axis=2, keepdims=True)

    def meeting(
        self, vectors: Array, evidence: Array, most: int, rng: np.random.Generator
    ) -> tuple[Array, Array, int]:
        """Of the rotations (N, M, S), the first `most` that meet all events, with their weights;
        and the event at which the best of the others fails."""
        signed, count = len(self._signs), len(self._loadings)
        values = evidence @ vectors
        holds = values[:, np.arange(signed), self._shocks[:signed]] * self._signs > 0
        met = np.flatnonzero(holds.all(axis=1))
        if not len(met):
            return met, np.ones(0), int(holds.argmin(axis=1).max())
        if not count:
            return met[:most], np.ones(len(met[:most])), 0
        unnamed = vectors.shape[1] - vectors.shape[2]
        sizes = np.abs(_with_other_shocks(values[met, signed:], evidence[signed:], unnamed, rng))
        holds = (sizes[:, :count] * sizes[:, count:]).argmax(axis=2) == self._shocks[signed:]
        passed = np.flatnonzero(holds.all(axis=1))[:most]
        weights = 1 / np.maximum(self._chance(sizes[passed, count:]), _SMALLEST_CHANCE)
        return met[passed], weights, signed + int(holds.argmin(axis=1).max())

    def _chance(self, impacts: Array) -> Array:
        """That random shocks lead as the events say, given the impacts' sizes (N, L, M). The
        chance of the signs is the same for all rotations."""
        positions, shocks = (one[len(self._signs) :] for one in (self._positions, self._shocks))
        chance = np.ones(len(impacts))
        for position in np.unique(positions):
            own = positions == position
            chance *= chance_of_leading(impacts[:, own], shocks[own])
        return chance


def chance_of_leading(impacts: Array, leaders: Array) -> Array:
    """(N,): that for each of L series on one date, |impact × shock| is largest for its leader.

    `impacts` (N, L, M) are not negative. Given the leaders' sizes, the other shocks must each stay
    within a bound, which has a closed form; the leaders' sizes are integrated out numerically.
    """
    distinct, columns = np.unique(leaders, return_inverse=True)
    nodes, weights = _nodes(len(distinct))
    bounds = np.full((len(impacts), len(nodes), impacts.shape[2]), np.inf)
    for row, (leader, column) in enumerate(zip(leaders, columns, strict=True)):
        ratios = impacts[:, row, [leader]] / np.maximum(impacts[:, row], _SMALLEST_CHANCE)
        ratios[:, leader] = np.inf
        bounds = np.minimum(bounds, ratios[:, None] * nodes[:, [column]])
    within = erf(bounds / np.sqrt(2))
    within[..., distinct] = nodes < bounds[..., distinct]
    return within.prod(axis=2) @ weights


@cache
def _nodes(dimensions: int) -> tuple[Array, Array]:
    """Evenly spread sizes of independent normal shocks, and their weights."""
    count = _NODES if dimensions == 1 else _JOINT_NODES
    strides = np.r_[1 / count, np.exp(np.arange(1, dimensions) / dimensions)]
    nodes = _WIDENING * ndtri((1 + (np.arange(count)[:, None] + 0.5) * strides % 1) / 2)
    weights = np.exp(-0.5 * (1 - _WIDENING**-2.0) * (nodes**2).sum(axis=1))
    return nodes, weights / weights.sum()


def _with_other_shocks(named: Array, rows: Array, unnamed: int, rng: np.random.Generator) -> Array:
    """(N, R, M): the products of `rows` (R, M) with the named shocks' q, which are given, and with
    a uniform completion of these to a whole rotation. Only R directions of that matter."""
    if not unnamed:
        return named
    squares, directions = np.linalg.eigh(rows @ rows.T - named @ named.mT)
    rank = min(len(rows), unnamed)
    left = directions[..., -rank:] * np.sqrt(np.maximum(squares[:, None, -rank:], 0))
    frame, triangle = np.linalg.qr(rng.standard_normal((len(named), unnamed, rank)))
    frame *= np.sign(np.einsum("nii->ni", triangle))[:, None]
    return np.concatenate([named, left @ frame.mT], axis=2)
