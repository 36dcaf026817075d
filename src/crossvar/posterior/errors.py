"""The error process: its covariance at a date, its simulation forward, and its density."""

import numpy as np
import xarray as xr
from scipy.linalg import solve_triangular
from scipy.special import gammaln

from crossvar.arrays import Array
from crossvar.posterior.draws import pooled

_DRAW = ("chain", "draw")


class GaussianErrors:
    """e_t ~ N(0, Σ), for the D pooled draws of a posterior. The other processes build on it."""

    varies = False  # whether the covariance depends on the date

    def __init__(self, draws: xr.Dataset) -> None:
        self._draws = draws

    @property
    def degrees_of_freedom(self) -> Array | None:
        return None

    def covariance(self, position: int) -> Array:
        """(D, M, M) at that position among the dates."""
        return pooled(self._draws["covariance"])

    def scales(self, which: Array, steps: int, rng: np.random.Generator) -> Array:
        """(len(which), steps): by how much each future date's Gaussian variance is multiplied."""
        return np.ones((len(which), steps))

    def log_densities(self, draw: int, covariance: Array, errors: Array) -> Array:
        """(T,) of one draw's `errors` (M, T); `covariance` is its last date's."""
        root = np.linalg.cholesky(covariance)
        squares = (solve_triangular(root, errors, lower=True, check_finite=False) ** 2).sum(axis=0)
        return self._log_density(draw, squares, len(root)) - np.log(root.diagonal()).sum()

    def centre(self) -> xr.Dataset:
        """The posterior as one central draw."""
        return self._draws.mean(_DRAW, skipna=False).expand_dims(_DRAW)

    def findings(self) -> list[str]:
        return []

    def _log_density(self, draw: int, squares: Array, size: int) -> Array:
        return -0.5 * (size * np.log(2 * np.pi) + squares)


class StudentErrors(GaussianErrors):
    """Multivariate Student-t with covariance Σ, so that its scale matrix is (ν - 2)/ν times it."""

    @property
    def degrees_of_freedom(self) -> Array:
        return pooled(self._draws["degrees_of_freedom"])

    def scales(self, which: Array, steps: int, rng: np.random.Generator) -> Array:
        nu = self.degrees_of_freedom[which]
        return ((nu - 2) / rng.chisquare(nu, (steps, len(which)))).T

    def centre(self) -> xr.Dataset:
        # Near two degrees of freedom the covariance has no mean to speak of; the scale matrix has.
        nu = self._draws["degrees_of_freedom"]
        scale = (self._draws["covariance"] * (1 - 2 / nu)).mean(_DRAW)
        central = {"covariance": scale / (1 - 2 / nu.median()), "degrees_of_freedom": nu.median()}
        return super().centre().assign({k: v.expand_dims(_DRAW) for k, v in central.items()})

    def findings(self) -> list[str]:
        nu = np.median(self.degrees_of_freedom)
        return [f"The errors are Student-t with about {nu:.1f} degrees of freedom."]

    def _log_density(self, draw: int, squares: Array, size: int) -> Array:
        nu = self._draws["degrees_of_freedom"].data.flat[draw]
        constant = gammaln((nu + size) / 2) - gammaln(nu / 2) - size / 2 * np.log((nu - 2) * np.pi)
        return constant - (nu + size) / 2 * np.log1p(squares / (nu - 2))


def error_process(draws: xr.Dataset) -> GaussianErrors:
    return StudentErrors(draws) if "degrees_of_freedom" in draws else GaussianErrors(draws)
