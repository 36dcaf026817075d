"""The errors' paths, and the Gaussian likelihood of any set of coefficients given the rest.

Coefficients p = (a, k) and q = (b, l) have the precision Ω_ab Σ_t s_at x_kt s_bt x_lt.
"""

from crossvar.arrays import Array
from crossvar.compiled import subroutine
from crossvar.models.search.kernels.dated.products import cross_products
from crossvar.models.search.kernels.dated.structures import Paths, Unknowns
from crossvar.models.search.kernels.linalg import clear
from crossvar.models.search.kernels.vectors import add_combination, add_scaled, set_scaled


@subroutine
def set_errors(x: Array, y: Array, coefficients: Array, errors: Array) -> None:
    for a in range(len(y)):
        set_scaled(1.0, y[a], errors[a], y.shape[1])
        for k in range(len(x)):
            if coefficients[a, k] != 0.0:
                add_scaled(-coefficients[a, k], x[k], errors[a], y.shape[1])


@subroutine
def product(left: Array, right: Array, out: Array) -> None:
    for t in range(len(out)):
        out[t] = left[t] * right[t]


@subroutine
def rescale(paths: Paths) -> None:
    """After the errors or their scales have changed."""
    for a in range(len(paths.errors)):
        product(paths.scales[a], paths.errors[a], paths.scaled[a])
        paths.fresh[a] = False


@subroutine
def weigh(precision: Array, scaled: Array, out: Array) -> None:
    """One row of Ωu, from that row of Ω."""
    clear(out, len(out))
    add_combination(precision, scaled, len(scaled), out, len(out))


@subroutine
def describe(
    x: Array,
    n: int,
    temperature: float,
    precision: Array,
    paths: Paths,
    unknowns: Unknowns,
    matrix: Array,
    gradient: Array,
) -> None:
    """The upper triangle of the first n unknowns' precision, and the gradient where they stand.

    An unknown with a column beyond x, such as a pool's mean, is not in the likelihood.
    """
    entry = unknowns.entry
    for p in range(n):
        row, column, path = entry[p, 0], entry[p, 1], unknowns.columns[p]
        gradient[p] = 0.0
        if column >= len(x):
            clear(path, len(path))
            continue
        pull, regressor = paths.pulls[row], x[column]
        if not paths.fresh[row]:
            weigh(precision[row], paths.scaled, paths.lines[0])
            product(paths.lines[0], paths.scales[row], pull)
            paths.fresh[row] = True
        product(paths.scales[row], regressor, path)
        total = 0.0
        for t in range(len(path)):
            total += regressor[t] * pull[t]
        gradient[p] = temperature * total
    cross_products(unknowns.columns, n, matrix, unknowns.sizes)
    for p in range(n):
        across, out, later = precision[entry[p, 0]], matrix[p, p:n], entry[p:]
        for q in range(len(out)):
            out[q] *= temperature * across[later[q, 0]]


@subroutine
def shift(x: Array, n: int, change: Array, entry: Array, coefficients: Array, paths: Paths) -> None:
    """Add `change` to the first n unknowns."""
    last = -1
    for p in range(n + 1):
        moved = p < n and change[p] != 0.0 and entry[p, 1] < len(x)
        if last >= 0 and (p == n or (moved and entry[p, 0] != last)):
            product(paths.scales[last], paths.errors[last], paths.scaled[last])
        if moved:
            last = entry[p, 0]
            coefficients[last, entry[p, 1]] += change[p]
            add_scaled(-change[p], x[entry[p, 1]], paths.errors[last], x.shape[1])
    for a in range(len(paths.fresh) if last >= 0 else 0):
        paths.fresh[a] = False
