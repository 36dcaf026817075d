"""Forecasts and scenarios as results."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import chdtrc

from crossvar.analysis.bands import (
    band_columns,
    dominated,
    labelled_paths,
    path_table,
    require_band,
    runaway_note,
)
from crossvar.analysis.filled import filled
from crossvar.analysis.forecasting.predictive_density import log_predictive_density
from crossvar.analysis.forecasting.scenario import Constraint, conditions_table
from crossvar.analysis.forecasting.simulation import Simulated, Simulation
from crossvar.analysis.groups import View
from crossvar.analysis.levels import LEVEL, in_levels, modelled_scales, scale_note
from crossvar.analysis.structural.impulse import order_remark
from crossvar.arrays import Array
from crossvar.checks import listing
from crossvar.data.labels import Names
from crossvar.data.panel import Panel, series_label
from crossvar.errors import InputError, warn
from crossvar.result import Result
from crossvar.tables.text import band_text

_SMALLEST_PROBABILITY_SHOWN = 0.001
_SUSPICIOUS_DISTANCE = 10
_IN_SAMPLE = (
    "From the origin {}, beside what happened (actual). The paths know no later value of the "
    "model's series, but the estimates are those of the whole sample. The gap to actual holds all "
    "later shocks; --counterfactual keeps those."
)
_COUNTERFACTUAL = (
    "A counterfactual from {}: the shocks stay as they happened, but for what the conditions "
    "require. The bands hold no future shocks."
)


@dataclass(frozen=True)
class Plausibility:
    """`distance`: how many standard deviations the scenario lies from the baseline, all conditions
    taken together. `probability`: the chance of an outcome at least that far away."""

    distance: float
    probability: float

    def __str__(self) -> str:
        chance = f"{self.probability:.1%}"
        if self.probability < _SMALLEST_PROBABILITY_SHOWN:
            chance = f"below {_SMALLEST_PROBABILITY_SHOWN:.1%}"
        return (
            f"The scenario lies {self.distance:.1f} standard deviations from the baseline; the "
            f"chance of an outcome at least as far away is {chance}."
        )


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Result):
    """`date, unit, variable, mean, lower, median, upper, scale`; `draws(draw, date, series)`.

    `history` holds the data before it on the same scale, and `conditions` what it was given. A
    scenario adds the columns `baseline` (its mean), `difference`, `difference_lower`,
    `difference_upper` and `difference_median`, and sets the members `baseline`, `difference`
    (draws) and `plausibility`. A past origin adds the column and the member `actual`.

    Examples
    --------
    >>> forecast = cv.OLS().fit(panel.select(end="2023Q4")).forecast(4)
    """

    draws: xr.DataArray
    history: pd.DataFrame
    conditions: pd.DataFrame
    band: float
    explosive_share: float
    _mean: Array
    _description: str
    _caveats: tuple[str, ...]  # on columns of the table, and so not on what is made from `draws`
    _simulation: Simulation
    baseline: "Forecast | None" = None
    difference: xr.DataArray | None = None
    plausibility: Plausibility | None = None
    actual: pd.DataFrame | None = None
    _median_difference: bool = False

    def to_frame(self) -> pd.DataFrame:
        table = path_table(self.draws, self.band, self._mean)
        if self.actual is not None:
            table = table.assign(actual=self.actual.to_numpy().ravel())
        if self.baseline is None or self.difference is None:
            return table
        ends = band_columns(self.difference.to_numpy(), self.band)
        means = (self._mean - self.baseline._mean).ravel()
        return table.assign(
            baseline=self.baseline._mean.ravel(),
            difference=ends["median"] if self._median_difference else means,
            difference_lower=ends["lower"],
            difference_upper=ends["upper"],
            difference_median=ends["median"],
        )

    def describe(self) -> str:
        return "\n".join(filter(None, (self._description, *self._caveats)))

    def log_density(self, actual: pd.DataFrame | Panel) -> pd.DataFrame:
        """The log predictive density of each value of `actual`, one series and date at a time.

        Parameters
        ----------
        actual
            A Panel, or dates × (unit, variable) like `Panel.values`, on the modelled scale.

        Returns
        -------
        DataFrame
            The forecast's dates and series, with NaN for groups and where `actual` has no value.

        Examples
        --------
        >>> forecast.log_density(panel).shape
        (4, 8)
        """
        panel, dates = self._simulation.posterior.panel, self._simulation.dates
        modelled = [panel.transforms.get(variable, LEVEL) for _, variable in self.history.columns]
        conditional = len(self.conditions) or self._simulation.counterfactual
        if conditional or list(self.draws["scale"].to_numpy()) != modelled:
            raise InputError(
                "A log density needs an unconditional forecast on the modelled scale. Forecast "
                "again without given and levels, and with ragged=False."
            )
        table = actual.values if isinstance(actual, Panel) else actual
        if not (
            isinstance(table, pd.DataFrame)
            and set(table.index) & set(dates)
            and set(table.columns) & set(panel.series)
        ):
            raise InputError(
                f"The actual values hold no series of the forecast from {dates[0]} to {dates[-1]}. "
                "Give a Panel, or a table of dates × (unit, variable) like Panel.values."
            )
        columns = panel.values.columns
        values = table.reindex(index=dates, columns=columns).to_numpy(dtype=float)
        densities = log_predictive_density(self._simulation, values)
        return pd.DataFrame(densities, dates, columns).reindex(columns=self.history.columns)

    def _filled(self, dates: pd.PeriodIndex) -> pd.DataFrame | None:
        """The values drawn for the gaps of `history` on those dates, on its scale."""
        posterior = self._simulation.posterior
        if not posterior.sample.gaps:
            return None
        levels = bool((self.draws["scale"] == LEVEL).all())
        table = filled(posterior, None, levels, self.band).to_frame()
        return table[table["date"].isin(dates) & ((table["scale"] == LEVEL) | (not levels))]

    _painter = "crossvar.analysis.forecasting.forecast_plot:forecast"


def forecast(
    simulation: Simulation, *, levels: bool, band: float, series: Names | None = None
) -> Forecast:
    band, view = require_band(band), simulation.structure.groups.view(series)
    simulated = simulation.run()
    structure, panel, origin = simulation.structure, simulation.posterior.panel, simulation.origin
    modelled = modelled_scales(panel)
    scales = [LEVEL] * len(modelled) if levels else modelled
    data = view.table(panel.levels if levels else panel.values)
    in_sample = origin < simulation.posterior.dates[-1]
    # Centres average to the exact mean where the path is linear in its errors.
    curved = np.array(view.each([levels and scale not in (LEVEL, "diff") for scale in modelled]))
    through = simulation.through or []
    past = _COUNTERFACTUAL if simulation.counterfactual else _IN_SAMPLE
    span = f"{simulation.dates[0]} to {simulation.dates[-1]}"

    def shown(paths: Array) -> Array:
        if levels:
            paths = in_levels(simulation.posterior, structure.selection.kept, paths, origin)
        return view.of(np.ascontiguousarray(paths))

    def result(values: Array, given: list[Constraint], title: str, *remarks: str) -> Forecast:
        paths, mean = shown(values[..., 0]), shown(values[..., 1]).mean(axis=0)
        mean[:, curved] = paths[:, :, curved].mean(axis=0)
        identified = f"{structure.identified()} " if through else ""
        lines = (
            f"{title} for {span}: means, medians and {band_text(band)}.",
            scale_note(panel, scales),
            view.note(),
            past.format(origin) if in_sample else _ragged_note(simulation.observed),
            _filled_note(simulation),
            simulation.exog_note,
            *remarks,
            identified + structure.selection.note(simulation.horizon),
            order_remark(structure.method, through),
        )
        caveats = (
            _curved_note(view, curved) if given else "",
            runaway_note(paths[:, -1], structure.selection.explosive_share),
        )
        return Forecast(
            labelled_paths(paths, simulation.dates, view.series, view.each(scales)),
            data.loc[panel.dates[0] : origin],
            conditions_table(simulation.observed + given),
            band,
            structure.selection.explosive_share,
            np.where((paths == paths[0]).all(axis=0) & (len(paths) > 1), paths[0], mean),
            "\n".join(filter(None, lines)),
            caveats,
            simulation,
            actual=data.reindex(simulation.dates) if in_sample else None,
        )

    baseline = result(simulated.baseline, [], "Forecast")
    if simulated.scenario is None:
        return baseline
    plausibility = _plausibility(simulation, simulated)
    title = f"Scenario of {len(simulation.scenario)} condition(s)"
    title += f", through shocks to {listing(one.label for one in through)}," if through else ""
    difference = shown(simulated.scenario[..., 1]) - shown(simulated.baseline[..., 1])
    scenario = replace(
        result(
            simulated.scenario, simulation.scenario, title, simulation.manner, str(plausibility)
        ),
        baseline=baseline,
        difference=baseline.draws.copy(data=difference),
        plausibility=plausibility,
    )
    if not through:
        return scenario
    return _with_a_stable_difference(scenario, (simulated.scenario - simulated.baseline)[..., 1])


def _with_a_stable_difference(scenario: Forecast, differences: Array) -> Forecast:
    """A draw in which the chosen shocks hardly move what is constrained needs huge ones. Where
    restrictions or an instrument allow any such draw, the difference has no mean."""
    structure = scenario._simulation.structure
    if dominated(differences / np.nanstd(structure.posterior.sample.y, axis=0)):
        warn(
            "In a few draws the chosen shocks hardly move what the scenario fixes and must be "
            "huge, so the column mean changes with the seed. Go by median, and by difference, "
            "which is a median here. Identifying the shocks more tightly would narrow the bands."
        )
        caveats: tuple[str, ...] = ("Do not rely on mean: a few extreme draws dominate it.",)
    elif structure.method.named_after_series:
        return scenario
    else:
        caveats = scenario._caveats[1:]
    said = "The difference is the median over draws, not mean less baseline."
    return replace(scenario, _caveats=(said, *caveats), _median_difference=True)


def _plausibility(simulation: Simulation, simulated: Simulated) -> Plausibility:
    squared, count = simulated.distance, len(simulation.scenario)
    if simulation.fat_tails:
        chances = 1 - np.searchsorted(np.sort(simulated.typical), squared) / len(squared)
    else:
        chances = chdtrc(count, squared)
    distance = float(np.sqrt(np.median(squared)))
    if distance > _SUSPICIOUS_DISTANCE * np.sqrt(count) and not simulation.counterfactual:
        cause = ", and whether the chosen shocks move these series" * bool(simulation.through)
        hints = (
            f" {one.stated} was read as {one.stated.scale}; --levels (levels=True) reads levels."
            for one in simulation.scenario
            if one.stated.scale != LEVEL and not one.stated.relative
        )
        warn(
            f"The scenario lies {distance:,.0f} standard deviations from the baseline, far outside "
            f"what the model has seen. Check the scale of its values{cause}.{next(hints, '')}"
        )
    return Plausibility(distance, float(chances.mean()))


def _curved_note(view: View, curved: Array) -> str:
    if not curved.any():
        return ""
    names = dict.fromkeys(view.series[column][1] for column in np.flatnonzero(curved))
    return (
        f"The levels of {listing(names)} are skewed: their difference compares means and its band "
        "compares median paths, so it can lie outside."
    )


def _filled_note(simulation: Simulation) -> str:
    sample = simulation.posterior.sample
    initial = sample.panel.values.loc[: simulation.origin].tail(sample.lags)
    lacking = [series_label(series) for series in initial.columns[initial.isna().any()]]
    said = (
        f"Values of {listing(lacking, 4)} are missing at the start: each path has its own draw of "
        "them, given the whole sample."
    )
    return said * bool(lacking)


def _ragged_note(observed: list[Constraint]) -> str:
    if not observed:
        return ""
    dates = listing(dict.fromkeys(one.stated.date for one in observed), 4)
    return f"The data end raggedly: the {len(observed)} value(s) known for {dates} are imposed."
