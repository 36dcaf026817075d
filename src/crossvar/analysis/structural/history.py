"""Historical decompositions: the data as the sum of what each shock and term contributed."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd

from crossvar.analysis.bands import grid, series_axis
from crossvar.analysis.levels import level_draws, modelled_scales, response_scales, scale_note
from crossvar.analysis.structural.structure import OTHER_SHOCKS, Structure
from crossvar.arrays import Array
from crossvar.checks import require_memory
from crossvar.chunks import chunks, tracked
from crossvar.data.labels import Names
from crossvar.data.panel import GLOBAL, series_label
from crossvar.data.sample import Sample
from crossvar.errors import warn
from crossvar.result import Table

INITIAL_VALUES, DETERMINISTIC = "initial values", "deterministic"
_AFFORDABLE_CELLS = 4e8
# A time-varying fit builds all its draws anew for each date and batch, so its batches are large.
_LARGER_BATCHES = 25
_SUSPICIOUS_SIZE = 100


@dataclass(frozen=True, eq=False, repr=False)
class HistoricalDecomposition(Table):
    """`date, unit, variable, source, kind, contribution, sd, scale`: mean and sd over draws.

    `kind` is `shock`, `initial`, `deterministic` or `exogenous`. The contributions to a series at a
    date add up to `data`, which is dates × (unit, variable).
    """

    data: pd.DataFrame
    explosive_share: float

    _painter = "crossvar.analysis.structural.decompositions_plot:history"


class _Decomposer:
    """The sources are the shocks or their units, the rest of the errors, then the other terms."""

    def __init__(self, structure: Structure, by: str, levels: bool) -> None:
        self._structure, sample = structure, structure.posterior.sample
        names, self._groups = structure.groups.sources(structure.shocks, by)
        names += [OTHER_SHOCKS] * structure.partial
        terms, self._terms = _external_terms(sample)
        self._initial = len(names)
        kinds = [(name, "shock") for name in names] + [(INITIAL_VALUES, "initial")] + terms
        self.sources = pd.DataFrame(kinds, columns=["source", "kind"])
        scales = np.array(modelled_scales(sample.panel))
        self.summed = np.isin(scales, ["diff", "logdiff"]) & levels
        self._logged = scales[self.summed] == "logdiff"

    def start(self, which: Array) -> Array:
        """(D or 1, summed series): their levels, or logs, on the date before the first."""
        posterior = self._structure.posterior
        levels = posterior.panel.levels
        at = levels.index.get_loc(posterior.sample.calendar.shift(posterior.dates[0], -1))
        before, columns = levels.to_numpy()[None, at, self.summed], np.flatnonzero(self.summed)
        if np.isnan(before).any():
            before = np.column_stack(
                [level_draws(posterior, which, int(c))[:, at] for c in columns]
            )
        before[:, self._logged] = np.log(before[:, self._logged])
        return before

    def contributions(self, which: Array, steps: int) -> Iterator[Array]:
        """(D, M, sources) for the first `steps` dates, each by that date's VAR and shocks."""
        posterior, sample = self._structure.posterior, self._structure.posterior.sample
        size, order = len(sample.series), len(sample.series) * sample.lags
        lagged = np.zeros((len(which), order, len(self.sources)))
        lagged[:, :, self._initial] = posterior.observations(which, 0)[1][:, :order]
        totals = np.zeros((len(which), self.summed.sum(), len(self.sources)))
        totals[:, :, self._initial] = self.start(which)
        shock_groups = self._groups.shape[1]
        for step in range(steps):
            date = sample.dates[step] if self._structure.posterior.time_varying else None
            if step == 0 or date is not None:
                var = self._structure.posterior.var_draws(date)[which]
                impact, reader = self._structure.method.split(var, which, date)
                if reader is None and date is None:
                    reader = np.linalg.solve(var.covariance, impact).mT
            errors = posterior.errors_at(var, which, step)
            if reader is None:  # one vector is solved for faster than a matrix
                shocks = impact.mT @ np.linalg.solve(var.covariance, errors[..., None])
            else:
                shocks = reader @ errors[..., None]
            now = var.lag_coefficients @ lagged
            now[:, :, :shock_groups] += impact @ (shocks * self._groups)
            if self._structure.partial:
                now[:, :, shock_groups] += errors - (impact @ shocks)[..., 0]
            terms = sample.x[step, order:, None] * self._terms
            now[:, :, self._initial + 1 :] += var.external_coefficients @ terms
            lagged = np.concatenate([now, lagged[:, :-size]], axis=1)
            if self.summed.any():
                totals += now[:, self.summed]
                now[:, self.summed] = totals
            yield now


