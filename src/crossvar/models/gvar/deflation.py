"""The process from which the test's bootstrap draws, when the weights are estimated.

Estimated weights follow the sample's noise, so the fitted model has stronger spillovers than the
truth. The statistic grows with them, and a bootstrap from that model hardly ever rejects. So the
spillovers are scaled down until, in artificial samples, the stars add as much to the fit as they
do in the data.
"""

from dataclasses import replace

import numpy as np

from crossvar.arrays import Array
from crossvar.data.weights.weights import EQUAL, GIVEN
from crossvar.models.gvar.estimation import Estimate, Estimator, Solution
from crossvar.models.gvar.kernels.units import least_squares
from crossvar.models.gvar.layout import Layout
from crossvar.models.gvar.solved import Process

_PILOTS = 40


def deflated(
    estimator: Estimator, estimate: Estimate, process: Process, kind: str, rng: np.random.Generator
) -> Process:
    """Between the model without estimated stars and `process`; `kind` names the multipliers."""
    layout, pool = estimator.layout, estimate.pool
    starless = layout.uses & ~_estimated_columns(layout)
    solution = Solution(*least_squares(pool.moments, layout.first, starless), np.nan, True)
    plain = Process.of(layout, estimator.in_data_units(pool, solution))

    def between(square: float) -> Process:
        share = np.sqrt(square)
        return replace(
            process,
            transitions=plain.transitions + share * (process.transitions - plain.transitions),
            drive=plain.drive + share * (process.drive - plain.drive),
        )

    # The gain is that from noise, plus a multiple of the squared spillovers.
    squares = np.linspace(0, 1, _PILOTS)
    samples = (estimator.pool(between(square).draw(rng, kind)) for square in squares)
    gains = np.array([_gain(layout, sample.moments, starless) for sample in samples])
    if not np.isfinite(gains).all():
        return process
    slope, noise = np.polyfit(squares, gains, 1)
    if slope <= 0:
        return process
    return between(np.clip((_gain(layout, pool.moments, starless) - noise) / slope, 0, 1))


def _estimated_columns(layout: Layout) -> Array:
    marked = np.zeros_like(layout.current)
    for lag in layout.star_lags:
        marked[layout.star_columns(lag)] = [s.rule not in (GIVEN, EQUAL) for s in layout.stars]
    return marked


def _gain(layout: Layout, moments: Array, starless: Array) -> float:
    """By how much the lagged estimated stars lower the equations' log variances, in all."""
    logs = []
    for uses in (starless, layout.uses):
        equations = least_squares(moments, layout.first, uses & ~layout.current)[0]
        logs.append(np.log((equations @ moments * equations).sum(axis=1)).sum())
    return float(logs[0] - logs[1])
