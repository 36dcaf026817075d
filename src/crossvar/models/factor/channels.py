"""Spillovers among the outcomes, by period and by what may carry them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from crossvar.analysis.bands import require_band, runaway_note
from crossvar.analysis.structural.flows import margins, with_bands
from crossvar.analysis.structural.spillovers import contributions_note, spillovers, systemic_figures
from crossvar.analysis.structural.structure import Choices, Structure
from crossvar.arrays import Array
from crossvar.checks import require_known
from crossvar.data.labels import PeriodLike, chosen_dates
from crossvar.errors import InputError, notice
from crossvar.models.factor.posterior import FactorPosterior
from crossvar.models.factor.roles import Roles, filled_list, members
from crossvar.posterior.draws import VarDraws
from crossvar.result import Table
from crossvar.tables.text import plain_text

Periods = Mapping[str, PeriodLike] | Sequence[PeriodLike]

_FIGURES = ["to_others", "from_others", "net", "systemic_contribution"]
_VOLATILITY = (
    "With sigma2 above 0 one standard deviation differs between periods; --size fixes the shock."
)


@dataclass(frozen=True, eq=False, repr=False)
class SpilloverComparison(Table):
    """`period, channel`, then the columns of `Fit.spillovers`."""

    band: float
    _totals: pd.DataFrame
    _changes: pd.DataFrame

    def totals(self) -> pd.DataFrame:
        """`period, channel, mean_spillover, change`, each figure with its band.

        `mean_spillover` is `to_others` averaged over the units; `change` is from the first period.
        """
        return self._totals.copy()

    def changes(self) -> pd.DataFrame:
        """Like `to_frame`, but each later period's figures less those of the first."""
        return self._changes.copy()

    def __repr__(self) -> str:
        brief = self._table[["period", "channel", "unit", *_FIGURES]]
        return "\n".join([self.describe(), plain_text(brief), "", plain_text(self._totals)])

    _painter = "crossvar.models.factor.plots:spillover_comparison"


class _Restricted(Structure):
    """A structure in which only `carriers` pass a shock on. It keeps the draws that it averages."""

    def __init__(self, posterior: FactorPosterior, choices: Choices, carriers: list[str]) -> None:
        super().__init__(posterior, choices)
        self._open = posterior.sample.regressors["from_variable"].isin(carriers).to_numpy()

    def average(self, compute: Callable[[VarDraws, Array], Array], **options: Any) -> Array:
        def restricted(var: VarDraws, impact: Array) -> Array:
            return compute(replace(var, coefficients=var.coefficients * self._open), impact)

        self.matrices = super().average(restricted, **options)
        return self.matrices


def compare_spillovers(
    posterior: FactorPosterior,
    periods: Periods | None,
    choices: Choices,
    *,
    shock_variables: str | Sequence[str] | None,
    response_variables: str | Sequence[str] | None,
    band: float,
    **options: Any,
) -> SpilloverComparison:
    spans, band = _spans(posterior, periods), require_band(band)
    roles = posterior.model._roles(posterior.panel) or Roles.assign(
        posterior.panel.variables, None, None, None
    )
    options["shock_variables"] = _outcomes(shock_variables, roles)
    options["response_variables"] = _outcomes(response_variables, roles)
    if len(spans) > 1 and not posterior.time_varying:
        notice("The factors of this fit are constant, so all periods have the same spillovers.")
    tables, totals, changes, notes = [], [], [], {}
    runaway = ""
    for channel, carriers in _channels(roles).items():
        first = None
        for name, span in spans.items():
            structure = _Restricted(posterior, replace(choices, period=span), carriers)
            result = spillovers(structure, band=band, **options)
            first = first or structure
            table, labels = result.to_frame(), {"period": name, "channel": channel}
            tables.append(_labelled(labels, table))
            totals.append(_labelled(labels, _totals(first, structure, band)))
            selection, sent = structure.selection, margins(structure.matrices)["to_others"]
            notes[name] = f"{name}: {span[0]} to {span[1]}. {selection.note()}"
            runaway = runaway or runaway_note(sent, selection.explosive_share)
            if structure is not first:
                change = table[["unit"]].assign(**_changes(first, structure, band))
                changes.append(_labelled(labels, change))
    whole = pd.concat(tables, ignore_index=True)
    lines = (
        *result._lines[:2],
        "Under each channel only the series that it names pass a shock on; the others are held at "
        f"their baseline. Identification: {structure.identification}.",
        _VOLATILITY if posterior.model.sigma2 and options["size"] is None else "",
        *notes.values(),
        contributions_note(whole),
        runaway,
    )
    changed = pd.concat(changes, ignore_index=True) if changes else whole.iloc[:0]
    return SpilloverComparison(whole, lines, band, pd.concat(totals, ignore_index=True), changed)


