"""Many equations' coefficients at once, given the links: with clusters, pools and channels.

One unit at a time mixes slowly where errors are correlated or units share a value. Drawing all
together costs the cube of their number, so it is done in a share of the sweeps, and otherwise for
one family of pools.
"""

import math

from numpy.random import Generator

from crossvar.arrays import Array
from crossvar.compiled import subroutine, whole
from crossvar.models.search.kernels.clusters import move_clusters
from crossvar.models.search.kernels.dated.likelihood import describe, shift
from crossvar.models.search.kernels.dated.structures import (
    EVERY_FAMILY,
    NO_FAMILY,
    Extras,
    Paths,
    Pools,
    Unknowns,
)
from crossvar.models.search.kernels.joint import draw_free
from crossvar.models.search.kernels.lapack import condense
from crossvar.models.search.kernels.structures import Chain, Decisions, Joint, Ties

_CLUSTER_OFFERS = 0.2  # the share of joint moves that offer every unit another cluster


@subroutine
def list_unknowns(
    family: int,
    decisions: Decisions,
    pools: Pools,
    chain: Chain,
    extras: Extras,
    unknowns: Unknowns,
) -> int:
    """The family's non-zero coefficients, then its pools' means, as columns beyond the last."""
    (m, k), entry, n = chain.coefficients.shape, unknowns.entry, whole(0)
    for i in range(m if family != NO_FAMILY else 0):
        for j in range(k):
            d, pool = decisions.of_coefficient[i, j], pools.of_coefficient[i, j]
            if pool >= 0:
                wanted = _is_listed(pool, family, pools, extras.channel_on)
            else:
                free = d >= 0 and (chain.on[d] or decisions.spike[d] > 0.0)
                wanted = free and family == EVERY_FAMILY and extras.inside[i, j]
            if wanted:
                entry[n, 0], entry[n, 1], n = i, j, n + 1
    for pool in range(len(pools.family)):
        if _is_listed(pool, family, pools, extras.channel_on):
            entry[n, 0], entry[n, 1], unknowns.of_pool[pool], n = 0, k + pool, n, n + 1
    return n


@subroutine
def _is_listed(pool: int, family: int, pools: Pools, channel_on: Array) -> bool:
    return channel_on[pools.channel[pool]] and (
        family == EVERY_FAMILY or family == pools.family[pool]
    )


@subroutine
def integrate(
    x: Array,
    free: int,
    n: int,
    temperature: float,
    precision: Array,
    decisions: Decisions,
    pools: Pools,
    ties: Ties,
    chain: Chain,
    extras: Extras,
    joint: Joint,
    paths: Paths,
    unknowns: Unknowns,
) -> float:
    """Integrate the `free` listed unknowns out of a system that has the slots from there to n.

    Returns the log marginal likelihood, if all the free ones stand at zero.
    """
    system, gradient, entry, scale = joint.system, joint.gradient, unknowns.entry, joint.scale
    for slot in range(len(ties.size) if n > free else 0):
        for e in range(ties.size[slot]):
            a = free + ties.start[slot] + e
            entry[a, 0], entry[a, 1] = ties.entry[slot, e, 0], ties.entry[slot, e, 1]
            scale[a] = ties.ratio[slot, e]
    describe(x, n, temperature, precision, paths, unknowns, system, gradient)
    for a in range(n):
        own = scale[a] if a >= free else 1.0
        out, scales = system[a, max(a, free) : n], scale[max(a, free) :]
        for b in range(len(out)):
            out[b] *= own * scales[b]
        system[a, n], joint.change[a] = own * gradient[a], 0.0
    evidence = 0.0
    for a in range(free):
        row, column = entry[a, 0], entry[a, 1]
        pool = pools.of_coefficient[row, column] if column < len(x) else -1
        if column >= len(x):
            variance, gap = pools.variance[column - len(x)], extras.pool_mean[column - len(x)]
        elif pool >= 0:
            variance, mean = extras.pool_spread[pool], unknowns.of_pool[pool]
            gap = chain.coefficients[row, column] - extras.pool_mean[pool]
            system[a, mean] -= 1.0 / variance
            system[mean, mean] += 1.0 / variance
            system[mean, n] += gap / variance
        else:
            d, gap = decisions.of_coefficient[row, column], chain.coefficients[row, column]
            variance = chain.variance[d] * (1.0 if chain.on[d] else decisions.spike[d])
        system[a, a] += 1.0 / variance
        system[a, n] -= gap / variance
        evidence -= 0.5 * math.log(variance)
    if free:
        condense(system, free, n + 1, joint.sizes)
    for a in range(free):
        evidence += 0.5 * system[a, n] ** 2 - math.log(system[a, a])
    for a in range(free, n):
        gradient[a] = system[a, n]
        for b in range(free, a):
            system[a, b] = system[b, a]
    return evidence


