"""What the samplers of a search share: starting points, and what they record."""

from abc import abstractmethod
from typing import Any

import numpy as np
import xarray as xr

from crossvar.arrays import Array
from crossvar.compiled import Program, Stage
from crossvar.errors import InputError
from crossvar.models.sampler import Recorded, Sampler, State
from crossvar.models.search.fixing import IMPOSED, SEARCHED, SELECTION
from crossvar.models.search.kernels.records import Record
from crossvar.models.search.kernels.structures import PLAIN, Chain, Decisions, Ties
from crossvar.models.search.problem import fixed_variances
from crossvar.models.search.search import Search
from crossvar.posterior.mixing import mixing

HYPERPARAMETERS = ("di_theta", "di_inclusion", "si_theta", "si_inclusion")
TARGET_MCSE = 0.02
_TARGET_EFFECTIVE_SHARE = 0.05
# A run that stays imprecise ends after a minute or a few, and warns.
_THIN_TIMES_COEFFICIENTS, _LONGEST_THIN_RANGE = 16_000, (16, 64)


class SearchSampler(Sampler):
    """What the exact and the published sampler record."""

    def __init__(self, search: Search) -> None:
        self.search, self.sample = search, search.sample

    def recorded(self) -> dict[str, Recorded]:
        n_series, n_regressors = self.search.layout.of_coefficient.shape
        restrictions = ("restriction",), (len(self.search.status),)
        return {
            "coefficients": Recorded(("series", "regressor"), (n_series, n_regressors)),
            "covariance": Recorded(("series", "other_series"), (n_series, n_series)),
            "restricted": Recorded(*restrictions, np.int8),
            "p_restricted": Recorded(*restrictions, np.float32, averaged=True),
        }

    def posterior(self, draws: State) -> xr.Dataset:
        layout = self.search.layout
        labels = {
            f"restriction_{name}": ("restriction", column.to_numpy(int if name == "lag" else str))
            for name, column in layout.table.items()
        }
        if self.search.selected:
            labels[SELECTION] = ("restriction", self.search.status)
        names = np.array(layout.names, dtype=str)
        return super().posterior(draws).assign_coords({"restriction": names, **labels})


