"""A fit's draws with their shocks identified: where every structural analysis starts."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from crossvar.analysis.chosen_draws import Selection, optional_count, seed_of
from crossvar.analysis.groups import Groups
from crossvar.analysis.structural.identification import CHOLESKY, Identification, as_identification
from crossvar.arrays import Array
from crossvar.checks import require_memory
from crossvar.chunks import chunks, tracked
from crossvar.data.dates import DateLike
from crossvar.data.labels import PeriodLike, chosen_dates
from crossvar.posterior.draws import VarDraws
from crossvar.posterior.posterior import Posterior

OTHER_SHOCKS = "other shocks"
_CELLS_KEPT = 40_000_000
_FEWEST_BY_DEFAULT = 200
# An average over the dates of a moving covariance gets by default the draws that so many numbers
# allow. An impact costs about as much as this many times M² of them.
_CELLS_OVER_DATES, _COST_OF_AN_IMPACT = 1e9, 6


@dataclass(frozen=True)
class Choices:
    """The options that all structural analyses share."""

    identify: Identification | str = CHOLESKY
    date: DateLike | None = None
    period: PeriodLike | None = None
    drop_explosive: bool = False
    draws: int | None = None
    seed: int | None = None
    groups: Any = None
    shock: Any = None  # what the analysis asks for


class Structure:
    """Making one checks the choices and is cheap; `select` and `average` do the work.

    `shocks` are the method's. `dates` is `[None]` where the VAR is the same at all dates.
    """

    selection: Selection

    def __init__(self, posterior: Posterior, choices: Choices) -> None:
        self.posterior, self._choices = posterior, choices
        identification = as_identification(choices.identify)
        self.draws = optional_count(choices.draws, "draws")
        self.drops_explosive = choices.drop_explosive
        self.seed = seed_of(posterior, choices.seed)
        self.chosen = chosen = chosen_dates(posterior.dates, choices.date, choices.period)
        self.dates: list[pd.Period | None] = [None]
        if posterior.time_varying:
            self.dates = [posterior.dates[-1]] if chosen is None else list(chosen)
        self.groups = Groups(posterior.panel, choices.groups)
        self.method = identification._bound_to(posterior, self.groups, choices.shock)
        self.identification = replace(identification, _description=str(self.method))
        self.shocks = self.method.shocks

    @property
    def partial(self) -> bool:
        """Whether some shocks are left unidentified."""
        return len(self.shocks) < len(self.posterior.sample.series)

    def at_point_estimate(self) -> "Structure | None":
        """The same choices for the model's point estimate, if it has one.

        Where that leaves the shocks open, it is repeated, so that each copy gets its own.
        """
        if (point := self.posterior.point()) is None:
            return None
        if (count := self.method.point_copies) > 1:
            copies = point.draws.isel(draw=0, drop=True).expand_dims(draw=count)
            point = replace(point, draws=copies.transpose("chain", "draw", ...))
        return Structure(point, replace(self._choices, drop_explosive=False, draws=None))

    def unidentified(self) -> "Structure":
        """The same dates and draws, for an analysis that needs no shock."""
        return Structure(self.posterior, replace(self._choices, identify=CHOLESKY))

    def like(self, posterior: Posterior) -> "Structure":
        """The same choices for another posterior, at its last date."""
        return Structure(posterior, replace(self._choices, date=None, period=None))

    def select(self, affordable: float | None = None) -> Array:
        """Choose the draws and find their rotations. `affordable` caps their default number."""
        default = None if affordable is None else max(int(affordable), _FEWEST_BY_DEFAULT)
        most = self.draws or default
        self.selection = Selection(self.posterior, self.dates, self.drops_explosive, most)
        self.method.prepare(self.selection, self.dates, self.seed)
        return self.selection.kept

    def average(
        self,
        compute: Callable[..., Array],
        *,
        shape: tuple[int, ...],
        working_cells: int,
        shocks: Sequence[int] | None = None,
        size: float | None = None,
        placed: bool = False,
        own_var: bool = False,
    ) -> Array:
        """(D, *shape): `compute(draws, impact)`, averaged draw by draw over the dates.

        `compute` may use `working_cells` numbers a draw. With `size`, each shock moves its own
        series by that much on impact. With `placed`, `compute` also gets the draws' positions and
        the date. With `own_var`, its draws have the method's own covariance.
        """
        chosen = np.arange(len(self.shocks)) if shocks is None else np.array(shocks)
        own = (
            [self.method.shocked_series(int(shock)) for shock in chosen] if size is not None else []
        )
        for shock in chosen:
            self.method.check_size(int(shock), size)

        def impacts(var: VarDraws, which: Array, date: pd.Period | None) -> Array:
            impact = self.method.impact(var, which, date, chosen)
            if size is None:
                return impact
            return size * (impact / np.einsum("sm,dms->ds", measures, impact)[:, None])

        def result(var: VarDraws, which: Array, date: pd.Period | None) -> Array:
            impact = impacts(var, which, date)
            var = self.method.own_var(var, which, date) if own_var else var
            return compute(var, impact, *((which, date) if placed else ()))

        measures = self.groups.weights[own]
        return self._mean_over_dates(result, self._choose(shape, working_cells), working_cells)

    def linear_average(
        self,
        impacts: Callable[[VarDraws, Array, pd.Period | None], Array],
        compute: Callable[[VarDraws, Array], Array],
        *,
        shape: tuple[int, ...],
        working_cells: int,
    ) -> Array:
        """`average`, for a `compute` that is linear in any `impacts(draws, which, date)`.

        Where the coefficients are the same at all dates, it runs once, on the average impact.
        """
        if self.posterior.drifts or len(self.dates) == 1:
            return self._mean_over_dates(
                lambda var, which, date: compute(var, impacts(var, which, date)),
                self._choose(shape, working_cells),
                working_cells,
            )
        kept = self._choose(shape, working_cells, repeated=False)
        mean, var = self._mean_over_dates(impacts, kept, 0), self.posterior.var_draws()
        parts = self._parts(len(kept), working_cells)
        return np.concatenate([compute(var[kept[part]], mean[part]) for part in parts])

    def each_date(
        self, compute: Callable[[VarDraws, Array], Array], working_cells: int, affordable: float
    ) -> Iterator[Array]:
        """`compute(draws, impact)` for all shocks, date by date."""
        kept, everyone = self.select(affordable), np.arange(len(self.shocks))
        for date in tracked(self.dates, "Tracing shocks"):
            draws, parts = self.posterior.var_draws(date), []
            for part in self._parts(len(kept), working_cells):
                var = draws[kept[part]]
                parts.append(compute(var, self.method.impact(var, kept[part], date, everyone)))
            yield np.concatenate(parts)

    def affordable_over_dates(self, working_cells: float = 0) -> float:
        """How many draws can be taken through all dates, where only the covariance moves."""
        if self.posterior.drifts or len(self.dates) == 1:
            return np.inf
        each = working_cells + _COST_OF_AN_IMPACT * len(self.posterior.sample.series) ** 2
        return _CELLS_OVER_DATES / (len(self.dates) * each)

    def _choose(self, shape: tuple[int, ...], working_cells: int, repeated: bool = True) -> Array:
        cells = float(np.prod(shape, dtype=float))
        count = min(self.draws or _FEWEST_BY_DEFAULT, self.posterior.count)
        require_memory(
            8 * (count * cells + working_cells),
            "This analysis",
            "Ask for a shorter horizon, fewer series or fewer draws.",
        )
        over_dates = self.affordable_over_dates(working_cells * repeated)
        return self.select(min(_CELLS_KEPT / cells, over_dates))

    def _parts(self, count: int, working_cells: int) -> list[slice]:
        sample = self.posterior.sample
        return chunks(count, working_cells + 3 * sample.x.shape[1] * len(sample.series))

    def _mean_over_dates(
        self,
        compute: Callable[[VarDraws, Array, pd.Period | None], Array],
        kept: Array,
        working_cells: int,
    ) -> Array:
        total, parts = np.empty(0), self._parts(len(kept), working_cells)
        for date, part in tracked(list(product(self.dates, parts)), "Tracing shocks"):
            if part.start == 0:
                draws = self.posterior.var_draws(date)
            own = compute(draws[kept[part]], kept[part], date)
            if not len(total):
                total = np.zeros((len(kept), *own.shape[1:]))
            total[part] += own
        total /= len(self.dates)
        return total

    def identified(self) -> str:
        """The identification, and what was found out about it."""
        return f"Identification: {self.identification}. {self.method.note()}".strip()

    def note(self, horizon: int | None = None, *, identified: bool = True) -> str:
        """The identification, the dates and the draws, for a result that reaches `horizon`."""
        first, last = self.dates[0], self.dates[-1]
        what = "coefficients" if self.posterior.drifts else "volatility"
        if last is None:
            when = "" if self.chosen is None else " The coefficients are the same at all dates."
        elif first == last:
            when = f" {what.capitalize()} of {last}, held fixed."
        else:
            when = f" Average of {first} to {last}, each date's {what} held fixed."
        return f"{self.identified() * identified}{when} {self.selection.note(horizon)}".strip()
