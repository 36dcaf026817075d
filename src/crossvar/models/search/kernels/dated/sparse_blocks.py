"""A link of which only some entries are non-zero: any number, and any set, is as likely as another.

A pattern drawn from that prior seldom singles out the one entry that matters. So a link also
comes and goes with a single entry, chosen by its evidence, and grows from there.
"""

from numpy.random import Generator

from crossvar.arrays import Array
from crossvar.compiled import subroutine, whole
from crossvar.models.search.kernels.regressions import enter, leave, single_gain
from crossvar.models.search.kernels.structures import Regressions


@subroutine
def move_entries(
    system: Regressions,
    gram: Array,
    n: int,
    positions: Array,
    inside: Array,
    variance: float,
    prior_odds: float,
    tally: Array,
    rng: Generator,
) -> bool:
    """`inside` marks the non-zero unknowns. Returns whether the link has any left."""
    size, layer, count = len(positions), whole(0), 0
    for p in positions:
        count += inside[p]
    for p in positions[: size if count else 0]:
        if not inside[p]:
            odds = single_gain(system, gram, p, 0.0, variance) * (count + 1) / (size - count)
            if rng.random() * (1.0 + odds) < odds:
                enter(system, gram, n, layer, p, 0.0, variance)
                inside[p], count = True, count + 1
        elif count > 1:
            odds = single_gain(system, gram, p, variance, 0.0) * (size - count + 1) / count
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
    total, last = 1.0, -1  # among no entry at all, and each single one
    for p in positions:
        odds = single_gain(system, gram, p, 0.0, variance) * prior_odds / size**2
        total += odds
        if rng.random() * total < odds:
            last = p
    tally[0] += 1.0 / total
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
