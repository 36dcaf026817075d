"""The exact sampler for volatility, order-free links, pooling and gaps: it reads every date."""

from math import ceil
from typing import Any

import numpy as np
import xarray as xr

from crossvar.arrays import Array
from crossvar.models.sampler import Recorded, State
from crossvar.models.search.dated_problem import as_paths, build_dated_problem, largest_cut
from crossvar.models.search.kernels.dated.links import FULL_INTEREST
from crossvar.models.search.kernels.dated.structures import (
    DatedProblem,
    Extras,
    Filling,
    Paths,
    Unknowns,
)
from crossvar.models.search.kernels.dated.sweep import ExtraRecord, run_dated_sweeps
from crossvar.models.search.kernels.records import Record
from crossvar.models.search.kernels.structures import Chain
from crossvar.models.search.problem import padded
from crossvar.models.search.sampler import TARGET_MCSE, ExactSampler, require_finite
from crossvar.models.search.scaling import innovation_sd
from crossvar.models.search.scratch import aligned, joint_space, regression_space, work_space
from crossvar.models.search.search import Search
from crossvar.models.search.turbulence import own_shocks
from crossvar.posterior.mixing import mixing

_JOINT_BUDGET = 3000.0  # per coefficient of the VAR
_SERIES_STARTED_DENSE = 32  # more series than this start with fewer links, which cost their cube
_MOST_DRAWS, _FEWEST_DRAWS, _BYTES_A_CHAIN = 500, 200, 1.5e8
_FIRST_SWEEPS = 2000
_SMOOTHED_DATES = 9
_LINES = 11
_MEAN_SIZE = 0.8  # of a standard normal shock
_EFFECTIVE_HYPERPARAMETERS = 80


