"""What the spillovers by channel and by block share: periods, outcomes, and the heading."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from crossvar.analysis.bands import runaway_note
from crossvar.analysis.structural.flows import margins
from crossvar.analysis.structural.spillovers import SpilloverPlan
from crossvar.analysis.structural.structure import Choices, Structure
from crossvar.arrays import Array
from crossvar.checks import require_flag, require_known
from crossvar.data.labels import PeriodLike, chosen_dates
from crossvar.errors import InputError, notice
from crossvar.models.factor.posterior import FactorPosterior
from crossvar.models.factor.roles import Roles, filled_list, members
from crossvar.models.factor.transmission import Transmission

Periods = Mapping[str, PeriodLike] | Sequence[PeriodLike]

_VOLATILITY = (
    "With sigma2 above 0 one standard deviation differs between periods; --size fixes the shock."
)


class SpilloverRequest:
    """Making one checks the options; those not named here are `SpilloverPlan`'s."""

    def __init__(
        self,
        posterior: FactorPosterior,
        periods: Periods | None,
        choices: Choices,
        *,
        conditional: bool,
        shock_variables: str | Sequence[str] | None,
        response_variables: str | Sequence[str] | None,
        **options: Any,
    ) -> None:
        require_flag(conditional, "conditional")
        self.posterior, self._conditional = posterior, conditional
        self._spans = _spans(posterior, periods)
        self.roles = posterior.model._roles(posterior.panel) or Roles.assign(
            posterior.panel.variables, None, None, None
        )
        self.structures = {
            name: Structure(posterior, replace(choices, period=span))
            for name, span in self._spans.items()
        }
        self._first = next(iter(self.structures.values()))
        self.plan = SpilloverPlan(
            self._first,
            shock_variables=_outcomes(shock_variables, self.roles),
            response_variables=_outcomes(response_variables, self.roles),
            **options,
        )
        if len(self._spans) > 1 and not posterior.time_varying:
            notice("The factors of this fit are constant, so all periods have the same spillovers.")

    def transmission(self, period: str, carriers: Sequence[str]) -> Transmission:
        structure = self.structures[period]
        return Transmission(self.posterior, structure, self.plan, carriers, self._conditional)

    def runaway_note(self, period: str, matrices: Array) -> str:
        """Drift can inflate a stable draw, and so can sizing a shock whose impact is near zero."""
        drifts_on = self._conditional and bool(self.posterior.design.drifting_blocks)
        sized = self.plan.size is not None and not self._first.method.named_after_series
        share = self.structures[period].selection.explosive_share
        return runaway_note(margins(matrices)["to_others"], max(share, drifts_on, sized))

    def lines(self, meaning: str) -> list[str]:
        """The heading, once every period has been traced."""
        manner = ""
        if self.posterior.design.drifting_blocks:
            manner = " Each date's coefficients are held fixed; --conditional lets them drift on."
            manner = " The factors drift on after the shock." if self._conditional else manner
        return [
            *self.plan.lines,
            f"{meaning}{manner} {self._first.identified()}",
            _VOLATILITY if self.posterior.model.sigma2 and self.plan.size is None else "",
            *(
                f"{name}: {first} to {last}. "
                + self.structures[name].selection.note(self.plan.horizon)
                for name, (first, last) in self._spans.items()
            ),
        ]


def labelled(labels: dict[str, str], table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(**labels)[[*labels, *table.columns]]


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


def _outcomes(names: str | Sequence[str] | None, roles: Roles) -> list[str]:
    """The outcomes that these outcomes and groups of outcomes mean; by default all."""
    meanings = roles.outcomes | {name: [name] for name in members(roles.outcomes)}
    chosen = roles.outcomes if names is None else filled_list(names, "The list of variables")
    return [one for name in chosen for one in meanings[require_known(name, meanings, "outcome")]]
