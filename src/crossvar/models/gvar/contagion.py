"""Contagion and flight to quality, read from weights with signs (Candelon and Luisi, 4.1).

A unit's foreign influence is its row of W⁺ and W⁻ together. Contagion is the part of W⁺ that lies
on fragile partners. Flight to quality is the part of W⁻ that lies on partners of the other group.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.checks import listing, require_known
from crossvar.data.countries import match_units
from crossvar.data.weights.weights import SIGN_SPLIT, T_STATISTICS
from crossvar.errors import InputError
from crossvar.models.gvar.layout import Layout
from crossvar.result import Table

_CONTAGION, _FLIGHT, _OTHER = _EFFECTS = ["contagion", "flight_to_quality", "other"]


def fragile_units(fragile: Sequence[str], layout: Layout) -> list[str]:
    matched = match_units(fragile, layout.units)
    fragile = [require_known(matched.get(unit, unit), layout.units, "unit") for unit in fragile]
    if not 0 < len(set(fragile)) < len(layout.units):
        raise InputError("Name some of the units as fragile, not none or all: --fragile GR,IT.")
    return fragile


def contagion_shares(
    layout: Layout, multipliers: Array | None, regime: int, fragile: list[str], by: str
) -> Table:
    """`multipliers` are the estimate's, and `regime` is that of the base weights."""
    table = _links(layout, multipliers, regime, fragile)
    if by != "partner":
        keys = ["weights", "variable", "group", "unit"]
        parts = {name: table["share"].where(table["effect"] == name, 0.0) for name in _EFFECTS}
        table = table[keys].assign(**parts).groupby(keys, sort=False, as_index=False).sum()
    if by == "group":
        table = table.groupby(keys[:-1], sort=False, as_index=False)[_EFFECTS].mean()
    lines = (
        f"Shares of each unit's foreign influence{', averaged by group' * (by == 'group')}. "
        f"Fragile: {listing(fragile)}.",
        "Contagion is a positive link from a fragile partner, and flight to quality a negative one "
        "from the other group. The signs are point estimates, and a weak link's can be chance.",
    )
    return Table(table, lines)


def _links(
    layout: Layout, multipliers: Array | None, regime: int, fragile: list[str]
) -> pd.DataFrame:
    signed: dict[tuple[str, str, str], Array] = defaultdict(lambda: np.zeros(layout.size))
    for at, star in enumerate(layout.stars):
        estimated = (star.unit, star.variable) in layout.sample.series
        if multipliers is not None and estimated and star.rule in (T_STATISTICS, SIGN_SPLIT):
            key = star.channel.rpartition(" ")[0], star.variable, star.unit
            signed[key] += star.sign * layout.maps[regime, at] * multipliers[at]
    if not signed:
        raise InputError(
            "These shares need weights with signs. Fit the model with --weights t-statistics, or "
            "with --weights split:FILE."
        )
    rows = []
    for (channel, variable, unit), row in signed.items():
        for column in np.flatnonzero(row):
            partner, positive = layout.sample.series[column][0], row[column] > 0
            if positive:
                effect = _CONTAGION if partner in fragile else _OTHER
            else:
                effect = _FLIGHT if (partner in fragile) != (unit in fragile) else _OTHER
            group, share = (
                "fragile" if unit in fragile else "sound",
                abs(row[column]) / abs(row).sum(),
            )
            rows.append(
                (channel, variable, group, unit, partner, 1 if positive else -1, effect, share)
            )
    names = ["weights", "variable", "group", "unit", "partner", "sign", "effect", "share"]
    return pd.DataFrame(rows, columns=names)