class DatedSampler(ExactSampler):
    def __init__(self, search: Search) -> None:
        self.problem = build_dated_problem(search)
        super().__init__(search, self.problem.decisions, self.problem.ties)
        self._volatile = search.errors == "sv"
        self._largest_start = min(1.0, _SERIES_STARTED_DENSE / len(self.sample.series))
        affordable = 50 * int(_BYTES_A_CHAIN / sum(r.bytes for r in self.recorded().values()) / 50)
        self.default_draws = int(np.clip(affordable, _FEWEST_DRAWS, _MOST_DRAWS))
        self.default_thin = ceil(_FIRST_SWEEPS / self.default_draws)
        self.longest_thin *= 2

    def recorded(self) -> dict[str, Recorded]:
        recorded, size, pooling = super().recorded(), len(self.sample.series), self.search.pooling
        if self.search.errors == "sv":
            paths = ("date", "series"), (len(self.sample.dates), size)
            recorded["volatility"] = Recorded(*paths, np.float32)
            for name in ("level", "persistence", "step"):
                recorded[f"volatility_{name}"] = Recorded(("series",), (size,))
        if len(pooling.pools):
            recorded["pooled"] = Recorded(("pooled_term",), (len(pooling.members),))
            for name in ("pool_mean", "pool_spread"):
                recorded[name] = Recorded(("pool",), (len(pooling.pools),))
        if switches := int(pooling.channels["searched"].sum()):
            recorded["p_channel"] = Recorded(("channel",), (switches,), np.float32, averaged=True)
        if self.sample.gaps:
            recorded["filled"] = Recorded(("gap",), (len(self.sample.gaps),))
        return recorded

    def posterior(self, draws: State) -> xr.Dataset:
        pooling = self.search.pooling
        names = {
            "date": [str(date) for date in self.sample.dates],
            "gap": self.sample.gap_labels(),
            "pool": pooling.names(pooling.pools),
            "pooled_term": pooling.names(pooling.members),
            "channel": [
                f"{one.source} for {one.from_variable}"
                for one in pooling.channels.query("searched").itertuples()
            ],
        }
        posterior = super().posterior(draws)
        return posterior.assign_coords({dim: names[dim] for dim in names if dim in posterior.dims})

    def start(self, rng: np.random.Generator) -> State:
        state, problem = super().start(rng), self.problem
        size, pools = len(problem.y), problem.pools
        state["psi"] = np.diag(np.exp(0.3 * rng.standard_normal(size)))
        if not self.search.prior.standardize:
            state["psi"] /= np.nanstd(self.sample.y, axis=0) ** (1 + problem.order_free)
        sketch = self._sketch() * rng.uniform(0.3, 1.0, (size, 1))
        switches = np.append(rng.random(pools.channels.max(initial=0)) < 0.5, True)
        missing, own_data = self._rough_filling(rng)
        return (
            state
            | own_data
            | Extras(
                log_volatility=sketch,
                persistence=rng.uniform(0.7, 0.98, size),
                step=rng.uniform(0.15, 1.3, size) * problem.volatility.step_sd,
                inside=np.ones(state["coefficients"].shape, dtype=bool),
                pool_mean=np.zeros(len(pools.family)),
                pool_spread=pools.scale * np.exp(rng.uniform(-1, 3, len(pools.family))),
                channel_on=switches,
                curvature=np.full(sketch.shape, 2.0),
                tilt=2.0 * sketch,
                interest=FULL_INTEREST * np.where(state["on"], 1.0, problem.least_attention),
                missing=missing,
            )._asdict()
        )

    def warm_up(self, state: State, rng: np.random.Generator, sweeps: int) -> None:
        self._run(state, rng, np.ones(sweeps), np.empty(0), self._record(), tuning=True)

    def temper(self, state: State, rng: np.random.Generator, temperatures: Array) -> Array:
        state["interest"][:] = FULL_INTEREST  # any link may matter on the way to the prior
        log_likelihoods = np.empty(len(temperatures))
        self._run(state, rng, np.array(temperatures), log_likelihoods, self._record())
        return log_likelihoods

    def draw(self, state: State, rng: np.random.Generator, thin: int, out: State) -> None:
        record, members = self._record(out), self.search.pooling.members
        extra = self._run(state, rng, np.ones(len(record.covariance) * thin), np.empty(0), record)
        if len(members):
            out["pooled"][:] = record.coefficients[:, members["row"], members["column"]]
            out["pool_mean"][:], out["pool_spread"][:] = extra.pool_mean, np.sqrt(extra.pool_spread)
        if "p_channel" in out:
            out["p_channel"][:] = extra.channel_on[:, :-1]
        if self.sample.gaps:
            out["filled"][:] = self._filled(extra.missing)
        self._restore(record, out)
        if self._volatile:
            paths = self.problem.volatility.floor + np.exp(extra.log_volatility)
            out["volatility_level"][:] = np.sqrt(np.einsum("dii->di", out["covariance"]))
            out["volatility"][:] = paths.mT * out["volatility_level"][:, None]
            out["covariance"] *= paths[:, :, -1:] * paths[:, None, :, -1]
            out["volatility_persistence"][:] = extra.persistence
            out["volatility_step"][:] = extra.step

    def is_precise(self, draws: State) -> bool:
        """The slowest are the parameters of a series that has hardly any volatility."""
        for name in draws.keys() & {"volatility_persistence", "volatility_step", "pool_spread"}:
            if (mixing(draws[name]).ess < _EFFECTIVE_HYPERPARAMETERS).any():
                return False
        sure = "p_channel" not in draws or (mixing(draws["p_channel"]).mcse <= TARGET_MCSE).all()
        return bool(sure) and super().is_precise(draws)

    def _filled(self, missing: Array) -> Array:
        """(D, G) in the units of the data, from the sweep's unknowns (D, U)."""
        gaps = self.sample.gaps
        return gaps.values(missing * self.search.scaling.y_scale[gaps.columns[gaps.unknowns]])

    def _rough_filling(self, rng: np.random.Generator) -> tuple[Array, State]:
        """Unknowns to start from, with their x and y. A smooth start would pass for a calm time."""
        sample, gaps = self.sample, self.sample.gaps
        if not gaps:
            return np.zeros(0), {}
        sizes = innovation_sd(sample.y, sample.x[:, : sample.y.shape[1] * sample.lags])
        sizes = (sizes / self.search.scaling.y_scale)[gaps.columns[gaps.unknowns]]
        missing = np.sqrt(0.5) * sizes * rng.standard_normal(len(sizes))
        history = gaps.inserted(self._filled(missing[None]))[0]
        x, y = self.search.scaling.standardised(sample.completed(history))
        return missing, {"x": as_paths(x), "y": as_paths(y)}

    def _sketch(self) -> Array:
        """(M, T): rough log volatilities to start from; (M, 0) without volatility."""
        if not self._volatile:
            return np.zeros((len(self.sample.series), 0))
        sizes = np.nan_to_num(np.abs(own_shocks(self.sample.y)), nan=_MEAN_SIZE)
        half = _SMOOTHED_DATES // 2
        sizes = np.pad(sizes, ((half + len(self.sample.y) - len(sizes), half), (0, 0)), "edge")
        windows = np.lib.stride_tricks.sliding_window_view(sizes, _SMOOTHED_DATES, axis=0)
        return np.ascontiguousarray(np.log(windows.mean(axis=2).T + self.problem.volatility.floor))

    def _run(
        self,
        state: State,
        rng: np.random.Generator,
        temperatures: Array,
        log_likelihoods: Array,
        record: Record,
        tuning: bool = False,
    ) -> ExtraRecord:
        state = {"missing": np.zeros(0)} | state
        chain = Chain(*(state[name] for name in Chain._fields))
        extras = Extras(*(state[name] for name in Extras._fields))
        extra = ExtraRecord(
            *(
                np.empty((len(record.covariance), *state[name].shape))
                for name in ExtraRecord._fields
            )
        )
        budget = _JOINT_BUDGET * self.search.layout.of_coefficient.size
        problem, *space = dated_scratch(self.problem, len(self.search.status), budget)
        if self.sample.gaps:
            problem = problem._replace(x=state["x"], y=state["y"])
        arguments: Any = *space, rng, temperatures, log_likelihoods, tuning, record, extra
        run_dated_sweeps(problem, chain, extras, *arguments)
        require_finite(chain, record)
        return extra


