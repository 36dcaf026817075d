"""Forecast paths for a batch of draws, and conditioning them on all constraints at once.

A path is linear in its standardised errors z_t = chol(Σ)⁻¹ e_t. As in Waggoner and Zha (1999), the
errors of every date get the smallest change that meets the constraints, which turns a draw of the
forecast into a draw of the conditional forecast.
"""

from dataclasses import dataclass

import numpy as np

from crossvar.analysis.dynamics import run_backward, run_forward
from crossvar.analysis.forecasting.fat_tails import RIDGE, conditional_scales, invertible
from crossvar.analysis.forecasting.scenario import Constraint, weights_of
from crossvar.arrays import Array
from crossvar.posterior.draws import VarDraws

_LARGEST_MISS = 1e-10  # squared, and relative to the forecast variance of what is constrained


@dataclass(frozen=True)
class Paths:
    """`errors` and `values` are (D, H, M, 2): a simulated path, and its centre, on which no error
    arrives but those that the constraints ask for. `scales` (D, H) are 1 for Gaussian errors."""

    errors: Array
    values: Array
    scales: Array


@dataclass(frozen=True)
class Conditioned:
    """`distance` (D,) is the squared Mahalanobis distance of the constraints from the forecast, and
    `typical` that of a simulated path. `missed` (D, C) marks what chosen shocks cannot deliver."""

    paths: Paths
    distance: Array
    typical: Array
    missed: Array


class Batch:
    """The VARs of the forecast dates for D draws, with their external terms and initial values.

    `baseline` holds the values of the paths from which relative constraints are counted.
    """

    baseline: Array

    def __init__(self, steps: list[VarDraws], external: Array, initial: Array) -> None:
        self.steps = steps
        self.transitions = [var.lag_coefficients for var in steps]
        distinct = {id(var): var for var in steps}
        roots = {key: np.linalg.cholesky(var.covariance) for key, var in distinct.items()}
        self.roots = [roots[id(var)] for var in steps]
        self.constant = len(distinct) == 1
        self.tails = steps[0].degrees_of_freedom
        pushes = [var.external_coefficients @ row for var, row in zip(steps, external, strict=True)]
        self._pushes, self._initial = np.stack(pushes, axis=1)[..., None], initial

    def simulate(self, noise: Array, scales: Array) -> Paths:
        """Unconditional paths from standard normal `noise` (D, H, M)."""
        errors = np.stack([np.sqrt(scales)[..., None] * noise, np.zeros_like(noise)], axis=-1)
        return self._follow(errors, scales)

    def replay(self, happened: list[Array]) -> Paths:
        """The paths under the errors that `happened`, (D, M) for each step.

        These errors are given, so they are the centres' too, and no scale is drawn for them.
        """
        self.tails = None
        errors = [
            np.linalg.solve(root, own[..., None])
            for own, root in zip(happened, self.roots, strict=True)
        ]
        return self._follow(
            np.stack(errors, axis=1).repeat(2, axis=3), np.ones((len(errors[0]), len(errors)))
        )

    def condition(
        self,
        paths: Paths,
        constraints: list[Constraint],
        rng: np.random.Generator,
        impacts: list[Array] | None = None,
        first: int = 0,
    ) -> Conditioned:
        """Change the errors from step `first` on. With `impacts`, (D, M, S) for each step, only
        those shocks change and the others keep their values (Antolín-Díaz et al. 2021)."""
        weights = weights_of(constraints, paths.values.shape[2])
        acting = slice(first, len(weights))
        sd = np.array([one.sd for one in constraints])
        effects = run_backward(self.transitions[: len(weights)], weights)
        loadings = np.stack([effects[:, t] @ self.roots[t] for t in range(len(weights))], axis=1)
        variance = np.einsum("dtcm,dtcm->dc", loadings, loadings)
        loadings, errors = loadings[:, acting], paths.errors[:, acting]
        shocks, noise_variance = errors, np.broadcast_to(sd**2, variance.shape)
        if impacts is not None:
            directions = self._directions(impacts, acting)
            loadings, shocks = loadings @ directions, directions.mT @ errors
            noise_variance = noise_variance + RIDGE * variance
        flat = loadings.swapaxes(1, 2).reshape(*variance.shape, -1)
        reached = flat @ shocks.reshape(len(flat), -1, 2)
        gap = self.shortfall(paths.values, constraints) + reached
        # A change moves a path that is already drawn, so doubt about it only shortens the move.
        drawn = sd * [not one.stated.relative for one in constraints]
        noise = np.stack([drawn * rng.standard_normal(variance.shape), 0 * variance], axis=-1)

        old = new = paths.scales[:, acting]
        if self.tails is not None:
            # The shocks that stay as they are have already told us something about the scale.
            others = (errors[..., 0] ** 2).sum(axis=2) - (shocks[..., 0] ** 2).sum(axis=2)
            tails = self.tails[:, None]
            prior = (tails + errors.shape[2] - shocks.shape[2]) / 2, (tails - 2 + others) / 2
            new = conditional_scales(loadings, noise_variance, gap[..., 0], prior, old, rng)
        rescaled = (np.sqrt(new / old)[..., None, None] * shocks).reshape(len(flat), -1, 2)
        spread = new.repeat(shocks.shape[2], axis=1)[:, :, None] * flat.mT
        covariance = invertible(flat @ spread, noise_variance)
        pull = np.linalg.solve(covariance, gap - flat @ rescaled - noise)
        change = (rescaled + spread @ pull).reshape(shocks.shape) - shocks

        moved, scales = paths.errors.copy(), paths.scales.copy()
        moved[:, acting] += change if impacts is None else directions @ change
        scales[:, acting] = new
        result = self._follow(moved, scales)
        misses = (self.shortfall(result.values, constraints) ** 2).max(axis=2)
        compared = np.stack([(gap - reached)[..., 1], (reached + noise)[..., 0]], axis=-1)
        if self.tails is not None:
            covariance = invertible(flat @ flat.mT, noise_variance)
        distances = (compared * np.linalg.solve(covariance, compared)).sum(axis=1)
        missed = ~(misses <= _LARGEST_MISS * variance) & (sd == 0)
        return Conditioned(result, distances[:, 0], distances[:, 1], missed)

    def shortfall(self, values: Array, constraints: list[Constraint]) -> Array:
        """(D, C, 2): each target less what the paths give."""
        gaps = [
            one.target
            + (one.reached(self.baseline) if one.stated.relative else 0)
            - one.reached(values)
            for one in constraints
        ]
        return np.stack(gaps, axis=1)

    def _directions(self, impacts: list[Array], acting: slice) -> Array:
        """(D, H, M, S): an orthonormal basis of the standardised errors that the shocks span."""
        pairs = list(zip(self.roots, impacts, strict=True))[acting]
        distinct = pairs[:1] if self.constant else pairs
        bases = [np.linalg.qr(np.linalg.solve(root, impact))[0] for root, impact in distinct]
        return np.stack(bases, axis=1)

    def _follow(self, errors: Array, scales: Array) -> Paths:
        impulses = np.stack([root @ errors[:, t] for t, root in enumerate(self.roots)], axis=1)
        values = run_forward(self.transitions, impulses + self._pushes, self._initial)
        return Paths(errors, values, scales)
