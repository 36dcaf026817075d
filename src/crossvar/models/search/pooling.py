"""Partial pooling: which coefficients scatter around a common mean."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from crossvar.data.sample import Sample

OWN, FOREIGN, DOMINANT = "own", "foreign", "dominant"
POOL = ["term", "source", "variable", "from_variable", "lag"]
# The labels of its pool, its unit, and its row and column among the regressors.
Member = tuple[str, str, str, str, int, str, int, int]


@dataclass(frozen=True)
class Pooling:
    """`members` has a row for each pooled coefficient, and `pools` for each pool.

    A pool's `source` is the weight matrix of a foreign term, or the dominant unit.
    """

    members: pd.DataFrame
    pools: pd.DataFrame

    @classmethod
    def of(cls, listed: list[Member]) -> "Pooling":
        members = pd.DataFrame(listed, columns=[*POOL, "unit", "row", "column"])
        members = members.astype(dict.fromkeys(["lag", "row", "column"], np.int64))
        members["pool"] = members.groupby(POOL, sort=False).ngroup()
        return cls(members, members.drop_duplicates("pool")[POOL].reset_index(drop=True))

    @property
    def channels(self) -> pd.DataFrame:
        """`source, from_variable, searched`. A variable with one matrix has it for certain."""
        table = self.pools.loc[self.pools["term"] == FOREIGN, ["source", "from_variable"]]
        table = table.drop_duplicates()
        order = pd.factorize(table["from_variable"])[0].argsort(kind="stable")
        table = table.iloc[order].reset_index(drop=True)
        return table.assign(searched=table.duplicated("from_variable", keep=False))

    @staticmethod
    def names(table: pd.DataFrame) -> list[str]:
        """Of pools or members, such as `DE:y on foreign p(-1) by trade`."""
        owners = table["unit"] + ":" if "unit" in table else [""] * len(table)
        return [
            f"{owner}{one.variable} on {one.source if one.term == DOMINANT else one.term} "
            f"{one.from_variable}(-{one.lag})" + f" by {one.source}" * (one.term == FOREIGN)
            for owner, one in zip(owners, table.itertuples(), strict=True)
        ]


def lags_of(sample: Sample, source: str | None = None) -> Iterator[Member]:
    """Each unit's own lags; or the lags of the dominant `source` in all other units' equations."""
    size = len(sample.series)
    for row, (unit, variable) in enumerate(sample.series):
        for column, (owner, from_variable) in enumerate(sample.series):
            if owner == (source or unit) and source != unit:
                for lag in range(sample.lags):
                    pool = DOMINANT if source else OWN, source or "", variable, from_variable
                    yield (*pool, lag + 1, unit, row, lag * size + column)
