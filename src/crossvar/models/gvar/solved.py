"""From the local models to the global VAR, and from that to artificial samples."""

from dataclasses import dataclass, replace

import numpy as np

from crossvar.analysis.stability import companion
from crossvar.arrays import Array
from crossvar.models.gvar.estimation import Estimate
from crossvar.models.gvar.kernels.data import recursion
from crossvar.models.gvar.layout import Layout

TOLERATED_GROWTH = 10.0
_ROOT_5 = np.sqrt(5.0)
_MAMMEN_HIGH, _MAMMEN_LOW = (1 + _ROOT_5) / 2, (1 - _ROOT_5) / 2
_MAMMEN_CHANCE = (_ROOT_5 - 1) / (2 * _ROOT_5)


def stacked(layout: Layout, coefficients: Array, maps: Array, run: Array) -> tuple[Array, Array]:
    """G and H of G y_t = H x_t + ε_t, where the stars at lag l have the weights `maps[run[l]]`.

    `coefficients` may have a leading axis of draws, and each of `maps` too.
    """
    size = layout.size
    terms = coefficients[..., : layout.first_star].copy()
    for lag in layout.star_lags:
        foreign = coefficients[..., layout.star_columns(lag)] @ maps[run[lag]]
        terms[..., lag * size : (lag + 1) * size] += foreign
    return np.eye(size) - terms[..., :size], terms[..., size:]


def final_run(layout: Layout) -> Array:
    """The last date's weights at every lag: the VAR that carries on from the sample."""
    return np.full(layout.sample.lags + 1, layout.regime[-1])


def solved_errors(layout: Layout, estimate: Estimate) -> Array:
    """(M, T): G₀⁻¹u under the last weights."""
    impact = stacked(layout, estimate.coefficients, estimate.pool.maps, final_run(layout))[0]
    return np.linalg.solve(impact, estimate.residuals.T)


def companion_roots(lag_coefficients: Array) -> Array:
    """The eigenvalues of the companion matrix of [A_1 ... A_P], the largest first."""
    roots = np.linalg.eigvals(companion(lag_coefficients[None])[0])
    return roots[np.argsort(-np.abs(roots), kind="stable")]


def lost_freedom(layout: Layout, kept: Array) -> float:
    """T / (T - k): by how much the residuals' variance falls short of the errors'."""
    regressors = (layout.n_regressors(kept) - layout.spared)[layout.sample.unit_of_series].mean()
    return layout.n_dates / (layout.n_dates - regressors)


def mammen(rng: np.random.Generator, count: int) -> Array:
    """Multipliers with mean 0, and second and third moments of 1."""
    return np.where(rng.random(count) < _MAMMEN_CHANCE, _MAMMEN_HIGH, _MAMMEN_LOW)


def rademacher(rng: np.random.Generator, count: int) -> Array:
    """Random signs."""
    return np.where(rng.random(count) < 0.5, 1.0, -1.0)


MAMMEN, RADEMACHER = "mammen", "rademacher"
MULTIPLIERS = {MAMMEN: mammen, RADEMACHER: rademacher}


@dataclass(frozen=True)
class Process:
    """The solved VAR at every date: y_t = transitions[run[t]] · lags + drive_t + errors_t."""

    initial: Array
    transitions: Array
    run: Array
    drive: Array
    errors: Array
    error_scale: float

    @classmethod
    def of(cls, layout: Layout, estimate: Estimate) -> "Process":
        sample, (runs, run_of_date) = layout.sample, layout.windows
        width = layout.size * sample.lags
        transitions = np.empty((len(runs), layout.size, width))
        drive, errors = np.empty((2, layout.n_dates, layout.size))
        for at, run in enumerate(runs):
            dates = run_of_date == at
            solved = np.linalg.solve(
                *stacked(layout, estimate.coefficients, estimate.pool.maps, run)
            )
            transitions[at] = solved[:, :width]
            drive[dates] = layout.external[dates] @ solved[:, width:].T
            errors[dates] = sample.y[dates] - sample.x[dates] @ solved.T
        scale = np.sqrt(lost_freedom(layout, estimate.kept))
        return cls(
            sample.history[: sample.lags].copy(), transitions, run_of_date, drive, errors, scale
        )

    def largest_root(self) -> float:
        """In modulus; the geometric mean over the dates where the weights vary."""
        moduli = np.array([abs(companion_roots(matrix)[0]) for matrix in self.transitions])
        return float(np.exp(np.log(moduli[self.run]).mean()))

    def explodes(self, growth: float = TOLERATED_GROWTH) -> bool:
        """Whether a shock grows more than this many times over the length of the sample."""
        return bool(len(self.run) * np.log(self.largest_root()) > np.log(growth))

    def around(self, observed: Array) -> "Process":
        """The fixed design: errors added to the fitted values of `observed`, with no feedback.

        Samples from an explosive recursion are all one exponential path, from which a bootstrap
        would report no uncertainty at all.
        """
        still = np.zeros_like(self.transitions)
        return replace(self, transitions=still, drive=observed - self.errors)

    def draw(self, rng: np.random.Generator, kind: str = MAMMEN) -> Array:
        """A wild-bootstrap history. All units share a date's multiplier, and so stay correlated."""
        multipliers = self.error_scale * MULTIPLIERS[kind](rng, len(self.errors))
        drive = self.drive + multipliers[:, None] * self.errors
        return recursion(self.initial, self.transitions, self.run, drive)
