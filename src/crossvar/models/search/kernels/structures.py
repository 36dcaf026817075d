"""The arrays that the compiled sweep reads and writes. All are on the standardised scale.

A *decision* is a set of coefficients, or of entries of Ψ, that is on or off together and has one
prior variance. A *slot* is a unit's own coefficients that may equal those of the other slots in
its *family*; slots with the same label form a cluster. Restrictions are numbered with the
searchable decisions first, so that a decision's number is its restriction's.
"""

from typing import NamedTuple

from crossvar.arrays import Array

# What a slice does with a group of its entries.
FOLLOW, FLIP, TIE, HOLD = range(4)
# A decision's kind; PLAIN ones are always on and have a fixed variance.
DI, SI, PLAIN = range(3)


class Slices(NamedTuple):
    """A matrix cut into batches of rows, each row cut into the same groups of positions."""

    bounds: Array  # (slices, 4): start and stop in `rows`, start and stop in `groups`
    rows: Array
    groups: Array  # (groups, 4): role, decision or slot, start and stop in `positions`
    positions: Array
    element: Array  # the matrix's shape: an own coefficient's place in its slot


class Decisions(NamedTuple):
    kind: Array
    size: Array  # number of entries
    searched: Array
    own_share: Array  # prior probability of being on; 0 where it is the kind's inclusion share
    spike: Array  # variance when off, as a share of the slab's; 0 is an exact zero
    of_coefficient: Array  # (M, K), -1 where a slot has it
    of_psi: Array  # (M, M), -1 on and below the diagonal
    learned: Array  # (2, 3): whether DI and SI learn their variances, θ and inclusion share
    theta_floor: float
    theta_rate: float


class Ties(NamedTuple):
    family: Array  # (slots, 2): start and stop of the slot's family
    size: Array  # number of coefficients
    start: Array  # (slots + 1,): running total of the sizes
    bundle: Array  # slots fixed as equal have the same number: that of the first of them
    entry: Array  # (slots, elements, 2): row and column in B
    ratio: Array  # (slots, elements): standardised coefficient over the user's
    pair: Array  # (slots, family members): the restriction that says they are equal
    apart: Array  # (slots, family members): fixed as different
    slab: float
    spike: float  # variance of a slot around its cluster's value; 0 is exact equality
    concentration: float


class Data(NamedTuple):
    observations: Array  # (T, padded K + M): x_t, then y_t from column `padded K` on
    psi_shape: Array  # (M,): the squared diagonal of Ψ is Gamma(psi_shape, psi_rate)
    psi_rate: float
    student: bool
    tail_shape: float  # ν - 2 is Gamma(tail_shape, tail_rate)
    tail_rate: float


class Problem(NamedTuple):
    data: Data
    decisions: Decisions
    ties: Ties
    by_receiver: Slices
    by_source: Slices
    psi_columns: Slices


class Chain(NamedTuple):
    """All that one sweep hands to the next."""

    coefficients: Array  # (M, K)
    psi: Array  # (M, M), upper triangular; the errors' precision is ΨΨ'
    on: Array  # per decision
    variance: Array  # per decision: the slab's
    theta: Array  # (2,): scale of the slab variances, for DI and SI
    inclusion: Array  # (2,): prior probability of being on
    label: Array  # per slot
    shared: Array  # (slots, elements): the cluster's value, in the user's units
    nu: Array  # (1,): degrees of freedom


class Regressions(NamedTuple):
    """Scratch for the independent regressions (layers) of one slice; see `regressions`."""

    table: Array  # (layers, W + 1, W): the swept matrix's rows for the active positions
    linear: Array  # (layers, W): mean where active, remaining linear term where not
    active: Array  # (layers, W + 1): the position in each row of `table`, then their count, last
    row_of: Array  # (layers, W): the inverse of `active`
    weight: Array  # (layers,)
    factors: Array  # (W,)
    small: Array  # (W + 1, W)


class Joint(NamedTuple):
    """Scratch for the move of all coefficients at once; see `joint`."""

    system: Array
    room: int  # how many coefficients can move together
    gradient: Array
    change: Array
    entry: Array  # (M K, 2): row and column in B of each unknown
    scale: Array  # (M K,): the standardised coefficient over the unknown
    side: Array  # per slot
    small: Array  # (2 largest slot + 1, padded 2 largest slot)
    sums: Array  # one row of `system`
    budget: float  # the move is made with probability budget / unknowns³


class Work(NamedTuple):
    """Scratch. Matrices are at least W × W with zeros beyond their size, W a multiple of 8."""

    xx: Array
    yx: Array
    yy: Array
    precision: Array
    target: Array
    product: Array
    matrix: Array
    spare: Array
    rotation: Array
    offset: Array  # (layers, W)
    local: Array  # (layers, largest slot + 1, largest slot)
    scores: Array  # (units,)
    weights: Array  # (T,): each date's precision multiplier
    weighted: Array  # (T,)
    moments: Array  # one row of `observations`
    squares: Array  # per decision
    attention: Array  # per decision: the probability of being offered a flip while it is off
    tally: Array  # (restrictions, 2): summed conditional probabilities, and their count
