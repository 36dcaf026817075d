"""The step that writes one model's report, with the study's analyses of that model in it."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from crossvar.report.page import PAGE_FILE, WORKBOOK_FILE, write_report
from crossvar.study.analyses import AnalysisStep, chosen_fits
from crossvar.study.document import Table
from crossvar.study.dry_run import DrawsNeeded
from crossvar.study.fitting import FitStep
from crossvar.study.options import fingerprint, parameters_of
from crossvar.study.outputs import stored_section
from crossvar.study.setting import Setting


@dataclass(frozen=True)
class ReportStep:
    fit: FitStep
    analyses: list[AnalysisStep]
    given: list[Any]
    options: dict[str, Any]

    @property
    def name(self) -> str:
        return f"report.{self.fit.label}"

    @property
    def path(self) -> Path:
        return self.fit.path / PAGE_FILE

    @property
    def recipe(self) -> str:
        parts = [(step.name, step.recipe) for step in self.analyses]
        return fingerprint(self.given, self.fit.digest, parts)

    @property
    def finished(self) -> bool:
        ready = self.fit.finished and all(step.finished for step in self.analyses)
        return ready and self.fit.setting.ledger.is_finished(self.name, self.recipe)

    def check(self) -> None:
        if "exog" in self.options:  # a report reads this file only after the draws
            with suppress(DrawsNeeded):
                self.fit.stand_in.forecast(1, exog=self.options["exog"])
        with TemporaryDirectory() as nowhere:
            write_report(self.fit.stand_in, nowhere, **self.options)

    def compute(self) -> Path:
        ledger = self.fit.setting.ledger
        sections = [
            stored_section(ledger, one.name, one.path, _heading(one.label)) for one in self.analyses
        ]
        return write_report(self.fit.load(), self.fit.path, sections=sections, **self.options)

    def save(self, page: Path, warnings: list[str]) -> None:
        files = [page, page.with_name(WORKBOOK_FILE)]
        self.fit.setting.ledger.finish(self.name, self.recipe, files)


def report_steps(
    setting: Setting, table: Table, fits: dict[str, FitStep], analyses: list[AnalysisStep]
) -> list[ReportStep]:
    reader, table = setting.reader(), setting.document.figures | table
    options = reader.keywords(table, parameters_of(write_report, without=("sections",)), "models")
    given = reader.recipe({key: value for key, value in table.items() if key != "models"})
    return [
        ReportStep(fit, [step for step in analyses if fit in step.covers], given, options)
        for fit in chosen_fits(table, fits)
    ]


def _heading(label: str) -> str:
    words = [word.upper() if word in ("irf", "fevd") else word for word in label.split("_")]
    text = " ".join(words).strip() or label
    return text[0].upper() + text[1:]