def _spans(
    posterior: FactorPosterior, periods: Periods | None
) -> dict[str, tuple[pd.Period, pd.Period]]:
    if periods is None:
        periods = [(posterior.dates[-1], posterior.dates[-1])]
    one_pair = isinstance(periods, tuple) and not any(map(_is_period, periods))
    listed: Any = [periods] if isinstance(periods, str) or one_pair else periods
    if not isinstance(listed, Mapping | Sequence) or not listed:
        raise InputError(
            f"periods must hold at least one, like ['{posterior.dates[0]}:{posterior.dates[-1]}']."
        )
    spans = {}
    for name, period in (
        listed.items() if isinstance(listed, Mapping) else (("", p) for p in listed)
    ):
        dates: Any = chosen_dates(posterior.dates, None, period or "")
        spans[str(name) or f"{dates[0]}:{dates[-1]}"] = (dates[0], dates[-1])
    return spans


def _is_period(item: object) -> bool:
    return ":" in item if isinstance(item, str) else isinstance(item, Sequence)


def _channels(roles: Roles) -> dict[str, list[str]]:
    name, carriers = "outcomes", members(roles.outcomes)
    channels = {name: carriers}
    for letter, variables in (("W", members(roles.channels)), ("Z", roles.proxies)):
        if variables:
            name, carriers = f"{name}+{letter}", carriers + variables
            channels[name] = carriers
    return channels


def _outcomes(names: str | Sequence[str] | None, roles: Roles) -> list[str]:
    """The outcomes that these outcomes and groups of outcomes mean; by default all."""
    meanings = roles.outcomes | {name: [name] for name in members(roles.outcomes)}
    chosen = roles.outcomes if names is None else filled_list(names, "The list of variables")
    return [one for name in chosen for one in meanings[require_known(name, meanings, "outcome")]]


def _labelled(labels: dict[str, str], table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(**labels)[[*labels, *table.columns]]


def _totals(before: _Restricted, after: _Restricted, band: float) -> pd.DataFrame:
    level = margins(after.matrices)["to_others"].mean(axis=1, keepdims=True)
    earlier, later = _paired(before, after)
    change = margins(later - earlier)["to_others"].mean(axis=1, keepdims=True)
    means = {
        "mean_spillover": level.mean(axis=0),
        "change": level.mean(axis=0) - margins(before.matrices)["to_others"].mean(),
    }
    table = pd.DataFrame(with_bands(means, {"mean_spillover": level, "change": change}, band))
    return (
        table.assign(**dict.fromkeys(table.filter(like="change"), np.nan))
        if after is before
        else table
    )


def _changes(before: _Restricted, after: _Restricted, band: float) -> dict[str, Array]:
    def gaps(earlier: Array, later: Array) -> dict[str, Array]:
        old, new = systemic_figures(earlier), systemic_figures(later)
        return {name: new[name] - old[name] for name in _FIGURES}

    means = gaps(before.matrices.mean(axis=0), after.matrices.mean(axis=0))
    return with_bands(means, gaps(*_paired(before, after)), band)


def _paired(before: _Restricted, after: _Restricted) -> tuple[Array, Array]:
    """The matrices of the draws that both kept: a change compares each draw with itself."""
    _, old, new = np.intersect1d(before.selection.kept, after.selection.kept, return_indices=True)
    if not len(old):
        raise InputError("No draw is left in both periods. Keep the explosive draws.")
    return before.matrices[old], after.matrices[new]
