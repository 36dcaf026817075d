"""From a search to the arrays that the dated sweep reads."""

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import leaves_list, linkage
from scipy.spatial.distance import squareform

from crossvar.arrays import Array
from crossvar.models.search.fixing import IMPOSED
from crossvar.models.search.kernels.dated.structures import (
    EXTERNAL,
    POOLED,
    RECEIVER,
    SOURCE,
    Cuts,
    DatedProblem,
    Pools,
    Volatility,
)
from crossvar.models.search.kernels.structures import DI, FLIP, FOLLOW, TIE, Decisions, Slices
from crossvar.models.search.missing import build_missing
from crossvar.models.search.pooling import FOREIGN, OWN
from crossvar.models.search.problem import (
    build_data,
    build_decisions,
    build_ties,
    padded,
    slot_places,
)
from crossvar.models.search.scratch import aligned
from crossvar.models.search.search import Search
from crossvar.models.search.slices import cut
from crossvar.models.search.turbulence import own_shocks, rough_log_volatility
from crossvar.posterior.errors import VOLATILITY_FLOOR

PERSISTENCE_PRIOR = 20.0, 1.5
_OFFERED_ENTRIES = 9.0
# Volatility holds the coefficients back, so they swing to the far side of their mean (Adler 1981).
_SWING = -0.75
_WILD_SHOCK, _STATIC_STRETCH = 3.0, 18.0
# A link that is hardly ever on is offered in this share of the sweeps, or as often as keeps a cut
# to that many offered coefficients.
_LEAST_ATTENTION, _OFFERED_COEFFICIENTS = 0.08, 30
_SHARE_OF_SWEEPS = {SOURCE: 0.5, EXTERNAL: 0.2, RECEIVER: 1.0}
_SWINGS = 0.3, 0.7  # the sd of a rough log volatility: of a calm series, and a turbulent one
_STATIC_SERIES = 60  # a sweep draws this many columns of Ω, each at the square of their number


def build_dated_problem(search: Search) -> DatedProblem:
    x, y = search.scaling.standardised(search.sample.guessed)
    shape = y.shape[1], x.shape[1]
    decisions, ties, pools = build_decisions(search), build_ties(search), _pools(search, shape)
    slot_of, element = slot_places(ties, shape)
    of_coefficient = np.full(shape, -1)  # a star variable is in its own unit's pools only
    of_coefficient[:, : decisions.of_coefficient.shape[1]] = decisions.of_coefficient
    of_coefficient[(slot_of >= 0) | (pools.of_coefficient >= 0)] = -1
    decisions = decisions._replace(of_coefficient=of_coefficient)
    cuts = _cuts(search, decisions, slot_of, element, pools.of_coefficient)
    blocks = search.sparse_blocks and search.grouping.links_by_block
    return DatedProblem(
        as_paths(x),
        as_paths(y),
        build_data(search, x[:, :0], y),
        decisions,
        ties,
        cuts,
        pools,
        Volatility(
            search.errors == "sv",
            VOLATILITY_FLOOR,
            *PERSISTENCE_PRIOR,
            search.prior.volatility_step_sd,
        ),
        _static_slices(search, decisions),
        search.order_free,
        decisions.searched & (decisions.kind == DI) & blocks,
        min(_LEAST_ATTENTION, _OFFERED_COEFFICIENTS / largest_cut(cuts)),
        _OFFERED_ENTRIES,
        min(1.0, _STATIC_SERIES / y.shape[1]),
        _STATIC_STRETCH,
        _SWING if search.errors == "sv" else 0.0,
        build_missing(search),
    )


def largest_cut(cuts: Cuts) -> int:
    return int(
        (cuts.groups[cuts.bounds[:, 1] - 1, 3] - cuts.groups[cuts.bounds[:, 0], 2]).max(initial=1)
    )


def as_paths(columns: Array) -> Array:
    rows = aligned(columns.shape[1], padded(len(columns)))
    rows[:, : len(columns)] = columns.T
    return rows


def _batches(search: Search) -> list[Array]:
    """The series that one decision covers on each side."""
    units = search.sample.unit_of_series
    owners = units if search.grouping.links_by_block else np.arange(len(units))
    return [np.flatnonzero(owners == owner) for owner in np.unique(owners)]