def dated_scratch(problem: DatedProblem, n_restrictions: int, budget: float) -> tuple[Any, ...]:
    """The problem with a chain's own block sizes, then the sweep's working space."""
    (size, length), ties, pools = problem.y.shape, problem.ties, problem.pools
    width, layers = padded(size), int(np.diff(problem.static.bounds[:, :2]).max())
    longest = max(padded(largest_cut(problem.cuts)), width)
    pooled = pools.of_coefficient[pools.of_coefficient >= 0]
    family = np.bincount(np.append(pools.family, pools.family[pooled]), minlength=1).max()
    everything = int((problem.decisions.of_coefficient >= 0).sum()) + ties.start[-1]
    everything += len(pooled) + len(pools.family)
    joint = joint_space(ties, everything, family + ties.start[-1], budget)
    most, reach = int(np.diff(problem.missing.runs).max()), problem.missing.prior.shape[1]
    decisions = problem.decisions._replace(size=problem.decisions.size.copy())
    return (
        problem._replace(decisions=decisions),
        work_space(problem.data, decisions, ties, n_restrictions, layers, width, longest),
        regression_space(layers, width),
        regression_space(1, longest),
        joint,
        Paths(
            **{name: aligned(size, length) for name in Paths._fields[:4]},
            fresh=np.zeros(size, dtype=bool),
            lines=aligned(_LINES, length),
            factor=np.zeros((size, size)),
            channel_tally=np.zeros(pools.channels.max(initial=0) + 1),
        ),
        Unknowns(
            columns=aligned(max(longest, len(joint.system)), length),
            gram=aligned(longest, longest),
            entry=np.zeros((everything, 2), dtype=np.int64),
            element=np.zeros((1, longest), dtype=np.int64),
            places=np.zeros(longest, dtype=np.int64),
            inside=np.zeros(longest, dtype=bool),
            groups=np.zeros((longest, 4), dtype=np.int64),
            first_row=np.zeros(1, dtype=np.int64),
            pool_sums=np.zeros((len(pools.family), 3)),
            of_pool=np.zeros(len(pools.family), dtype=np.int64),
            sizes=np.zeros(4, dtype=np.int32),
        ),
        Filling(
            scales=aligned(length, width),
            scaled=aligned(length, width),
            effects=aligned(len(problem.x), width),
            precision=aligned(size, width),
            directions=aligned(max(most, 1), reach, width),
            weighted=aligned(width),
            band=np.zeros((most, reach)),
            gradient=np.zeros(most),
        ),
    )
