"""A fit's draws with their shocks identified: where every structural analysis starts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd

from crossvar.analysis.chosen_draws import Selection, optional_count, seed_of
from crossvar.analysis.structural.identification import CHOLESKY, Identification, as_identification
from crossvar.arrays import Array
from crossvar.checks import require_memory
from crossvar.chunks import chunks, tracked
from crossvar.data.dates import DateLike
from crossvar.data.labels import PeriodLike, chosen_dates
from crossvar.posterior.posterior import Posterior

OTHER_SHOCKS = "other shocks"
_CELLS_KEPT = 40_000_000
_FEWEST_BY_DEFAULT = 200


@dataclass(frozen=True)
class Choices:
    """The options that all structural analyses share."""

    identify: Identification | str = CHOLESKY
    date: DateLike | None = None
    period: PeriodLike | None = None
    drop_explosive: bool = False
    draws: int | None = None
    seed: int | None = None


class Structure:
    """Making one checks the choices and is cheap; `select` and `average` do the work.

    `shocks` are the method's. `dates` is `[None]` where the VAR is the same at all dates.
    """

    selection: Selection

    def __init__(self, posterior: Posterior, choices: Choices) -> None:
        self.posterior, self._choices = posterior, choices
        identification = as_identification(choices.identify)
        self.draws = optional_count(choices.draws, "draws")
        self.seed = seed_of(posterior, choices.seed)
        self.chosen = chosen = chosen_dates(posterior.dates, choices.date, choices.period)
        self.dates: list[pd.Period | None] = [None]
        if posterior.time_varying:
            self.dates = [posterior.dates[-1]] if chosen is None else list(chosen)
        self.method = identification._bound_to(posterior)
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
        if not self.method.unique:
            copies = point.draws.isel(draw=0, drop=True).expand_dims(draw=_FEWEST_BY_DEFAULT)
            point = replace(point, draws=copies.transpose("chain", "draw", ...))
        return Structure(point, replace(self._choices, drop_explosive=False, draws=None))

    def select(self, affordable: float | None = None) -> Array:
        """Choose the draws and find their rotations. `affordable` caps their default number."""
        default = None if affordable is None else max(int(affordable), _FEWEST_BY_DEFAULT)
        most = self.draws or default
        self.selection = Selection(self.posterior, self.dates, self._choices.drop_explosive, most)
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
        cells = float(np.prod(shape, dtype=float))
        count = min(self.draws or _FEWEST_BY_DEFAULT, self.posterior.count)
        require_memory(
            8 * (count * cells + working_cells),
            "This analysis",
            "Ask for a shorter horizon, fewer series or fewer draws.",
        )
        kept = self.select(_CELLS_KEPT / cells)
        total = np.zeros((len(kept), *shape))
        parts = chunks(
            len(kept),
            working_cells
            + 3 * self.posterior.sample.x.shape[1] * len(self.posterior.sample.series),
        )
        for date, part in tracked(list(product(self.dates, parts)), "Tracing shocks"):
            if part.start == 0:
                draws = self.posterior.var_draws(date)
            var = draws[kept[part]]
            impact = self.method.impact(var, kept[part], date, chosen)
            if size is not None:
                impact = size * (impact / impact[:, own, np.arange(len(own))][:, None])
            if own_var:
                var = self.method.own_var(var, kept[part], date)
            total[part] += compute(var, impact, *((kept[part], date) if placed else ()))
        total /= len(self.dates)
        return total

    def note(self, horizon: int | None = None) -> str:
        """The identification, the dates and the draws, for a result that reaches `horizon`."""
        first, last = self.dates[0], self.dates[-1]
        what = "coefficients" if self.posterior.drifts else "volatility"
        if last is None:
            when = "" if self.chosen is None else " The coefficients are the same at all dates."
        elif first == last:
            when = f" {what.capitalize()} of {last}, held fixed."
        else:
            when = f" Average of {first} to {last}, each date's {what} held fixed."
        return f"Identification: {self.identification}.{when} {self.selection.note(horizon)}"
