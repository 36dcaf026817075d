"""Generalised shocks: to the errors of the solved VAR, or to those of a unit's own model."""

from dataclasses import replace

import numpy as np
import pandas as pd

from crossvar.analysis.groups import Groups
from crossvar.analysis.structural.method import Method
from crossvar.arrays import Array
from crossvar.checks import listing
from crossvar.data.labels import chosen_series, label_of
from crossvar.data.panel import GLOBAL
from crossvar.errors import InputError
from crossvar.posterior.draws import VarDraws
from crossvar.posterior.posterior import Posterior


class Generalized(Method):
    """Σ e_j / sqrt(σ_jj)."""

    orthogonal = False
    stand_ins = "each series' own forecast errors"

    def __str__(self) -> str:
        if type(self.posterior).local_errors is Posterior.local_errors:
            return "generalised"
        return (
            "generalised, to the solved VAR's error, which already holds the world's reaction "
            "(--identify local shocks a unit's own model)"
        )

    def assumptions(self) -> list[str]:
        return [
            "Nothing is restricted: on impact, the other series move as they usually do when this "
            "one surprises. That is association, and need not be cause."
        ]

    def impact(self, var: VarDraws, which: Array, date: pd.Period | None, shocks: Array) -> Array:
        spread = np.sqrt(var.covariance[:, shocks, shocks])
        return var.covariance.take(shocks, axis=2) / spread[:, None]

    def group_impact(self, var: VarDraws, which: Array, date: pd.Period | None, at: int) -> Array:
        return _of_a_sum(var.covariance, self.groups.weights[at])

    def split(
        self, var: VarDraws, which: Array, date: pd.Period | None
    ) -> tuple[Array, Array | None]:
        return np.eye(len(self.shocks)), np.eye(len(self.shocks))


class Local(Method):
    """G₀⁻¹ Σ_u e_j / sqrt(σ_u,jj), as in Dees, di Mauro, Pesaran and Smith (2007).

    With an `order`, the errors of one unit are first made orthogonal to each other, recursively.
    """

    orthogonal = False
    stand_ins = "the errors of the units' own models"

    def __init__(self, posterior: Posterior, groups: Groups, order: tuple[str, ...]) -> None:
        super().__init__(posterior, groups)
        if type(posterior).local_errors is Posterior.local_errors:
            posterior.local_errors(np.arange(0), None)  # refuses, before any work
        self._block = _order_within_one_unit(posterior, order) if order else []

    def __str__(self) -> str:
        text = "local, a generalised shock to the error of a unit's own model"
        if not self._block:
            return text
        unit, names = self.shocks[self._block[0]][0], (self.shocks[at][1] for at in self._block)
        return f"{text}, but recursive within {unit} ({listing(names)})"

    def assumptions(self) -> list[str]:
        order = listing(label_of(self.shocks[at]) for at in self._block)
        return [
            "On impact, the errors of the units' own models move as they usually do with the "
            "shocked one. That is association, and need not be cause.",
            *[f"These errors are made orthogonal, in this order: {order}."] * bool(order),
        ]

    def impact(self, var: VarDraws, which: Array, date: pd.Period | None, shocks: Array) -> Array:
        solve, covariance = self.posterior.local_errors(which, date)
        return solve @ (covariance @ self._readers(covariance, shocks))

    def group_impact(self, var: VarDraws, which: Array, date: pd.Period | None, at: int) -> Array:
        if set(self.groups.columns(at)) & set(self._block[1:]):
            raise InputError(
                f"The group {self.groups.series[at][0]} has a member whose shocks are ordered, so "
                "its own shock is not defined. Leave the order out."
            )
        solve, covariance = self.posterior.local_errors(which, date)
        return (solve @ _of_a_sum(covariance, self.groups.weights[at])[..., None])[..., 0]

    def own_var(self, var: VarDraws, which: Array, date: pd.Period | None) -> VarDraws:
        """Without the shrinkage that the solved VAR's covariance may have."""
        solve, covariance = self.posterior.local_errors(which, date)
        return replace(var, covariance=solve @ covariance @ solve.mT)

    def split(
        self, var: VarDraws, which: Array, date: pd.Period | None
    ) -> tuple[Array, Array | None]:
        impact, covariance = self.posterior.local_errors(which, date)
        if block := self._block:
            impact = impact.copy()
            impact[:, :, block] = impact[:, :, block] @ self._root(covariance)
        return impact, np.linalg.inv(impact)

    def _root(self, covariance: Array) -> Array:
        return np.linalg.cholesky(covariance[:, self._block][:, :, self._block])

    def _readers(self, covariance: Array, shocks: Array) -> Array:
        """(D, M, S): each shock as a weighted sum of the local errors."""
        readers = np.zeros((*covariance.shape[:2], len(shocks)))
        readers[:, shocks, np.arange(len(shocks))] = covariance[:, shocks, shocks] ** -0.5
        if self._block:
            inverse = np.linalg.inv(self._root(covariance))
            for column in np.flatnonzero(np.isin(shocks, self._block)):
                readers[:, self._block, column] = inverse[:, self._block.index(shocks[column])]
        return readers


def _of_a_sum(covariance: Array, weights: Array) -> Array:
    """(D, M): the errors to expect when their weighted sum is one standard deviation."""
    comovement = covariance @ weights
    return comovement / np.sqrt(comovement @ weights)[:, None]


def _order_within_one_unit(posterior: Posterior, order: tuple[str, ...]) -> list[int]:
    """All series of the unit that `order` names, or else of the first unit, in that order."""
    panel = posterior.panel
    named = [chosen_series(panel, [name]) for name in order]
    owners = dict.fromkeys(
        panel.series[at[0]][0]
        for name, at in zip(order, named, strict=True)
        if name in panel.units or name not in panel.variables
    )
    if len(owners) > 1:
        raise InputError(
            f"Local shocks can be ordered within one unit only, and the order names "
            f"{listing(owners)}. Name one unit or its series, or use --identify cholesky."
        )
    countries = [unit for unit in (*posterior.dominant, *panel.units) if unit != GLOBAL]
    unit = next(iter((*owners, *countries, GLOBAL)))
    own = chosen_series(panel, [unit])
    for name, at in zip(order, named, strict=True):
        if not set(at) & set(own):
            raise InputError(
                f"Local shocks are ordered within {unit}, which has no {name}. Choose from: "
                f"{listing(label_of(panel.series[one]) for one in own)}."
            )
    return list(dict.fromkeys(at for group in (*named, own) for at in group if at in own))
