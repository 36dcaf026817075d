"""The joint density of the data and the few parameters left once all factors are integrated out."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import orth
from scipy.special import expit, gammaln, log_expit, logit, multigammaln

from crossvar.arrays import Array
from crossvar.models.factor.kernels import smoother
from crossvar.models.factor.kernels.structures import Chain, DriftDensity
from crossvar.models.factor.kernels.sweep import collapsed_system
from crossvar.models.factor.posterior import FactorPosterior
from crossvar.models.factor.prior import build_problem
from crossvar.posterior.draws import pooled

_LOG_2PI = np.log(2 * np.pi)


class Point(NamedTuple):
    """On the standardised scale."""

    whitener: Array  # (M, M): triangular R with R'R = Ω⁻¹
    external: Array  # (E, M): C'
    free: Array  # each block's log √h, then logit ρ if σ² is learned


@dataclass(frozen=True)
class NormalWishart:
    """Ω ~ InvWishart(weight, scale) and vec C ~ N(vec mean', spread ⊗ Ω)."""

    weight: float
    scale: Array
    mean: Array
    spread: Array

    def log_density(self, point: Point) -> float:
        whitener, (rows, size) = point.whitener, self.mean.shape
        half_log_det = np.log(whitener.diagonal()).sum()
        gap = (point.external - self.mean) @ whitener.T
        return float(
            self.weight / 2 * np.linalg.slogdet(self.scale / 2)[1]
            - multigammaln(self.weight / 2, size)
            + (self.weight + size + 1 + rows) * half_log_det
            - 0.5 * ((whitener @ self.scale) * whitener).sum()
            - 0.5 * size * np.linalg.slogdet(2 * np.pi * self.spread)[1]
            - 0.5 * (np.linalg.solve(self.spread, gap) * gap).sum()
        )


class IntegratedModel:
    def __init__(self, posterior: FactorPosterior) -> None:
        self.posterior, self._design = posterior, posterior.design
        problem = build_problem(posterior.model, self._design)
        self._block = problem.block
        # Constant terms join the filter as factors whose drift is zero.
        loadings = problem.loadings[:, problem.pattern]
        basis = np.ascontiguousarray(orth(loadings))
        self._problem = problem._replace(
            block=np.zeros_like(problem.pattern), basis=basis, coordinates=basis.T @ loadings
        )
        rows = self._design.external.shape[1]
        self._errors_prior = NormalWishart(
            problem.error_weight,
            problem.error_scale,
            np.zeros((rows, len(basis))),
            problem.external_variance * np.eye(rows),
        )
        self._shares = 1 - 1 / (1 + pooled(posterior.draws["sigma2"]) * self._design.squares.mean())

    @property
    def cost(self) -> float:
        """Roughly, the operations in one `log_joint`."""
        (n_dates, n_terms), rank = self._problem.indices.shape, self._problem.basis.shape[1]
        return 4.0 * n_dates * n_terms * rank * (n_terms + rank)

    def points(self, which: Array) -> list[Point]:
        """The pooled draws `which`."""
        design, posterior, last = self._design, self.posterior.draws, self.posterior.unsolved
        shares, free = self._shares[which], [np.empty((len(which), 0))]
        if design.drifting_blocks:
            free.append(0.5 * np.log(pooled(posterior["drift_variance"])[which]))
        if self._problem.learn_share:
            free.append(logit(shares)[:, None])
        scale = design.series_scaling[1]
        sizes = np.sqrt(1 - shares + shares * self._problem.leverage[-1])
        return [
            Point(
                size
                * np.tril(np.linalg.inv(np.linalg.cholesky(last.covariance[d]) / scale[:, None])),
                design.standard_external(last.coefficients[d]).T,
                row,
            )
            for d, size, row in zip(which, sizes, np.hstack(free), strict=True)
        ]

    def log_joint(self, point: Point) -> float:
        """log p(y, point), with y in the data's own units."""
        n_blocks, share = len(self._design.drifting_blocks), self._shares[0]
        log_sds = point.free[:n_blocks]
        log_prior = self._errors_prior.log_density(point)
        log_prior += _log_drift_prior(self._problem.drift_prior, log_sds)
        if self._problem.learn_share:
            share = expit(point.free[-1])
            log_prior += log_expit(point.free[-1]) + log_expit(-point.free[-1])
        return log_prior + self._log_likelihood(point, np.exp(2 * log_sds), share)

    def _log_likelihood(self, point: Point, variances: Array, share: float) -> float:
        problem, whitener = self._problem, np.ascontiguousarray(point.whitener)
        (n_dates, size), n_terms = problem.y.shape, len(problem.pattern)
        external, drift = np.zeros((problem.external.shape[1], size)), np.zeros(n_terms)
        external[: len(point.external)] = point.external
        drift[: len(self._block)] = variances[self._block]
        chain = Chain(
            levels=problem.level_mean,
            walks=np.empty((n_dates, 0)),
            drift=variances,
            whitener=whitener,
            external=external,
            share=np.array([share]),
            steps=np.empty(0),
            sweeps=np.empty(0, dtype=np.int64),
        )
        system, errors = collapsed_system(problem, chain)
        # What no factor can reach was left out of the collapsed system.
        beyond = ((errors @ whitener.T) ** 2).sum(axis=1) - (system.data**2).sum(axis=1)
        return float(
            smoother.log_density(system, smoother.kalman_gains(system, drift))
            - 0.5 * (beyond / system.noise).sum()
            - 0.5 * (size - len(system.design)) * np.log(system.noise).sum()
            + n_dates * np.log(whitener.diagonal() / self._design.series_scaling[1]).sum()
            - 0.5 * n_dates * size * _LOG_2PI
        )


def _log_drift_prior(prior: DriftDensity, log_sds: Array) -> float:
    if prior.curvature:
        constant = 0.5 * (np.log(prior.curvature) - _LOG_2PI)
    else:
        constant = prior.weight / 2 * np.log(prior.scale / 2) - gammaln(prior.weight / 2)
    variances = np.exp(2 * log_sds)
    kernel = -prior.weight * log_sds - 0.5 * (prior.curvature * variances + prior.scale / variances)
    return float((np.log(2) + constant + kernel).sum())