def _external_terms(sample: Sample) -> tuple[list[tuple[str, str]], Array]:
    """Their sources and kinds, and the 0/1 matrix external regressors × sources."""
    terms = sample.regressors[sample.regressors["role"] != "lag"]
    own = [
        (DETERMINISTIC, "deterministic")
        if role != "exog"
        else (f"exog {variable if unit == GLOBAL else series_label((unit, variable))}", "exogenous")
        for role, unit, variable in terms[["role", "from_unit", "from_variable"]].to_numpy()
    ]
    sources = list(dict.fromkeys(own))
    return sources, np.eye(len(sources))[[sources.index(one) for one in own]]


def historical_decomposition(
    structure: Structure, *, by: str, series: Names | None, levels: bool
) -> HistoricalDecomposition:
    posterior, panel = structure.posterior, structure.posterior.panel
    view = structure.groups.view(series)
    rows = len(view.series)
    dates = (posterior.dates if structure.chosen is None else structure.chosen).rename("date")
    first = posterior.dates.get_loc(dates[0])
    shown = slice(first, first + len(dates))
    if posterior.time_varying:
        structure.dates = list(posterior.dates[: shown.stop])
    decomposer = _Decomposer(structure, by, levels)
    size, sources = len(panel.series), len(decomposer.sources)
    require_memory(
        100.0 * len(dates) * rows * sources,
        "This decomposition",
        "Sum it by unit, or ask for fewer series or a shorter period.",
    )
    affordable = _AFFORDABLE_CELLS / (len(posterior.dates) * size * sources)
    kept = structure.select(min(affordable, structure.affordable_over_dates(size * sources)))
    mean, squares = np.zeros((2, len(dates), rows, sources))
    cells = 4 * size * (size + sources) * posterior.sample.lags
    parts = chunks(len(kept), cells / (_LARGER_BATCHES if posterior.time_varying else 1))
    for part in tracked(parts, "Decomposing history"):
        steps = islice(decomposer.contributions(kept[part], shown.stop), first, None)
        for place, now in enumerate(view.of(step, 1) for step in steps):
            # Means and squared deviations are merged batch by batch, which keeps them accurate.
            own = now.mean(axis=0)
            now = now - own
            shift, weight = own - mean[place], len(now) / part.stop
            squares[place] += np.einsum("dms,dms->ms", now, now) + shift**2 * weight * part.start
            mean[place] += weight * shift

    sample, start = posterior.sample, decomposer.start(kept).mean(axis=0)
    values = posterior.completed(kept).y.copy()
    values[:, decomposer.summed] = start + values[:, decomposer.summed].cumsum(axis=0)
    data = view.table(pd.DataFrame(values, posterior.dates.rename("date"))).iloc[shown]
    _warn_of_offsetting(mean, view.of(values))
    scales = np.where(decomposer.summed, response_scales(panel, True), modelled_scales(panel))
    table = grid(dates.to_frame(index=False), series_axis(view.series), decomposer.sources)
    table = table.assign(
        contribution=mean.ravel(),
        sd=np.sqrt(squares / len(kept)).ravel(),
        scale=np.tile(np.repeat(view.each(scales), sources), len(dates)),
    )
    description = (
        f"Contributions to the data from {dates[0]} to {dates[-1]}, which they add up to: means "
        "and standard deviations over draws.",
        f"Generalised shocks overlap, so {structure.method.stand_ins} stand in for them."
        if not structure.method.orthogonal
        else "",
        "Each draw has its own missing values, and the data hold their means." * bool(sample.gaps),
        scale_note(panel, list(scales)),
        view.note(),
        f"{structure.identified()} {structure.selection.note(shown.stop)}",
    )
    return HistoricalDecomposition(table, description, data, structure.selection.explosive_share)


def _warn_of_offsetting(mean: Array, values: Array) -> None:
    if not (np.abs(mean).max(axis=(0, 2)) <= _SUSPICIOUS_SIZE * np.abs(values).max(axis=0)).all():
        warn(
            f"Some contributions are over {_SUSPICIOUS_SIZE} times the size of the data and offset "
            "each other, as those of explosive draws do. Leave these out with --drop-explosive."
        )
