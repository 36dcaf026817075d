"""What all models share: how a fit is asked for, checked and saved."""

import secrets
from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Generic, TypeVar, cast

from crossvar.checks import require_count, shell_word
from crossvar.data.panel import Panel
from crossvar.data.sample import Sample
from crossvar.errors import CrossvarWarning, InputError, warn
from crossvar.files import PathLike
from crossvar.fit.fit import Fit
from crossvar.fit.run_folder import claim_run, holds_finished_fit
from crossvar.posterior.settings import Settings

AnyFit = TypeVar("AnyFit", bound=Fit, covariant=True)


@dataclass(frozen=True)
class Job:
    """How to run an estimation. `None` leaves the choice to the model."""

    seed: int | None = None
    chains: int | None = None
    draws: int | None = None
    warmup: int | None = None
    thin: int | None = None
    cores: int | None = None
    progress: bool | None = None
    out: Path | None = None
    force: bool = False

    def __post_init__(self) -> None:
        lowest = {"seed": 0, "chains": 1, "draws": 1, "warmup": 0, "thin": 1, "cores": 1}
        for name, least in lowest.items():
            if getattr(self, name) is not None:
                object.__setattr__(self, name, require_count(getattr(self, name), name, least))

    def choose_seed(self) -> int:
        """The user's seed, or a fresh one. Call it once, and keep the seed in the fit."""
        return secrets.randbits(31) if self.seed is None else self.seed


@dataclass(frozen=True, kw_only=True)
class Model(Settings, ABC, Generic[AnyFit]):
    """Settings that can be fitted. `AnyFit` is the class that `_fit_class` names."""

    _fit_class: ClassVar[type[Fit]] = Fit
    _resumes: ClassVar[bool] = False
    _fills: ClassVar[bool] = False  # whether it draws missing values

    def fit(
        self,
        panel: Panel,
        *,
        exog: Panel | None = None,
        seed: int | None = None,
        chains: int | None = None,
        draws: int | None = None,
        warmup: int | None = None,
        thin: int | None = None,
        cores: int | None = None,
        progress: bool | None = None,
        out: PathLike | None = None,
        force: bool = False,
    ) -> AnyFit:
        """Estimate the model.

        Parameters
        ----------
        panel
            The series to explain.
        exog
            Exogenous series, or `dummies`. They may run on beyond the sample, for forecasts.
        seed
            By default a fresh one, which the fit keeps. The draws depend on it, never on `cores`.
        chains, draws
            How many chains to run, and how many draws to keep in each. The model chooses by
            default.
        warmup, thin
            The sweeps to discard at the start, and the sweeps for each draw kept. Unless `thin` is
            given, chains lengthen themselves until they are precise enough.
        cores
            How many cores to use; by default all. The result does not depend on it.
        progress
            Whether to show a progress bar; by default in a terminal and in Jupyter.
        out
            A folder in which the fit is checkpointed and saved. The same unfinished fit there goes
            on.
        force
            Replace any other fit in `out`.

        Returns
        -------
        Fit
            After Ctrl-C, the draws so far, with `finished` false.

        Examples
        --------
        >>> fit = cv.BVAR().fit(panel, exog=cv.read_panel("oil.csv"), draws=100, seed=1)
        """
        folder = None if out is None else Path(out)
        job = Job(seed, chains, draws, warmup, thin, cores, progress, folder, force)
        sample = self._checked_sample(panel, exog)
        if folder is not None:
            claim_run(folder, force=force, may_resume=self._resumes)
        return cast("AnyFit", save_and_warn(self._estimate(sample, job), folder))

    def _checked_sample(self, panel: Panel, exog: Panel | None) -> Sample:
        """The sample, once `_check` has found that the model can be fitted to it."""
        sample = Sample.build(
            panel,
            exog,
            lags=self.lags,
            intercept=self.intercept,
            trend=self.trend,
            exog_lags=self.exog_lags,
            fills=self._fills,
        )
        self._check(sample)
        return sample

    def _brief_sampling(self, sample: Sample) -> dict[str, int]:
        """Shorter chains than the default ones, where those would do for forecasts."""
        return {}

    def _continue(self, fit: Fit, draws: int | None, **running: Any) -> Fit:
        """Finish the fit's chains, and add `draws` to each. `running` are fields of a `Job`."""
        raise InputError(
            f"A {self.name} fit has independent draws and no chain to continue. "
            "Fit it again with more draws."
        )

    @abstractmethod
    def _check(self, sample: Sample) -> None:
        """Refuse, quickly and without sampling, labels or a sample that do not suit the model."""

    @abstractmethod
    def _estimate(self, sample: Sample, job: Job) -> Fit: ...


def save_and_warn(fit: Fit, run: Path | None) -> Fit:
    """The last step of every estimation."""
    # An interrupted run stays a checkpoint where it would take a finished fit's place.
    if run is not None and (fit.finished or not holds_finished_fit(run)):
        fit.save(run, force=True)
    if not fit.finished:
        onward = "fit.extend()" if run is None else f"`crossvar resume {shell_word(run)}`"
        stays = run is not None and holds_finished_fit(run)
        warn(
            f"Interrupted: kept {fit.posterior.sizes['draw']:,} draws a chain, which may not "
            f"have converged. {onward} goes on from there."
            + (f" Until then {run} keeps its earlier, finished fit." if stays else "")
        )
        return fit
    for concern in fit._concerns():
        category = type(concern) if isinstance(concern, CrossvarWarning) else CrossvarWarning
        warn(str(concern), category)
    return fit
