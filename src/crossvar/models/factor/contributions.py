"""Systemic contributions split by block of factors, and how far the units differ in them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from crossvar.analysis.structural.flows import margins, with_bands
from crossvar.analysis.structural.spillovers import contributions_note, systemic_figures
from crossvar.arrays import Array
from crossvar.checks import listing, require_known
from crossvar.errors import InputError
from crossvar.models.factor.design import Design
from crossvar.models.factor.paths import factor_positions
from crossvar.models.factor.roles import grouped_labels
from crossvar.models.factor.spillover_request import SpilloverRequest, labelled
from crossvar.result import Table
from crossvar.tables.text import plain_text

Blocks = Mapping[str, str | Sequence[str]] | Sequence[str] | str

IMPACT, OTHERS, TOTAL = "on impact", "other factors", "in total"
_SHARE = "systemic_contribution"
_MEANING = "A block's part is the response of its indicators after the impact."
_SHARES = {
    "total": "Contributions are shares of the total net positive spillover, so the blocks add up.",
    "block": "Contributions are shares of each block's own net positive spillover, however small "
    "that is; net gives the size.",
}


@dataclass(frozen=True, eq=False, repr=False)
class BlockContributions(Table):
    """`period, block, unit`, then the columns of `Fit.spillovers`.

    `block` runs through "on impact", the blocks, any "other factors", and "in total".

    Examples
    --------
    >>> blocks = cv.FactorVAR().fit(panel, draws=10, warmup=20, thin=1, seed=1).contributions()
    """

    band: float
    _dispersion: pd.DataFrame

    def dispersion(self) -> pd.DataFrame:
        """How far the units differ, as the standard deviation across them.

        Returns
        -------
        pandas.DataFrame
            `period, block`; `dispersion`, of the systemic contributions; `net_dispersion`, of the
            net spillovers; and each one's `_lower` and `_upper`.

        Examples
        --------
        >>> table = blocks.dispersion()
        """
        return self._dispersion.copy()

    def __repr__(self) -> str:
        units = self._table["unit"].unique()
        shares = pd.DataFrame(self._table[_SHARE].to_numpy().reshape(-1, len(units)), columns=units)
        spread = self._dispersion
        brief = pd.concat([spread[["period", "block"]], shares, spread["dispersion"]], axis=1)
        return f"{self.describe()}\n{plain_text(brief.round(3))}"

    _painter = "crossvar.models.factor.plots:block_contributions"


def contributions(
    request: SpilloverRequest, blocks: Blocks | None, share_of: str
) -> BlockContributions:
    require_known(share_of, _SHARES, "value", "share_of")
    posterior, band = request.posterior, request.plan.band
    parts, units = _parts(posterior.design, blocks), pd.DataFrame({"unit": request.plan.units})
    tables, spreads, runaway = [], [], ""
    for period in request.structures:
        split = request.transmission(period, posterior.panel.variables).by_part([*parts.values()])
        whole = split.sum(axis=1)
        runaway = runaway or request.runaway_note(period, whole)
        for block, own in zip([IMPACT, *parts, TOTAL], [*split.swapaxes(0, 1), whole], strict=True):
            base = whole if share_of == "total" else own
            means, draws = _figures(own.mean(axis=0), base.mean(axis=0)), _figures(own, base)
            labels = {"period": period, "block": block}
            tables.append(labelled(labels, units.assign(**with_bands(means, draws, band))))
            spread = with_bands(_dispersions(means), _dispersions(draws), band)
            spreads.append(labelled(labels, pd.DataFrame(spread)))
    table = pd.concat(tables, ignore_index=True)
    lines = (
        *request.lines(f"{_MEANING} {_SHARES[share_of]}"),
        _idle_note(request, parts),
        contributions_note(table),
        runaway,
    )
    return BlockContributions(table, lines, band, pd.concat(spreads, ignore_index=True))


def _parts(design: Design, blocks: Blocks | None) -> dict[str, Array]:
    """The positions of each part's factors. Every factor is in exactly one."""
    given = grouped_labels(blocks, "blocks") or design.blocks
    named = given if isinstance(given, dict) else {one: [one] for one in given}
    parts = {name: factor_positions(design, members) for name, members in named.items()}
    owners: dict[int, str] = {}
    for name, positions in parts.items():
        if name in (IMPACT, OTHERS, TOTAL):
            raise InputError(f"'{name}' is a row of the table already. Give it another name.")
        for j in positions:
            if owners.setdefault(j, name) != name:
                raise InputError(
                    f"The factor {design.factors[j].label} is in both '{owners[j]}' and '{name}', "
                    "and would count twice. Keep it in one."
                )
    rest = np.setdiff1d(np.arange(len(design.factors)), list(owners))
    return parts | ({OTHERS: rest} if len(rest) else {})


def _idle_note(request: SpilloverRequest, parts: dict[str, Array]) -> str:
    reach = request.posterior.design.loadings.T @ request.plan.receivers
    idle = [name for name, positions in parts.items() if not reach[positions].any()]
    return f"Zero, since they enter no responding series' equation: {listing(idle)}." * bool(idle)


def _figures(matrices: Array, base: Array) -> dict[str, Array]:
    """The margins, with `net` as a share of the total net positive spillover of `base`."""
    figures, of_base = margins(matrices), systemic_figures(base)
    total = np.maximum(of_base["net"], 0).sum(axis=-1, keepdims=True)
    has_senders = of_base[_SHARE].any(axis=-1, keepdims=True)
    return figures | {_SHARE: figures["net"] / np.where(has_senders, total, np.inf) + 0.0}


def _dispersions(figures: dict[str, Array]) -> dict[str, Array]:
    columns = {"dispersion": _SHARE, "net_dispersion": "net"}
    return {name: figures[of].std(axis=-1, ddof=1, keepdims=True) for name, of in columns.items()}
