"""One pass over the cuts: links flip and slots change cluster, with the cut integrated out.

Most links are almost never on, and a cut costs the square of its size. So a link that is off is
offered a flip only in a share of the sweeps, which the warm-up fits to its probability. Its odds
are then higher by as much, and it comes on as often as if it were always offered. The same goes
for the zero entries of a large sparse link.
"""

from numpy.random import Generator

from crossvar.arrays import Array
from crossvar.compiled import Stage, subroutine, whole
from crossvar.models.search.kernels.dated.likelihood import describe, integrate_out, shift
from crossvar.models.search.kernels.dated.rivals import hand_over
from crossvar.models.search.kernels.dated.sparse_blocks import gather_pattern, move_entries
from crossvar.models.search.kernels.dated.structures import POOLED, RECEIVER, SOURCE, DatedSweep
from crossvar.models.search.kernels.joint import draw_free
from crossvar.models.search.kernels.linalg import clear
from crossvar.models.search.kernels.links import flip_groups, prior_variance
from crossvar.models.search.kernels.own_blocks import centre_slot, place_slot, recentre
from crossvar.models.search.kernels.regressions import draw_active, enter
from crossvar.models.search.kernels.structures import FLIP, FOLLOW, TIE

_WHOLE_PATTERNS = 0.25  # the share of a small sparse link's offers that also flip its whole pattern


@Stage
def draw_links(sweep: DatedSweep, turn: int, rng: Generator) -> None:
    cuts = sweep.problem.cuts
    for pool in range(len(sweep.unknowns.of_pool)):
        sweep.unknowns.of_pool[pool] = -1
    for cut in range(len(cuts.bounds)):
        if sweep.visits.cuts[cut]:
            groups = cuts.groups[cuts.bounds[cut, 0] : cuts.bounds[cut, 1]]
            steady, n, count = _list_cut(sweep, groups, rng)
            if count or (n and cuts.bounds[cut, 2] != SOURCE):
                memory = sweep.problem.memory if cuts.bounds[cut, 2] == RECEIVER else 0.0
                _draw_cut(sweep, steady, n, count, sweep.temperatures[turn], memory, rng)


@subroutine
def _list_cut(sweep: DatedSweep, groups: Array, rng: Generator) -> tuple[int, int, int]:
    """List what is non-zero or offered, and first the *steady* unknowns, whose prior stays.

    Returns their number, that of all, and that of the other groups, whose places count from there.
    """
    chain, extras, unknowns, work = sweep.chain, sweep.extras, sweep.unknowns, sweep.work
    entries, spike = sweep.problem.cuts.entries, sweep.problem.decisions.spike
    listed = unknowns.groups
    n = count = whole(0)
    for g in range(len(groups)):
        role, which = groups[g, 0], groups[g, 1]
        if role == FLIP and not chain.on[which] and rng.random() >= work.attention[which]:
            role = FOLLOW
            work.tally[which, 0] += 1.0
            work.tally[which, 1] += 1.0
        if role == POOLED:
            wanted = extras.channel_on[sweep.problem.pools.channel[which]]
        else:
            wanted = role == FOLLOW and (chain.on[which] or spike[which] > 0.0)
        for e in range(groups[g, 2], groups[g, 3] if wanted else 0):
            if extras.inside[entries[e, 0], entries[e, 1]]:
                unknowns.entry[n, 0], unknowns.entry[n, 1], n = entries[e, 0], entries[e, 1], n + 1
        if role in (FLIP, TIE):
            listed[count, 0], listed[count, 1], listed[count, 2], count = role, which, g, count + 1
    steady = n
    for place in range(count):
        g, listed[place, 2], portion = listed[place, 2], n - steady, 1.0
        which, size = groups[g, 1], groups[g, 3] - groups[g, 2]
        sparse = groups[g, 0] == FLIP and sweep.problem.sparse[which]
        if sparse:
            portion = min(sweep.problem.offered_entries / size, 1.0)
            unknowns.whole[place] = rng.random() < _WHOLE_PATTERNS * portion**2
            portion = 1.0 if unknowns.whole[place] else portion
        unknowns.portion[place], unknowns.block[place] = portion, size
        for e in range(groups[g, 2], groups[g, 3]):
            row, column = entries[e, 0], entries[e, 1]
            if portion < 1.0 and not (chain.on[which] and extras.inside[row, column]):
                extras.inside[row, column] = False
                if rng.random() >= portion:
                    continue
            unknowns.entry[n, 0], unknowns.entry[n, 1] = row, column
            unknowns.element[0, n - steady], unknowns.places[n - steady] = entries[e, 2], n - steady
            n += 1
        listed[place, 3] = n - steady
    return steady, n, count