@subroutine
def move_together(
    x: Array,
    temperature: float,
    precision: Array,
    decisions: Decisions,
    pools: Pools,
    ties: Ties,
    chain: Chain,
    extras: Extras,
    joint: Joint,
    paths: Paths,
    unknowns: Unknowns,
    rng: Generator,
) -> None:
    """Offer one family other channels. Then draw everything, or else that family."""
    change, entry, on, slots = joint.change, unknowns.entry, extras.channel_on, ties.start[-1]
    family = int(rng.random() * len(pools.channels)) if len(pools.channels) else NO_FAMILY
    first, stop = (pools.channels[family, 0], pools.channels[family, 1]) if family >= 0 else (0, 0)
    for turn in range(0 if stop > first else 1, 2):
        chosen = whole(EVERY_FAMILY) if turn else family
        free, one, other = list_unknowns(chosen, decisions, pools, chain, extras, unknowns), 0, 0
        if not turn:
            _take_away(x, free, chain.coefficients, extras.pool_mean, change, entry, paths)
            one = first + int(rng.random() * (stop - first))
            other = first + int(rng.random() * (stop - first))
        elif free + slots >= len(joint.system) or rng.random() * (free + slots) ** 3 > joint.budget:
            chosen = family
        proposed = 0.0
        for trial in range(2 * turn, 3):  # the proposed channels, the present ones, the winner
            if trial < 2:
                on[one], on[other] = not on[one], not on[other]
            free = list_unknowns(chosen, decisions, pools, chain, extras, unknowns)
            evidence = integrate(
                x, free, free + slots, temperature, precision, decisions, pools, ties, chain,
                extras, joint, paths, unknowns,
            )  # fmt: skip
            if trial == 0:
                proposed = evidence
            elif trial == 1 and proposed - evidence > -rng.standard_exponential():
                on[one], on[other] = not on[one], not on[other]
            else:
                break
        n = free + slots
        everyone = chosen == EVERY_FAMILY and rng.random() < _CLUSTER_OFFERS
        move_clusters(free, everyone, ties, chain, joint, rng)
        draw_free(joint.system, free, n, change, rng)
        for a in range(n):
            if a >= free:
                change[a] *= joint.scale[a]
            elif entry[a, 1] >= len(x):
                extras.pool_mean[entry[a, 1] - len(x)] += change[a]
        shift(x, n, change, entry, chain.coefficients, paths)


@subroutine
def _take_away(
    x: Array, n: int, coefficients: Array, means: Array, change: Array, entry: Array, paths: Paths
) -> None:
    """Set the listed unknowns to zero."""
    for a in range(n):
        if entry[a, 1] < len(x):
            change[a] = -coefficients[entry[a, 0], entry[a, 1]]
        else:
            means[entry[a, 1] - len(x)] = 0.0
    shift(x, n, change, entry, coefficients, paths)


@subroutine
def draw_pools(
    pools: Pools, coefficients: Array, extras: Extras, sums: Array, rng: Generator
) -> None:
    """Each pool's mean, then its spread. One that is off has the mean 0, and its prior's spread."""
    for pool in range(len(sums)):
        sums[pool, 0] = sums[pool, 1] = sums[pool, 2] = 0.0
    for i in range(coefficients.shape[0] if len(sums) else 0):
        for j in range(coefficients.shape[1]):
            pool = pools.of_coefficient[i, j]
            if pool >= 0 and extras.channel_on[pools.channel[pool]]:
                sums[pool, 0] += 1.0
                sums[pool, 1] += coefficients[i, j]
                sums[pool, 2] += coefficients[i, j] ** 2
    for pool in range(len(sums)):
        count, total, mean, spread = sums[pool, 0], sums[pool, 1], 0.0, extras.pool_spread[pool]
        if count:
            variance = 1.0 / (count / spread + 1.0 / pools.variance[pool])
            mean = variance * total / spread + math.sqrt(variance) * rng.standard_normal()
        squares = sums[pool, 2] - mean * (2.0 * total - count * mean)
        extras.pool_mean[pool] = mean
        extras.pool_spread[pool] = (pools.scale + 0.5 * squares) / rng.standard_gamma(
            1.0 + 0.5 * count
        )
