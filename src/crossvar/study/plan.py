"""From a study file to its steps, all checked, with nothing sampled or written."""

from dataclasses import dataclass
from typing import Any

from crossvar.data.rows import located
from crossvar.study.analyses import AnalysisStep, analysis_steps
from crossvar.study.document import Document
from crossvar.study.dry_run import dry_running
from crossvar.study.fitting import FitStep
from crossvar.study.ledger import Ledger
from crossvar.study.reporting import ReportStep, report_steps
from crossvar.study.setting import Setting, read_data

Step = FitStep | AnalysisStep | ReportStep


@dataclass(frozen=True)
class Plan:
    """`due` are the steps that have to be run, in their order."""

    steps: list[Step]
    due: list[Step]
    conflicts: list[str]


def make_plan(document: Document, ledger: Ledger, **running: Any) -> Plan:
    with located(document.place("data")):
        panel, exog = read_data(document.data, document.path.parent)
    setting = Setting(document, panel, exog, ledger, **running)
    fits: dict[str, FitStep] = {}
    for label, table in document.models.items():
        with located(document.place(f"models.{label}")):
            fits[label] = FitStep.of(setting, label, table)
        fits[label].examine()
    analyses: list[AnalysisStep] = []
    for label, table in document.analyses.items():
        with located(document.place(f"analyses.{label}")):
            analyses += analysis_steps(setting, label, table, fits)
    steps: list[Step] = [*fits.values(), *analyses]
    if document.report is not None:
        with located(document.place("report")):
            steps += report_steps(setting, document.report, fits, analyses)
    due = [step for step in steps if not step.finished]
    for step in due:
        with dry_running(place_of(document, step)):
            step.check()
    return Plan(steps, due, [fit.conflict for fit in fits.values() if fit.conflict])


def place_of(document: Document, step: Step) -> str:
    if isinstance(step, ReportStep):
        return f"{document.place('report')}, for {step.fit.label}"
    if isinstance(step, AnalysisStep) and step.stem != step.label:
        return f"{document.place(f'analyses.{step.label}')}, for {step.uses[0].label}"
    return document.place(step.name)
