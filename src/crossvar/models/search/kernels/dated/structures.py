"""What the dated sweep reads and writes beyond `kernels.structures`.

The errors are e_t = u_t / s_t, with u_t ~ N(0, Ω⁻¹) and s_jt = √w_t / (floor + exp h_jt). Paths
are rows of padded length, with zeros after the last date. A *pool* is a set of coefficients that
scatter around one mean, and a *family* is the pools of one source variable.
"""

from typing import NamedTuple

from crossvar.arrays import Array
from crossvar.models.search.kernels.records import Record
from crossvar.models.search.kernels.structures import (
    HOLD,
    Chain,
    Data,
    Decisions,
    Joint,
    Regressions,
    Slices,
    Ties,
    Work,
)

POOLED = HOLD + 1  # a further role of a group: one coefficient of a pool
EVERY_FAMILY, NO_FAMILY = -1, -2
# A cut has one source's links or one external term in all equations, or one receiver's equations.
SOURCE, EXTERNAL, RECEIVER = range(3)


class Cuts(NamedTuple):
    """Sets of coefficients that are drawn together, each cut into groups."""

    bounds: Array  # (cuts, 3): start and stop in `groups`; its kind
    groups: Array  # (groups, 4): role; decision, slot or pool; start and stop in `entries`
    entries: Array  # (entries, 3): row and column in B, and place in the slot
    share: Array  # per cut: of the sweeps, in which it is visited
    turbulence: Array  # per cut, from 0 to 1: of the receiver whose equations it is; 0 for others
    of_series: Array  # (M,): the cut of its equation, or -1


class Pools(NamedTuple):
    of_coefficient: Array  # (M, K), -1 where there is none
    variance: Array  # per pool: the prior variance of its mean
    family: Array  # per pool
    channel: Array  # per pool: the switch that turns it on; the last one is always on
    channels: Array  # (families, 2): start and stop of the family's searched switches
    scale: float  # a pool's spread is InvGamma(1, scale)


class Volatility(NamedTuple):
    """The prior: (φ + 1)/2 ~ Beta(rises, falls), and the step is half-normal(`step_sd`)."""

    varies: bool
    floor: float
    rises: float
    falls: float
    step_sd: float


class Missing(NamedTuple):
    """The U unknown values, by series and then by date. A *move* is one entry that one changes."""

    runs: Array  # (M + 1,): where each series' unknowns start
    reach: Array  # (U, 2): the first date whose errors it moves, and how many
    starts: Array  # (U + 1,): where its moves start
    moves: Array  # (moves, 2): the row, of x and then of y, and the date
    factors: Array  # (moves,)
    prior: Array  # (U, P + 2): the prior precision of unknowns u and u - k, at [u, k]
    pull: Array  # (U,): that precision times the prior mean


class DatedProblem(NamedTuple):
    x: Array  # (K, padded T)
    y: Array  # (M, padded T)
    data: Data
    decisions: Decisions
    ties: Ties
    cuts: Cuts
    pools: Pools
    volatility: Volatility
    static: Slices  # the columns of Ψ, or of Ω
    order_free: bool  # `Chain.psi` is then the upper triangle of Ω itself
    sparse: Array  # per decision: whether only some of its entries need be non-zero; all DI or none
    least_attention: float  # the share of the sweeps in which an unlikely link is offered
    offered_entries: float  # about this many of a sparse link's zero entries are offered at once
    static_share: float  # the share of the sweeps in which a unit's order-free links are drawn
    static_stretch: float  # the fewest series whose links with it are drawn together
    memory: float  # of the coefficients' draws; see `draw_free`
    missing: Missing  # with any, x and y are a chain's own, and change


class Extras(NamedTuple):
    """All that one sweep hands to the next, beside a `Chain`."""

    log_volatility: Array  # (M, T): h
    persistence: Array  # (M,)
    step: Array  # (M,)
    inside: Array  # (M, K): whether the entry is non-zero when its decision is on
    pool_mean: Array
    pool_spread: Array  # a variance
    channel_on: Array
    # These four are tuned during the warm-up, and then fixed.
    curvature: Array  # (M, T): of the log likelihood in h, on average
    tilt: Array  # (M, T): with it, makes a parabola like that log likelihood, in h - ½ log Ω_jj
    interest: Array  # per decision: its recent probability of being on
    tuned: Array  # (1,): the number of sweeps that tuned them
    missing: Array  # (U,): the unknown values


