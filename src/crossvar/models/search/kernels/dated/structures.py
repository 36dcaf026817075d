"""What the dated sweep reads and writes beyond `kernels.structures`.

The errors are e_t = u_t / s_t, with u_t ~ N(0, Ω⁻¹) and s_jt = √w_t / (floor + exp h_jt). Paths
are rows of padded length, with zeros after the last date. A *pool* is a set of coefficients that
scatter around one mean, and a *family* is the pools of one source variable.
"""

from typing import NamedTuple

from crossvar.arrays import Array
from crossvar.models.search.kernels.structures import HOLD, Data, Decisions, Slices, Ties

POOLED = HOLD + 1  # a further role of a group: one coefficient of a pool
EVERY_FAMILY, NO_FAMILY = -1, -2


class Cuts(NamedTuple):
    """Sets of coefficients that are drawn together, each cut into groups."""

    bounds: Array  # (cuts, 3): start and stop in `groups`; whether it needs an offer to be visited
    groups: Array  # (groups, 4): role; decision, slot or pool; start and stop in `entries`
    entries: Array  # (entries, 3): row and column in B, and place in the slot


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
    sparse: Array  # per decision: whether only some of its entries need be non-zero
    least_attention: float  # the share of the sweeps in which an unlikely link is offered
    static_share: float  # and in which a unit's order-free links are drawn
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
    # These three are tuned during the warm-up, and then fixed.
    curvature: Array  # (M, T): of the log likelihood in h, on average
    tilt: Array  # (M, T): with it, makes a parabola like that log likelihood
    interest: Array  # per decision: its recent probability of being on
    missing: Array  # (U,): the unknown values


class Paths(NamedTuple):
    """Scratch, mostly (M, padded T)."""

    errors: Array  # e
    scales: Array  # s
    scaled: Array  # u
    pulls: Array  # s Ωu: the gradient of the log likelihood in the fitted values
    fresh: Array  # (M,): whether that row of `pulls` is up to date
    lines: Array  # (11, padded T)
    factor: Array  # (M, M), upper triangular: Ω = factor factor'
    channel_tally: Array  # (switches,): sweeps in which each was on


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
    first_row: Array  # [0]: the one row of a flat layout
    pool_sums: Array  # (pools, 3)
    of_pool: Array  # per pool: the position of its mean among the unknowns
    sizes: Array  # (4,) int32, for BLAS
