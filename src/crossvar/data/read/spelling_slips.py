"""One label typed in two ways, such as Austria and austria."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from crossvar.arrays import Array
from crossvar.checks import listing
from crossvar.data.read.dimensions import Dimension, distinct_count
from crossvar.errors import notice


def respelled(dimension: Dimension, dates: Array, others: list[Dimension], place: str) -> Dimension:
    """Give each label its commonest spelling, unless two spellings share a date, as r and R may."""
    slips = slips_among(dict(zip(dimension.levels, np.bincount(dimension.codes), strict=True)))
    if not slips:
        return dimension
    spellings = np.array([slips.get(label, label) for label in dimension.levels], dtype=object)
    merged = replace(dimension, labels=spellings[dimension.codes])
    rest = [dates, *(other.codes for other in others if not other.on_columns)]
    before, after = (distinct_count([*rest, d.codes], len(dates)) for d in (dimension, merged))
    if after < before:
        return dimension
    report_slips(slips, place)
    return merged


def slips_among(counts: Mapping[str, int]) -> dict[str, str]:
    """The commonest spelling of each label that has a rarer one."""
    usual: dict[str, str] = {}
    for label in sorted(counts, key=lambda label: (-counts[label], label)):
        usual.setdefault(_bare(label), label)
    return {label: usual[_bare(label)] for label in counts if usual[_bare(label)] != label}


def report_slips(slips: Mapping[str, str], place: str) -> None:
    notice(f"{place}: read {listing(f'{old!r} as {new!r}' for old, new in slips.items())}.")


def _bare(label: str) -> str:
    return label.casefold().rstrip(".,;* ")
