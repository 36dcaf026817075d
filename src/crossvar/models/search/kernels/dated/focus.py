"""Which links are offered, and which units are visited again within a sweep.

A link is held in place by the receiver's volatility and static links: they were drawn with it, and
expect its errors. So a turbulent unit with probable links gets further rounds of all three.
"""

from numpy.random import Generator

from crossvar.compiled import Stage, inlined
from crossvar.models.search.kernels.dated.structures import DatedSweep
from crossvar.models.search.kernels.structures import DI, FLIP

FULL_INTEREST = 0.2  # a link at least this probable is offered at every visit
ROUNDS = 8
_LEAST_FOCUS = 0.02
_STATIC_SHARE = 0.5  # of those visits; it costs more than the other two together


@inlined
def plan_sweep(sweep: DatedSweep, rng: Generator) -> None:
    """From what the warm-up has tuned, and never from the state."""
    problem, cuts = sweep.problem, sweep.problem.cuts
    visits, interest = sweep.visits, sweep.extras.interest
    for d in range(len(interest)):
        if problem.decisions.kind[d] == DI:
            attention = max(interest[d] / FULL_INTEREST, problem.least_attention)
            sweep.work.attention[d] = min(attention, 1.0)
    wanted, affordable = 0.0, 0.0
    for cut in range(len(cuts.bounds)):
        links, searched = 0.0, False
        for g in range(cuts.bounds[cut, 0], cuts.bounds[cut, 1] if cuts.turbulence[cut] else 0):
            if cuts.groups[g, 0] == FLIP:
                links, searched = links + interest[cuts.groups[g, 1]], True
        focus = searched * cuts.turbulence[cut] * min(_LEAST_FOCUS + _need(links), 1.0)
        visits.focus[cut], visits.cuts[cut] = focus, rng.random() < cuts.share[cut]
        wanted, affordable = wanted + ROUNDS * focus, affordable + searched
    for cut in range(len(cuts.bounds) if wanted > affordable else 0):
        visits.focus[cut] *= affordable / wanted
    for j in range(len(visits.series)):
        visits.series[j] = True
    visits.static[0] = problem.static_share


@inlined
def _need(links: float) -> float:
    """Of a unit that expects so many links. A first, doubtful one counts most."""
    return min(4.0 * links, 0.4 + 0.5 * links)


@Stage
def choose_focus(sweep: DatedSweep, turn: int, rng: Generator) -> None:
    """What the repeated stages visit next."""
    visits = sweep.visits
    for cut in range(len(visits.cuts)):
        visits.cuts[cut] = visits.focus[cut] > 0.0 and rng.random() < visits.focus[cut]
    visits.static[0] = _STATIC_SHARE
    for j in range(len(visits.series)):
        cut = sweep.problem.cuts.of_series[j]
        visits.series[j] = cut >= 0 and visits.cuts[cut]
