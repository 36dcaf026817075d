"""Recursive shocks, and generalised ones."""

import numpy as np
import pandas as pd

from crossvar.analysis.structural.method import Method
from crossvar.arrays import Array
from crossvar.data.labels import chosen_series
from crossvar.posterior.draws import VarDraws
from crossvar.posterior.posterior import Posterior


class Cholesky(Method):
    def __init__(self, posterior: Posterior, order: tuple[str, ...]) -> None:
        super().__init__(posterior)
        first = chosen_series(posterior.panel, list(order) or None)
        self._order = np.array(list(dict.fromkeys([*first, *range(len(self.shocks))])))

    def impact(self, var: VarDraws, which: Array, date: pd.Period | None, shocks: Array) -> Array:
        order, rank = self._order, np.argsort(self._order)
        root = np.linalg.cholesky(var.covariance.take(order, axis=1).take(order, axis=2))
        return root.take(rank[shocks], axis=2).take(rank, axis=1)


class Generalized(Method):
    """Σ e_j / sqrt(σ_jj)."""

    orthogonal = False

    def impact(self, var: VarDraws, which: Array, date: pd.Period | None, shocks: Array) -> Array:
        spread = np.sqrt(var.covariance[:, shocks, shocks])
        return var.covariance.take(shocks, axis=2) / spread[:, None]