class Paths(NamedTuple):
    """Scratch, mostly (M, padded T)."""

    errors: Array  # e
    scales: Array  # s
    scaled: Array  # u
    pulls: Array  # Ωu
    fresh: Array  # (M,): whether that row of `pulls` is up to date
    neighbours: Array  # the series that one row of Ω has
    line: Array  # (padded T,)
    root_weights: Array  # (padded T,): √w
    products: Array  # Σ u u'
    factor: Array  # (M, M), upper triangular: Ω = factor factor'
    channel_tally: Array  # (switches,): sweeps in which each was on


class Visits(NamedTuple):
    """Scratch; see `focus`."""

    focus: Array  # per cut: the probability of a visit in each further round
    cuts: Array  # whether each is visited next
    series: Array  # and each volatility path
    static: Array  # (1,): the probability that those series' order-free links are too


class Series(NamedTuple):
    """Scratch for the volatility of one series; see `volatility`. Each is (padded T,)."""

    a: Array
    b: Array
    q: Array
    new_h: Array
    new_q: Array
    tilt: Array  # at the present Ω_jj


class Blocks(NamedTuple):
    """Scratch for eight blocks of dates side by side: (length + 1, 8), and the last three (8,)."""

    h: Array
    q: Array
    a: Array
    b: Array
    curvature: Array
    real: Array  # 1 at a date, and 0 before the first and after the last
    noise: Array
    root: Array
    slope: Array
    new_h: Array
    new_q: Array
    share: Array  # of the Newton step
    log_ratio: Array
    factor: Array  # Π new q / q


class Candidates(NamedTuple):
    """Scratch for eight values of φ and σ side by side: (8,), and the last two (T, 8)."""

    persistence: Array
    step: Array
    density: Array
    root: Array
    path: Array


class Filling(NamedTuple):
    """Scratch for the missing values of one series. Rows run over the series, padded."""

    scales: Array  # (padded T, M): s
    scaled: Array  # (padded T, M): u
    effects: Array  # (K, M): -B'
    precision: Array  # (M, M)
    directions: Array  # (unknowns, P + 2, M): the change in u
    weighted: Array  # (M,)
    band: Array  # (unknowns, P + 2)
    gradient: Array


class Unknowns(NamedTuple):
    """Scratch for the coefficients that are drawn together."""

    columns: Array  # (unknowns, padded T): s_row x_column
    gram: Array
    entry: Array  # (unknowns, 2): row and column in B
    element: Array  # (1, unknowns): place in the slot
    places: Array  # positions among the unknowns, by group
    inside: Array  # per unknown: whether it is non-zero
    groups: Array
    block: Array  # per group: its size, with the entries that are not listed
    portion: Array  # per group: the probability with which its zero entries were listed
    whole: Array  # per group: whether its whole pattern is offered a flip
    first_row: Array  # [0]: the one row of a flat layout
    pool_sums: Array  # (pools, 3)
    of_pool: Array  # per pool: the position of its mean among the unknowns, or -1


class ExtraRecord(NamedTuple):
    """One row per draw, of the `Extras` that have the same names."""

    log_volatility: Array
    persistence: Array
    step: Array
    pool_mean: Array
    pool_spread: Array
    channel_on: Array  # the share of the sweeps since the last draw
    missing: Array


class DatedSweep(NamedTuple):
    problem: DatedProblem
    chain: Chain
    extras: Extras
    work: Work
    layered: Regressions  # for the static links
    flat: Regressions  # for a cut
    joint: Joint
    paths: Paths
    unknowns: Unknowns
    visits: Visits
    series: Series
    blocks: Blocks
    candidates: Candidates
    filling: Filling
    temperatures: Array  # one for each sweep; all 1 where values are missing
    log_likelihoods: Array  # one for each sweep, or none
    tuning: bool  # whether the proposals adapt, so that the sweeps are no draws
    record: Record
    extra_record: ExtraRecord
