"""Which draws an analysis uses, and the account that it gives of them."""

from collections.abc import Sequence
from functools import cached_property
from math import ceil

import numpy as np
import pandas as pd

from crossvar.analysis.stability import Explosiveness, explosive, largest_roots
from crossvar.arrays import Array
from crossvar.checks import require_count
from crossvar.chunks import evenly_spaced
from crossvar.errors import InputError, warn
from crossvar.posterior.posterior import Posterior

_FEWEST_DRAWS, _FEWEST_EFFECTIVE = 50, 100
_STREAM = 21  # keeps these random numbers apart from others of the same seed
# Merely to report a share, a large VAR has only so many draws examined: work / (MP)³.
_WORK_FOR_A_SHARE = 3e8
_FEWEST_EXAMINED = 50
_MOST_DATES_EXAMINED = 8
_WORK_FOR_ROOTS, _ROOTS_FOUND = 1e7, (10, 100)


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
        self._posterior, self._taken, self._dropping = posterior, self.kept, drop_explosive
        self._dates = list(dates if posterior.drifts else dates[-1:])
        self._order = len(posterior.sample.series) * posterior.sample.lags
        self._remarks: list[str] = []
        self.effective_draws: float | None = None
        if not posterior.has_estimation_error:
            self._remarks.append("each is the same estimate, so bands leave out estimation error")
        self._when = " at some date" if len(self._dates) > 1 else ""
        if drop_explosive:
            self._keep(
                np.logical_not(self._examination[1].any(axis=0)),
                f"are explosive{self._when}",
                "Keep them, or difference the trending series and fit again.",
            )

    @cached_property
    def _examination(self) -> tuple[Array, Array, list[pd.Period | None]]:
        """The draws examined, whether they are explosive (dates × draws), and those dates."""
        examined, dates = self._taken, self._dates
        if not self._dropping:
            dates = list(evenly_spaced(np.array(dates, dtype=object), _MOST_DATES_EXAMINED))
            affordable = int(_WORK_FOR_A_SHARE / self._order**3 / len(dates))
            examined = evenly_spaced(examined, max(affordable, _FEWEST_EXAMINED))
        at = self._posterior.var_draws
        flags = np.array([explosive(at(date).lag_coefficients, examined) for date in dates])
        return examined, flags, dates

    @property
    def explosive_share(self) -> float:
        return float(self._examination[1].any(axis=0).mean())

    @cached_property
    def explosiveness(self) -> Explosiveness:
        """From some of the explosive draws, since eigenvalues are dear."""
        examined, flags, dates = self._examination
        count = int(np.clip(_WORK_FOR_ROOTS / self._order**3, *_ROOTS_FOUND))
        chosen = evenly_spaced(np.flatnonzero(flags.any(axis=0)), count)
        roots = np.ones(len(chosen))
        for date, own in zip(dates, flags[:, chosen], strict=True):
            if own.any():
                lags = self._posterior.var_draws(date).lag_coefficients[examined[chosen[own]]]
                roots[own] = np.maximum(roots[own], largest_roots(lags))
        return Explosiveness(self.explosive_share, roots)

    def drop(self, unwanted: Array, reason: str, remedy: str) -> None:
        """Leave out those of `kept` that are `unwanted`; `reason` follows "12 draws"."""
        if unwanted.any():
            self._keep(~unwanted, reason, remedy)
            self._remarks.append(f"{unwanted.mean():.1%} {reason} (dropped)")

    def resample(self, weights: Array, seed: int) -> None:
        """Keep each draw about as often as its importance weight asks, by systematic resampling."""
        shares, count = weights / weights.sum(), len(weights)
        self.effective_draws = effective = float(1 / (shares @ shares))
        points = (np.arange(count) + np.random.default_rng([seed, _STREAM]).random()) / count
        self.kept = self.kept[shares.cumsum().searchsorted(points).clip(max=count - 1)]
        self._remarks.append(
            f"resampled by importance weights, with an effective number of {effective:,.0f} draws"
        )
        if effective < min(_FEWEST_EFFECTIVE, count / 4):
            warn(
                f"The importance weights leave only {effective:,.0f} effective draws of {count:,}, "
                "so the results will change with the seed. Fit with more draws, allow more tries, "
                "or loosen the restrictions."
            )

    def note(self, horizon: int | None = None) -> str:
        """For a result that runs the VAR on for `horizon` dates."""
        used, examined = len(np.unique(self.kept)), len(self._examination[0])
        count = f"{used:,}" if used == self.total else f"{used:,} of {self.total:,}"
        thinned = " (--draws sets how many)" if len(self._taken) < self.total else ""
        basis = f" of {examined:,} examined" if examined < len(self._taken) else ""
        found, roots = f"none{basis} is explosive", ""
        if share := self.explosive_share:
            fate = "dropped" if self._dropping else "kept; --drop-explosive leaves them out"
            found = f"{share:.1%}{basis} are explosive{self._when} ({fate})"
            roots = "" if self._dropping else f" {self.explosiveness.describe(horizon)}"
        return f"From {count} draw(s){thinned}; {'; '.join([found, *self._remarks])}.{roots}"

    def _keep(self, wanted: Array, reason: str, remedy: str) -> None:
        needed = min(_FEWEST_DRAWS, ceil(len(self._taken) / 2))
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
