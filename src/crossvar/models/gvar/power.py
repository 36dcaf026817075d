"""How often the test would reject, were the true weights others than the tested ones."""

from collections import Counter, defaultdict
from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from crossvar.arrays import Array
from crossvar.data.weights.matrices import shares
from crossvar.models.gvar.estimation import Estimate, Estimator
from crossvar.models.gvar.layout import Layout
from crossvar.models.gvar.ratio import Ratio
from crossvar.models.gvar.replications import Outcome
from crossvar.models.gvar.settings import SUR
from crossvar.models.gvar.solved import Process, companion_roots

_ATTEMPTS = 10
_ALLOWED_GROWTH = 0.01


@dataclass(frozen=True)
class Alternative:
    """The statistic on a sample from fitted local models that are joined by other weights.

    Those models have lagged stars only. Maximum-likelihood estimates of Λ₀ are so noisy that they
    would promise power even where there are no spillovers. Without a `named` process, each
    sample gets random weights.
    """

    ratio: Ratio
    layout: Layout
    estimate: Estimate
    process: Process
    multipliers: str
    largest_root: float
    named: Process | None = None

    @classmethod
    def to(cls, ratio: Ratio, multipliers: str) -> "Alternative":
        model, sample = ratio.layout.model, ratio.layout.sample
        lagged = replace(model, contemporaneous=False, foreign_lags=max(model.foreign_lags, 1))
        layout = Layout.again(lagged, sample)
        estimate = Estimator(layout, SUR).estimate(sample.history)
        process = Process.of(layout, estimate)
        largest_root = max(1.0, _radius(process)) + _ALLOWED_GROWTH
        return cls(ratio, layout, estimate, process, multipliers, largest_root)

    def against(self, other: Layout) -> "Alternative | None":
        """With the weights of that layout; None if they make these local models explosive."""
        layout = copy(self.layout)
        layout.__dict__.pop("windows", None)
        layout.regime = other.regime
        named = self._joined(layout, matched_maps(layout, other))
        return None if named is None else replace(self, named=named)

    def __call__(self, rng: np.random.Generator) -> Outcome:
        for _ in range(_ATTEMPTS):
            other = self.named or self._joined(self.layout, _random_maps(self.layout, rng))
            if other is not None:
                return self.ratio(other.draw(rng, self.multipliers))
        return None

    def _joined(self, layout: Layout, maps: Array) -> Process | None:
        pool = self.estimate.pool._replace(maps=maps)
        other = Process.of(layout, replace(self.estimate, pool=pool))
        # An explosive alternative would be rejected for the wrong reason.
        if _radius(other) > self.largest_root:
            return None
        # Its drive keeps the means where they are, and the errors keep their size.
        drive = other.drive + (other.errors - self.process.errors).mean(axis=0)
        return replace(other, drive=drive, errors=self.process.errors)


def matched_maps(layout: Layout, other: Layout) -> Array:
    """The weights that `other` gives to the stars of `layout`, in the regimes of `other`.

    Channels pair off in their order, and a single one stands for all.
    """
    places: dict[tuple[str, str], list[int]] = defaultdict(list)
    for at, star in enumerate(other.stars):
        places[star.unit, star.variable].append(at)
    maps, seen = np.zeros((len(other.maps), *layout.maps.shape[1:])), Counter[tuple[str, str]]()
    for at, star in enumerate(layout.stars):
        key = star.unit, star.variable
        if places[key]:
            maps[:, at] = other.maps[:, places[key][seen[key] % len(places[key])]]
        seen[key] += 1
    return maps


def distance(layout: Layout, other: Layout) -> float:
    """The mean absolute difference in a partner's weight, over the stars and the dates."""
    maps, variables = matched_maps(layout, other), [name for _, name in layout.sample.series]
    partners = sum(
        variables.count(star.variable) - ((star.unit, star.variable) in layout.sample.series)
        for star in layout.stars
    )
    regimes = np.array([layout.regime, other.regime]).T[layout.sample.lags :]
    pairs, counts = np.unique(regimes, axis=0, return_counts=True)
    gaps = [np.abs(layout.maps[ours] - maps[theirs]).sum() for ours, theirs in pairs]
    return float(np.average(gaps, weights=counts) / partners)


def _radius(process: Process) -> float:
    return float(abs(companion_roots(process.transitions[process.run[-1]])[0]))


def _random_maps(layout: Layout, rng: np.random.Generator) -> Array:
    """Each row of each channel uniform on the simplex, and the same at all dates."""
    owners, count = layout.sample.unit_of_series, len(layout.units)
    variables = np.array([variable for _, variable in layout.sample.series])
    rows: dict[tuple[str, str], Array] = {}
    maps = np.empty(layout.maps.shape[1:])
    for at, star in enumerate(layout.stars):
        row = rows.setdefault((star.unit, star.channel), rng.exponential(size=count))
        partners = (owners != layout.units.index(star.unit)) & (variables == star.variable)
        maps[at] = row[owners] * partners
        if star.channel in layout.model.global_series:
            maps[at] = layout.maps[0, at]
    return np.broadcast_to(shares(maps), layout.maps.shape)
