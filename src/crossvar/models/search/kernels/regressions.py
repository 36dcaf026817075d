"""Regressions whose active set changes, kept solved by the sweep operator.

A layer has log likelihood b'β - ½ w β'Gβ, and the active positions A have prior precisions D.
With C = (w G_AA + D)⁻¹, the table holds -C in the active columns and C w G_Aj in the others.
Only the active rows are kept, so a position enters or leaves in O(|A| n), not O(n²).
"""

import math

from numpy.random import Generator

from crossvar.arrays import Array
from crossvar.compiled import inlined, subroutine
from crossvar.models.search.kernels.linalg import clear, eliminate
from crossvar.models.search.kernels.structures import Regressions
from crossvar.models.search.kernels.vectors import add_combination, add_scaled, set_scaled

LARGEST_LOG = 500.0


@inlined
def count(system: Regressions, layer: int) -> int:
    return system.active[layer, -1]


@subroutine
def enter(
    system: Regressions, gram: Array, n: int, layer: int, k: int, shift: float, variance: float
) -> None:
    """Move the inactive position k by `shift`, and free it around there if `variance` > 0."""
    table, linear, active = system.table[layer], system.linear[layer], system.active[layer]
    size, weight = count(system, layer), system.weight[layer]
    row, factors = table[size], system.factors
    set_scaled(weight, gram[k], row, n)
    for r in range(size):
        factors[r] = -weight * gram[k, active[r]]
    add_combination(factors, table, size, row, n)
    for r in range(size):
        row[active[r]] = table[r, k]
    if shift != 0.0:
        add_scaled(-shift, row, linear, n)
    if variance == 0.0:
        return
    inverse = 1.0 / (row[k] + 1.0 / variance)
    mean = linear[k] * inverse
    add_scaled(-mean, row, linear, n)
    linear[k] = mean
    for r in range(size):
        factor = table[r, k] * inverse
        add_scaled(-factor, row, table[r], n)
        table[r, k] = factor
    set_scaled(inverse, row, row, n)
    row[k] = -inverse
    active[size], system.row_of[layer, k], active[-1] = k, size, size + 1


@subroutine
def leave(system: Regressions, n: int, layer: int, k: int) -> None:
    """Hold the active position k at the centre of its prior."""
    table, linear, active = system.table[layer], system.linear[layer], system.active[layer]
    place, last = system.row_of[layer, k], count(system, layer) - 1
    row = table[place]
    inverse = 1.0 / row[k]
    term = linear[k] * inverse
    add_scaled(-term, row, linear, n)
    linear[k] = -term
    for r in range(last + 1):
        if r != place:
            factor = table[r, k] * inverse
            add_scaled(-factor, row, table[r], n)
            table[r, k] = -factor
    set_scaled(1.0, table[last], row, n)
    active[place], system.row_of[layer, active[last]], active[-1] = active[last], place, last


@inlined
def describe_inactive(
    system: Regressions, gram: Array, layer: int, positions: Array, out: Array
) -> None:
    """Precision (lower triangle) and linear term (next row), with the active integrated out."""
    table, active = system.table[layer], system.active[layer]
    for a in range(len(positions)):
        k = positions[a]
        out[len(positions), a] = system.linear[layer, k]
        for b in range(a + 1):
            j = positions[b]
            explained = 0.0
            for r in range(count(system, layer)):
                explained += gram[k, active[r]] * table[r, j]
            out[a, b] = system.weight[layer] * (gram[k, j] - explained)


@inlined
def log_gain(
    system: Regressions, gram: Array, layer: int, positions: Array, old: float, new: float
) -> float:
    """Change in the log marginal likelihood if the prior variance went from `old` to `new`."""
    small, size = system.small, len(positions)
    if old == 0.0:
        describe_inactive(system, gram, layer, positions, small)
        scale, identity, gain = new, 1.0, new
    else:
        for a in range(size):
            row = system.row_of[layer, positions[a]]
            small[size, a] = system.linear[layer, positions[a]]
            for b in range(a + 1):
                small[a, b] = -system.table[layer, row, positions[b]]
        identity = new / old
        scale = (1.0 - identity) / old
        gain = -scale
    for a in range(size):
        for b in range(a + 1):
            small[a, b] *= scale
        small[a, a] += identity
    log_det, quadratic = eliminate(small, size)
    return 0.5 * (gain * quadratic - log_det)


@inlined
def single_gain(system: Regressions, gram: Array, k: int, old: float, new: float) -> float:
    """exp(`log_gain`) for one position in one layer: the common case, without a logarithm.

    It is capped, which does for a flip but not for a choice among several; see `enter_race`.
    """
    exponent, pivot = _single_terms(system, gram, k, old, new)
    return math.exp(min(exponent, LARGEST_LOG)) / math.sqrt(pivot)


@inlined
def enter_race(
    system: Regressions,
    gram: Array,
    k: int,
    variance: float,
    prior: float,
    race: tuple[float, float],
    rng: Generator,
) -> tuple[bool, tuple[float, float]]:
    """One more inactive position in a choice by weight, where those so far weigh race[0] e^race[1].

    Returns whether it takes the lead, and the race with it.
    """
    exponent, pivot = _single_terms(system, gram, k, 0.0, variance)
    total, scale = race
    if exponent > scale + LARGEST_LOG:
        total, scale = total * math.exp(scale - exponent), exponent
    weight = prior * math.exp(exponent - scale) / math.sqrt(pivot)
    return rng.random() * (total + weight) < weight, (total + weight, scale)


@inlined
def _single_terms(
    system: Regressions, gram: Array, k: int, old: float, new: float
) -> tuple[float, float]:
    """The gain is exp(first) / √second."""
    table, active, linear = system.table[0], system.active[0], system.linear[0, k]
    if old == 0.0:
        explained = 0.0
        for r in range(count(system, 0)):
            explained += gram[k, active[r]] * table[r, k]
        pivot, gain = 1.0 + new * system.weight[0] * (gram[k, k] - explained), new
    else:
        gain = (new - old) / old**2
        pivot = new / old + gain * table[system.row_of[0, k], k]
    return 0.5 * gain * linear**2 / pivot, pivot


@subroutine
def draw_active(system: Regressions, layer: int, rng: Generator, out: Array) -> None:
    """Add a draw of the active positions to `out`."""
    table, active, root = system.table[layer], system.active[layer], system.small
    size = count(system, layer)
    factors = system.factors
    for r in range(size):  # row r of the Cholesky factor of C
        row = root[r]
        clear(row, size)
        for s in range(r, size):
            row[s] = -table[r, active[s]]
        for s in range(r):
            factors[s] = -root[s, r]
        add_combination(factors, root, r, row, size)
        set_scaled(1.0 / math.sqrt(row[r]), row, row, size)
        for s in range(r):
            row[s] = 0.0
    for r in range(size):
        factors[r] = rng.standard_normal()
    draw = root[size]
    clear(draw, size)
    add_combination(factors, root, size, draw, size)
    for r in range(size):
        out[active[r]] += system.linear[layer, active[r]] + draw[r]
