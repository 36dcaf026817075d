"""The step that fits one model, and knows whether the fit in its folder is that one."""

import json
import warnings
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from crossvar.checks import listing
from crossvar.data.sample import Sample
from crossvar.digests import digest_of
from crossvar.errors import InputError, Notice, notice
from crossvar.evaluation.model_list import VARIANTS, known_name, labelled_models
from crossvar.fit.fit import Fit
from crossvar.fit.run_folder import CHECKPOINT_FILE, FIT_FILE
from crossvar.models.base import Job, Model
from crossvar.models.baselines.blocks import zero_draws
from crossvar.models.chains import Chains
from crossvar.models.mcmc import McmcModel
from crossvar.models.registry import model_class
from crossvar.models.runs import load, read_fit, resume
from crossvar.study.document import Table
from crossvar.study.dry_run import Absent
from crossvar.study.options import parameters_of
from crossvar.study.setting import Setting, data_print

SAMPLING = ("seed", "chains", "draws", "warmup", "thin")


@dataclass(eq=False)
class FitStep:
    """`examine` sets `finished` or `resumable`, or else says in `conflict` what is in the way."""

    setting: Setting
    label: str
    model: Model
    sample: Sample
    sampling: dict[str, Any]
    finished: bool = False
    resumable: bool = False
    conflict: str = ""

    @classmethod
    def of(cls, setting: Setting, label: str, table: Table) -> "FitStep":
        kind = table.get("model", label)
        parameters = parameters_of(_class_of(kind, "model" in table), Model.fit, without=("exog",))
        settings = setting.reader().keywords(table, parameters, "model")
        sampling: dict[str, Any] = {"seed": setting.document.seed}
        sampling |= {name: settings.pop(name) for name in SAMPLING if name in settings}
        Job(**sampling)  # refuses bad counts
        if "variant" in settings and kind.upper() in VARIANTS:
            raise InputError(f"variant contradicts the model {kind}. Leave it out.")
        (model,) = labelled_models(kind, settings).values()
        with warnings.catch_warnings(action="ignore", category=Notice):  # the fit will tell
            sample = model._checked_sample(setting.panel, setting.exog)
        return cls(setting, label, model, sample, sampling)

    @property
    def name(self) -> str:
        return f"models.{self.label}"

    @property
    def path(self) -> Path:
        return self.setting.ledger.folder / "models" / self.label

    @property
    def stand_in(self) -> Fit:
        absent: Any = Absent()
        return self.model._fit_class(self.model, self.sample, absent, 0, absent, absent)

    @cached_property
    def digest(self) -> str | None:
        """Of the finished fit. Longer chains change it, and so all that is made from them."""
        return digest_of(self.path / FIT_FILE)

    def load(self) -> Fit:
        return load(self.path)

    def examine(self) -> None:
        for name in (FIT_FILE, CHECKPOINT_FILE):
            if not (self.path / name).exists():
                continue
            try:
                stored = read_fit(self.path / name)
            except InputError as error:
                self.conflict = str(error)
                continue
            if changes := self._changes(stored, self._sampling_of(name)):
                state = "a finished" if stored.finished else "an unfinished"
                self.conflict = f"{self.path} holds {state} fit with other {listing(changes)}."
                self.resumable = False
            else:
                self.finished, self.resumable = stored.finished, not stored.finished
                self.conflict = ""
            if self.finished:
                return

    def check(self) -> None:
        """Making room for the draws refuses a job that would not fit in memory."""
        job = Job(**self.sampling)
        if isinstance(self.model, McmcModel):
            Chains(self.model, self.model._sampler(self.sample), job)
        else:
            zero_draws(self.sample, job.chains or 1, job.draws or 1)

    def run(self) -> None:
        setting, ledger = self.setting, self.setting.ledger
        running: dict[str, Any] = {"cores": setting.cores, "progress": setting.progress}
        if self.resumable and self.model._resumes:
            fit = resume(self.path, **running)
        else:
            # Until the new fit is saved, the record must also tell the old one's sampling.
            earlier = [digest_of(self.path / FIT_FILE), self._sampling_of(FIT_FILE)]
            (self.path / CHECKPOINT_FILE).unlink(missing_ok=True)
            ledger.write(self.name, {"sampling": self.sampling, "earlier": earlier})
            running |= {"out": self.path, "force": True, **self.sampling}
            fit = self.model.fit(setting.panel, exog=setting.exog, **running)
        if not fit.finished:
            raise KeyboardInterrupt
        ledger.write(self.name, {"sampling": self.sampling})
        self.finished = True

    def _sampling_of(self, file: str) -> dict[str, Any]:
        """What was asked for when that file's fit began. A fit knows only what it came to."""
        record = self.setting.ledger.records.get(self.name, {})
        digest, sampling = record.get("earlier", (None, {}))
        is_earlier = digest is not None and digest == digest_of(self.path / file)
        return sampling if is_earlier else record.get("sampling", {})

    def _changes(self, stored: Fit, sampling: dict[str, Any]) -> list[str]:
        before = _description(stored.model, stored._sample) | sampling | {"seed": stored.seed}
        now = _description(self.model, self.sample) | self.sampling
        kept = (before.get("errors"), now.get("errors")) == ("gaussian", "auto")
        if kept and stored.version.startswith("0.1.") and before | {"errors": "auto"} == now:
            notice(
                f"{self.path} was fitted when Gaussian errors were the default, and keeps them. "
                "Delete that folder to fit it again under the default auto."
            )
            return []
        changed = [name for name in before | now if before.get(name) != now.get(name)]
        return ["model"] if "model" in changed else changed


def _description(model: Model, sample: Sample) -> dict[str, Any]:
    settings = json.loads(json.dumps(model.settings(), default=int))
    return {"data": data_print(sample.panel, sample.exog), "model": model.name, **settings}


def _class_of(kind: Any, stated: bool) -> type[Model]:
    try:
        name = known_name(kind)
    except InputError as error:
        own_name = ' A name of your own needs the key model, like model = "s4".'
        raise InputError(f"{error}{'' if stated else own_name}") from None
    return model_class("s4" if name in VARIANTS else name)
