"""The missing values of one series at a time, drawn together given all the rest.

The errors are linear in them, and each reaches only the few dates whose lags hold it. So they are
Gaussian with a banded precision.
"""

import math

from numpy.random import Generator

from crossvar.arrays import Array
from crossvar.compiled import Stage, inlined, subroutine
from crossvar.models.search.kernels.dated.precision import set_precision
from crossvar.models.search.kernels.dated.structures import DatedSweep, Filling, Missing
from crossvar.models.search.kernels.linalg import clear
from crossvar.models.search.kernels.vectors import add_scaled


@Stage
def fill_gaps(sweep: DatedSweep, turn: int, rng: Generator) -> None:
    """Moves the unknown values, and x and y with them. The errors are out of date afterwards."""
    missing, x, y, paths = sweep.problem.missing, sweep.problem.x, sweep.problem.y, sweep.paths
    coefficients, precision = sweep.chain.coefficients, sweep.work.precision
    values, space = sweep.extras.missing, sweep.filling
    set_precision(sweep.chain.psi, sweep.problem.order_free, precision)
    m = len(y)
    for a in range(m):
        for t in range(y.shape[1]):
            space.scales[t, a], space.scaled[t, a] = paths.scales[a, t], paths.scaled[a, t]
        for k in range(len(x)):
            space.effects[k, a] = -coefficients[a, k]
        for b in range(m):
            space.precision[a, b] = precision[a, b]
    change = space.gradient
    for series in range(m):
        first, stop = missing.runs[series], missing.runs[series + 1]
        for u in range(first, stop):
            _describe(u, u - first, m, missing, space)
            change[u - first] += missing.pull[u]
            for back in range(min(u - first + 1, space.band.shape[1])):
                prior = missing.prior[u, back]
                space.band[u - first, back] += prior
                change[u - first] -= prior * values[u - back]
                if back:
                    change[u - first - back] -= prior * values[u]
        _draw_banded(stop - first, space.band, change, rng)
        for u in range(first, stop):
            step = change[u - first]
            values[u] += step
            for w in range(missing.reach[u, 1]):
                date = missing.reach[u, 0] + w
                add_scaled(step, space.directions[u - first, w], space.scaled[date], m)
            for move in range(missing.starts[u], missing.starts[u + 1]):
                row, date = missing.moves[move, 0], missing.moves[move, 1]
                if row < len(x):
                    x[row, date] += step * missing.factors[move]
                else:
                    y[row - len(x), date] += step * missing.factors[move]


@inlined
def _describe(u: int, place: int, m: int, missing: Missing, space: Filling) -> None:
    """How unknown u moves the scaled errors, its row of the likelihood's band, and its gradient."""
    first, count = missing.reach[u, 0], missing.reach[u, 1]
    directions, band, weighted = space.directions, space.band, space.weighted
    for w in range(count):
        clear(directions[place, w], m)
    for move in range(missing.starts[u], missing.starts[u + 1]):
        row, w = missing.moves[move, 0], missing.moves[move, 1] - first
        if row < len(space.effects):
            add_scaled(missing.factors[move], space.effects[row], directions[place, w], m)
        else:
            directions[place, w, row - len(space.effects)] += missing.factors[move]
    for back in range(band.shape[1]):
        band[place, back] = 0.0
    gradient = 0.0
    for w in range(count):
        date, direction = first + w, directions[place, w]
        clear(weighted, m)
        for a in range(m):
            if direction[a] != 0.0:
                direction[a] *= space.scales[date, a]
                add_scaled(direction[a], space.precision[a], weighted, m)
        gradient -= _dot(weighted, space.scaled[date])
        for back in range(min(place + 1, band.shape[1])):
            other = date - missing.reach[u - back, 0]
            if other >= missing.reach[u - back, 1]:
                break
            band[place, back] += _dot(weighted, directions[place - back, other])
    space.gradient[place] = gradient


@inlined
def _dot(left: Array, right: Array) -> float:
    total = 0.0
    for j in range(len(left)):
        total += left[j] * right[j]
    return total


@subroutine
def _draw_banded(n: int, band: Array, gradient: Array, rng: Generator) -> None:
    """Turn `gradient` g into a draw from N(Q⁻¹g, Q⁻¹), where `band[i, k]` is Q[i, i - k]."""
    width = band.shape[1]
    for i in range(n):
        reach = min(i, width - 1)
        for k in range(reach, -1, -1):
            total = band[i, k]
            for further in range(k + 1, reach + 1):
                total -= band[i, further] * band[i - k, further - k]
            if k:
                band[i, k] = total * band[i - k, 0]
                gradient[i] -= band[i, k] * gradient[i - k]
            else:
                band[i, 0] = 1.0 / math.sqrt(total)  # the inverse, to spare divisions
        gradient[i] *= band[i, 0]
    for i in range(n - 1, -1, -1):
        total = gradient[i] + rng.standard_normal()
        for k in range(1, min(n - i, width)):
            total -= band[i + k, k] * gradient[i + k]
        gradient[i] = total * band[i, 0]
