"""What a matrix of spillovers says of each unit: what it sends, what it receives, and the net."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from crossvar.analysis.bands import band_columns, grid
from crossvar.arrays import Array
from crossvar.result import Table


class Estimate(NamedTuple):
    value: float
    lower: float
    upper: float

    def __str__(self) -> str:
        return f"{self.value:.4g} ({self.lower:.4g} to {self.upper:.4g})"


@dataclass(frozen=True, eq=False, repr=False)
class Flows(Table):
    """One row per unit, with a `_lower` and an `_upper` column for each figure.

    Examples
    --------
    >>> spillovers = cv.OLS().fit(panel, draws=10).spillovers()
    """

    total: Estimate
    band: float
    explosive_share: float
    _pairs: pd.DataFrame

    def pairs(self) -> pd.DataFrame:
        """The entries of `matrix` with their bands, each unit's effect on itself included.

        Returns
        -------
        DataFrame
            `source, receiver, mean, lower, median, upper`.

        Examples
        --------
        >>> table = spillovers.pairs()
        """
        return self._pairs.copy()

    def matrix(self) -> pd.DataFrame:
        """The mean effect of each unit on each other.

        Returns
        -------
        DataFrame
            The source of the shock in rows, and the receiver in columns.

        Examples
        --------
        >>> from_germany = spillovers.matrix().loc["DE"]
        """
        labels = self._pairs["source"].unique()
        table = self._pairs.pivot(index="source", columns="receiver", values="mean")
        return table.loc[labels, labels]


def margins(matrices: Array) -> dict[str, Array]:
    """`to_others`, `from_others` and `net`, (..., N), of matrices (..., source, receiver)."""
    across = matrices * (1 - np.eye(matrices.shape[-1]))
    sent, received = across.sum(axis=-1), across.sum(axis=-2)
    return {"to_others": sent, "from_others": received, "net": sent - received}


def with_bands(values: dict[str, Array], draws: dict[str, Array], band: float) -> dict[str, Array]:
    """The columns `values`, followed by the ends of each one's band."""
    columns = dict(values)
    for name in values:
        ends = band_columns(draws[name], band)
        columns |= {f"{name}_{end}": ends[end] for end in ("lower", "upper")}
    return columns


def estimate(value: float | Array, draws: Array, band: float) -> Estimate:
    ends = band_columns(draws, band)
    return Estimate(float(value), ends["lower"].item(), ends["upper"].item())


def pairs_table(labels: list[str], matrices: Array, band: float) -> pd.DataFrame:
    pairs = grid(pd.DataFrame({"source": labels}), pd.DataFrame({"receiver": labels}))
    return pairs.assign(mean=matrices.mean(axis=0).ravel(), **band_columns(matrices, band))


def averaging(groups: Array) -> Array:
    """A 0/1 matrix members × groups, scaled to take each group's mean."""
    return groups / groups.sum(axis=0)
