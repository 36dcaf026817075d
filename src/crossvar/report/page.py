"""A fit's report: `report.html` and `results.xlsx`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from crossvar.analysis.structural.identification import Identify
from crossvar.checks import require_known
from crossvar.data.labels import Names
from crossvar.errors import InputError
from crossvar.files import PathLike, replacing
from crossvar.fit.fit import Fit
from crossvar.fit.run_folder import writable_run
from crossvar.report import model_sections
from crossvar.report.analysis_sections import Analyst
from crossvar.report.html import render
from crossvar.report.sections import extra_sections
from crossvar.report.workbook import sheet_names, write_workbook

PAGE_FILE, WORKBOOK_FILE = "report.html", "results.xlsx"


def write_report(
    fit: Fit,
    folder: PathLike,
    *,
    title: str | None = None,
    note: str = "",
    sections: Sequence[Mapping[str, Any]] = (),
    horizon: int = 12,
    identify: Identify = "generalized",
    shocks: Names | None = None,
    band: float = 0.68,
    drop_explosive: bool = False,
    draws: int | None = None,
    exog: Any = None,
    **unknown: Any,
) -> Path:
    """Write the page and the workbook into `folder`, and return the page's path.

    `note` stands under the title. `sections` follow the findings; each is a mapping with a `title`
    and any of `sentences`, `warnings`, `table` (a DataFrame, or a mapping from names to them),
    `figure`, and `result`, which brings its description, its table and, unless `figure` is given,
    its plot. All but `title` may be lists. `horizon` is that of responses and forecasts, and
    `shocks` are those that the picker offers. The other options are those of the analyses.
    """
    for name in unknown:
        require_known(name, write_report.__kwdefaults__ or (), "option", "a report")
    analyst = Analyst(
        fit,
        horizon=horizon,
        identify=identify,
        shocks=shocks,
        band=band,
        drop_explosive=drop_explosive,
        draws=draws,
        exog=exog,
    )
    parts = extra_sections(sections)
    target = _writable(folder)
    analyses = analyst.sections()
    parts += [
        *fit._sections(),
        model_sections.placebo(fit),
        *analyses,
        model_sections.convergence(fit),
    ]
    warned = [*model_sections.concerns(fit), *(text for part in parts for text in part.warnings)]
    found = [*fit._findings(), *(text for part in parts for text in part.findings)]
    found = [text for text in found if not any(text in warning for warning in warned)]
    facts = model_sections.provenance(fit, analyst.choices)

    sheets = [sheet for part in parts for sheet in part.sheets]
    sheets += model_sections.data_sheets(fit, facts)
    names = sheet_names(sheet.name for sheet in sheets)
    renamed = iter(names)
    for part in parts:
        part.sheets = [replace(sheet, name=next(renamed)) for sheet in part.sheets]

    heading, scope = str(title or fit.model.title), model_sections.scope(fit, named=bool(title))
    page = render(
        title=heading,
        scope=scope,
        note=note,
        warnings=warned,
        findings=found,
        searched=any(sheet.name == "restrictions" for sheet in sheets),
        sections=[part for part in parts if not part.empty],
        facts=facts,
        workbook=WORKBOOK_FILE,
    )
    lines = [("Title", heading), ("Fit", scope), *[("Note", str(note))] * bool(note)]
    lines += [("Warning", text) for text in warned] + [("Finding", text) for text in found]
    lines += [(part.title, text) for part in parts for text in part.sentences]
    # Neither file is replaced until both are written, so that they tell of the same fit.
    with replacing(target / PAGE_FILE) as html, replacing(target / WORKBOOK_FILE) as xlsx:
        html.write_text(page, encoding="utf-8", newline="\n")
        write_workbook(xlsx, lines, dict(zip(names, sheets, strict=True)))
    return target / PAGE_FILE


def _writable(folder: PathLike) -> Path:
    target = Path(folder)
    if target.suffix.lower() in (".html", ".htm", ".xlsx") and not target.is_dir():
        raise InputError(
            f"{target} names a file, and a report is two: {PAGE_FILE} and {WORKBOOK_FILE}. "
            "Name a folder for them."
        )
    return writable_run(target, force=True)
