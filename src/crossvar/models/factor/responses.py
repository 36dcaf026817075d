"""Conditional generalised responses: the gap between two paths that share all other shocks."""

from itertools import product

import numpy as np
import pandas as pd

from crossvar.analysis.bands import require_band, require_size
from crossvar.analysis.levels import response_scales, scale_note
from crossvar.analysis.structural.responses import Responses, labelled_responses
from crossvar.analysis.structural.structure import Structure
from crossvar.arrays import Array
from crossvar.checks import require_count, require_memory
from crossvar.chunks import chunks, tracked
from crossvar.data.labels import label_of
from crossvar.data.panel import SeriesLike
from crossvar.errors import InputError
from crossvar.models.factor.future_paths import FuturePaths, shifted
from crossvar.models.factor.paths import factor_positions
from crossvar.models.factor.posterior import FactorPosterior
from crossvar.posterior.draws import VarDraws
from crossvar.tables.text import band_text

_CELLS_KEPT = 40_000_000
_STREAM = 60  # keeps these random numbers apart from those of rotations and forecasts


class SeriesShock:
    def __init__(self, structure: Structure, shock: SeriesLike, size: float | None) -> None:
        self._structure, self._size = structure, size
        self._position = structure.method.position(shock)
        structure.method.check_size(self._position, size)
        self.name = label_of(structure.shocks[self._position])

    def impulses(self, ahead: FuturePaths, which: Array, date: pd.Period) -> tuple[Array, Array]:
        """What one date of the shock adds to the errors, (D, M), and to the factors, (D, F)."""
        structure = self._structure
        when = date if structure.posterior.time_varying else None
        impact = structure.method.impact(ahead.var, which, when, np.array([self._position]))[..., 0]
        if self._size is not None:
            impact = (
                self._size * impact / impact[:, [structure.method.shocked_series(self._position)]]
            )
        return ahead.errors_behind(impact), np.zeros_like(ahead.step_sds)

    def __str__(self) -> str:
        if self._size is None:
            return f"a shock to {self.name} of one standard deviation"
        moved = self._structure.posterior.panel.series[
            self._structure.method.shocked_series(self._position)
        ]
        return f"a shock to {self.name} that moves {label_of(moved)} by {self._size:g} on impact"

    def note(self) -> str:
        structure = self._structure
        return f"{structure.identified()} {structure.method.remark([self._position])}".strip()


class FactorShock:
    def __init__(self, posterior: FactorPosterior, factor: str, size: float | None) -> None:
        self.name, self._size = factor, size
        self._positions = factor_positions(posterior.design, factor)
        if size is None and not np.isin(self._positions, posterior.design.drifting).all():
            raise InputError(
                f"The factor {factor} does not drift, so it has no usual step to take as the "
                "shock. Give the shock a size."
            )

    def impulses(self, ahead: FuturePaths, which: Array, date: pd.Period) -> tuple[Array, Array]:
        jump = np.zeros_like(ahead.step_sds)
        jump[:, self._positions] = self._size or ahead.step_sds[:, self._positions]
        return np.zeros(ahead.omega.shape[:2]), jump

    def __str__(self) -> str:
        step = "one standard deviation of its steps" if self._size is None else f"{self._size:g}"
        return f"a lasting change in the factor {self.name} by {step}"

    def note(self) -> str:
        return "A factor multiplies lagged values, so sign and size depend on where those stand."


def conditional_responses(
    posterior: FactorPosterior,
    structure: Structure,
    dates: pd.PeriodIndex,
    *,
    shock: SeriesLike | None,
    factor: str | None,
    size: float | None,
    horizon: int,
    duration: int,
    levels: bool,
    band: float,
) -> Responses:
    size, band = require_size(size), require_band(band)
    steps = require_count(horizon, "horizon", 0) + 1
    require_count(duration, "duration")
    cause: SeriesShock | FactorShock
    if shock is not None and factor is None:
        cause = SeriesShock(structure, shock, size)
    elif shock is None and factor is not None:
        cause = FactorShock(posterior, factor, size)
    else:
        raise InputError("Shock either a series (shock, --shock) or a factor (factor, --factor).")
    total = _average(posterior, structure, dates, cause, steps, duration)
    lasting = f", repeated on {duration} dates in a row" if duration > 1 else ""
    when = (
        f"in {dates[0]}" if len(dates) == 1 else f"on each of {dates[0]} to {dates[-1]}, averaged"
    )
    lines = (
        f"Responses to {cause}{lasting}: medians and {band_text(band)}.",
        scale_note(posterior.panel, response_scales(posterior.panel, levels)),
        f"The shock starts {when}; the factors then follow their law of motion, whereas irf holds "
        f"them fixed. {cause.note()} {structure.selection.note(horizon)}",
    )
    return Responses(
        labelled_responses(posterior.panel, total, levels),
        cause.name,
        band,
        structure.selection.explosive_share,
        "\n".join(filter(None, lines)),
    )


def _average(
    posterior: FactorPosterior,
    structure: Structure,
    dates: pd.PeriodIndex,
    cause: SeriesShock | FactorShock,
    steps: int,
    duration: int,
) -> Array:
    """(D, steps, M), averaged draw by draw over the dates on which the shock starts."""
    sample, rng = posterior.sample, np.random.default_rng([structure.seed, _STREAM])
    size, width = len(sample.series), sample.x.shape[1]
    kept = structure.select(_CELLS_KEPT / (steps * size))
    require_memory(16.0 * len(kept) * steps * size, "These responses", "Ask for a shorter horizon.")
    total = np.zeros((len(kept), steps, size))
    parts = chunks(len(kept), size * (width + 3 * size + steps))
    draws: VarDraws
    for date, part in tracked(list(product(dates, parts)), "Simulating responses"):
        if part.start == 0:
            draws, position = posterior.var_draws(date), posterior.position(date)
        ahead = FuturePaths(posterior, posterior.design, draws[kept[part]], kept[part], position)
        impact, jump = cause.impulses(ahead, kept[part], date)
        calm = hit = np.tile(sample.x[position, : size * sample.lags], (len(impact), 1))
        change = np.zeros_like(jump)
        for step, external in enumerate(ahead.external(steps)):
            calm_error, hit_error = ahead.errors(calm, hit, rng)
            calm_now = ahead.values(calm, external, change, calm_error)
            hit_change = change + min(step + 1, duration) * jump
            hit_now = ahead.values(
                hit, external, hit_change, hit_error + (step < duration) * impact
            )
            total[part, step] += hit_now - calm_now
            calm, hit = shifted(calm, calm_now), shifted(hit, hit_now)
            change += ahead.drift(rng)
    return total / len(dates)
