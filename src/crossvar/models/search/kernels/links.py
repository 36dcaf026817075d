"""Turning decisions on and off with the slice's coefficients integrated out."""

import math

from numpy.random import Generator

from crossvar.arrays import Array
from crossvar.compiled import inlined, subroutine
from crossvar.models.search.kernels.regressions import (
    LARGEST_LOG,
    enter,
    leave,
    log_gain,
    single_gain,
)
from crossvar.models.search.kernels.structures import FLIP, Chain, Decisions, Regressions, Work


@inlined
def prior_variance(chain: Chain, decisions: Decisions, decision: int, on: bool) -> float:
    return chain.variance[decision] * (1.0 if on else decisions.spike[decision])


@inlined
def prior_odds(chain: Chain, decisions: Decisions, work: Work, decision: int) -> float:
    """Of being on, given that it is offered a flip, as one that is on always is."""
    own = decisions.own_share[decision]
    share = own if own > 0.0 else chain.inclusion[decisions.kind[decision]]
    return share / ((1.0 - share) * work.attention[decision])


@subroutine
def flip_groups(
    system: Regressions,
    gram: Array,
    n: int,
    layers: int,
    groups: Array,
    all_positions: Array,
    decisions: Decisions,
    chain: Chain,
    work: Work,
    counted: float,
    rng: Generator,
) -> None:
    """Offer each searched group its other state (Metropolised Gibbs), and tally its odds.

    They have the weight `counted` there.
    """
    for g in range(len(groups)):
        if groups[g, 0] != FLIP:
            continue
        decision, positions = groups[g, 1], all_positions[groups[g, 2] : groups[g, 3]]
        on = chain.on[decision]
        old = prior_variance(chain, decisions, decision, on)
        new = prior_variance(chain, decisions, decision, not on)
        if layers * len(positions) == 1:
            odds = single_gain(system, gram, positions[0], old, new)
        else:
            gain = 0.0
            for layer in range(layers):
                gain += log_gain(system, gram, layer, positions, old, new)
            odds = math.exp(min(gain, LARGEST_LOG))
        prior = prior_odds(chain, decisions, work, decision)
        odds = odds / prior if on else odds * prior
        work.tally[decision, 0] += counted * (odds if on else 1.0) / (1.0 + odds)
        work.tally[decision, 1] += counted
        if rng.random() >= odds:
            continue
        chain.on[decision] = not on
        for layer in range(layers):
            for a in range(len(positions)):
                if old > 0.0:
                    leave(system, n, layer, positions[a])
                if new > 0.0:
                    enter(system, gram, n, layer, positions[a], 0.0, new)
