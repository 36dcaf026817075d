"""The errors' paths, and the Gaussian likelihood of any set of coefficients given the rest.

Coefficients p = (a, k) and q = (b, l) have the precision Ω_ab Σ_t s_at x_kt s_bt x_lt.
"""

import math

from crossvar.arrays import Array
from crossvar.compiled import inlined, subroutine
from crossvar.models.search.kernels.dated.structures import DatedSweep, Paths
from crossvar.models.search.kernels.lanes import load, span, spread, store, total
from crossvar.models.search.kernels.linalg import clear
from crossvar.models.search.kernels.tiles import SIDE, Three, condense, cross_tile
from crossvar.models.search.kernels.vectors import add_scaled, set_scaled

_NOTHING = 0.0, 0.0, 0.0


@subroutine
def set_errors(x: Array, y: Array, coefficients: Array, errors: Array) -> None:
    for a in range(len(y)):
        set_scaled(1.0, y[a], errors[a], y.shape[1])
        for k in range(len(x)):
            if coefficients[a, k] != 0.0:
                add_scaled(-coefficients[a, k], x[k], errors[a], y.shape[1])


@inlined
def product(left: Array, right: Array, out: Array) -> None:
    for t in range(0, len(out), span()):
        store(out, t, load(left, t) * load(right, t))


@subroutine
def rescale(paths: Paths) -> None:
    """After the errors or their scales have changed."""
    for a in range(len(paths.errors)):
        product(paths.scales[a], paths.errors[a], paths.scaled[a])
        paths.fresh[a] = False


@subroutine
def weigh(precision: Array, paths: Paths, out: Array) -> None:
    """One row of Ωu, from that row of Ω."""
    scaled, rows, count, step = paths.scaled, paths.neighbours, 0, span()
    for b in range(len(paths.errors)):
        rows[count] = b
        count += precision[b] != 0.0
    wide = len(out) // (4 * step) * (4 * step)
    for t in range(0, wide, 4 * step):
        s0 = s1 = s2 = s3 = spread(0.0)
        for place in range(count):
            factor, row = precision[rows[place]], scaled[rows[place], t:]
            s0, s1 = s0 + factor * load(row, 0), s1 + factor * load(row, step)
            s2, s3 = s2 + factor * load(row, 2 * step), s3 + factor * load(row, 3 * step)
        store(out, t, s0)
        store(out, t + step, s1)
        store(out, t + 2 * step, s2)
        store(out, t + 3 * step, s3)
    for t in range(wide, len(out), step):
        s0 = spread(0.0)
        for place in range(count):
            s0 += precision[rows[place]] * load(scaled, (rows[place], t))
        store(out, t, s0)


@subroutine
def describe(sweep: DatedSweep, n: int, temperature: float, matrix: Array) -> None:
    """The upper triangle of the first n unknowns' precision, and as column n their gradient.

    An unknown with a column beyond x, such as a pool's mean, is not in the likelihood.
    """
    x, paths, precision = sweep.problem.x, sweep.paths, sweep.work.precision
    entry, columns = sweep.unknowns.entry, sweep.unknowns.columns
    for p in range(n):
        if entry[p, 1] < len(x):
            product(paths.scales[entry[p, 0]], x[entry[p, 1]], columns[p])
        else:
            clear(columns[p], x.shape[1])
    for i in range(0, n, SIDE):
        for j in range(i, n, SIDE):
            first = _across(precision, entry, i, j)
            second, third = _across(precision, entry, i + 1, j), _across(precision, entry, i + 2, j)
            sums = _NOTHING, _NOTHING, _NOTHING
            if _any(first) or _any(second) or _any(third):  # most units have no static link
                sums = cross_tile(columns, i, j)
            _write(matrix[i, j:], temperature, first, sums[0])
            _write(matrix[i + 1, j:], temperature, second, sums[1])
            _write(matrix[i + 2, j:], temperature, third, sums[2])
    for p in range(n):
        row, slope = entry[p, 0], spread(0.0)
        if not paths.fresh[row]:
            weigh(precision[row], paths, paths.pulls[row])
            paths.fresh[row] = True
        for t in range(0, x.shape[1], span()):
            slope += load(columns, (p, t)) * load(paths.pulls, (row, t))
        matrix[p, n] = temperature * total(slope)
    matrix[n, n] = 0.0


@inlined
def _across(precision: Array, entry: Array, p: int, q: int) -> Three:
    """Ω between the equation of unknown p and those of three from q on."""
    row, later = precision[entry[p, 0]], entry[q:]
    return row[later[0, 0]], row[later[1, 0]], row[later[2, 0]]


@inlined
def _any(values: Three) -> bool:
    return values[0] != 0.0 or values[1] != 0.0 or values[2] != 0.0


@inlined
def _write(out: Array, factor: float, left: Three, right: Three) -> None:
    for q in range(SIDE):
        out[q] = factor * left[q] * right[q]


@subroutine
def integrate_out(sweep: DatedSweep, free: int, n: int, system: Array) -> float:
    """Add their priors to the first `free` of the described unknowns, and condense those away.

    A pool's mean may be among them. Returns the log marginal likelihood, if all stand at zero.
    """
    chain, extras, entry = sweep.chain, sweep.extras, sweep.unknowns.entry
    decisions, pools, k = sweep.problem.decisions, sweep.problem.pools, len(sweep.problem.x)
    evidence, volume = 0.0, 1.0
    for a in range(free):
        row, column = entry[a, 0], entry[a, 1]
        pool = pools.of_coefficient[row, column] if column < k else -1
        if column >= k:
            variance, gap = pools.variance[column - k], extras.pool_mean[column - k]
        elif pool >= 0:
            variance, mean = extras.pool_spread[pool], sweep.unknowns.of_pool[pool]
            gap = chain.coefficients[row, column] - extras.pool_mean[pool]
            if mean >= 0:
                system[a, mean] -= 1.0 / variance
                system[mean, mean] += 1.0 / variance
                system[mean, n] += gap / variance
        else:
            d, gap = decisions.of_coefficient[row, column], chain.coefficients[row, column]
            variance = chain.variance[d] * (1.0 if chain.on[d] else decisions.spike[d])
        system[a, a] += 1.0 / variance
        system[a, n] -= gap / variance
        sweep.joint.sums[a] = variance
    condense(system, free, n + 1)
    for a in range(free):
        evidence, volume = evidence + system[a, n] ** 2, volume * sweep.joint.sums[a]
        volume *= system[a, a] ** 2
        if not 1e-100 < volume < 1e100:
            evidence, volume = evidence - math.log(volume), 1.0
    return 0.5 * (evidence - math.log(volume))


@subroutine
def shift(sweep: DatedSweep, n: int, change: Array) -> None:
    """Add `change` to the first n unknowns."""
    x, paths, entry, last = sweep.problem.x, sweep.paths, sweep.unknowns.entry, -1
    for p in range(n + 1):
        moved = p < n and change[p] != 0.0 and entry[p, 1] < len(x)
        if last >= 0 and (p == n or (moved and entry[p, 0] != last)):
            product(paths.scales[last], paths.errors[last], paths.scaled[last])
        if moved:
            last = entry[p, 0]
            sweep.chain.coefficients[last, entry[p, 1]] += change[p]
            add_scaled(-change[p], x[entry[p, 1]], paths.errors[last], x.shape[1])
    for a in range(len(paths.fresh) if last >= 0 else 0):
        paths.fresh[a] = False
