"""A Global VAR's bootstrap as a job: checkpoints, Ctrl-C, and going on later."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from crossvar.data.sample import Sample
from crossvar.errors import notice
from crossvar.fit.run_folder import CHECKPOINT_FILE, latest_state, unfinished_error
from crossvar.fit.storage import write_fit
from crossvar.models.base import Job
from crossvar.models.gvar.bias import correct
from crossvar.models.gvar.bootstrap import DIMS, Redraw, current_cells, default_draws, local_cells
from crossvar.models.gvar.choice import chosen_specification
from crossvar.models.gvar.estimation import Estimate, Estimator
from crossvar.models.gvar.fit import GvarFit, estimate_group
from crossvar.models.gvar.layout import Layout
from crossvar.models.gvar.point import point_estimate
from crossvar.models.gvar.replications import Collected, Runner, shortfalls
from crossvar.models.gvar.settings import GvarSettings
from crossvar.models.runs import unfinished_fit
from crossvar.posterior.draws import labelled_posterior, pooled


@dataclass(frozen=True)
class Bootstrap:
    """`info` is the fit's. An unfinished fit has the draws as they came, in one chain."""

    model: GvarSettings
    layout: Layout
    estimate: Estimate
    seed: int
    info: dict[str, Any]
    collected: Collected

    @classmethod
    def started(cls, model: GvarSettings, sample: Sample, job: Job) -> "Bootstrap":
        """A new one, or the same job from where it stopped in `job.out`."""
        if (earlier := _unfinished(model, sample, job)) is not None:
            notice(f"Resuming the unfinished fit in {job.out}.")
            return cls.restored(earlier)
        specification = chosen_specification(model, sample)
        layout = Layout.again(model._specified(specification), sample)
        estimate = point_estimate(Estimator(layout, model._method))
        chains = job.chains or 1
        count = chains * job.draws if job.draws else max(chains, default_draws(layout))
        info = {
            "converged": bool(estimate.converged),
            "specification": specification,
            "job": {"chains": chains, "draws": count // chains},
        }
        return cls(model, layout, estimate, job.choose_seed(), info, Collected.none_of(count))

    @classmethod
    def restored(cls, fit: GvarFit, more: int = 0) -> "Bootstrap":
        """From an unfinished fit, with `more` draws in each chain than it was to have."""
        job = fit._info["job"] | {"draws": fit._info["job"]["draws"] + more}
        state = np.pad(fit._groups["bootstrap"]["state"].to_numpy(), (0, more * job["chains"]))
        arrays = {str(name): pooled(values) for name, values in fit.posterior.items()}
        core, collected = fit._core, Collected.restored(state, arrays)
        return cls(
            fit.model, core.layout, core.estimate, fit.seed, fit._info | {"job": job}, collected
        )

    def run(self, job: Job) -> GvarFit:
        collected = self.collected
        redraw = Redraw.around(self.layout, self.estimate, len(collected.state))
        self.info["fixed_lags"] = redraw.estimator.fixed_lags

        def checkpoint() -> None:
            if job.out is not None:
                write_fit(self._unfinished_fit()._core, job.out / CHECKPOINT_FILE)

        try:
            runner = Runner(self.seed, job.cores, progress=job.progress)
            runner.complete(redraw, collected, "Bootstrap", checkpoint)
        except KeyboardInterrupt:
            if not collected.n_whole:
                raise
            return self._unfinished_fit()
        return self._finished_fit()

    def _unfinished_fit(self) -> GvarFit:
        state = xr.Dataset({"state": ("replication", self.collected.state.copy())})
        return self._fit(self.collected.whole(), 1, {"bootstrap": state}, {}, finished=False)

    def _finished_fit(self) -> GvarFit:
        layout, arrays = self.layout, self.collected.whole()
        count, broken = len(self.collected.state), self.collected.n_broken
        shortfalls(count, broken, 0, "the model", layout.simultaneous)
        multiple = 0.0
        if self.model.bias_correction is not False:
            multiple = correct(layout, self.estimate, arrays)
        del arrays["converged"]
        if "local" in arrays and not layout.time_varying:
            local, cells = arrays.pop("local"), current_cells(layout)
            arrays |= {"current": local[:, cells[local_cells(layout)]]} if cells.any() else {}
        return self._fit(arrays, self.info["job"]["chains"], {}, {"bias_multiple": multiple})

    def _fit(
        self,
        arrays: dict[str, Any],
        chains: int,
        groups: dict[str, xr.Dataset],
        info: dict[str, Any],
        finished: bool = True,
    ) -> GvarFit:
        collected, sample = self.collected, self.layout.sample
        length = max(1, collected.n_whole // chains)
        by_chain = {
            name: values[: chains * length].reshape(-1, length, *values.shape[1:])
            for name, values in arrays.items()
        }
        short = [len(collected.state), collected.n_broken, collected.n_unconverged]
        return GvarFit(
            self.model,
            sample,
            labelled_posterior(sample, by_chain, DIMS),
            self.seed,
            groups | {"estimate": estimate_group(self.layout, self.estimate)},
            self.info | info | {"shortfalls": short},
            finished,
        )


def _unfinished(model: GvarSettings, sample: Sample, job: Job) -> Any:
    """The same job's unfinished fit in its folder. Another job's is refused, unless forced."""
    path = None if job.out is None else latest_state(job.out)
    if path is None:
        return None
    earlier = unfinished_fit(path, job.force)
    if earlier is not None and model._continues(earlier.model):
        stored = earlier._info["job"] | {"seed": earlier.seed}
        same_data = (earlier.panel, earlier.exog) == (sample.panel, sample.exog)
        if same_data and all(getattr(job, k) in (None, v) for k, v in stored.items()):
            return earlier
    if not job.force:
        raise unfinished_error(path.parent)
    return None
