"""Star variables: which each unit has, and their weights on the panel's series at each date."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Protocol

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.checks import listing, require_known
from crossvar.data.panel import GLOBAL, Panel
from crossvar.data.weights import Weights
from crossvar.data.weights.matrices import shares
from crossvar.data.weights.weights import SIGN_SPLIT, T_STATISTICS
from crossvar.errors import InputError, notice
from crossvar.models.gvar.channels import OTHERS, Channels


@dataclass(frozen=True)
class Star:
    """A unit's weighted average of its partners' `variable`. `sign` tells W⁺ from W⁻."""

    unit: str
    variable: str
    channel: str
    rule: str
    sign: int


class StarSettings(Protocol):
    """All that the stars depend on. `dominant` is one unit, or several in causal order."""

    @property
    def weights(self) -> Channels: ...
    @property
    def foreign(self) -> Mapping[str, Sequence[str]]: ...
    @property
    def foreign_lags(self) -> int: ...
    @property
    def dominant(self) -> str | Sequence[str] | None: ...


def dominant_units(model: StarSettings, panel: Panel) -> list[str]:
    """In causal order. Global series in the panel are dominant without being named."""
    found = [GLOBAL] if GLOBAL in panel.units else []
    for unit in [model.dominant] if isinstance(model.dominant, str) else model.dominant or ():
        if unit not in found:
            found.append(require_known(unit, panel.units, "dominant unit"))
    if found and len(found) == len(panel.units) > 1:
        raise InputError("Every unit is dominant, so none is left to follow them. Name fewer.")
    return found


def star_variables(
    model: StarSettings, panel: Panel, dates: pd.PeriodIndex
) -> tuple[list[Star], Array, Array]:
    """The S stars, their weights (regimes, S, M), and the regime of each of `dates`.

    Each star is normalised over the partners that have its variable.
    """
    _require_known_labels(model, panel)
    dominant = dominant_units(model, panel)
    distinct = list(dict.fromkeys(w for several in model.weights.values() for w in several))
    aligned = [_aligned(weights, panel.units, dominant, dates) for weights in distinct]
    regimes, regime = np.unique([at for _, at, _ in aligned], axis=1, return_inverse=True)
    names = _distinct_names(distinct)
    owners = np.array([panel.units.index(unit) for unit, _ in panel.series])
    variables = np.array([variable for _, variable in panel.series])
    shared = list(dict.fromkeys(name for unit, name in panel.series if unit not in dominant))
    wanted = [*model.foreign.get(OTHERS, shared), *chain(*model.foreign.values())]
    unweighted = [name for name in dict.fromkeys(wanted) if name not in model.weights]
    if unweighted and OTHERS not in model.weights:
        notice(
            f"No weights are given for {listing(unweighted)}, so no unit has their star variables. "
            'A matrix without a variable\'s name ("*" in Python) would serve them.'
        )
    stars, rows = [], []
    for position, unit in enumerate(panel.units):
        if unit in dominant and not model.foreign_lags:
            continue
        for variable in model.foreign.get(unit, model.foreign.get(OTHERS, shared)):
            for weights in model.weights.get(variable, model.weights.get(OTHERS, ())):
                channel = distinct.index(weights)
                values, _, rowless = aligned[channel]
                row = values[regimes[channel], position][:, owners] * (variables == variable)
                if not row.any() or (unit in rowless and unit not in model.foreign):
                    continue
                signed = weights._rule in (T_STATISTICS, SIGN_SPLIT)
                for sign, mark in ((1, " +"), (-1, " -")) if signed else ((1, ""),):
                    stars.append(Star(unit, variable, names[channel] + mark, weights._rule, sign))
                    rows.append(shares(row))
    maps = np.stack(rows, axis=1) if rows else np.zeros((regimes.shape[1], 0, len(owners)))
    return stars, np.ascontiguousarray(maps), regime.ravel()


def _require_known_labels(model: StarSettings, panel: Panel) -> None:
    if len(set(panel.units) - {GLOBAL}) < 2:
        raise InputError(
            f"A Global VAR links units, and the panel has only {' and '.join(panel.units)}. "
            "Add units, or choose another model."
        )
    for variable in model.weights.keys() - {OTHERS}:
        require_known(variable, panel.variables, "variable", "the weights by variable")
    for unit, names in model.foreign.items():
        if unit != OTHERS:
            require_known(unit, panel.units, "unit", "foreign")
        for name in names:
            require_known(name, panel.variables, "variable", "foreign")


def _aligned(
    weights: Weights, units: list[str], dominant: list[str], dates: pd.PeriodIndex
) -> tuple[Array, Array, list[str]]:
    """The matrices in the panel's order, the one in force at each date, and who has no row.

    A dominant unit needs no row. For its feedback it is given the partners' average weights.
    """
    matrices = weights._matrices or Weights.equal([u for u in units if u != GLOBAL])._numbers()
    present = matrices.positions(dominant)
    rowless = [unit for unit in dominant if unit not in present]
    matrices = matrices.subset([unit for unit in units if unit not in rowless])
    in_force = matrices.in_force(dates)
    if matrices.dates is not None:
        first, last = matrices.dates[0], matrices.dates[in_force[-1]]
        if first.start_time > dates[0].end_time:
            notice(f"{matrices.name} begins in {first}; that matrix also serves the earlier dates.")
        if last.end_time < dates[-1].start_time:
            notice(f"The matrix of {matrices.name} for {last} is held to the end of the sample.")
    at = np.array([units.index(unit) for unit in matrices.units])
    values = np.zeros((len(matrices.values), len(units), len(units)))
    values[:, at[:, None], at] = matrices.values
    average = values.mean(axis=1)
    for unit in rowless:
        values[:, units.index(unit)] = average
    return values, in_force, rowless


def _distinct_names(several: list[Weights]) -> list[str]:
    names = [weights._name for weights in several]
    return [
        f"{name} {names[: at + 1].count(name)}" if names.count(name) > 1 else name
        for at, name in enumerate(names)
    ]
