"""A link of which only some entries are non-zero: any number, and any set, is as likely as another.

A pattern drawn from that prior seldom singles out the one entry that matters. So a link also
comes and goes with a single entry, chosen by its evidence, and grows from there.
"""

import math

from numpy.random import Generator

from crossvar.arrays import Array
from crossvar.compiled import inlined, subroutine, whole
from crossvar.models.search.kernels.dated.structures import DatedSweep
from crossvar.models.search.kernels.links import prior_odds
from crossvar.models.search.kernels.regressions import enter, enter_race, leave, single_gain


@inlined
def single_odds(sweep: DatedSweep, g: int) -> float:
    """The prior odds of the listed link g having one given entry, against its being off."""
    unknowns = sweep.unknowns
    odds = prior_odds(sweep.chain, sweep.problem.decisions, sweep.work, unknowns.groups[g, 1])
    return odds / (unknowns.portion[g] * unknowns.block[g] ** 2)


@subroutine
def move_entries(sweep: DatedSweep, n: int, g: int, rng: Generator) -> bool:
    """Of the listed link g, among n unknowns. Returns whether it has any entry left."""
    system, unknowns, group = sweep.flat, sweep.unknowns, sweep.unknowns.groups[g]
    gram, inside, positions = unknowns.gram, unknowns.inside, unknowns.places[group[2] : group[3]]
    variance, tally = sweep.chain.variance[group[1]], sweep.work.tally[group[1]]
    size, portion, layer, count = unknowns.block[g], unknowns.portion[g], whole(0), 0
    for p in positions:
        count += inside[p]
    for p in positions[: len(positions) if count else 0]:
        if not inside[p]:
            odds = (
                single_gain(system, gram, p, 0.0, variance)
                * (count + 1)
                / ((size - count) * portion)
            )
            if rng.random() * (1.0 + odds) < odds:
                enter(system, gram, n, layer, p, 0.0, variance)
                inside[p], count = True, count + 1
        elif count > 1:
            odds = (
                single_gain(system, gram, p, variance, 0.0) * (size - count + 1) * portion / count
            )
            if rng.random() * (1.0 + odds) < odds:
                leave(system, n, layer, p)
                inside[p], count = False, count - 1
    tally[1] += 1.0
    if count > 1:
        return True
    for p in positions:
        if inside[p]:
            leave(system, n, layer, p)
            inside[p] = False
    race, last, prior = (1.0, 0.0), -1, single_odds(sweep, g)  # no entry at all, or a single one
    for p in positions:
        leads, race = enter_race(system, gram, p, variance, prior, race, rng)
        last = p if leads else last
    tally[0] += math.exp(-race[1]) / race[0]
    if last >= 0:
        enter(system, gram, n, layer, last, 0.0, variance)
        inside[last] = True
    return last >= 0


@subroutine
def gather_pattern(positions: Array, inside: Array, on: bool, rng: Generator) -> int:
    """Move the pattern to the front of `positions`, and count it. A link that is off draws one."""
    size, kept = len(positions), 0
    wanted = 1 + int(rng.random() * size)
    for a in range(size):
        p = positions[a]
        if not on:
            inside[p] = rng.random() * (size - a) < wanted - kept
        if inside[p]:
            positions[a], positions[kept], kept = positions[kept], p, kept + 1
    return kept
