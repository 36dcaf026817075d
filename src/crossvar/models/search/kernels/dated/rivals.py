"""Links that explain the same thing seldom take turns by flips: both, or neither, fit far worse."""

from numpy.random import Generator

from crossvar.arrays import Array
from crossvar.compiled import inlined, subroutine, whole
from crossvar.models.search.kernels.dated.sparse_blocks import single_odds
from crossvar.models.search.kernels.dated.structures import DatedProblem, DatedSweep
from crossvar.models.search.kernels.regressions import enter, enter_race, leave
from crossvar.models.search.kernels.structures import FLIP


@subroutine
def hand_over(sweep: DatedSweep, n: int, groups: Array, rng: Generator) -> None:
    """One link of a single entry may give way to any entry of an offered link that is off."""
    problem, chain, system = sweep.problem, sweep.chain, sweep.flat
    gram, inside = sweep.unknowns.gram, sweep.unknowns.inside
    layer, leaving, singles = whole(0), whole(-1), 0
    for g in range(len(groups)):
        if _can_be_single(groups[g], problem) and chain.on[groups[g, 1]]:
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
    race, winner, entering = (0.0, 0.0), groups[leaving, 1], groups[leaving, 2]
    for g in range(len(groups)):
        which = groups[g, 1]
        if _can_be_single(groups[g], problem) and not chain.on[which]:
            prior = single_odds(sweep, g)
            for p in range(groups[g, 2], groups[g, 3]):
                leads, race = enter_race(system, gram, p, chain.variance[which], prior, race, rng)
                if leads:
                    winner, entering = which, p
    enter(system, gram, n, layer, entering, 0.0, chain.variance[winner])
    chain.on[winner] = inside[entering] = True


@inlined
def _can_be_single(group: Array, problem: DatedProblem) -> bool:
    if group[0] != FLIP or problem.decisions.spike[group[1]] > 0.0:
        return False
    return problem.sparse[group[1]] or group[3] - group[2] == 1
