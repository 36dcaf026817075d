"""A fit's report: `report.html` and `results.xlsx`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from crossvar.analysis.structural.identification import Identify
from crossvar.checks import require_known
from crossvar.data.labels import Names
from crossvar.drawing.look import Look, looking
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
    size: float | None = None,
    given: Any = None,
    levels: bool = True,
    groups: Any = None,
    names: bool | None = None,
    labels: Mapping[str, str] | None = None,
    axis_units: Mapping[str, str] | None = None,
    greyscale: bool = False,
    **unknown: Any,
) -> Path:
    """Write the page and the workbook, and return the page's path. See `Fit.report`."""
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
        size=size,
        given=given,
        levels=levels,
        groups=groups,
    )
    shown = {"names": names, "labels": labels, "axis_units": axis_units, "greyscale": greyscale}
    with looking(fit.panel.units, shown) as look:
        for variable in look.axis_units:
            require_known(variable, fit.panel.variables, "variable", "axis_units")
        parts = extra_sections(sections)
        target = _writable(folder)
        analyses = analyst.sections()
        on_the_model = [*model_sections.estimates(fit), model_sections.placebo(fit)]
        parts += [*on_the_model, *analyses, model_sections.convergence(fit)]
    warned = [*model_sections.concerns(fit), *(text for part in parts for text in part.warnings)]
    found = [text for part in analyses for text in part.findings]
    about = [
        *fit._findings(),
        *(text for part in (*on_the_model, parts[-1]) for text in part.findings),
    ]
    about = [text for text in about if not any(text in warning for warning in warned)]
    about = [_named(text, look) for text in about]
    facts = model_sections.provenance(fit, analyst.choices)

    sheets = [sheet for part in parts for sheet in part.sheets]
    sheets += model_sections.data_sheets(fit, facts)
    tabs = sheet_names(sheet.name for sheet in sheets)
    renamed = iter(tabs)
    for part in parts:
        part.sheets = [replace(sheet, name=next(renamed)) for sheet in part.sheets]

    heading, scope = str(title or fit.model.title), model_sections.scope(fit, named=bool(title))
    page = render(
        title=heading,
        scope=scope,
        note=note,
        warnings=warned,
        findings=found,
        about=about,
        greyscale=look.greyscale,
        searched=any(sheet.name == "restrictions" for sheet in sheets),
        sections=[part for part in parts if not part.empty],
        facts=facts,
        workbook=WORKBOOK_FILE,
    )
    lines = [("Title", heading), ("Fit", scope), *[("Note", str(note))] * bool(note)]
    lines += [("Warning", text) for text in warned] + [("Finding", text) for text in found + about]
    lines += [(part.title, text) for part in parts for text in part.sentences + part.assumptions]
    # Neither file is replaced until both are written, so that they tell of the same fit.
    with replacing(target / PAGE_FILE) as html, replacing(target / WORKBOOK_FILE) as xlsx:
        html.write_text(page, encoding="utf-8", newline="\n")
        write_workbook(xlsx, lines, dict(zip(tabs, sheets, strict=True)))
    return target / PAGE_FILE


def _named(text: str, look: Look) -> str:
    """A sentence that holds a command keeps the codes that the command needs."""
    return ". ".join(one if "--" in one else look.sentence(one) for one in text.split(". "))


def _writable(folder: PathLike) -> Path:
    target = Path(folder)
    if target.suffix.lower() in (".html", ".htm", ".xlsx") and not target.is_dir():
        raise InputError(
            f"{target} names a file, and a report is two: {PAGE_FILE} and {WORKBOOK_FILE}. "
            "Name a folder for them."
        )
    return writable_run(target, force=True)
