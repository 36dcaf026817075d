"""One pass over the cuts: links flip and slots change cluster, with the cut integrated out.

Most links are almost never on, and a cut costs the square of its size. So a link is offered its
other state only in a share of the sweeps, which the warm-up fits to its probability.
"""

from numpy.random import Generator

from crossvar.arrays import Array
from crossvar.compiled import inlined, subroutine, whole
from crossvar.models.search.kernels.dated.likelihood import describe, shift
from crossvar.models.search.kernels.dated.sparse_blocks import gather_pattern, move_entries
from crossvar.models.search.kernels.dated.structures import POOLED, Cuts, Extras, Paths, Unknowns
from crossvar.models.search.kernels.linalg import clear
from crossvar.models.search.kernels.links import flip_groups, prior_share, prior_variance
from crossvar.models.search.kernels.own_blocks import centre_slot, place_slot, recentre
from crossvar.models.search.kernels.regressions import draw_active, enter, leave, single_gain
from crossvar.models.search.kernels.structures import (
    FLIP,
    FOLLOW,
    TIE,
    Chain,
    Decisions,
    Regressions,
    Ties,
    Work,
)

FULL_INTEREST = 0.02  # a link at least this probable is offered in every sweep
_MEMORY = 0.01
_WHOLE_PATTERNS = 0.25  # the share of a sparse link's offers that also flip its whole pattern


@subroutine
def list_cut(
    groups: Array,
    cuts: Cuts,
    least_attention: float,
    switch: Array,
    decisions: Decisions,
    chain: Chain,
    extras: Extras,
    unknowns: Unknowns,
    rng: Generator,
) -> tuple[int, int, int]:
    """List what is non-zero or offered. Returns the numbers of unknowns, groups and offers."""
    n = count = offers = whole(0)
    for g in range(len(groups)):
        role, which, entries = groups[g, 0], groups[g, 1], cuts.entries[groups[g, 2] : groups[g, 3]]
        if role == FLIP and rng.random() >= max(
            extras.interest[which] / FULL_INTEREST, least_attention
        ):
            role = FOLLOW
        if role == FOLLOW and not (chain.on[which] or decisions.spike[which] > 0.0):
            continue
        if role == POOLED and not extras.channel_on[switch[which]]:
            continue
        group, offers = unknowns.groups[count], offers + (role == FLIP)
        group[0], group[1], group[2] = role, which, n
        for e in range(len(entries)):
            if role == FLIP or extras.inside[entries[e, 0], entries[e, 1]]:
                unknowns.entry[n, 0], unknowns.entry[n, 1] = entries[e, 0], entries[e, 1]
                unknowns.element[0, n], unknowns.places[n] = entries[e, 2], n
                n += 1
        group[3], count = n, count + 1
    return n, count, offers


