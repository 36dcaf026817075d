"""Spillovers among the outcomes, by period and by what may carry them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from crossvar.analysis.structural.flows import margins, with_bands
from crossvar.analysis.structural.spillovers import contributions_note, systemic_figures
from crossvar.arrays import Array
from crossvar.errors import InputError
from crossvar.models.factor.roles import Roles, members
from crossvar.models.factor.spillover_request import SpilloverRequest, labelled
from crossvar.result import Table
from crossvar.tables.text import plain_text

_FIGURES = ["to_others", "from_others", "net", "systemic_contribution"]
_MEANING = (
    "Under each channel only the series that it names pass a shock on; the others are held at "
    "their baseline."
)


@dataclass(frozen=True, eq=False, repr=False)
class SpilloverComparison(Table):
    """`period, channel`, then the columns of `Fit.spillovers`.

    Examples
    --------
    >>> fit = cv.FactorVAR().fit(panel, draws=10, warmup=20, thin=1, seed=1)
    >>> periods = fit.compare_spillovers({"a": ("2008Q1", "2008Q4"), "b": ("2012Q1", "2012Q4")})
    """

    band: float
    _totals: pd.DataFrame
    _changes: pd.DataFrame

    def totals(self) -> pd.DataFrame:
        """`to_others` averaged over the units, and its change from the first period.

        Returns
        -------
        DataFrame
            `period, channel, mean_spillover, change`, each figure with a `_lower` and an `_upper`.

        Examples
        --------
        >>> table = periods.totals()
        """
        return self._totals.copy()

    def changes(self) -> pd.DataFrame:
        """Each later period's figures less those of the first, compared within each draw.

        Returns
        -------
        DataFrame
            `period, channel, unit, to_others, from_others, net, systemic_contribution`, each figure
            with a `_lower` and an `_upper`.

        Examples
        --------
        >>> table = periods.changes()
        """
        return self._changes.copy()

    def __repr__(self) -> str:
        brief = self._table[["period", "channel", "unit", *_FIGURES]]
        return "\n".join([self.describe(), plain_text(brief), "", plain_text(self._totals)])

    _painter = "crossvar.models.factor.plots:spillover_comparison"


class _Traced(NamedTuple):
    """The `matrices` of the pooled draws `kept`."""

    matrices: Array
    kept: Array


def compare_spillovers(request: SpilloverRequest) -> SpilloverComparison:
    band, units = request.plan.band, pd.DataFrame({"unit": request.plan.units})
    tables, totals, changes, runaway = [], [], [], ""
    for channel, carriers in _channels(request.roles).items():
        first = None
        for period, structure in request.structures.items():
            matrices = request.transmission(period, carriers).matrices()
            traced = _Traced(matrices, structure.selection.kept)
            first = first or traced
            labels = {"period": period, "channel": channel}
            figures = systemic_figures(matrices.mean(axis=0)), systemic_figures(matrices)
            tables.append(labelled(labels, units.assign(**with_bands(*figures, band))))
            totals.append(labelled(labels, _totals(first, traced, band)))
            runaway = runaway or request.runaway_note(period, matrices)
            if traced is not first:
                changes.append(labelled(labels, units.assign(**_changes(first, traced, band))))
    whole = pd.concat(tables, ignore_index=True)
    lines = (*request.lines(_MEANING), contributions_note(whole), runaway)
    changed = pd.concat(changes, ignore_index=True) if changes else whole.iloc[:0]
    return SpilloverComparison(whole, lines, band, pd.concat(totals, ignore_index=True), changed)


def _channels(roles: Roles) -> dict[str, list[str]]:
    name, carriers = "outcomes", members(roles.outcomes)
    channels = {name: carriers}
    for letter, variables in (("W", members(roles.channels)), ("Z", roles.proxies)):
        if variables:
            name, carriers = f"{name}+{letter}", carriers + variables
            channels[name] = carriers
    return channels


def _totals(before: _Traced, after: _Traced, band: float) -> pd.DataFrame:
    level = margins(after.matrices)["to_others"].mean(axis=1, keepdims=True)
    earlier, later = _paired(before, after)
    change = margins(later - earlier)["to_others"].mean(axis=1, keepdims=True)
    means = {
        "mean_spillover": level.mean(axis=0),
        "change": level.mean(axis=0) - margins(before.matrices)["to_others"].mean(),
    }
    table = pd.DataFrame(with_bands(means, {"mean_spillover": level, "change": change}, band))
    return (
        table.assign(**dict.fromkeys(table.filter(like="change"), np.nan))
        if after is before
        else table
    )


def _changes(before: _Traced, after: _Traced, band: float) -> dict[str, Array]:
    def gaps(earlier: Array, later: Array) -> dict[str, Array]:
        old, new = systemic_figures(earlier), systemic_figures(later)
        return {name: new[name] - old[name] for name in _FIGURES}

    means = gaps(before.matrices.mean(axis=0), after.matrices.mean(axis=0))
    return with_bands(means, gaps(*_paired(before, after)), band)


def _paired(before: _Traced, after: _Traced) -> tuple[Array, Array]:
    """The matrices of the draws that both kept: a change compares each draw with itself."""
    _, old, new = np.intersect1d(before.kept, after.kept, return_indices=True)
    if not len(old):
        raise InputError("No draw is left in both periods. Keep the explosive draws.")
    return before.matrices[old], after.matrices[new]
