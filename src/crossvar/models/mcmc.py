"""Models fitted by chains, which start, go on from a checkpoint, or are lengthened."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

from crossvar.checks import require_count
from crossvar.data.sample import Sample
from crossvar.errors import notice
from crossvar.fit.fit import Fit
from crossvar.fit.run_folder import latest_state, unfinished_error
from crossvar.models.base import AnyFit, Job, Model, save_and_warn
from crossvar.models.chains import Chains
from crossvar.models.driver import run_chains
from crossvar.models.runs import unfinished_fit
from crossvar.models.sampler import Sampler


@dataclass(frozen=True, kw_only=True)
class McmcModel(Model[AnyFit]):
    _resumes = True

    @abstractmethod
    def _sampler(self, sample: Sample) -> Sampler:
        """The sampler; the same one for the same settings and sample."""

    def _sampler_of(self, fit: Fit) -> Sampler:
        """The sampler that made this fit."""
        return self._sampler(fit._sample)

    def _announce(self, sample: Sample) -> None:
        """Tell of any choice made for the user, before new chains start."""

    def _estimate(self, sample: Sample, job: Job) -> Fit:
        state = None if job.out is None else latest_state(job.out)
        if state is not None:
            earlier = unfinished_fit(state, job.force)
            if earlier is not None and _same_job(earlier, self, sample, job):
                notice(f"Resuming the unfinished fit in {job.out}.")
                sampler = earlier.model._sampler_of(earlier)
                return run_chains(Chains.restored(earlier, sampler), job)
            if not job.force:
                raise unfinished_error(state.parent)
        self._announce(sample)
        return run_chains(self._new_chains(sample, job), job)

    def _new_chains(self, sample: Sample, job: Job) -> Chains:
        return Chains.started(self, self._sampler(sample), job)

    def _continue(self, fit: Fit, draws: int | None, **running: Any) -> Fit:
        job, more = Job(**running), None if draws is None else require_count(draws, "draws")
        chains = Chains.restored(fit, self._sampler_of(fit), more)
        return save_and_warn(run_chains(chains, job), job.out)


def _same_job(earlier: Fit, model: McmcModel, sample: Sample, job: Job) -> bool:
    if not model._continues(earlier.model):
        return False
    stored = earlier._info["schedule"] | {
        "seed": earlier.seed,
        "chains": earlier.posterior.sizes["chain"],
    }
    asked = ("seed", "chains", "draws", "warmup", "thin")
    return all(getattr(job, name) in (None, stored[name]) for name in asked) and (
        earlier.panel,
        earlier.exog,
    ) == (sample.panel, sample.exog)
