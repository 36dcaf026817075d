"""A unit's regressors, grouped by the series that they are lags of, and named for tables."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from crossvar.arrays import Array
from crossvar.data.panel import GLOBAL
from crossvar.models.gvar.layout import Layout

DETERMINISTIC = ("intercept", "trend")
_ORDER = (*DETERMINISTIC, "own", "star", "dominant", "exog")


class Source(NamedTuple):
    """A series as one unit's model sees it. Only a star has a `channel`."""

    role: str
    name: str
    channel: str = ""

    @property
    def stem(self) -> str:
        return self.name + "*" * (self.role == "star")


class Term(NamedTuple):
    source: Source
    lag: int
    difference: bool = False

    @property
    def label(self) -> str:
        return "d." * self.difference + self.source.stem + f"({-self.lag})" * bool(self.lag)


def sources_of(layout: Layout, unit: str, columns: Array) -> dict[Source, dict[int, int]]:
    """Each source's lags, with their columns of the pool."""
    groups: dict[Source, dict[int, int]] = {}
    for column in columns.tolist():
        _, role, owner, name, lag, channel = layout.term_rows[column]
        if role == "lag":
            role = "own" if owner == unit else "dominant"
        if role in ("dominant", "exog") and owner not in (unit, GLOBAL):
            name = f"{owner}:{name}"
        groups.setdefault(Source(role, name, channel), {})[lag] = column
    return dict(sorted(groups.items(), key=lambda group: _ORDER.index(group[0].role)))


def distinct_names(sources: Iterable[Source]) -> list[str]:
    """`y*`, or `y*[trade.csv]` and `oil[exog]` where the stem alone would be ambiguous."""
    listed = list(sources)
    counts = Counter(source.stem for source in listed)
    return [
        one.stem + f"[{one.channel or one.role}]" * (counts[one.stem] > 1 and one.role != "own")
        for one in listed
    ]