@subroutine
def _draw_cut(
    sweep: DatedSweep,
    steady: int,
    n: int,
    count: int,
    temperature: float,
    memory: float,
    rng: Generator,
) -> None:
    whole_cut, change, entry = sweep.joint.system, sweep.joint.change, sweep.unknowns.entry
    gram, system, rest = sweep.unknowns.gram, sweep.flat, n - steady
    describe(sweep, n, temperature, whole_cut)
    integrate_out(sweep, steady, n, whole_cut)
    clear(system.linear[0], rest)
    for p in range(rest):
        row = whole_cut[steady + p, steady:]
        system.linear[0, p] = row[rest]
        for q in range(rest, (rest + 7) // 8 * 8):
            gram[p, q] = 0.0
        for q in range(p, rest):
            gram[p, q] = gram[q, p] = row[q]
    groups = sweep.unknowns.groups[:count]
    _search(sweep, groups, entry[steady:n], rng)
    for p in range(steady, n):
        now = sweep.chain.coefficients[entry[p, 0], entry[p, 1]]
        change[p] = sweep.work.offset[0, p - steady] - now
    draw_free(whole_cut, whole(0), steady, n, memory, change, rng)
    shift(sweep, n, change)
    for g in range(count):
        if groups[g, 0] == TIE:
            chain = sweep.chain
            recentre(groups[g, 1], sweep.problem.ties, chain, chain.coefficients, False, rng)


@subroutine
def _search(sweep: DatedSweep, groups: Array, entry: Array, rng: Generator) -> None:
    """The groups as one regression, in one layer. Leaves their new values in `work.offset[0]`."""
    chain, work, system, unknowns = sweep.chain, sweep.work, sweep.flat, sweep.unknowns
    decisions, ties, sparse = sweep.problem.decisions, sweep.problem.ties, sweep.problem.sparse
    gram, element = unknowns.gram, unknowns.element
    places, inside = unknowns.places, unknowns.inside
    n, layer, centre, rows = len(entry), whole(0), work.offset[0], unknowns.first_row
    system.weight[0], system.active[0, -1], work.rotation[0, 0] = 1.0, 0, 1.0
    clear(centre, n)
    for g in range(len(groups)):
        which, positions = groups[g, 1], places[groups[g, 2] : groups[g, 3]]
        if groups[g, 0] == TIE:
            variance = centre_slot(
                rows, positions, element, which, ties, chain, work.rotation, work.offset
            )
        else:
            variance = prior_variance(chain, decisions, which, chain.on[which])
        for p in positions:
            inside[p] = variance > 0.0 and sweep.extras.inside[entry[p, 0], entry[p, 1]]
            if inside[p]:
                gap = centre[p] - chain.coefficients[entry[p, 0], entry[p, 1]]
                enter(system, gram, n, layer, p, gap, variance)
    counted = 1.0
    for g in range(len(groups)):
        which, positions = groups[g, 1], places[groups[g, 2] : groups[g, 3]]
        if groups[g, 0] == TIE:
            place_slot(system, gram, n, rows, positions, element, which, ties, chain, work, rng)
        elif sparse[which]:
            chain.on[which], counted = move_entries(sweep, n, g, rng), 0.0
    hand_over(sweep, n, groups, rng)
    for g in range(len(groups)):
        which, positions = groups[g, 1], places[groups[g, 2] : groups[g, 3]]
        if groups[g, 0] == FLIP and sparse[which]:
            if unknowns.whole[g]:
                groups[g, 3] = groups[g, 2] + gather_pattern(
                    positions, inside, chain.on[which], rng
                )
            else:
                groups[g, 0] = FOLLOW
            for p in positions:
                sweep.extras.inside[entry[p, 0], entry[p, 1]] = inside[p]
    flip_groups(system, gram, n, layer + 1, groups, places, decisions, chain, work, counted, rng)
    draw_active(system, layer, rng, centre)
