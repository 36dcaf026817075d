"""The error process: its covariance at a date, its simulation forward, and its density."""

import numpy as np
import xarray as xr
from scipy.linalg import solve_triangular
from scipy.special import gammaln

from crossvar.arrays import Array
from crossvar.chunks import evenly_spaced
from crossvar.posterior.draws import pooled

VOLATILITY_FLOOR = 0.03
_SMALLEST_EXCESS = 1e-8  # over the floor: as little as a stored volatility resolves
_DRAWS_FOR_A_MEAN = 400
_DRAW = ("chain", "draw")


class GaussianErrors:
    """e_t ~ N(0, Σ), for the D pooled draws of a posterior. The other processes build on it."""

    name = "gaussian"
    varies = False  # whether the covariance depends on the date

    def __init__(self, draws: xr.Dataset) -> None:
        self._draws = draws

    @property
    def degrees_of_freedom(self) -> Array | None:
        return None

    def covariance(self, position: int) -> Array:
        """(D, M, M) at that position among the dates."""
        return pooled(self._draws["covariance"])

    def future_growth(
        self, position: int, which: slice, steps: int, rng: np.random.Generator
    ) -> Array | None:
        """(steps, D, M): each later date's standard deviations over those at `position`."""
        return None

    def standardisers(self, errors: Array) -> Array:
        """(T, M): the factors that make the `errors` at the mean coefficients alike in size."""
        return np.ones_like(errors)

    def standardised_covariance(self, which: Array | slice = slice(None)) -> Array:
        """(M, M): the mean covariance of the errors, once multiplied by `standardisers`."""
        return pooled(self._draws["covariance"])[which].mean(axis=0)

    def date_precisions(self, errors: Array) -> Array:
        """(T, M): the precision of each error, given the others of its date."""
        given_others = np.linalg.pinv(self.standardised_covariance(), hermitian=True).diagonal()
        return given_others * self.standardisers(errors) ** 2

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

    name = "t"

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


class VolatileErrors(StudentErrors):
    """Student-t with fixed correlations, and the standard deviations level × (floor + exp h_t).

    Each h is an AR(1) around zero. The posterior's `covariance` is that of the last date.
    """

    name = "sv"
    varies = True

    @property
    def volatility(self) -> Array:
        """(D, T, M): the errors' standard deviations."""
        return pooled(self._draws["volatility"])

    def covariance(self, position: int) -> Array:
        last = super().covariance(position)
        if position == self._draws.sizes["date"] - 1:
            return last
        return rescaled(last, self.volatility[:, position].astype(float) / self.volatility[:, -1])

    def future_growth(
        self, position: int, which: slice, steps: int, rng: np.random.Generator
    ) -> Array:
        level, persistence, step = (
            pooled(self._draws[f"volatility_{name}"])[which]
            for name in ("level", "persistence", "step")
        )
        now = self.volatility[which, position] / level
        h = np.log(np.maximum(now - VOLATILITY_FLOOR, _SMALLEST_EXCESS))
        # A stream for each date, so that the first dates do not depend on the horizon.
        streams = np.random.default_rng(rng.integers(2**63)).spawn(steps)
        growth = np.empty((steps, *h.shape))
        for ahead, stream in enumerate(streams):
            h = persistence * h + step * stream.standard_normal(h.shape)
            growth[ahead] = (VOLATILITY_FLOOR + np.exp(h)) / now
        return growth

    def standardisers(self, errors: Array) -> Array:
        """Each date's inverse volatility, times the root of its expected weight."""
        which = evenly_spaced(np.arange(len(self.volatility)), _DRAWS_FOR_A_MEAN)
        inverse = (1 / self.volatility[which]).mean(axis=0, dtype=float)
        nu, scaled = np.median(self.degrees_of_freedom), errors * inverse
        squares = (scaled * np.linalg.solve(self.standardised_covariance(), scaled.T).T).sum(axis=1)
        return inverse * np.sqrt((nu + errors.shape[1]) / (nu - 2 + squares))[:, None]

    def standardised_covariance(self, which: Array | slice = slice(None)) -> Array:
        last = pooled(self._draws["covariance"])[which]
        spread = np.sqrt(np.einsum("dii->di", last))
        return np.einsum("dij,di,dj->ij", last, 1 / spread, 1 / spread) / len(last)

    def log_densities(self, draw: int, covariance: Array, errors: Array) -> Array:
        path = self.volatility[draw].T.astype(float)
        growth = path / path[:, -1:]
        return super().log_densities(draw, covariance, errors / growth) - np.log(growth).sum(axis=0)

    def centre(self) -> xr.Dataset:
        """With the mean correlations, and the geometric mean of each date's scale."""
        nu = self.degrees_of_freedom
        shrink = np.sqrt(1 - 2 / np.median(nu)) / np.exp(np.log1p(-2 / nu).mean() / 2)
        path = np.exp(np.log(self.volatility).mean(axis=0, dtype=float)) / shrink
        correlation = self.standardised_covariance()[None]
        centre = super().centre()
        centre["covariance"].data = rescaled(correlation, path[-1:])[None]
        centre["volatility"].data = path[None, None]
        return centre

    def findings(self) -> list[str]:
        nu = np.median(self.degrees_of_freedom)
        return [
            "Each series has its own volatility path, and the errors are Student-t with about "
            f"{nu:.0f} degrees of freedom."
        ]


def rescaled(covariance: Array, growth: Array) -> Array:
    """(D, M, M), with the standard deviations multiplied by `growth` (D, M)."""
    result = covariance * growth[:, :, None]
    result *= growth[:, None]
    return result


def error_process(draws: xr.Dataset) -> GaussianErrors:
    if "volatility" in draws:
        return VolatileErrors(draws)
    return StudentErrors(draws) if "degrees_of_freedom" in draws else GaussianErrors(draws)