def _cuts(
    search: Search, decisions: Decisions, slot_of: Array, element: Array, pool_of: Array
) -> Cuts:
    """Each source's links in all equations, each external term's, and each receiver's equations."""
    sample, d = search.sample, decisions.of_coefficient
    links, lagged = search.layout.first_pair, len(sample.series) * sample.lags
    imposed = np.append(search.status[:links] == IMPOSED, [False] * 3)[d]
    role = np.select(
        [slot_of >= 0, pool_of >= 0, (d < 0) | imposed, decisions.searched[d]],
        [TIE, POOLED, -1, FLIP],
        FOLLOW,
    )
    which = np.maximum.reduce([d, slot_of, pool_of])
    everyone, lags = np.arange(len(d)), np.arange(0, lagged, len(sample.series))
    parts = [(everyone, np.add.outer(lags, batch).ravel(), SOURCE) for batch in _batches(search)]
    parts += [(everyone, np.array([k]), EXTERNAL) for k in range(lagged, len(sample.regressors))]
    parts += [(rows, np.arange(d.shape[1]), RECEIVER) for rows in _batches(search)]
    bounds, groups, entries = ([np.zeros((0, width))] for width in (3, 4, 3))
    n_groups, n_entries, shares, of_series = 0, 0, list[float](), np.full(len(d), -1)
    for rows, columns, kind in parts:
        i, j = (axis.ravel() for axis in np.meshgrid(rows, columns, indexing="ij"))
        kept = np.isin(role[i, j], (FLIP, FOLLOW)) if kind == SOURCE else role[i, j] >= 0
        if not kept.any() or (kind == SOURCE and FLIP not in role[i, j]):
            continue
        i, j = i[kept], j[kept]
        order = np.lexsort((which[i, j], -role[i, j]))
        i, j = i[order], j[order]
        keys = np.column_stack([role[i, j], which[i, j]])
        starts = np.flatnonzero(
            np.r_[True, np.diff(keys, axis=0).any(axis=1)] | (keys[:, 0] == POOLED)
        )
        stops = np.append(starts[1:], len(i))
        groups.append(np.column_stack([keys[starts], n_entries + starts, n_entries + stops]))
        entries.append(np.column_stack([i, j, element[i, j]]))
        bounds.append(np.array([n_groups, n_groups + len(starts), kind]))
        if kind == RECEIVER:
            of_series[rows] = len(shares)
        shares.append(_SHARE_OF_SWEEPS[kind])
        n_groups, n_entries = n_groups + len(starts), n_entries + len(i)
    turbulence = np.zeros(len(shares))
    if search.errors == "sv":
        swings = rough_log_volatility(sample.y).std(axis=1)[of_series >= 0]
        np.maximum.at(turbulence, of_series[of_series >= 0], np.interp(swings, _SWINGS, (0, 1)))
    spans, members, places = (
        np.ascontiguousarray(np.vstack(part), np.int64) for part in (bounds, groups, entries)
    )
    return Cuts(spans, members, places, np.array(shares, dtype=float), turbulence, of_series)


def _static_slices(search: Search, decisions: Decisions) -> Slices:
    of_psi, none = decisions.of_psi.T, np.full_like(decisions.of_psi, -1)
    if not search.order_free:
        return cut(_batches(search), of_psi, none, none, decisions.searched)
    of_psi = np.maximum(of_psi, of_psi.T)
    for batch in _batches(search):
        of_psi[np.ix_(batch, batch)] = -1
    slices = cut(_batches(search), of_psi, none, none, decisions.searched, copies=2)
    place = _places_by_likeness(search)
    for start, stop in slices.bounds[:, 2:]:
        groups = slices.groups[start:stop]
        groups[:] = groups[place[slices.positions[groups[:, 2]]].argsort()]
    return slices


def _places_by_likeness(search: Search) -> Array:
    """Per series, its batch's place in an order that has correlated batches side by side.

    Those stand in for each other, so their static links are best drawn together.
    """
    batches, place = _batches(search), np.zeros(len(search.sample.series), dtype=int)
    if len(batches) > 2:
        shocks = np.nan_to_num(np.clip(own_shocks(search.sample.y), -_WILD_SHOCK, _WILD_SHOCK))
        likeness = np.abs(shocks.T @ shocks) / len(shocks)
        for _ in range(2):
            likeness = np.array([likeness[batch].max(axis=0) for batch in batches]).T
        distances = squareform(likeness.max() - likeness, checks=False)
        for rank, batch in enumerate(leaves_list(linkage(distances, "average"))):
            place[batches[batch]] = rank
    return place


def _pools(search: Search, shape: tuple[int, int]) -> Pools:
    members, pools, prior = search.pooling.members, search.pooling.pools, search.prior
    of_coefficient = np.full(shape, -1)
    of_coefficient[members["row"], members["column"]] = members["pool"]
    family, variables = pd.factorize(pools["from_variable"])
    switches = search.pooling.channels.query("searched")
    numbers = {
        key: n
        for n, key in enumerate(zip(switches["source"], switches["from_variable"], strict=True))
    }
    channel = [
        numbers.get(
            (pool.source, pool.from_variable) if pool.term == FOREIGN else ("", ""), len(numbers)
        )
        for pool in pools.itertuples()
    ]
    own = [np.flatnonzero(switches["from_variable"] == name) for name in variables]
    return Pools(
        of_coefficient,
        np.where(pools["term"] == OWN, prior.own_sd, prior.foreign_sd) ** 2,
        family.astype(np.int64),
        np.array(channel, dtype=np.int64),
        np.array([(at[0], at[-1] + 1) if len(at) else (0, 0) for at in own], np.int64).reshape(
            -1, 2
        ),
        prior.spread_scale,
    )
