"""The factor model's draws: a VAR for every date."""

from functools import cached_property

import numpy as np
import xarray as xr
from scipy.linalg import solve_triangular

from crossvar.arrays import Array
from crossvar.data.dates import DateLike
from crossvar.models.factor.design import Design
from crossvar.models.factor.future_paths import future_draws
from crossvar.models.factor.same_date import passed_on, solved, unsolved
from crossvar.models.factor.settings import FactorSettings
from crossvar.posterior.draws import VarDraws, pooled
from crossvar.posterior.posterior import Posterior


class FactorPosterior(Posterior):
    model: FactorSettings

    @cached_property
    def design(self) -> Design:
        return self.model._design(self.sample)

    def _noise(self) -> Array:
        """(D, T): 1 + σ² x'x at each date, over its value at the last."""
        noise = 1 + pooled(self.draws["sigma2"])[:, None] * self.design.squares
        return noise / noise[:, -1:]

    @cached_property
    def unsolved(self) -> VarDraws:
        """The last date's lag coefficients and Var(η), without what passes within the date."""
        return unsolved(self.design, super().var_draws(), pooled(self.draws["factors"])[:, -1])

    def var_draws(self, date: DateLike | None = None) -> VarDraws:
        var, position = self.unsolved, self.position(date)
        paths, design = pooled(self.draws["factors"]), self.design
        if self.drifts and position < len(self.dates) - 1:
            coefficients = design.coefficient_change(
                (paths[:, position] - paths[:, -1])[:, design.drifting]
            )
            coefficients += var.coefficients
            covariance = var.covariance
            if self.model.sigma2:
                covariance = covariance * self._noise()[:, position, None, None]
            var = VarDraws(coefficients, covariance, var.lags)
        return solved(design, var, paths[:, position])

    def future_draws(
        self, horizon: int, rng: np.random.Generator, which: slice, origin: int | None = None
    ) -> list[VarDraws]:
        if not self.drifts:
            return super().future_draws(horizon, rng, which, origin)
        return future_draws(
            self,
            self.design,
            horizon,
            rng,
            which,
            self.position(None) if origin is None else origin,
        )

    @property
    def drifts(self) -> bool:
        return bool(self.design.drifting_blocks or self.model.sigma2)

    def _errors(self, coefficients: Array, paths: Array) -> Array:
        """η, (T, M), under the `unsolved` coefficients (M, K) and the factors' paths (T, F)."""
        design, size = self.design, paths.shape[1]
        drifted = (design.index[:, :size] * (paths - paths[-1])) @ design.loadings[:, :size].T
        errors = self.sample.y - self.sample.x @ coefficients.T - drifted * design.series_scaling[1]
        if design.contemporaneous:
            errors -= passed_on(design, self.sample.y - design.series_scaling[0], paths[-1:])
        return errors

    def residuals(self) -> Array:
        coefficients, paths = self.unsolved.coefficients, pooled(self.draws["factors"])
        if not self.design.contemporaneous:
            return self._errors(coefficients.mean(axis=0), paths.mean(axis=0))
        # The reduced form is not linear in the factors, so each draw has to be solved.
        total = np.zeros(self.sample.y.shape)
        for own, path in zip(coefficients, paths, strict=True):
            errors = self._errors(own, path)
            total += errors + passed_on(self.design, errors, path)
        return total / len(paths)

    def log_likelihood(self) -> Array:
        """Given each draw's paths of the factors."""
        last, noise = self.unsolved, self._noise()
        densities = -0.5 * len(self.sample.series) * np.log(2 * np.pi * noise)
        for d, paths in enumerate(pooled(self.draws["factors"])):
            root = np.linalg.cholesky(last.covariance[d])
            errors = solve_triangular(root, self._errors(last.coefficients[d], paths).T, lower=True)
            densities[d] -= 0.5 * (errors**2).sum(axis=0) / noise[d] + np.log(root.diagonal()).sum()
        return densities.reshape(self.draws.sizes["chain"], -1, len(self.dates))

    def monitored(self) -> dict[str, xr.DataArray]:
        posterior = self.draws
        paths = posterior["factors"].transpose("chain", "draw", "factor", "date")
        monitored = super().monitored()
        monitored["factors"] = paths if self.design.drifting_blocks else paths.isel(date=-1)
        # The variances have tails too long for a mean to say how they mix.
        for name in ("drift_variance", "sigma2"):
            if name in posterior and (posterior[name] > 0).all():
                monitored[f"log_{name}"] = posterior[name].copy(data=np.log(posterior[name].data))
        return monitored