class ExactSampler(SearchSampler):
    """What both compiled sweeps share."""

    default_warmup = 1000
    default_thin = 2
    _largest_start = 1.0  # multiplies the share of the links that a chain starts with

    def __init__(
        self, search: Search, decisions: Decisions, ties: Ties, stages: list[Stage]
    ) -> None:
        super().__init__(search)
        self._decisions, self._ties, self._stages = decisions, ties, stages
        affordable = _THIN_TIMES_COEFFICIENTS // search.layout.of_coefficient.size
        self.longest_thin = int(np.clip(affordable, *_LONGEST_THIN_RANGE))
        learned = decisions.learned[:, 1:].ravel()
        self._columns = {name: i for i, name in enumerate(HYPERPARAMETERS) if learned[i]}
        if search.student:
            self._columns["degrees_of_freedom"] = len(HYPERPARAMETERS)

    def recorded(self) -> dict[str, Recorded]:
        return super().recorded() | {name: Recorded((), ()) for name in self._columns}

    def start(self, rng: np.random.Generator) -> State:
        """A random share of the links on, and a random number of clusters."""
        decisions, ties, prior = self._decisions, self._ties, self.search.prior
        status = np.append(self.search.status[: self.search.layout.first_pair], [-1] * 3)
        shares = self._largest_start * rng.uniform(0.05, 0.95, PLAIN + 1)
        on = np.where(
            status == SEARCHED, rng.random(len(status)) < shares[decisions.kind], status != IMPOSED
        )
        theta = np.array([prior.di_theta, prior.si_theta], dtype=float)
        theta = np.where(np.isnan(theta), prior.theta_floor + 0.3 * rng.random(2), theta)
        inclusion = np.array([prior.di_inclusion, prior.si_inclusion], dtype=float)
        unset = 0.5 if self.search.semi_automatic else shares[:PLAIN]
        variance = fixed_variances(self.search, decisions)
        variance[np.isnan(variance)] = theta[decisions.kind[np.isnan(variance)]]
        label = ties.bundle - ties.family[:, 0]
        if not ties.apart.any():
            clusters = rng.integers(1, len(self.sample.panel.units) + 1)
            label = rng.integers(clusters, size=len(label))[ties.bundle]
        y = self.search.scaling.standardised(self.sample.guessed)[1]
        return Chain(
            coefficients=np.zeros(decisions.of_coefficient.shape),
            psi=np.diag(np.exp(0.5 * rng.standard_normal(y.shape[1])) / y.std(axis=0)),
            on=on,
            variance=variance,
            theta=theta,
            inclusion=np.where(np.isnan(inclusion), unset, inclusion),
            label=label,
            shared=np.zeros(ties.ratio.shape),
            nu=2.0 + rng.uniform(1.0, 30.0, 1),
        )._asdict()

    def compile(self, state: State, cores: int) -> None:
        nothing = np.empty(0)
        Program(self._stages, self._sweep(state, nothing, nothing, self._record(), False), cores)

    def warm_up(self, state: State, rng: np.random.Generator, sweeps: int) -> None:
        self._run(state, rng, np.ones(sweeps), np.empty(0), self._record(), tuning=True)

    def temper(self, state: State, rng: np.random.Generator, temperatures: Array) -> Array:
        """The standardised data's log likelihood after one sweep at each temperature."""
        log_likelihoods = np.empty(len(temperatures))
        self._run(state, rng, np.array(temperatures), log_likelihoods, self._record())
        return log_likelihoods

    def is_precise(self, draws: State) -> bool:
        if not (mixing(draws["p_restricted"]).mcse <= TARGET_MCSE).all():
            return False
        ess = mixing(draws["coefficients"]).ess
        return not (ess < _TARGET_EFFECTIVE_SHARE * np.prod(draws["coefficients"].shape[:2])).any()

    @abstractmethod
    def _sweep(
        self,
        state: State,
        temperatures: Array,
        log_likelihoods: Array,
        record: Record,
        tuning: bool,
    ) -> Any:
        """The nest that the stages read and write, with fresh scratch space."""

    def _run(
        self,
        state: State,
        rng: np.random.Generator,
        temperatures: Array,
        log_likelihoods: Array,
        record: Record,
        tuning: bool = False,
    ) -> Any:
        """One sweep at each temperature. Returns their nest."""
        sweep = self._sweep(state, temperatures, log_likelihoods, record, tuning)
        Program(self._stages, sweep).run(len(temperatures), rng)
        _require_finite(sweep.chain, record)
        return sweep

    def _record(self, out: State | None = None) -> Record:
        """Room for the draws of `out`, or for none."""
        count = 0 if out is None else len(out["coefficients"])
        kept = out or {
            name: np.empty((0, *one.shape), one.dtype) for name, one in self.recorded().items()
        }
        return Record(
            np.empty((count, *self._decisions.of_coefficient.shape)),
            kept["covariance"],
            kept["restricted"],
            kept["p_restricted"],
            np.empty((count, len(HYPERPARAMETERS) + 1)),
        )

    def _restore(self, record: Record, out: State) -> None:
        """Finish the draws of `out`, in the units of the data."""
        scaling = self.search.scaling
        out["coefficients"][:] = scaling.coefficients(record.coefficients)
        out["covariance"] *= np.outer(scaling.y_scale, scaling.y_scale)
        for name, column in self._columns.items():
            out[name][:] = record.hyperparameters[:, column]
        if self.search.student:
            nu = out["degrees_of_freedom"]
            out["covariance"] *= (nu / (nu - 2))[:, None, None]


def _require_finite(chain: Chain, record: Record) -> None:
    outcomes = (chain.psi, chain.coefficients, chain.theta, record.p_restricted)
    if not all(np.isfinite(values).all() for values in outcomes):
        raise InputError(
            "The sampler lost all numerical precision: some series are almost exact "
            "combinations of others, or far apart in scale under a prior that does not "
            "standardize. Keep the intercept, difference or rescale them, or leave some out."
        )
