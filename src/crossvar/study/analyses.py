"""The analyses that a study can ask for, each as a check and a computation."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from crossvar.analysis.structural.identification import as_identification
from crossvar.checks import listing, require_known
from crossvar.errors import InputError
from crossvar.models.registry import MODELS, model_class
from crossvar.models.search.fit import checked_threshold
from crossvar.study.document import Table
from crossvar.study.fitting import FitStep
from crossvar.study.joint import JOINT
from crossvar.study.options import fingerprint, names_in, parameters_of
from crossvar.study.outputs import save_outputs
from crossvar.study.pictures import picture_options
from crossvar.study.setting import Setting, data_print


def analyses_of_fits() -> dict[str, list[str]]:
    """What can be asked of a single fit, and the models whose fits offer it."""
    owners: dict[str, list[str]] = {}
    for name in MODELS:
        for kind in model_class(name)._fit_class._analyses:
            owners.setdefault(kind, []).append(name)
    return owners


@dataclass(frozen=True)
class AnalysisStep:
    """`uses` are the fits that it is made from. It appears in the reports of those it `covers`."""

    setting: Setting
    label: str
    stem: str
    given: list[Any]
    uses: list[FitStep]
    covers: list[FitStep]
    check: Callable[[], Any]
    compute: Callable[[], Any]
    plot: Table

    @property
    def name(self) -> str:
        return f"analyses.{self.stem}"

    @property
    def path(self) -> Path:
        return self.setting.ledger.folder / "analyses" / f"{self.stem}.csv"

    @property
    def recipe(self) -> str:
        fits = [(fit.label, fit.digest) for fit in self.uses]
        return fingerprint(self.given, fits, *filter(None, [self.plot]))

    @property
    def finished(self) -> bool:
        ledger = self.setting.ledger
        return all(fit.finished for fit in self.uses) and ledger.is_finished(self.name, self.recipe)

    def save(self, outcome: Any, warnings: list[str]) -> None:
        ledger = self.setting.ledger
        save_outputs(ledger, self.name, self.recipe, self.path, outcome, warnings, self.plot)


def analysis_steps(
    setting: Setting, label: str, table: Table, fits: dict[str, FitStep]
) -> list[AnalysisStep]:
    try:
        kind = require_known(
            table.get("analysis", label), [*analyses_of_fits(), *JOINT], "analysis"
        )
    except InputError as error:
        own_name = ' A name of your own needs the key analysis, like analysis = "irf".'
        raise InputError(f"{error}{'' if 'analysis' in table else own_name}") from None
    plot = setting.document.figures | picture_options(table.get("plot", {}), "plot")
    if kind not in JOINT:
        return list(_steps_by_fit(setting, label, kind, table, fits, plot))
    analysis, reader = JOINT[kind], setting.reader()
    own_keys = ("analysis", "plot", *["models"] * analysis.takes_models)
    options = reader.keywords(table, analysis.parameters, *own_keys)
    chosen = chosen_fits(table, fits) if analysis.takes_models else []
    job = analysis(setting, label, chosen, options)
    models = [(fit.label, fit.model.name, fit.model.settings()) for fit in chosen]
    data = data_print(setting.panel, setting.exog)
    given = [kind, reader.recipe(table), models, data, setting.document.seed]
    covered = chosen or list(fits.values())
    work = job.check, job.compute
    return [AnalysisStep(setting, label, label, given, job.uses, covered, *work, plot)]


def chosen_fits(table: Table, fits: dict[str, FitStep]) -> list[FitStep]:
    """Those in the table's `models`, by default all."""
    if not fits:
        raise InputError("The study has no model. Add one, such as [models.s4].")
    labels = names_in(table["models"], "models") if "models" in table else fits
    return [fits[require_known(label, fits, "model", "this study")] for label in labels]


def _steps_by_fit(
    setting: Setting, label: str, kind: str, table: Table, fits: dict[str, FitStep], plot: Table
) -> Iterator[AnalysisStep]:
    chosen = chosen_fits(table, fits)
    able = [fit for fit in chosen if kind in fit.model._fit_class._analyses]
    if not able or ("models" in table and len(able) < len(chosen)):
        unable = listing(fit.label for fit in chosen if fit not in able)
        owners = analyses_of_fits()[kind]
        raise InputError(f"{kind} is not for {unable}. It needs one of: {listing(owners)}.")
    # Adding a model to the list leaves the others' results as they are.
    table = {key: value for key, value in table.items() if key != "models"}
    for fit in able:
        reader, method = setting.reader(), getattr(fit.model._fit_class, kind)
        options = reader.keywords(table, parameters_of(method), "analysis", "models", "plot")
        check = partial(_check, method, fit, options)
        compute = partial(_compute, method, fit, options)
        given = [kind, reader.recipe(table)]
        stem = f"{label}.{fit.label}"
        yield AnalysisStep(setting, label, stem, given, [fit], [fit], check, compute, plot)


def _check(method: Callable[..., Any], fit: FitStep, options: dict[str, Any]) -> None:
    # The analyses themselves look at these three only after the draws, or not always.
    if "identify" in options:
        as_identification(options["identify"])
    if "threshold" in options:
        checked_threshold(options["threshold"])
    if "lags" in options and not fit.sample.lags < options["lags"] < len(fit.sample.dates):
        raise InputError(
            f"lags must lie between the VAR's {fit.sample.lags} and its {len(fit.sample.dates)} "
            f"dates, not at {options['lags']}."
        )
    method(fit.stand_in, **options)


def _compute(method: Callable[..., Any], fit: FitStep, options: dict[str, Any]) -> Any:
    return method(fit.load(), **options)
