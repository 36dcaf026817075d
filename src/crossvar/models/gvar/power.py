"""How often the test would reject, were the true weights unrelated to the tested ones."""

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
    """The statistic on a sample from fitted local models that are joined by random weights.

    Those models have lagged stars only. Maximum-likelihood estimates of Λ₀ are so noisy that they
    would promise power even where there are no spillovers.
    """

    ratio: Ratio
    layout: Layout
    estimate: Estimate
    process: Process
    multipliers: str
    largest_root: float

    @classmethod
    def to(cls, ratio: Ratio, multipliers: str) -> "Alternative":
        model, sample = ratio.layout.model, ratio.layout.sample
        lagged = replace(model, contemporaneous=False, foreign_lags=max(model.foreign_lags, 1))
        layout = Layout.again(lagged, sample)
        estimate = Estimator(layout, SUR).estimate(sample.history)
        process = Process.of(layout, estimate)
        largest_root = max(1.0, _radius(process)) + _ALLOWED_GROWTH
        return cls(ratio, layout, estimate, process, multipliers, largest_root)

    def __call__(self, rng: np.random.Generator) -> Outcome:
        for _ in range(_ATTEMPTS):
            pool = self.estimate.pool._replace(maps=_random_maps(self.layout, rng))
            other = Process.of(self.layout, replace(self.estimate, pool=pool))
            # An explosive alternative would be rejected for the wrong reason.
            if _radius(other) <= self.largest_root:
                # Its drive keeps the means where they are, and the errors keep their size.
                drive = other.drive + (other.errors - self.process.errors).mean(axis=0)
                other = replace(other, drive=drive, errors=self.process.errors)
                return self.ratio(other.draw(rng, self.multipliers))
        return None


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
