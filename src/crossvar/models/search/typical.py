"""Under partial pooling: the typical unit's coefficients, and who departs from them."""

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.checks import listing
from crossvar.errors import InputError
from crossvar.models.search.pooling import POOL, Pooling
from crossvar.models.search.posterior import SearchPosterior
from crossvar.posterior.draws import pooled

_CLEAR = 0.975


def departures(posterior: SearchPosterior) -> pd.DataFrame:
    members, own, usual = _draws(posterior)
    moved = own != usual  # a channel that is off has neither
    above = (own > usual).sum(axis=0) + 0.5 * (~moved).sum(axis=0)
    table = members[["unit", *POOL]].assign(mean=own.mean(axis=0), typical=usual.mean(axis=0))
    return table.assign(p_above=above / len(own))


def typical(posterior: SearchPosterior) -> pd.DataFrame:
    members, own, usual = _draws(posterior)
    rows = []
    for places in members.groupby("pool").indices.values():
        centre = np.median(usual[:, places], axis=1)
        spread = np.sqrt(((own - usual)[:, places] ** 2).mean(axis=1)).mean()
        rows.append((centre.mean(), centre.std(), spread, len(places)))
    figures = pd.DataFrame(rows, columns=["mean", "sd", "spread", "units"])
    return pd.concat([posterior.search.pooling.pools, figures], axis=1)


def departure_finding(posterior: SearchPosterior) -> str:
    table = departures(posterior)
    table["sureness"] = np.maximum(table["p_above"], 1 - table["p_above"])
    clear = table[table["sureness"] > _CLEAR].sort_values(
        "sureness", ascending=False, kind="stable"
    )
    if clear.empty:
        return "No unit clearly departs from the typical unit's coefficients."
    named = (
        f"{name} ({row.mean:.2g} against {row.typical:.2g})"
        for name, row in zip(Pooling.names(clear), clear.itertuples(), strict=True)
    )
    return (
        f"{len(clear):,} of {len(table):,} coefficients clearly depart{'s' * (len(clear) == 1)} "
        f"from the typical unit's: {listing(named, 3)}."
    )


def _draws(posterior: SearchPosterior) -> tuple[pd.DataFrame, Array, Array]:
    """Each pooled coefficient, and its pool's mean, in that coefficient's units."""
    members, scaling = posterior.search.pooling.members, posterior.search.scaling
    if members.empty:
        raise InputError("This fit pools no coefficients. Fit with --csh pool, or --model hybrid.")
    own, means = (pooled(posterior.draws[name]) for name in ("pooled", "pool_mean"))
    usual = means[:, members["pool"]]
    return members, scaling.in_data_units(members, own), scaling.in_data_units(members, usual)
