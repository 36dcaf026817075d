"""The sections on the model itself: what it estimated, whether to trust it, and how it was run."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from crossvar._version import __version__
from crossvar.checks import listing
from crossvar.data.panel import series_label
from crossvar.drawing.look import look
from crossvar.evaluation.placebo import latest_placebo
from crossvar.fit.fit import Fit
from crossvar.fit.sections import Section, Sheet
from crossvar.report.charts import volatility_charts

_MOST_DIAGNOSED = 5000
_LONGEST_SETTING = 400


def estimates(fit: Fit) -> list[Section]:
    """The model's own sections."""
    sections = fit._sections()
    for section in sections:
        section.sentences = [look().caption(text) for text in section.sentences]
        if section.volatility is not None:
            section.charts = volatility_charts(section.volatility, fit.panel.transforms)
    return sections


def convergence(fit: Fit) -> Section:
    section = Section("Convergence")
    if not fit._core.has_chains:
        section.findings = ["This model has no chains that need to converge."]
        return section
    diagnostics = fit.diagnostics()
    table = diagnostics.to_frame()
    section.sentences = [diagnostics.describe()]
    if len(table):
        section.figures = [diagnostics.plot(), fit.plot("traces")]
        remark = f"The fewest effective draws first, out of {len(table):,} quantities."
        section.sheets = [Sheet("diagnostics", table.nsmallest(_MOST_DIAGNOSED, "ess"), remark)]
    return section


def placebo(fit: Fit) -> Section:
    """Empty unless a placebo was run."""
    section = Section("Placebo")
    if (result := latest_placebo(fit)) is not None:
        section.sentences, section.figures = [result.describe()], [result.plot(title="")]
        section.sheets = [
            Sheet("placebo", result.to_frame()),
            Sheet("placebo by link", result.by_link(), shown=False),
        ]
        for text, doubtful in result._verdicts():
            (section.warnings if doubtful else section.findings).append(text)
    return section


def concerns(fit: Fit) -> list[str]:
    unfinished = (
        "This fit was interrupted, so its chains may not have converged. `crossvar resume RUN` "
        "finishes it."
    )
    return [unfinished] * (not fit.finished) + [str(concern) for concern in fit._concerns()]


def scope(fit: Fit, *, named: bool) -> str:
    units, series = len(fit.panel.units), len(fit.panel.series)
    return f"{fit.model.title}: " * named + (
        f"{series} series in {units} unit{'s' * (units > 1)}, {fit.dates[0]} to {fit.dates[-1]}."
    )


def provenance(fit: Fit, choices: Mapping[str, Any]) -> dict[str, dict[str, str]]:
    """The data, the settings and the seed, under headings."""
    panel, sizes = fit.panel, fit.posterior.sizes
    variables = (
        f"{name} ({panel.transforms[name]})" if name in panel.transforms else name
        for name in panel.variables
    )
    data = {
        "units": ", ".join(panel.units),
        "variables": ", ".join(variables),
        "series": str(len(panel.series)),
        "dates fitted": f"{fit.dates[0]} to {fit.dates[-1]} ({len(fit.dates)})",
    }
    if fit.exog is not None:
        data["exogenous series"] = listing(map(series_label, fit.exog.series), 40)
    schedule = fit._info.get("schedule", {})
    run = {"seed": fit.seed, "chains": sizes["chain"], "draws a chain": sizes["draw"]}
    run |= {name: schedule[name] for name in ("warmup", "thin") if name in schedule}
    return {
        "Data": data,
        "Model": dict(_settings({"model": fit.model.name, **fit.model.settings()})),
        "Sampling": dict(_settings(run | {"fitted with": f"crossvar {fit.version}"})),
        "Report": dict(_settings({**choices, "written with": f"crossvar {__version__}"})),
    }


def _settings(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, value in settings.items():
        if isinstance(value, Mapping):
            yield from _settings(value, f"{prefix}{name}.")
        elif value is not None and value not in ([], ()):
            text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
            if len(text) > _LONGEST_SETTING:
                text = f"{text[:80]} … (whole in the saved fit)"
            yield f"{prefix}{name}", text


def data_sheets(fit: Fit, facts: Mapping[str, Mapping[str, str]]) -> list[Sheet]:
    rows = [(part, *fact) for part, own in facts.items() for fact in own.items()]
    sheets = [Sheet("data", fit.panel.values, "As modelled, after any transforms.")]
    if fit.exog is not None:
        sheets.append(Sheet("exogenous data", fit.exog.values))
    return [*sheets, Sheet("settings", pd.DataFrame(rows, columns=["part", "name", "value"]))]
