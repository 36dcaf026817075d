"""The missing values of a sample, and what the known levels say about them.

A missing level of a differenced series leaves two changes missing, whose sum is known. Changes
between two known levels form a *bridge*, which has one unknown fewer than it has values.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.data.panel import Panel, transform_of

_DIFFERENCED = ("diff", "logdiff")


@dataclass(frozen=True)
class Gaps:
    """The G missing cells of a history (P + T, M), by series and then by date.

    An *unknown* adds to its own cell and, if `bridged`, takes as much from the next.
    """

    rows: Array
    columns: Array
    guess: Array  # the history with straight lines through its gaps: where unknowns count from
    unknowns: Array  # (U,) the cell of each
    bridged: Array  # (U,)

    @classmethod
    def of(cls, history: Array, panel: Panel, dates: pd.PeriodIndex) -> "Gaps":
        """`dates` are those of the `history`."""
        missing, guess = np.isnan(history), history.copy()
        free, bridged = missing.copy(), np.zeros_like(missing)
        for column in np.flatnonzero(missing.any(axis=0)):
            own, lacking, series = guess[:, column], missing[:, column], panel.series[column]
            known = np.flatnonzero(~lacking)
            if (name := panel.transforms.get(series[1])) not in _DIFFERENCED:
                own[lacking] = np.interp(np.flatnonzero(lacking), known, own[known])
                continue
            own[lacking] = own[known].mean()
            around = dates.insert(0, panel.calendar.shift(dates[0], -1))
            levels = panel.levels[series].reindex(around).to_numpy()
            levels = np.log(levels) if name == "logdiff" else levels
            for first, stop in pairwise(np.flatnonzero(np.isfinite(levels))):
                if lacking[first:stop].all():
                    own[first:stop] = (levels[stop] - levels[first]) / (stop - first)
                    bridged[first : stop - 1, column], free[stop - 1, column] = True, False
        columns, rows = np.nonzero(missing.T)
        unknowns = np.flatnonzero(free[rows, columns])
        return cls(rows, columns, guess, unknowns, bridged[rows, columns][unknowns])

    def __len__(self) -> int:
        return len(self.rows)

    def values(self, unknowns: Array) -> Array:
        """(D, G) from (D, U)."""
        values = np.tile(self.guess[self.rows, self.columns], (len(unknowns), 1))
        values[:, self.unknowns] += unknowns
        values[:, self.unknowns[self.bridged] + 1] -= unknowns[:, self.bridged]
        return values

    def inserted(self, values: Array, first: int = 0, stop: int | None = None) -> Array:
        """(D, stop - first, M): those rows of the history, with `values` (D, G) in its gaps."""
        part = np.tile(self.guess[first:stop], (len(values), 1, 1))
        inside = (self.rows >= first) & (self.rows < first + part.shape[1])
        part[:, self.rows[inside] - first, self.columns[inside]] = values[:, inside]
        return part


def filled_levels(panel: Panel, column: int, dates: pd.PeriodIndex, values: Array) -> Array:
    """(D, dates of `panel.levels`): a series' levels, given its complete `values` (D, dates).

    A level stays missing where no known one leads to it.
    """
    series = panel.series[column]
    known = panel.levels[series]
    levels, at = np.tile(known.to_numpy(), (len(values), 1)), known.index.get_indexer(dates)
    transform = transform_of(panel, series[1])
    name, span = ("", 0) if transform is None else (transform.name, transform.span)
    if not span:
        lacking = np.isnan(levels[0, at])
        levels[:, at[lacking]] = np.exp(values[:, lacking]) if name else values[:, lacking]
        return levels
    steps = values if name == "diff" else np.exp(values) if name == "logdiff" else 1 + values / 100
    forward, back = (np.add, np.subtract) if name == "diff" else (np.multiply, np.divide)
    reached = [(row, place) for row, place in enumerate(at) if place >= span]
    for row, place in reached:
        if np.isnan(levels[0, place]):
            levels[:, place] = forward(levels[:, place - span], steps[:, row])
    for row, place in reached[::-1]:
        if np.isnan(levels[0, place - span]):
            levels[:, place - span] = back(levels[:, place], steps[:, row])
    return levels
