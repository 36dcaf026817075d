"""Many equations' coefficients at once, given the links: with clusters, pools and channels.

One unit at a time mixes slowly where errors are correlated or units share a value. Drawing all
together costs the cube of their number, so it is done in a share of the sweeps, and otherwise for
one family of pools.
"""

import math

from numpy.random import Generator

from crossvar.arrays import Array
from crossvar.compiled import Stage, inlined, subroutine, whole
from crossvar.models.search.kernels.clusters import move_clusters
from crossvar.models.search.kernels.dated.likelihood import describe, integrate_out, shift
from crossvar.models.search.kernels.dated.structures import (
    EVERY_FAMILY,
    NO_FAMILY,
    DatedSweep,
    Extras,
    Pools,
)
from crossvar.models.search.kernels.joint import draw_free

_CLUSTER_OFFERS = 0.2  # the share of joint moves that offer every unit another cluster


@Stage
def move_together(sweep: DatedSweep, turn: int, rng: Generator) -> None:
    """Offer one family other channels. Then draw everything, or else that family."""
    problem, joint, extras, entry = sweep.problem, sweep.joint, sweep.extras, sweep.unknowns.entry
    pools, change = problem.pools, joint.change
    on, slots = extras.channel_on, problem.ties.start[-1]
    family = int(rng.random() * len(pools.channels)) if len(pools.channels) else NO_FAMILY
    first, stop = (pools.channels[family, 0], pools.channels[family, 1]) if family >= 0 else (0, 0)
    for step in range(0 if stop > first else 1, 2):
        chosen = whole(EVERY_FAMILY) if step else family
        free, one, other = _list_unknowns(sweep, chosen), 0, 0
        if not step:
            _take_away(sweep, free)
            one = first + int(rng.random() * (stop - first))
            other = first + int(rng.random() * (stop - first))
        elif free + slots > joint.room or rng.random() * (free + slots) ** 3 > joint.budget:
            chosen = family
        proposed = 0.0
        for trial in range(2 * step, 3):  # the proposed channels, the present ones, the winner
            if trial < 2:
                on[one], on[other] = not on[one], not on[other]
            if not step or chosen != EVERY_FAMILY:
                free = _list_unknowns(sweep, chosen)
            evidence = _integrate(sweep, free, free + slots, sweep.temperatures[turn])
            if trial == 0:
                proposed = evidence
            elif trial == 1 and proposed - evidence > -rng.standard_exponential():
                on[one], on[other] = not on[one], not on[other]
            else:
                break
        n = free + slots
        _draw(sweep, free, n, chosen == EVERY_FAMILY, problem.memory * step, rng)
        for a in range(n):
            if a >= free:
                change[a] *= joint.scale[a]
            elif entry[a, 1] >= len(problem.x):
                extras.pool_mean[entry[a, 1] - len(problem.x)] += change[a]
        shift(sweep, n, change)
    draw_pools(pools, sweep.chain.coefficients, extras, sweep.unknowns.pool_sums, rng)


@inlined
def _draw(
    sweep: DatedSweep, free: int, n: int, everything: bool, memory: float, rng: Generator
) -> None:
    """The clusters' values and the pools' means swing here, and the rest in their cuts.

    A second swing before the volatility has moved would undo the first.
    """
    problem, joint, members = sweep.problem, sweep.joint, whole(0)
    everyone = everything and rng.random() < _CLUSTER_OFFERS
    move_clusters(free, everyone, memory, problem.ties, sweep.chain, joint, rng)
    for a in range(free):
        members += sweep.unknowns.entry[a, 1] < len(problem.x)
    draw_free(joint.system, members, free, n, memory, joint.change, rng)
    following = 1.0 if memory and not everything else 0.0
    draw_free(joint.system, whole(0), members, n, following, joint.change, rng)


@subroutine
def _list_unknowns(sweep: DatedSweep, family: int) -> int:
    """The family's non-zero coefficients, then its pools' means, as columns beyond the last."""
    decisions, pools, extras = sweep.problem.decisions, sweep.problem.pools, sweep.extras
    (m, k), entry, n = sweep.chain.coefficients.shape, sweep.unknowns.entry, whole(0)
    for i in range(m if family != NO_FAMILY else 0):
        for j in range(k):
            d, pool = decisions.of_coefficient[i, j], pools.of_coefficient[i, j]
            if pool >= 0:
                wanted = _is_listed(pool, family, pools, extras.channel_on)
            else:
                free = d >= 0 and (sweep.chain.on[d] or decisions.spike[d] > 0.0)
                wanted = free and family == EVERY_FAMILY and extras.inside[i, j]
            if wanted:
                entry[n, 0], entry[n, 1], n = i, j, n + 1
    for pool in range(len(pools.family)):
        if _is_listed(pool, family, pools, extras.channel_on):
            entry[n, 0], entry[n, 1], sweep.unknowns.of_pool[pool], n = 0, k + pool, n, n + 1
    return n


@inlined
def _is_listed(pool: int, family: int, pools: Pools, channel_on: Array) -> bool:
    return channel_on[pools.channel[pool]] and (
        family == EVERY_FAMILY or family == pools.family[pool]
    )


@subroutine
def _integrate(sweep: DatedSweep, free: int, n: int, temperature: float) -> float:
    """Integrate the `free` listed unknowns out of a system that has the slots from there to n."""
    ties, joint, entry = sweep.problem.ties, sweep.joint, sweep.unknowns.entry
    system, scale = joint.system, joint.scale
    for slot in range(len(ties.size)):
        for e in range(ties.size[slot]):
            a = free + ties.start[slot] + e
            entry[a, 0], entry[a, 1] = ties.entry[slot, e, 0], ties.entry[slot, e, 1]
            scale[a] = ties.ratio[slot, e]
    describe(sweep, n, temperature, system)
    for a in range(n):
        own = scale[a] if a >= free else 1.0
        out, scales = system[a, max(a, free) : n], scale[max(a, free) :]
        for b in range(len(out)):
            out[b] *= own * scales[b]
        system[a, n], joint.change[a] = own * system[a, n], 0.0
    evidence = integrate_out(sweep, free, n, system)
    for a in range(free, n):
        joint.gradient[a] = system[a, n]
        for b in range(free, a):
            system[a, b] = system[b, a]
    return evidence


@inlined
def _take_away(sweep: DatedSweep, n: int) -> None:
    """Set the listed unknowns to zero."""
    entry, k = sweep.unknowns.entry, len(sweep.problem.x)
    for a in range(n):
        if entry[a, 1] < k:
            sweep.joint.change[a] = -sweep.chain.coefficients[entry[a, 0], entry[a, 1]]
        else:
            sweep.extras.pool_mean[entry[a, 1] - k] = 0.0
    shift(sweep, n, sweep.joint.change)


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
