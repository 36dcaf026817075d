"""Simulating a forecast over all draws: the baseline, and the scenario with the same errors."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil
from typing import Any

import numpy as np

from crossvar.analysis.forecasting.conditioning import Batch, Conditioned, Paths
from crossvar.analysis.forecasting.fat_tails import SWEEPS
from crossvar.analysis.forecasting.future_exog import exog_note, future_external, future_values
from crossvar.analysis.forecasting.scenario import Constraint, Constraints, steps_of
from crossvar.analysis.structural.impulse import Shock, impacts_of, named_shocks
from crossvar.analysis.structural.structure import Structure
from crossvar.arrays import Array
from crossvar.checks import listing, require_count, require_memory
from crossvar.chunks import chunks, tracked
from crossvar.data.labels import Names
from crossvar.errors import InputError, notice
from crossvar.posterior.draws import VarDraws

_FEWEST_PATHS = 2000
# By default, hundreds of conditions get only as many draws as this many multiplications allow.
_AFFORDABLE_WORK = 5e10
_ARRAYS_OF_PATHS = 8
_NOISE, _SCALES, _DRIFT, _BASELINE, _SCENARIO, DENSITY = range(2, 8)


@dataclass(frozen=True)
class Simulated:
    """Paths (N, horizon, M, 2) as in `Paths.values`; the scenario's only if there is one."""

    baseline: Array
    scenario: Array | None
    distance: Array
    typical: Array


