"""The sections that every model's draws give: spillovers, responses, forecasts and residuals."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from crossvar.analysis.bands import require_band, require_size
from crossvar.analysis.chosen_draws import optional_count
from crossvar.analysis.levels import response_scales, scale_note
from crossvar.analysis.structural.flows import Flows
from crossvar.analysis.structural.identification import GENERALIZED, Identification
from crossvar.analysis.structural.impulse import Shock, named_shocks
from crossvar.checks import listing, require_count
from crossvar.data.labels import Names, label_of
from crossvar.drawing.axis_units import in_axis_words
from crossvar.drawing.look import look
from crossvar.errors import CrossvarWarning, InputError, Notice
from crossvar.fit.fit import Fit
from crossvar.fit.sections import Section, Sheet
from crossvar.report.charts import ends_by_series, forecast_charts, response_charts
from crossvar.report.findings import MOST_VARIABLES_TOLD, Effects
from crossvar.report.responses import Traced
from crossvar.tables.text import band_text

_CELLS_TRACED = 5e7
_FEWEST_DRAWS, _MOST_DRAWS = 200, 4000
_MOST_CHART_POINTS = 500_000  # 4 MB on the page
_MOST_RESPONSE_ROWS = 25_000
_MANY_EXPLOSIVE = 0.1
_NAMED = 3


class Analyst:
    """Runs every analysis with the same identification and the same draws, so that they agree."""

    def __init__(
        self,
        fit: Fit,
        *,
        horizon: int,
        identify: Identification | str,
        shocks: Names | None,
        band: float,
        drop_explosive: bool,
        draws: int | None,
        exog: Any,
        size: float | None,
        given: Any,
        levels: bool,
        groups: Any,
    ) -> None:
        self._fit, self._band, self._size = fit, require_band(band), require_size(size)
        self._given, self._chosen = given, shocks is not None
        self._future = {"levels": levels, "exog": exog, "groups": groups}
        self._horizon = require_count(horizon, "horizon")
        total = fit._core.count
        cells = (horizon + 1) * len(fit.panel.series) ** 2
        affordable = int(np.clip(_CELLS_TRACED / cells, _FEWEST_DRAWS, _MOST_DRAWS))
        count = min(optional_count(draws, "draws") or affordable, total)
        choices = identify, None, None, drop_explosive, count, None, groups, shocks
        self._structure = fit._structure(*choices)
        self._sampling: dict[str, Any] = {
            "band": self._band,
            "drop_explosive": drop_explosive,
            "draws": count,
        }
        method, own = self._structure.method, self._structure.groups
        self.groups = list(own.members)
        everyone = [*method.shocks, *own.series[own.size :] * method.named_after_series]
        self._shocks: list[Shock] = named_shocks(
            method, [label_of(one) for one in everyone] if shocks is None else shocks
        )
        for shock in self._shocks:
            if shock.kind == "identified":
                method.check_size(shock.position, self._size)
        self.choices = {"horizon": horizon, "identify": repr(self._structure.identification)}
        self.choices |= {"size": self._size, "levels": levels, "groups": own.view().note() or None}
        self.choices |= self._sampling

    def sections(self) -> list[Section]:
        makers: dict[str, Callable[[Section], None]] = {"Responses": self._responses}
        if self._given is not None:
            makers["Scenario"] = self._scenario
        if len(self._fit.panel.units) > 1:
            makers["Spillovers"] = partial(self._flows, "spillovers", _net_senders)
            makers["Connectedness"] = partial(self._flows, "connectedness", _strongest_pairs)
        makers |= {"Forecasts": self._forecasts, "Residuals": self._residuals}
        # What fails here fails by the user's own choice of options, and is refused.
        required = {"Responses", "Scenario", *["Forecasts"] * (self._future["exog"] is not None)}
        return [_attempt(title, make, title in required) for title, make in makers.items()]

    def _responses(self, section: Section) -> None:
        structure, panel, size = self._structure, self._fit.panel, self._size
        points = (self._horizon + 1) * len(structure.groups.series)
        shocks = self._shocks[: max(_MOST_CHART_POINTS // points, 1)]
        traced = Traced(structure, shocks, size, self._horizon, self._band)
        section.charts = response_charts(traced)
        section.findings = traced.findings(chosen=self._chosen)
        if section.findings and not structure.method.orthogonal:
            section.findings[-1] += " Shocks here show what moves together, not what causes what."
        sized = "one standard deviation" if size is None else f"{size:g} in the data's own units"
        scales = in_axis_words(scale_note(panel, response_scales(panel, True)), change=True)
        section.sentences = [
            look().caption(
                f"Responses to a shock of {sized}, by horizon: medians and "
                f"{band_text(self._band)}. {scales} {structure.groups.view().note()}"
            ),
            look().caption(structure.note(self._horizon)),
        ]
        section.assumptions = [look().sentence(one) for one in structure.method.assumptions()]
        if len(shocks) < len(self._shocks):
            section.sentences.append(
                f"The page has room for the first {len(shocks)} of {len(self._shocks)} shocks. "
                "Choose others with --shocks, or shorten the horizon."
            )
        if (share := structure.selection.explosive_share) > _MANY_EXPLOSIVE:
            found, roots = (
                f"{share:.0%} of the draws examined are explosive",
                structure.selection.explosiveness,
            )
            if self._sampling["drop_explosive"]:
                section.warnings.append(f"{found}, and were left out.")
            elif self._horizon > roots.harmless_for:
                section.warnings.append(f"{found}. {roots.describe(self._horizon)}")
        listed = shocks[: max(_MOST_RESPONSE_ROWS // points, 1)]
        remark = f"Shocks of {sized}."
        if len(listed) < len(self._shocks):
            remark += f" The first {len(listed)} of {len(self._shocks)}; --shocks chooses others."
        table = traced.table(len(listed))
        with suppress(InputError):  # sign restrictions may admit no shock at the estimate
            if (point := structure.at_point_estimate()) is not None:
                estimates = replace(traced, structure=point, shocks=listed)
                table["estimate"] = estimates.table(len(listed))["median"]
        section.sheets = [Sheet("responses", table, remark, shown=False)]

    def _scenario(self, section: Section) -> None:
        result = self._fit.forecast(
            self._horizon, given=self._given, **self._future, **self._sampling
        )
        table, series = result.to_frame(), list(result.history.columns)
        conditions = result.conditions.query("not observed").drop(columns="observed")
        ends = ["difference_lower", "difference_median", "difference_upper"]
        effects = Effects(
            series,
            result.draws["scale"].to_numpy().tolist(),
            ends_by_series(table, ends, len(series)),
            [f"in {date}" for date in result.draws.indexes["date"]],
            self._band,
            self.groups,
        )
        held = dict.fromkeys(zip(conditions["unit"], conditions["variable"], strict=True))
        named = look().sentence(listing(map(label_of, held), 6))
        section.findings = [f"The scenario sets {named}. {result.plausibility}"]
        for variable in self._fit.panel.variables[:MOST_VARIABLES_TOLD]:
            set_in = [unit for unit, name in held if name == variable]
            if effect := effects.on(variable, set_in, "Against the baseline, the scenario"):
                section.findings.append(effect)
        section.sentences = [
            look().caption(in_axis_words(result.describe(), change=False)),
            "The dashed line is the baseline. The dots rank the differences from it at the last "
            "date.",
        ]
        section.charts = forecast_charts(result, table)
        section.figures = [result.plot(kind="ranked", title="")]
        section.sheets = [Sheet("conditions", conditions), Sheet("scenario", table, shown=False)]

    def _flows(self, name: str, finding: Callable[[Flows], str], section: Section) -> None:
        method, analysis = self._structure.method, getattr(self._fit, name)
        result, instead = None, ""
        if method.named_after_series:
            result = analysis(identify=self._structure.identification, **self._sampling)
        elif len({unit for unit, _ in method.shocks if unit}) > 1:
            with suppress(InputError):  # such as restrictions on groups, which have no place here
                result = analysis(identify=self._structure.identification, **self._sampling)
        if result is None:
            result = analysis(identify=GENERALIZED, **self._sampling)
            instead = " The shocks are generalised here, since every unit needs one."
        when = f" These are the figures of {self._fit.dates[-1]}." * self._fit._core.time_varying
        section.sentences = [look().caption(result.describe()) + instead]
        section.findings = [finding(result) + when + instead]
        kinds = ("bars",) if name == "spillovers" else ("matrix", "network")
        section.figures = [result.plot(kind=kind, title="") for kind in kinds]
        if len(kinds) > 1:
            section.sentences.append(
                "The network shows the largest shares. They have no sign, so its net senders can "
                "differ from those of the spillovers."
            )
        section.sheets = [Sheet(name, result.to_frame()), Sheet(f"{name} by pair", result.pairs())]

    def _forecasts(self, section: Section) -> None:
        result = self._fit.forecast(self._horizon, **self._future, **self._sampling)
        table = result.to_frame()
        section.sentences = [look().caption(in_axis_words(result.describe(), change=False))]
        section.charts = forecast_charts(result, table)
        section.sheets = [Sheet("forecasts", table, shown=False)]

    def _residuals(self, section: Section) -> None:
        result = self._fit.residual_tests()
        section.sentences, section.figures = (
            [look().caption(result.describe())],
            [result.plot(title="")],
        )
        section.sheets = [Sheet("residual tests", result.to_frame())]


def _attempt(title: str, make: Callable[[Section], None], required: bool) -> Section:
    """An analysis that this fit cannot have says why, and does not cost the rest of the report."""
    section = Section(title)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", CrossvarWarning)
        try:
            make(section)
        except InputError as error:
            if required:
                raise
            section = Section(title, [f"Left out of this report. {error}"])
    for one in caught:
        if issubclass(one.category, CrossvarWarning):
            said = section.sentences if issubclass(one.category, Notice) else section.warnings
            said.append(str(one.message))
        else:
            warnings.warn_explicit(one.message, one.category, one.filename, one.lineno)
    return section


def _net_senders(result: Flows) -> str:
    table = result.to_frame().sort_values("net", ascending=False)
    tiny = 1e-9 * table["to_others"].abs().max()
    senders = table[(table["net_lower"] > 0) & (table["net"] > tiny)]
    receivers = table[(table["net_upper"] < 0) & (table["net"] < -tiny)][::-1]
    rule = f"net spillover, where the {band_text(result.band)[:-1]} excludes zero"
    if senders.empty and receivers.empty:
        return f"No unit is clearly a net sender or a net receiver of shocks ({rule})."
    names = [
        listing(
            (f"{look().name(row.unit)} ({float(f'{row.net:.2g}'):g})" for row in side.itertuples()),
            _NAMED,
        )
        or "none"
        for side in (senders, receivers)
    ]
    return f"Net senders of shocks ({rule}): {names[0]}. Net receivers: {names[1]}."


def _strongest_pairs(result: Flows) -> str:
    pairs = result.pairs().query("source != receiver").nlargest(_NAMED, "mean")
    largest = ", ".join(
        f"{look().name(row.source)} to {look().name(row.receiver)} ({row.mean:.1f}%)"
        for row in pairs.itertuples()
    )
    return (
        f"On average {result.total.value:.0f}% of a unit's forecast error variance comes from "
        f"other units. The largest shares go from {largest}."
    )
