"""Recursive shocks."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from crossvar.analysis.groups import Groups
from crossvar.analysis.structural.method import Method
from crossvar.arrays import Array
from crossvar.checks import listing
from crossvar.data.labels import chosen_series, label_of
from crossvar.posterior.draws import VarDraws
from crossvar.posterior.posterior import Posterior


class Cholesky(Method):
    """What `order` names comes first, then global series and dominant units, then the rest."""

    def __init__(self, posterior: Posterior, groups: Groups, order: tuple[str, ...]) -> None:
        super().__init__(posterior, groups)
        panel = posterior.panel
        named = chosen_series(panel, list(order)) if order else []
        leading = [
            unit for unit in posterior.dominant if unit not in order and len(panel.units) > 1
        ]
        led = [at for unit in leading for at, one in enumerate(self.shocks) if one[0] == unit]
        self._order = np.array(list(dict.fromkeys([*named, *led, *range(len(self.shocks))])))
        self._first = [*order, *(leading if set(led) - set(named) else ())]

    def __str__(self) -> str:
        how = f"{listing(self._first)} first" if self._first else "in the panel's order"
        return f"Cholesky, {how}"

    def impact(self, var: VarDraws, which: Array, date: pd.Period | None, shocks: Array) -> Array:
        order, rank = self._order, np.argsort(self._order)
        root = np.linalg.cholesky(var.covariance.take(order, axis=1).take(order, axis=2))
        return root.take(rank[shocks], axis=2).take(rank, axis=1)

    def assumptions(self) -> list[str]:
        order = listing((label_of(self.shocks[at]) for at in self._order), 60)
        return [f"On impact, a shock moves no series that comes before its own in: {order}."]

    def remark(self, shocks: Sequence[int]) -> str:
        """Who is held at zero, if that is at least half of the series not shocked, or of the
        other units' series."""
        before = self._order[: np.argsort(self._order)[list(shocks)].min()]
        held = [self.shocks[at] for at in before]
        shocked = list(dict.fromkeys(self.shocks[at][0] for at in shocks))
        foreign = [one for one in self.shocks if one[0] not in shocked]
        held_abroad = len(set(held) & set(foreign))
        few = 2 * len(held) < len(self.shocks) - len(shocks) and 2 * held_abroad <= len(foreign)
        if few or not held:
            return ""
        free = {one[0] for one in self.shocks if one not in held}
        names = dict.fromkeys(label_of(one) if one[0] in free else one[0] for one in held)
        first = shocked if held_abroad else [label_of(self.shocks[at]) for at in shocks]
        return (
            f"This order holds {len(held)} of the {len(self.shocks)} series at zero on impact: "
            f"{listing(names)}. If they can react at once, use --order {','.join(first)}."
        )
