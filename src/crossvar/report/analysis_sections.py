"""The sections that every model's draws give: spillovers, responses, forecasts and residuals."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from crossvar.analysis.bands import require_band
from crossvar.analysis.chosen_draws import optional_count
from crossvar.analysis.levels import response_scales, scale_note
from crossvar.analysis.structural.flows import Flows
from crossvar.analysis.structural.identification import Identification
from crossvar.checks import listing, require_count
from crossvar.data.labels import Names, positions
from crossvar.errors import CrossvarWarning, InputError, Notice
from crossvar.fit.fit import Fit
from crossvar.fit.sections import Section, Sheet
from crossvar.report.charts import forecast_charts, response_bands, response_charts, response_table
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
    ) -> None:
        self._fit, self._band, self._exog = fit, require_band(band), exog
        self._horizon = require_count(horizon, "horizon")
        total = fit._core.count
        cells = (horizon + 1) * len(fit.panel.series) ** 2
        affordable = int(np.clip(_CELLS_TRACED / cells, _FEWEST_DRAWS, _MOST_DRAWS))
        count = min(optional_count(draws, "draws") or affordable, total)
        self._structure = fit._structure(identify, None, None, drop_explosive, count, None)
        self._sampling: dict[str, Any] = {
            "band": self._band,
            "drop_explosive": drop_explosive,
            "draws": count,
        }
        known = self._structure.shocks
        self._shocks = (
            list(range(len(known))) if shocks is None else positions(shocks, known, "shock")
        )
        self.choices = {"horizon": horizon, "identify": repr(self._structure.identification)}
        self.choices |= self._sampling

    def sections(self) -> list[Section]:
        makers: dict[str, Callable[[Section], None]] = {"Responses": self._responses}
        if len(self._fit.panel.units) > 1:
            makers["Spillovers"] = partial(self._flows, "spillovers", _net_senders)
            makers["Connectedness"] = partial(self._flows, "connectedness", _strongest_pairs)
        makers |= {"Forecasts": self._forecasts, "Residuals": self._residuals}
        # What fails here fails by the user's own choice of options, and is refused.
        required = {"Responses"} if self._exog is None else {"Responses", "Forecasts"}
        return [_attempt(title, make, title in required) for title, make in makers.items()]

    def _responses(self, section: Section) -> None:
        structure, panel = self._structure, self._fit.panel
        points = (self._horizon + 1) * len(panel.series)
        shocks = self._shocks[: max(_MOST_CHART_POINTS // points, 1)]
        bands = response_bands(structure, shocks, self._horizon, self._band)
        section.sentences = [
            f"Responses to a shock of one standard deviation, by horizon: medians and "
            f"{band_text(self._band)}. {scale_note(panel, response_scales(panel, True))}",
            structure.note(self._horizon),
        ]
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
        section.charts = response_charts(structure, shocks, bands)
        listed = shocks[: max(_MOST_RESPONSE_ROWS // points, 1)]
        remark = "Shocks of one standard deviation."
        if len(listed) < len(self._shocks):
            remark += f" The first {len(listed)} of {len(self._shocks)}; --shocks chooses others."
        table = response_table(structure, listed, bands[: len(listed)])
        with suppress(InputError):  # sign restrictions may admit no shock at the estimate
            if (point := structure.at_point_estimate()) is not None:
                estimates = response_bands(point, listed, self._horizon, self._band)
                table["estimate"] = response_table(point, listed, estimates)["median"]
        section.sheets = [Sheet("responses", table, remark, shown=False)]

    def _flows(self, name: str, finding: Callable[[Flows], str], section: Section) -> None:
        result = getattr(self._fit, name)(identify=self._structure.identification, **self._sampling)
        when = f" These are the figures of {self._fit.dates[-1]}." * self._fit._core.time_varying
        section.sentences, section.findings = [result.describe()], [finding(result) + when]
        kinds = ("bars",) if name == "spillovers" else ("matrix", "network")
        section.figures = [result.plot(kind=kind, title="") for kind in kinds]
        if len(kinds) > 1:
            section.sentences.append(
                "The network shows the largest shares. They have no sign, so its net senders can "
                "differ from those of the spillovers."
            )
        section.sheets = [Sheet(name, result.to_frame()), Sheet(f"{name} by pair", result.pairs())]

    def _forecasts(self, section: Section) -> None:
        result = self._fit.forecast(self._horizon, levels=True, exog=self._exog, **self._sampling)
        section.sentences = [result.describe()]
        section.charts = forecast_charts(result, self._fit.panel.variables)
        section.sheets = [Sheet("forecasts", result.to_frame(), shown=False)]

    def _residuals(self, section: Section) -> None:
        result = self._fit.residual_tests()
        section.sentences, section.figures = [result.describe()], [result.plot(title="")]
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
        listing((f"{row.unit} ({float(f'{row.net:.2g}'):g})" for row in side.itertuples()), _NAMED)
        or "none"
        for side in (senders, receivers)
    ]
    return f"Net senders of shocks ({rule}): {names[0]}. Net receivers: {names[1]}."


def _strongest_pairs(result: Flows) -> str:
    pairs = result.pairs().query("source != receiver").nlargest(_NAMED, "mean")
    largest = ", ".join(
        f"{row.source} to {row.receiver} ({row.mean:.1f}%)" for row in pairs.itertuples()
    )
    return (
        f"On average {result.total.value:.0f}% of a unit's forecast error variance comes from "
        f"other units. The largest shares go from {largest}."
    )
