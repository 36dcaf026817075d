"""Moves between clusters with their values integrated out, and fresh draws of those values.

`joint.system` and `joint.gradient` hold the Gaussian likelihood of all slots' values, from row
`base` on. A move involves at most two clusters, and `joint.side` says for each slot of the
family in which of the two it is (0 or 1), or that it is in neither (-1).
"""

import math

from numpy.random import Generator

from crossvar.compiled import subroutine
from crossvar.models.search.kernels.linalg import clear, eliminate
from crossvar.models.search.kernels.partitions import count_equal, detach, leads, pooled_precision
from crossvar.models.search.kernels.structures import Chain, Joint, Ties
from crossvar.models.search.kernels.vectors import add_scaled


@subroutine
def move_clusters(
    base: int, everyone: bool, memory: float, ties: Ties, chain: Chain, joint: Joint, rng: Generator
) -> None:
    """Offer every bundle (unless `everyone`, only those of several slots) another cluster.

    Then draw the values, with the `memory` of `draw_free`.
    """
    label, side, slots = chain.label, joint.side, len(chain.label)
    for turn in range(2 * slots):
        slot, moving = turn % slots, turn < slots
        marks = ties.bundle if moving else label
        if not leads(marks, ties, slot) or not (everyone or count_equal(marks, ties, slot) > 1):
            continue
        first, stop, old = ties.family[slot, 0], ties.family[slot, 1], label[slot]
        new = _propose_label(slot, ties, chain, rng) if moving else old
        if moving and new == old:
            continue
        log_ratio = 0.0
        for trial in range(1 - moving, 2):
            for other in range(first, stop):
                if moving and ties.bundle[other] == slot:
                    label[other] = new if trial else old
                side[other] = 0 if label[other] == old else 1 if label[other] == new else -1
            log_ratio = _log_weight(base, slot, ties, chain, joint) - log_ratio
        if not moving or log_ratio > -rng.standard_exponential():
            _draw_values(base, slot, 0.0 if moving else memory, ties, chain, joint, rng)
        else:
            for other in range(first, stop):
                if ties.bundle[other] == slot:
                    label[other] = old


@subroutine
def _propose_label(slot: int, ties: Ties, chain: Chain, rng: Generator) -> int:
    """Uniformly, any place for the bundle but its present one; that one if the pick is barred."""
    label, first, stop = chain.label, ties.family[slot, 0], ties.family[slot, 1]
    old = label[slot]
    was_alone = count_equal(label, ties, slot) == count_equal(ties.bundle, ties, slot)
    detach(label, ties, slot)
    new, places = old, 0
    for host in range(first, stop):
        present = host == slot if was_alone else label[host] == old
        if leads(label, ties, host) and not present:
            places += 1
            if rng.random() * places < 1.0:
                new = label[host]
    for guest in range(first, stop):
        if ties.bundle[guest] == slot:
            label[guest] = old
            for other in range(first, stop):
                if label[other] == new and ties.apart[guest, other - first]:
                    new = old
    return new


@subroutine
def _log_weight(base: int, slot: int, ties: Ties, chain: Chain, joint: Joint) -> float:
    """Prior times marginal likelihood of the two clusters; leaves their posterior in `joint.small`.

    Comparable between two arrangements of the same slots.
    """
    first, stop, size = ties.family[slot, 0], ties.family[slot, 1], ties.size[slot]
    small, side, total = joint.small, joint.side, 0.0
    for a in range(2 * size + 1):
        clear(small[a], 2 * size)
    begin, sums = base + ties.start[first], joint.sums
    length = ties.start[stop] - ties.start[first]
    for a in range(2 * size):
        which, e = divmod(a, size)
        clear(sums, length)
        for i in range(first, stop):
            if side[i] == which:
                add_scaled(1.0, joint.system[base + ties.start[i] + e, begin:], sums, length)
                small[2 * size, a] += joint.gradient[base + ties.start[i] + e]
        for j in range(first, stop):
            if side[j] >= 0:
                block, linear = sums[ties.start[j] - ties.start[first] :], 0.0
                for f in range(size):
                    small[a, side[j] * size + f] += block[f]
                    linear += block[f] * chain.shared[j, f]
                small[2 * size, a] += linear
    for which in range(2):
        members, member = 0, first
        for i in range(first, stop):
            if side[i] == which:
                members, member = members + 1, i
        if members:
            total += math.log(ties.concentration) + math.lgamma(members)
        for e in range(size):
            precision = pooled_precision(side, ties, member, e) if members else 1.0
            small[which * size + e, which * size + e] += precision
            total += 0.5 * math.log(precision)
    log_det, quadratic = eliminate(small, 2 * size)
    return total + 0.5 * (quadratic - log_det)


@subroutine
def _draw_values(
    base: int, slot: int, memory: float, ties: Ties, chain: Chain, joint: Joint, rng: Generator
) -> None:
    size, small = ties.size[slot], joint.small
    value = small[2 * size]
    for a in range(2 * size - 1, -1, -1):
        noise = math.sqrt((1.0 - memory**2) * small[a, a]) * rng.standard_normal()
        total = (1.0 - memory) * value[a] + noise
        for b in range(a + 1, 2 * size):
            total -= small[b, a] * value[b]
        value[a] = total / small[a, a]
    for i in range(ties.family[slot, 0], ties.family[slot, 1]):
        for e in range(size if joint.side[i] >= 0 else 0):
            a, new = base + ties.start[i] + e, value[joint.side[i] * size + e]
            new += memory * chain.shared[i, e]
            step, chain.shared[i, e] = new - chain.shared[i, e], new
            joint.change[a] += step
            add_scaled(-step, joint.system[a, base:], joint.gradient[base:], ties.start[-1])
