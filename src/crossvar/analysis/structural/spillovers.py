"""Pacifico's spillover matrix: what each unit's shocks do to each other unit."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from crossvar.analysis.bands import (
    INFLATED_BY_SIZE,
    dominated,
    require_band,
    require_size,
    runaway_note,
)
from crossvar.analysis.dynamics import propagate
from crossvar.analysis.levels import modelled_scales, scale_note
from crossvar.analysis.structural.flows import (
    Flows,
    averaging,
    estimate,
    margins,
    pairs_table,
    with_bands,
)
from crossvar.analysis.structural.structure import Structure
from crossvar.arrays import Array
from crossvar.checks import listing, require_count, require_known
from crossvar.data.labels import memberships
from crossvar.errors import InputError, notice, warn
from crossvar.posterior.draws import VarDraws
from crossvar.tables.text import band_text

_ROUNDING = 1e-9


class Spillovers(Flows):
    """`unit, to_others, from_others, net, systemic_contribution`, then their bands.

    The figures come from the mean matrix, so `net` adds up to zero and the positive systemic
    contributions to one. `total` is the total net positive spillover: the sum of `net` over the
    units whose `net` is positive, with the band of that same sum.
    """

    _painter = "crossvar.analysis.structural.flows_plot:spillovers"


def spillover_matrices(
    lag_coefficients: Array, impact: Array, receivers: Array, horizon: int
) -> Array:
    """(D, source, receiver): responses summed over horizons 0 to `horizon`.

    `impact` (D, M, N) is that of each source, and `receivers` (M, N) weighs the responding series.
    """
    return propagate(lag_coefficients, impact, horizon).sum(axis=1).mT @ receivers


def systemic_figures(matrices: Array) -> dict[str, Array]:
    """The margins with the systemic contributions."""
    figures = margins(matrices)
    total = np.maximum(figures["net"], 0).sum(axis=-1, keepdims=True)
    # Where the net effects are rounding errors, nobody is a net sender.
    negligible = total <= 1e-12 * np.abs(matrices).sum(axis=(-2, -1))[..., None]
    shares = figures["net"] / np.where(negligible, np.inf, total)
    return figures | {"systemic_contribution": shares + 0.0}


def contributions_note(table: pd.DataFrame) -> str:
    """A sentence if a systemic contribution lies outside its own band."""
    share, lower, upper = (table[f"systemic_contribution{end}"] for end in ("", "_lower", "_upper"))
    outside = table["unit"][(share < lower - _ROUNDING) | (share > upper + _ROUNDING)]
    if outside.empty:
        return ""
    return (
        f"The systemic contribution of {listing(outside.unique(), 6)} lies outside its band. It is "
        "a share of the mean matrix's total, and the draws disagree on who sends: go by the band."
    )


def summarise_spillovers(
    units: list[str],
    matrices: Array,
    band: float,
    explosive_share: float,
    *lines: str,
    sized: bool = False,
) -> Spillovers:
    """The result for draws of the matrix; `lines` describe it."""
    centre = matrices.mean(axis=0)
    if sized and dominated(matrices):
        centre = np.median(matrices, axis=0)
        warn(INFLATED_BY_SIZE.format("a shock", "the medians, from which the figures now come"))
        lines += ("Sizing inflates a few draws, so the figures come from the matrix of medians.",)
    values, draws = systemic_figures(centre), systemic_figures(matrices)
    # Each draw's own senders would give a band above zero even where nobody sends.
    senders = values["net"] > 0
    total = estimate(values["net"][senders].sum(), draws["net"][:, senders].sum(axis=1), band)
    table = pd.DataFrame({"unit": units, **with_bands(values, draws, band)})
    names = listing(table["unit"][senders], 6) or "no unit"
    return Spillovers(
        table,
        (
            *lines,
            f"Total net positive spillover, sent by {names}: {total}.",
            contributions_note(table),
            runaway_note(draws["to_others"], explosive_share),
        ),
        total,
        band,
        explosive_share,
        pairs_table(units, matrices, band),
    )


class SpilloverPlan:
    """Who sends and who receives. Making one checks the request.

    `sources` (S, N) averages each unit's `shocks`, and `receivers` (M, N) its responding series.
    """

    def __init__(
        self,
        structure: Structure,
        *,
        shock_variables: str | Sequence[str] | None,
        response_variables: str | Sequence[str] | None,
        horizon: int,
        size: float | None,
        standardize: bool,
        band: float,
    ) -> None:
        require_several_shocks(structure)
        sample, named = structure.posterior.sample, structure.shocks
        self.horizon = require_count(horizon, "horizon", 0)
        self.size, self.band = require_size(size), require_band(band)
        shocked = _chosen(shock_variables, named, "shock variable")
        responding = _chosen(response_variables, sample.series, "response variable")
        self.units = units = common_units(structure, shocked, responding)
        self.shocks = [at for at, one in enumerate(named) if one in shocked and one[0] in units]
        self.sources = averaging(memberships([named[at][0] for at in self.shocks], units))
        owners = [one[0] if one in responding else "" for one in sample.series]
        self.receivers = averaging(memberships(owners, units))
        if standardize:
            self.receivers /= np.nanstd(sample.y, axis=0, ddof=1)[:, None]
        of, to = (
            listing(dict.fromkeys(name for _, name in side)) for side in (responding, shocked)
        )
        self.lines = (
            f"Spillovers with {band_text(self.band)}: mean responses of {of}, in their own "
            f"{'standard deviations' if standardize else 'units'} and summed over horizons 0 to "
            f"{horizon}, to shocks of {'one standard deviation' if size is None else f'{size:g}'} "
            f"to {to}.",
            scale_note(sample.panel, modelled_scales(sample.panel)),
        )


def spillovers(structure: Structure, **options: Any) -> Spillovers:
    """`options` are those of `SpilloverPlan`."""
    plan = SpilloverPlan(structure, **options)

    def matrix(var: VarDraws, impact: Array) -> Array:
        sent = impact @ plan.sources
        return spillover_matrices(var.lag_coefficients, sent, plan.receivers, plan.horizon)

    matrices = structure.average(
        matrix,
        shape=(len(plan.units), len(plan.units)),
        working_cells=(plan.horizon + 1) * plan.receivers.size,
        shocks=plan.shocks,
        size=plan.size,
    )
    share = structure.selection.explosive_share
    lines = (*plan.lines, structure.note(plan.horizon))
    sized = plan.size is not None and not structure.method.named_after_series
    return summarise_spillovers(plan.units, matrices, plan.band, share, *lines, sized=sized)


def require_several_shocks(structure: Structure) -> None:
    """An instrument, or signs on one shock, leaves nobody else to send."""
    if len(structure.shocks) < 2 and not structure.method.named_after_series:
        raise InputError(
            "Who sends to whom takes shocks from two units or more, and this identification has "
            "one. Use irf or fevd for that shock, or identify a shock for each series."
        )


def common_units(
    structure: Structure, shocks: list[tuple[str, str]], series: list[tuple[str, str]]
) -> list[str]:
    """The units that can both send and receive."""
    everyone = structure.posterior.panel.units
    both = {unit for unit, _ in shocks} & {unit for unit, _ in series}
    if len(both) < 2:
        unowned = not all(unit for unit, _ in shocks)
        raise InputError(
            f"Spillovers need two units that each have a shock and a response, and there "
            f"{'is one' if both else 'are none'}. "
            + (
                f"Name the restricted shocks after their units, like {everyone[0]}:demand."
                if unowned
                else "Fit more units, or choose variables that more of them have."
            )
        )
    if left_out := [unit for unit in everyone if unit not in both]:
        notice(f"Left out, for want of a chosen shock or response: {listing(left_out)}.")
    return [unit for unit in everyone if unit in both]


def _chosen(
    names: str | Sequence[str] | None, members: list[tuple[str, str]], what: str
) -> list[tuple[str, str]]:
    if names is None:
        return members
    known = dict.fromkeys(name for _, name in members)
    wanted = {
        require_known(one, known, what) for one in ([names] if isinstance(names, str) else names)
    }
    if not wanted:
        raise InputError(f"Name at least one {what}, or leave the option out.")
    return [member for member in members if member[1] in wanted]
