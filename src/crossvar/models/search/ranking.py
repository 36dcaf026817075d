"""Imposing restrictions down their ranking, in search of the model that fits best.

Each cut of the ranking is a threshold model. Fitting them all is too slow for a long ranking, so
a few evenly spaced cuts are fitted, then a few between the best one's neighbours, and so on.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.errors import InputError, notice

_MOST_CUTS_ALL_FITTED = 13
_CUTS_A_ROUND = 7
_MOST_DIGITS = 6  # probabilities that agree this far are tied
_CRITERIA = ["log_ml", "log_ml_error", "dic", "dic_error"]


def cuts(probabilities: Array, model_at: Callable[[float], Array]) -> dict[int, float]:
    """A threshold for each number of restrictions that one can impose, from the fewest up."""
    levels = np.unique(np.clip([0.0, *probabilities, 1.0], 0, 1))[::-1]
    found: dict[int, float] = {}
    for high, low in pairwise(levels):
        # The shortest number between the two, for a reader to type.
        middles = (round(float(low + high) / 2, digits) for digits in range(1, _MOST_DIGITS + 1))
        if threshold := next((middle for middle in middles if low < middle < high), None):
            found.setdefault(int(model_at(threshold).sum()), threshold)
    return found


def walk(
    thresholds: dict[int, float], compared: Callable[[dict[int, float]], pd.DataFrame]
) -> pd.DataFrame:
    """`compared` fits the given cuts, and returns a row of criteria for each."""
    imposed = list(thresholds)
    first, last = 0, len(imposed) - 1
    rows: dict[int, pd.Series] = {}
    while True:
        size = last - first + 1
        places = np.linspace(first, last, size if size <= _MOST_CUTS_ALL_FITTED else _CUTS_A_ROUND)
        new = [at for at in places.round().astype(int).tolist() if at not in rows]
        if not new:
            break
        table = compared({imposed[at]: thresholds[imposed[at]] for at in new})
        rows |= {at: row for at, (_, row) in zip(new, table[_CRITERIA].iterrows(), strict=True)}
        path = pd.DataFrame(rows).T.sort_index()
        best = _best(path)
        fitted = path.index
        first, last = (
            max(fitted[fitted < best], default=0),
            min(fitted[fitted > best], default=best),
        )
    if path["log_ml"].isna().any():
        notice("Not every model on the path has a marginal likelihood, so DIC chooses among them.")
    path.insert(0, "imposed", [imposed[at] for at in path.index])
    path.insert(1, "threshold", path["imposed"].map(thresholds))
    return path.assign(best=path.index == best).reset_index(drop=True)


def _best(path: pd.DataFrame) -> int:
    if path["log_ml"].notna().all():
        return int(path["log_ml"].idxmax())
    if path["dic"].isna().all():
        raise InputError(
            "The models down the ranking have neither a marginal likelihood nor a DIC to choose "
            "by. Keep at least 20 draws, or select by a threshold."
        )
    return int(path["dic"].idxmin())
