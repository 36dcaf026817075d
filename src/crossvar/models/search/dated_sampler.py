"""The exact sampler for volatility, order-free links, pooling and gaps: it reads every date."""

from math import ceil

import numpy as np
import xarray as xr

from crossvar.arrays import Array
from crossvar.models.sampler import Recorded, State
from crossvar.models.search.dated_problem import as_paths, build_dated_problem
from crossvar.models.search.dated_scratch import dated_scratch
from crossvar.models.search.kernels.dated.focus import FULL_INTEREST
from crossvar.models.search.kernels.dated.structures import DatedSweep, ExtraRecord, Extras
from crossvar.models.search.kernels.dated.sweep import stages
from crossvar.models.search.kernels.records import Record
from crossvar.models.search.kernels.structures import Chain
from crossvar.models.search.sampler import TARGET_MCSE, ExactSampler
from crossvar.models.search.scaling import innovation_sd
from crossvar.models.search.search import Search
from crossvar.models.search.turbulence import rough_log_volatility
from crossvar.posterior.mixing import mixing

_SERIES_STARTED_DENSE = 32  # more series than this start with fewer links, which cost their cube
_MOST_DRAWS, _FEWEST_DRAWS, _BYTES_A_CHAIN = 500, 200, 1.5e8
_FIRST_SWEEPS, _SERIES_SOON_WARM = 2000, 48
_EFFECTIVE_HYPERPARAMETERS = 80


class DatedSampler(ExactSampler):
    def __init__(self, search: Search) -> None:
        self.problem = build_dated_problem(search)
        super().__init__(search, self.problem.decisions, self.problem.ties, stages(self.problem))
        self._volatile = search.errors == "sv"
        self._largest_start = min(1.0, _SERIES_STARTED_DENSE / len(self.sample.series))
        affordable = 50 * int(_BYTES_A_CHAIN / sum(r.bytes for r in self.recorded().values()) / 50)
        self.default_draws = int(np.clip(affordable, _FEWEST_DRAWS, _MOST_DRAWS))
        self.default_thin = ceil(_FIRST_SWEEPS / self.default_draws)
        self.longest_thin *= 2
        if len(self.sample.series) <= _SERIES_SOON_WARM:
            self.default_warmup //= 2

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
        sketch = rough_log_volatility(self.sample.y) if self._volatile else np.zeros((size, 0))
        sketch = sketch * rng.uniform(0.3, 1.0, (size, 1))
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
                interest=np.zeros(len(state["on"])),
                tuned=np.zeros(1),
                missing=missing,
            )._asdict()
        )

    def temper(self, state: State, rng: np.random.Generator, temperatures: Array) -> Array:
        state["interest"][:] = FULL_INTEREST  # any link may matter on the way to the prior
        return super().temper(state, rng, temperatures)

    def draw(self, state: State, rng: np.random.Generator, thin: int, out: State) -> None:
        record, members = self._record(out), self.search.pooling.members
        temperatures = np.ones(len(record.covariance) * thin)
        extra = self._run(state, rng, temperatures, np.empty(0), record).extra_record
        if len(members):
            out["pooled"][:] = record.coefficients[:, members["row"], members["column"]]
            out["pool_mean"][:], out["pool_spread"][:] = extra.pool_mean, np.sqrt(extra.pool_spread)
        if "p_channel" in out:
            out["p_channel"][:] = extra.channel_on[:, :-1]
        if self.sample.gaps:
            out["filled"][:] = self._filled(extra.missing)
        self._restore(record, out)
        if self._volatile:
            paths = np.exp(extra.log_volatility, out=extra.log_volatility)
            paths += self.problem.volatility.floor
            out["volatility_level"][:] = np.sqrt(np.einsum("dii->di", out["covariance"]))
            last = paths[:, :, -1].astype(float)
            out["covariance"] *= last[:, :, None] * last[:, None]
            paths *= out["volatility_level"][:, :, None].astype(paths.dtype)
            out["volatility"][:] = paths.mT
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

    def _sweep(
        self,
        state: State,
        temperatures: Array,
        log_likelihoods: Array,
        record: Record,
        tuning: bool,
    ) -> DatedSweep:
        # Some stored states lack these two.
        state, problem = {"missing": np.zeros(0), "tuned": np.full(1, 1e3)} | state, self.problem
        if self.sample.gaps:
            problem = problem._replace(x=state["x"], y=state["y"])
        count = len(record.covariance)
        kept = (
            np.empty((count, *state[name].shape), np.float32 if name == "log_volatility" else float)
            for name in ExtraRecord._fields
        )
        return DatedSweep(
            **dated_scratch(
                problem, len(self.search.status), self.search.layout.of_coefficient.size
            ),
            chain=Chain(*(state[name] for name in Chain._fields)),
            extras=Extras(*(state[name] for name in Extras._fields)),
            temperatures=temperatures,
            log_likelihoods=log_likelihoods,
            tuning=tuning,
            record=record,
            extra_record=ExtraRecord(*kept),
        )
