"""Which draws an analysis uses, and the account that it gives of them."""

from collections.abc import Sequence
from math import ceil

import numpy as np
import pandas as pd

from crossvar.analysis.stability import explosive
from crossvar.arrays import Array
from crossvar.checks import require_count
from crossvar.chunks import evenly_spaced
from crossvar.errors import InputError
from crossvar.posterior.posterior import Posterior

_FEWEST_DRAWS = 50
# Merely to report a share, a large VAR has only so many draws examined: work / (MP)³.
_WORK_FOR_A_SHARE = 3e8
_FEWEST_EXAMINED = 50
_MOST_DATES_EXAMINED = 8


class Selection:
    """`kept` are positions among the fit's pooled draws, in ascending order.

    At most `most` are taken, evenly spaced. A draw is explosive if it is so at any of `dates`.
    """

    def __init__(
        self,
        posterior: Posterior,
        dates: Sequence[pd.Period | None],
        drop_explosive: bool,
        most: int | None,
    ) -> None:
        self.total = posterior.count
        if not self.total:
            raise InputError("The fit stopped before its first draw. Resume it first.")
        self.kept = evenly_spaced(np.arange(self.total), most or self.total)
        self._taken = len(self.kept)
        examined = self.kept
        dates = dates if posterior.drifts else dates[-1:]
        if not drop_explosive:
            order = len(posterior.sample.series) * posterior.sample.lags
            dates = list(evenly_spaced(np.array(dates, dtype=object), _MOST_DATES_EXAMINED))
            affordable = int(_WORK_FOR_A_SHARE / order**3 / len(dates))
            examined = evenly_spaced(self.kept, max(affordable, _FEWEST_EXAMINED))
        flags = np.zeros(len(examined), dtype=bool)
        for date in dates:
            flags |= explosive(posterior.var_draws(date).lag_coefficients, examined)
        self.explosive_share = float(flags.mean())
        basis = f" of {len(examined):,} examined" if len(examined) < len(self.kept) else ""
        fate = "dropped" if drop_explosive else "kept; --drop-explosive leaves them out"
        when = " at some date" if len(dates) > 1 else ""
        self._remarks = [
            f"{self.explosive_share:.1%}{basis} are explosive{when} ({fate})"
            if flags.any()
            else f"none{basis} is explosive"
        ]
        if not posterior.has_estimation_error:
            self._remarks.append("each is the same estimate, so bands leave out estimation error")
        if drop_explosive:
            self._keep(
                ~flags,
                f"are explosive{when}",
                "Keep them, or difference the trending series and fit again.",
            )

    def drop(self, unwanted: Array, reason: str, remedy: str) -> None:
        """Leave out those of `kept` that are `unwanted`; `reason` follows "12 draws"."""
        if unwanted.any():
            self._keep(~unwanted, reason, remedy)
            self._remarks.append(f"{unwanted.mean():.1%} {reason} (dropped)")

    def note(self) -> str:
        used = len(np.unique(self.kept))
        count = f"{used:,}" if used == self.total else f"{used:,} of {self.total:,}"
        thinned = " (--draws sets how many)" if self._taken < self.total else ""
        return f"From {count} draw(s){thinned}; {'; '.join(self._remarks)}."

    def _keep(self, wanted: Array, reason: str, remedy: str) -> None:
        needed = min(_FEWEST_DRAWS, ceil(self._taken / 2))
        if len(np.unique(self.kept[wanted])) < needed:
            raise InputError(
                f"Too few draws are left: {(~wanted).sum():,} of {len(wanted):,} {reason}, and at "
                f"least {needed} must remain. {remedy}"
            )
        self.kept = self.kept[wanted]


def optional_count(value: int | None, name: str, least: int = 1) -> int | None:
    return None if value is None else require_count(value, name, least)


def seed_of(posterior: Posterior, seed: int | None) -> int:
    return posterior.seed if seed is None else require_count(seed, "seed", 0)
