"""Chains that advance together, so that any pause is a complete, storable state."""

from collections.abc import Callable
from dataclasses import asdict, dataclass

import numpy as np
import xarray as xr

from crossvar.checks import require_memory
from crossvar.fit.fit import Fit
from crossvar.models.base import Job, Model
from crossvar.models.sampler import Sampler, State
from crossvar.posterior.posterior import Posterior

_STATE_GROUP = "sampler_state"
_MEMORY_MARGIN = 1.5


@dataclass
class Schedule:
    """The sweeps that each chain is to make, and how far they are."""

    draws: int
    warmup: int
    thin: int
    longest_thin: int
    warmed: int = 0
    kept: int = 0

    @property
    def sweeps_done(self) -> int:
        return self.warmed + self.kept * self.thin

    @property
    def sweeps(self) -> int:
        return self.warmup + self.draws * self.thin


def stored_state(posterior: Posterior, chain: int) -> State:
    """A copy of where that chain stopped."""
    stored = posterior.groups[_STATE_GROUP]
    return {str(name): np.array(part.to_numpy()[chain]) for name, part in stored.items()}


class Chains:
    def __init__(self, model: Model, sampler: Sampler, job: Job) -> None:
        self.model, self.sampler, self.seed = model, sampler, job.choose_seed()
        self.schedule = Schedule(
            draws=job.draws or sampler.default_draws,
            warmup=sampler.default_warmup if job.warmup is None else job.warmup,
            thin=job.thin or sampler.default_thin,
            longest_thin=job.thin or sampler.longest_thin,
        )
        n_chains = job.chains or sampler.default_chains
        self.draws = self._allocate(n_chains)
        self.rngs = np.random.default_rng(self.seed).spawn(n_chains)
        self.states: list[State] = []

    @classmethod
    def started(cls, model: Model, sampler: Sampler, job: Job) -> "Chains":
        chains = cls(model, sampler, job)
        chains.states = [chains.sampler.start(rng) for rng in chains.rngs]
        return chains

    @classmethod
    def restored(cls, fit: Fit, sampler: Sampler, more_draws: int | None = None) -> "Chains":
        """The chains of `fit`, set to finish their schedule and to add `more_draws`."""
        schedule = Schedule(**fit._info["schedule"])
        if more_draws is not None:
            schedule.draws, schedule.longest_thin = schedule.draws + more_draws, schedule.thin
        n_chains = fit.posterior.sizes["chain"]
        chains = cls(fit.model, sampler, Job(fit.seed, n_chains, schedule.draws))
        chains.schedule = schedule
        for name, values in chains.draws.items():
            values[:, : schedule.kept] = fit.posterior[name].to_numpy()
        for chain, rng in enumerate(chains.rngs):
            rng.bit_generator.state = fit._info["generators"][chain]
            chains.states.append(stored_state(fit._core, chain))
        return chains

    def next_round(self, sweeps: int) -> tuple[Callable[[int], None], Callable[[], None]]:
        """About `sweeps` more sweeps: the work for one chain, and what to call when all did it."""
        plan = self.schedule
        warming = min(sweeps, plan.warmup - plan.warmed)
        keeping = 0 if warming else min(max(1, sweeps // plan.thin), plan.draws - plan.kept)

        def advance(chain: int) -> None:
            state, rng = self.states[chain], self.rngs[chain]
            if warming:
                self.sampler.warm_up(state, rng, warming)
            else:
                rows = slice(plan.kept, plan.kept + keeping)
                out = {name: values[chain, rows] for name, values in self.draws.items()}
                self.sampler.draw(state, rng, plan.thin, out)

        def book() -> None:
            plan.warmed += warming
            plan.kept += keeping
            may_lengthen = plan.kept == plan.draws and 2 * plan.thin <= plan.longest_thin
            if may_lengthen and not self.sampler.is_precise(self.draws):
                self._double_thinning()

        return advance, book

    @property
    def finished(self) -> bool:
        return self.schedule.kept == self.schedule.draws

    def to_fit(self) -> Fit:
        kept = {name: values[:, : self.schedule.kept] for name, values in self.draws.items()}
        state = xr.Dataset(
            {
                name: (
                    ("chain", *(f"{name}_{axis}" for axis in range(part.ndim))),
                    np.stack([state[name] for state in self.states]),
                )
                for name, part in self.states[0].items()
            }
        )
        info = {
            "schedule": asdict(self.schedule),
            "generators": [rng.bit_generator.state for rng in self.rngs],
        }
        return self.model._fit_class(
            self.model,
            self.sampler.sample,
            self.sampler.posterior(kept),
            self.seed,
            {_STATE_GROUP: state},
            info,
            self.finished,
        )

    def _allocate(self, n_chains: int) -> State:
        recorded, n_draws = self.sampler.recorded(), self.schedule.draws
        per_draw = sum(one.bytes for one in recorded.values())
        require_memory(
            _MEMORY_MARGIN * n_chains * n_draws * per_draw,
            f"Keeping {n_chains} chain(s) of {n_draws:,} draws",
            "Keep fewer draws (--draws) with a larger --thin, or use fewer series or lags.",
        )
        return {
            name: np.zeros((n_chains, n_draws, *r.shape), r.dtype) for name, r in recorded.items()
        }

    def _double_thinning(self) -> None:
        """Keep every second draw, which frees half the room for as many sweeps again."""
        plan = self.schedule
        half, odd = divmod(plan.kept, 2)
        for name, recorded in self.sampler.recorded().items():
            for values in self.draws[name]:
                later = values[odd + 1 :: 2]
                values[:half] = (values[odd::2] + later) / 2 if recorded.averaged else later
        plan.kept, plan.thin = half, 2 * plan.thin
