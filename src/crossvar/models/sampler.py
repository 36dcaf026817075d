"""What an MCMC model supplies in order to get parallel chains, checkpoints and resuming."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from math import prod

import numpy as np
import xarray as xr

from crossvar.arrays import Array
from crossvar.data.sample import Sample
from crossvar.posterior.draws import labelled_posterior

State = dict[str, Array]


@dataclass(frozen=True)
class Recorded:
    """One quantity kept per draw. If `averaged`, it is a mean over the sweeps since the last."""

    dims: tuple[str, ...]
    shape: tuple[int, ...]
    dtype: type = np.float64
    averaged: bool = False

    @property
    def bytes(self) -> int:
        return prod(self.shape) * np.dtype(self.dtype).itemsize


class Sampler(ABC):
    """Shared by the chains, which run in threads: all that changes lives in a chain's `State`.

    A state is a dict of numeric arrays, updated in place and stored with the fit. The draws must
    not depend on how the sweeps are split between calls, nor on anything outside the state.
    """

    default_chains = 4
    default_draws = 1000
    default_warmup = 1000
    default_thin = 1
    # Without a thin from the user, thinning doubles up to this until `is_precise`.
    longest_thin = 1

    sample: Sample

    @abstractmethod
    def recorded(self) -> dict[str, Recorded]:
        """The variables of the posterior, `coefficients` and `covariance` among them."""

    @abstractmethod
    def start(self, rng: np.random.Generator) -> State:
        """A dispersed starting point."""

    def compile(self, state: State, cores: int) -> None:  # noqa: B027
        """A chance to use all cores for what the first sweep would compile on one."""

    @abstractmethod
    def warm_up(self, state: State, rng: np.random.Generator, sweeps: int) -> None: ...

    @abstractmethod
    def draw(self, state: State, rng: np.random.Generator, thin: int, out: State) -> None:
        """Fill every row of the arrays in `out`, one draw per `thin` sweeps."""

    def is_precise(self, draws: State) -> bool:
        """Whether draws shaped (chain, draw, ...) are enough."""
        return True

    def posterior(self, draws: State) -> xr.Dataset:
        dims = {name: recorded.dims for name, recorded in self.recorded().items()}
        return labelled_posterior(self.sample, draws, dims)
