"""The analyses that are about the data or several models, and not about one fit."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

from crossvar.checks import require_count, require_known
from crossvar.errors import InputError, notice
from crossvar.evaluation.backtest import backtest
from crossvar.evaluation.backtest.design import Design
from crossvar.evaluation.backtest.run import checked_origins
from crossvar.evaluation.comparison import compare
from crossvar.evaluation.model_list import on_common_units
from crossvar.evaluation.scores import DM_TESTS
from crossvar.models.base import Job, Model
from crossvar.models.baselines import select_lags
from crossvar.models.gvar import GVAR, weights_test
from crossvar.result import Result
from crossvar.study.fitting import SAMPLING, FitStep
from crossvar.study.options import Parameters, parameters_of
from crossvar.study.setting import Setting


@dataclass(frozen=True)
class Joint(ABC):
    takes_models: ClassVar[bool] = False
    parameters: ClassVar[Parameters]

    setting: Setting
    label: str
    fits: list[FitStep]
    options: dict[str, Any]

    @abstractmethod
    def check(self) -> None: ...

    @abstractmethod
    def compute(self) -> Result: ...

    @property
    def uses(self) -> list[FitStep]:
        """The fits whose draws it needs."""
        return []

    @property
    def _models(self) -> dict[str, Model]:
        return {fit.label: fit.model for fit in self.fits}

    @property
    def _keywords(self) -> dict[str, Any]:
        setting = self.setting
        names = ("exog", "cores", "scheduler", "progress")
        shared = {name: getattr(setting, name) for name in names}
        return shared | {"seed": setting.document.seed} | self.options

    @property
    def _with_defaults(self) -> dict[str, Any]:
        return {name: one.default for name, one in self.parameters.items()} | self.options

    def _check_sampling(self) -> None:
        Job(**{name: self.options[name] for name in SAMPLING if name in self.options})


class Lags(Joint):
    parameters = parameters_of(select_lags, without=("exog",))

    def check(self) -> None:
        self.compute()

    def compute(self) -> Result:
        return select_lags(self.setting.panel, exog=self.setting.exog, **self.options)


class Compare(Joint):
    """Of the study's own fits where they cover the same dates, and otherwise of new ones."""

    takes_models = True
    parameters = parameters_of(Model.fit, without=("exog",))

    @property
    def uses(self) -> list[FitStep]:
        spans = {(fit.sample.dates[0], fit.sample.dates[-1]) for fit in self.fits}
        return self.fits if len(spans) == 1 and not self.options else []

    def check(self) -> None:
        self._check_sampling()

    def compute(self) -> Result:
        if self.uses:
            return compare({fit.label: fit.load() for fit in self.fits})
        notice("The models are fitted again for the comparison, on the dates that they share.")
        return compare(self.setting.panel, models=self._models, **self._keywords)


class Backtest(Joint):
    takes_models = True
    parameters = parameters_of(backtest, without=("exog", "models"))

    def check(self) -> None:
        self._check_sampling()
        chosen = self._with_defaults
        panel, exog, models = on_common_units(self.setting.panel, self.setting.exog, self._models)
        require_known(chosen["dm_test"], DM_TESTS, "dm_test")
        if chosen["benchmark"] is not None:
            require_known(chosen["benchmark"], models, "benchmark", "the models")
        layout = (
            chosen[name] for name in ("horizon", "every", "window", "future_exog", "reestimate")
        )
        design = Design(panel, exog, *layout)
        checked_origins(design, models, chosen["first_origin"], chosen["last_origin"])

    def compute(self) -> Result:
        store = self.setting.ledger.folder / "analyses" / self.label
        return backtest(self.setting.panel, self._models, out=store, **self._keywords)


class WeightsTest(Joint):
    parameters = parameters_of(GVAR, weights_test, without=("exog",))

    def check(self) -> None:
        """The test without its bootstrap, which is one estimate for each candidate."""
        keywords: dict[str, Any] = self._keywords | {"bootstrap": 0, "scheduler": None}
        weights_test(self.setting.panel, **keywords)
        count, level = (self._with_defaults[name] for name in ("bootstrap", "level"))
        if 0 < require_count(count, "bootstrap", 0) < 1 / level - 1:
            raise InputError(f"bootstrap = {count} can never reject at {level:g}. Raise it.")

    def compute(self) -> Result:
        return weights_test(self.setting.panel, **self._keywords)


JOINT: dict[str, type[Joint]] = {
    "select_lags": Lags,
    "compare": Compare,
    "backtest": Backtest,
    "weights_test": WeightsTest,
}