@subroutine
def draw_cut(
    x: Array,
    n: int,
    groups: Array,
    temperature: float,
    sparse: Array,
    decisions: Decisions,
    ties: Ties,
    chain: Chain,
    extras: Extras,
    work: Work,
    system: Regressions,
    paths: Paths,
    unknowns: Unknowns,
    rng: Generator,
) -> None:
    """The listed unknowns as one regression, in one layer that needs no rotation."""
    gram, entry, element, places = unknowns.gram, unknowns.entry, unknowns.element, unknowns.places
    layer, coefficients, centre = whole(0), chain.coefficients, work.offset[0]
    rows, linear, inside = unknowns.first_row, system.linear[0], unknowns.inside
    clear(linear, n)
    describe(x, n, temperature, work.precision, paths, unknowns, gram, linear)
    for p in range(n):
        for q in range(p):
            gram[p, q] = gram[q, p]
        for q in range(n, (n + 7) // 8 * 8):
            gram[p, q] = 0.0
    system.weight[0], system.active[0, -1], work.rotation[0, 0] = 1.0, 0, 1.0
    clear(centre, n)
    for g in range(len(groups)):
        role, which, positions = groups[g, 0], groups[g, 1], places[groups[g, 2] : groups[g, 3]]
        if role == TIE:
            variance = centre_slot(
                rows, positions, element, which, ties, chain, work.rotation, work.offset
            )
        elif role == POOLED:
            variance, centre[positions[0]] = extras.pool_spread[which], extras.pool_mean[which]
        else:
            variance = prior_variance(chain, decisions, which, chain.on[which])
        for p in positions:
            inside[p] = variance > 0.0 and extras.inside[entry[p, 0], entry[p, 1]]
            if inside[p]:
                gap = centre[p] - coefficients[entry[p, 0], entry[p, 1]]
                enter(system, gram, n, layer, p, gap, variance)
    for g in range(len(groups)):
        role, which, positions = groups[g, 0], groups[g, 1], places[groups[g, 2] : groups[g, 3]]
        if role == TIE:
            place_slot(system, gram, n, rows, positions, element, which, ties, chain, work, rng)
        elif role == FLIP and sparse[which]:
            odds = _prior_odds(chain, decisions, which)
            variance, tally = chain.variance[which], work.tally[which]
            chain.on[which] = move_entries(
                system, gram, n, positions, inside, variance, odds, tally, rng
            )
    _hand_over(system, gram, n, groups, inside, sparse, decisions, chain, rng)
    for g in range(len(groups)):
        which, positions = groups[g, 1], places[groups[g, 2] : groups[g, 3]]
        if groups[g, 0] == FLIP and sparse[which]:
            if rng.random() < _WHOLE_PATTERNS:
                groups[g, 3] = groups[g, 2] + gather_pattern(
                    positions, inside, chain.on[which], rng
                )
            else:
                groups[g, 0] = FOLLOW
            for p in positions:
                extras.inside[entry[p, 0], entry[p, 1]] = inside[p]
    flip_groups(system, gram, n, layer + 1, groups, places, decisions, chain, work.tally, rng)
    draw_active(system, layer, rng, centre)
    for p in range(n):
        centre[p] -= coefficients[entry[p, 0], entry[p, 1]]
    shift(x, n, centre, entry, coefficients, paths)
    for g in range(len(groups)):
        if groups[g, 0] == TIE:
            recentre(groups[g, 1], ties, chain, coefficients, layer > 0, rng)


@inlined
def _prior_odds(chain: Chain, decisions: Decisions, decision: int) -> float:
    share = prior_share(chain, decisions, decision)
    return share / (1.0 - share)


@subroutine
def _hand_over(
    system: Regressions,
    gram: Array,
    n: int,
    groups: Array,
    inside: Array,
    sparse: Array,
    decisions: Decisions,
    chain: Chain,
    rng: Generator,
) -> None:
    """One link of a single entry may give way to any entry of an offered link that is off.

    Rival sources of one effect seldom take turns otherwise, since both or neither fit far worse.
    """
    layer, leaving, singles = whole(0), whole(-1), 0
    for g in range(len(groups)):
        if _can_be_single(groups[g], sparse, decisions) and chain.on[groups[g, 1]]:
            count = 0
            for p in range(groups[g, 2], groups[g, 3]):
                count += inside[p]
            singles += count == 1
            if count == 1 and rng.random() * singles < 1.0:
                leaving = g
    if leaving < 0:
        return
    chain.on[groups[leaving, 1]] = False
    for p in range(groups[leaving, 2], groups[leaving, 3]):
        if inside[p]:
            leave(system, n, layer, p)
            inside[p] = False
    total, winner, entering = 0.0, groups[leaving, 1], groups[leaving, 2]
    for g in range(len(groups)):
        which = groups[g, 1]
        if _can_be_single(groups[g], sparse, decisions) and not chain.on[which]:
            # Of the link, then of one entry, and of this one.
            prior = _prior_odds(chain, decisions, which) / (groups[g, 3] - groups[g, 2]) ** 2
            for p in range(groups[g, 2], groups[g, 3]):
                weight = prior * single_gain(system, gram, p, 0.0, chain.variance[which])
                total += weight
                if rng.random() * total < weight:
                    winner, entering = which, p
    enter(system, gram, n, layer, entering, 0.0, chain.variance[winner])
    chain.on[winner] = inside[entering] = True


@inlined
def _can_be_single(group: Array, sparse: Array, decisions: Decisions) -> bool:
    if group[0] != FLIP or decisions.spike[group[1]] > 0.0:
        return False
    return sparse[group[1]] or group[3] - group[2] == 1


@subroutine
def tune_interest(interest: Array, tally: Array) -> None:
    for d in range(min(len(interest), len(tally))):
        if tally[d, 1]:
            interest[d] += _MEMORY * (1.0 - tally[d, 0] / tally[d, 1] - interest[d])
            tally[d, 0] = tally[d, 1] = 0.0