class Simulation:
    """Making one checks the request. A fit with few draws gives each of them several paths.

    The forecast starts after the structure's date, which by default is the last.
    """

    manner = "All conditions are imposed jointly, so a later one moves the earlier dates too."

    def __init__(
        self,
        structure: Structure,
        horizon: int,
        *,
        given: Any,
        through: Names | None,
        exog: Any,
        levels: bool,
        ragged: bool,
        counterfactual: bool = False,
    ) -> None:
        self.structure, self.posterior = structure, structure.posterior
        self.horizon = require_count(horizon, "horizon")
        sample = self.posterior.sample
        self.origin = (sample.dates if structure.chosen is None else structure.chosen)[-1]
        self._start = int(sample.dates.get_loc(self.origin))
        constraints = Constraints(sample, structure.groups, self.origin)
        observed = constraints.observed() if ragged else []
        self.scenario = [] if given is None else constraints.scenario(given, levels, observed)
        needed = max(horizon, steps_of(self.scenario))
        self.counterfactual = counterfactual
        if counterfactual:
            self._require_a_past(needed, given is None and exog is None)
        self._require_memory(1, needed, len(observed) + len(self.scenario))
        dates = sample.calendar.after(self.origin, max(needed, steps_of(observed)))
        future = None if exog is None else future_values(sample, exog, self.origin)
        self._external = future_external(sample, dates, needed, future)
        self.exog_note = exog_note(sample, dates[:needed], future)
        self.dates = dates[:horizon].rename("date")
        self.observed = [one for one in observed if one.last < len(self._external)]
        self.through = None if through is None else self._chosen_shocks(through)
        if needed > horizon:
            notice(
                f"The scenario runs to {dates[needed - 1]} and the forecast to {self.dates[-1]}. "
                "The later conditions count too."
            )

    def rng(self, stream: int) -> np.random.Generator:
        return np.random.default_rng([self.structure.seed, stream])

    def run(self) -> Simulated:
        steps, size = len(self._external), len(self.posterior.sample.series)
        count = len(self._choose_paths())
        # Drawn date by date and for all paths, so that neither the horizon nor batches matter.
        noise = self.rng(_NOISE).standard_normal((steps, count, size)).swapaxes(0, 1)
        kept = self.structure.selection.kept
        scales = self.posterior.errors.scales(kept, steps, self.rng(_SCALES))
        baseline = np.empty((count, self.horizon, size, 2))
        scenario = np.empty_like(baseline) if self.scenario else None
        distances = np.zeros((2, count))
        missed = np.zeros((count, len(self.scenario)), dtype=bool)
        surprises = np.zeros(missed.shape)
        baseline_rng, scenario_rng = self.rng(_BASELINE), self.rng(_SCENARIO)
        for part, batch in self.batches():
            if self.counterfactual:
                dated = enumerate(batch.steps, self._start + 1)
                happened = [self.posterior.errors_at(var, kept[part], at) for at, var in dated]
                free = paths = batch.replay(happened)
            else:
                free = paths = batch.simulate(noise[part], scales[part])
            if self.observed:
                known = batch.condition(free, self.observed, baseline_rng)
                paths = known.paths
                if self.through is None:
                    distances[:, part] -= known.distance, known.typical
            batch.baseline, baseline[part] = paths.values, paths.values[:, : self.horizon]
            if scenario is not None:
                outcome = self._impose(batch, part, free, paths, scenario_rng)
                scenario[part] = outcome.paths.values[:, : self.horizon]
                distances[:, part] += outcome.distance, outcome.typical
                missed[part] = outcome.missed[:, -len(self.scenario) :]
                surprises[part] = np.hstack(
                    [-np.diff(one.reached(paths.values)) for one in self.scenario]
                )
        _pin(baseline, self.observed, baseline)
        if scenario is None:
            return Simulated(baseline, None, distances[0], distances[1])
        met = slice(None) if self.through is None else self._drop_missed(missed)
        baseline, scenario = baseline[met], scenario[met]
        if self.fat_tails and self.through is not None:
            scenario[..., 1] += _bias_of_centres(scenario - baseline, surprises[met])
        _pin(scenario, self.observed + self.scenario, baseline)
        return Simulated(baseline, scenario, *np.maximum(distances[:, met], 0))

    def batches(self) -> Iterator[tuple[slice, Batch]]:
        """Slices of the paths with their VARs; every call gives the same."""
        sample, kept = self.posterior.sample, self.structure.selection.kept
        steps, size = len(self._external), len(sample.series)
        conditions = len(self.observed) + len(self.scenario)
        matrices = (
            (steps if self.posterior.time_varying else 1) * size * (sample.x.shape[1] + 2 * size)
        )
        cells = matrices + steps * (10 * size + conditions * (4 * size + conditions))
        parts = []
        # The fit is asked for a stretch of neighbouring draws, which must be short as well.
        for stretch in chunks(self.structure.selection.total, matrices):
            start, stop = np.searchsorted(kept, [stretch.start, stretch.stop])
            parts += [slice(start + p.start, start + p.stop) for p in chunks(stop - start, cells)]
        rng = self.rng(_DRIFT)
        for part in tracked(parts, "Simulating forecasts"):
            which = kept[part]
            future = self._future(steps, rng, slice(int(which[0]), int(which[-1]) + 1))
            distinct = {id(var): var for var in future}
            own = {key: var[which - which[0]] for key, var in distinct.items()}
            first = self._start + 1
            initial = self.posterior.history_rows(which, first, first + sample.lags)
            yield part, Batch([own[id(var)] for var in future], self._external, initial)

    def _future(self, steps: int, rng: np.random.Generator, which: slice) -> list[VarDraws]:
        posterior = self.posterior
        if self.counterfactual and posterior.time_varying:
            dates = posterior.dates[self._start + 1 :][:steps]
            return [posterior.var_draws(date)[np.arange(which.start, which.stop)] for date in dates]
        origin = None if self.origin == posterior.dates[-1] else self._start
        return posterior.future_draws(steps, rng, which, origin)

    def _require_a_past(self, steps: int, unchanged: bool) -> None:
        dates = self.posterior.dates
        if (left := len(dates) - 1 - self._start) < steps:
            raise InputError(
                f"A counterfactual keeps the shocks that happened, so its {steps} date(s) must lie "
                f"within the sample, and {left} follow {self.origin}. Give an earlier --origin, "
                "or shorten the horizon and the scenario."
            )
        if unchanged:
            raise InputError("A counterfactual needs something to change. Add --given or --exog.")

    def _impose(
        self, batch: Batch, part: slice, free: Paths, baseline: Paths, rng: np.random.Generator
    ) -> Conditioned:
        if self.through is None:
            return batch.condition(free, self.observed + self.scenario, rng)
        which, date = self.structure.selection.kept[part], self.structure.dates[0]
        distinct = batch.steps[:1] if batch.constant else batch.steps
        impacts = [
            impacts_of(self.structure.method, self.through, var, which, date) for var in distinct
        ]
        impacts *= len(batch.steps) // len(distinct)
        return batch.condition(baseline, self.scenario, rng, impacts, steps_of(self.observed))

    def _choose_paths(self) -> Array:
        steps, conditions = len(self._external), len(self.observed) + len(self.scenario)
        constrained = steps_of(self.observed + self.scenario)
        sweeps = SWEEPS if self.fat_tails and constrained > 1 else 1
        work = conditions**2 * (
            sweeps * conditions + constrained * len(self.posterior.sample.series)
        )
        affordable = max(_AFFORDABLE_WORK / max(work, 1), _FEWEST_PATHS / 2)
        kept = self.structure.select(affordable)
        selection, asked = self.structure.selection, self.structure.draws
        repeats = ceil(asked / selection.total) if asked else ceil(_FEWEST_PATHS / len(kept))
        if not asked and len(kept) * repeats > affordable:
            repeats = max(int(affordable / len(kept)), 1)
        repeats = 1 if self.counterfactual else repeats
        self._require_memory(len(kept) * repeats, steps, conditions)
        selection.kept = kept.repeat(repeats)
        return selection.kept

    @property
    def fat_tails(self) -> bool:
        return not self.counterfactual and self.posterior.errors.degrees_of_freedom is not None

    def _require_memory(self, paths: int, steps: int, conditions: int) -> None:
        size = len(self.posterior.sample.series)
        require_memory(
            8.0 * steps * (_ARRAYS_OF_PATHS * paths * size + conditions * (4 * size + conditions)),
            f"A forecast of {steps:,} dates with {conditions:,} conditions",
            "Ask for a shorter horizon, fewer conditions or fewer draws.",
        )

    def _chosen_shocks(self, through: Names) -> list[Shock]:
        if not self.scenario:
            raise InputError("Chosen shocks need a scenario to deliver. Add --given (given=).")
        shocks = named_shocks(self.structure.method, through)
        first = steps_of(self.observed)
        if early := [one.stated for one in self.scenario if one.last < first]:
            start = self.posterior.sample.calendar.shift(self.dates[0], first)
            raise InputError(
                f"Chosen shocks start after the last observation, in {start}, so "
                f"they cannot deliver {early[0]}. Remove it, or set the observations aside with "
                "--no-ragged."
            )
        return shocks

    def _drop_missed(self, missed: Array) -> Array:
        culprits = listing((self.scenario[row].stated for row in np.flatnonzero(missed.any(0))), 3)
        failed = missed.sum(axis=1) > 0
        self.structure.selection.drop(
            failed,
            f"cannot meet {culprits} through the chosen shocks",
            "Choose shocks that move these series, at least one for each hard condition on a date, "
            "or soften the conditions with an sd.",
        )
        return ~failed


def _bias_of_centres(differences: Array, surprises: Array) -> Array:
    """(horizon, M): how far the mean path lies from the mean centre, as it does where the scales
    of Student-t errors depend on the shocks that were not chosen.

    The `surprises` (N, C) of the constrained quantities have mean zero. As control variates they
    remove the simulation noise of everything that is linear in them.
    """
    excess = (differences[..., 0] - differences[..., 1]).reshape(len(differences), -1)
    drift = surprises.mean(axis=0)
    slopes = np.linalg.lstsq(surprises - drift, excess)[0]
    return (excess.mean(axis=0) - drift @ slopes).reshape(differences.shape[1:3])


def _pin(values: Array, constraints: list[Constraint], baseline: Array) -> None:
    """Clear hard conditions of rounding error, so that a zero prints as zero."""
    for one in constraints:
        if not one.sd and one.first == one.last < values.shape[1] and one.column < values.shape[2]:
            cell = np.s_[:, one.last, one.column]
            values[cell] = one.target + (baseline[cell] if one.stated.relative else 0)
