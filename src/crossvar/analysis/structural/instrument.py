"""One shock identified by an external instrument (Stock and Watson 2012; Mertens and Ravn 2013).

An instrument z that is correlated with this shock and with no other gives its impact up to scale:
b ∝ Cov(e, z), and b'Σ⁻¹b = 1 for one standard deviation. Each draw has its own errors e and its
own Bayesian-bootstrap weights on the dates, so the bands hold the instrument's uncertainty too.
"""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from crossvar.analysis.chosen_draws import Selection
from crossvar.analysis.groups import Groups
from crossvar.analysis.structural.method import Method
from crossvar.arrays import Array
from crossvar.checks import listing, require_known
from crossvar.data.frequency import frequency_name, is_faster
from crossvar.data.labels import label_of
from crossvar.data.panel import Panel, SeriesLike
from crossvar.data.read import read_panel
from crossvar.errors import InputError, notice, warn
from crossvar.posterior.draws import VarDraws
from crossvar.posterior.posterior import Posterior

_FEWEST_DATES = 10
_WEAK = 10  # Staiger and Stock's rule of thumb
_NOISY = 0.3
_STREAM = 20  # keeps these random numbers apart from others of the same seed


@dataclass(frozen=True, eq=False)
class InstrumentValues:
    """`known` are by date; `name` says where they came from."""

    known: pd.Series
    name: str


def read_instrument(source: Any) -> InstrumentValues:
    name = str(source) if isinstance(source, str | os.PathLike) else "the instrument"
    if isinstance(source, pd.Series):
        source = source.rename("instrument").rename_axis("date").reset_index()
    # With a way to aggregate, the reader accepts irregular days such as those of announcements.
    panel = source if isinstance(source, Panel) else read_panel(source, aggregate="sum")
    if len(panel.series) > 1:
        raise InputError(
            f"An instrument is one series, and {name} holds {len(panel.series)}: "
            f"{listing(map(label_of, panel.series), 6)}. Keep the dates and one of them."
        )
    return InstrumentValues(panel.values.iloc[:, 0].dropna(), name)


class Instrument(Method):
    """The shock is named after the series, of a unit or a group, that it raises on impact."""

    named_after_series = False

    def __init__(
        self,
        posterior: Posterior,
        groups: Groups,
        values: InstrumentValues,
        shock: SeriesLike | None,
    ) -> None:
        super().__init__(posterior, groups)
        if shock is None:
            raise InputError(
                "An instrument identifies the shock to one series. Name it with --shock UNIT:VAR, "
                "or in Python Identification.instrument(FILE, shock)."
            )
        labels = [label_of(one) for one in groups.series]
        self._label = require_known(label_of(shock), labels, "series", "the model")
        self._series = labels.index(self._label)
        self.shocks = [groups.series[self._series]]
        self._values = _on_dates(values, posterior.dates)
        self._note = ""

    def __str__(self) -> str:
        dates = self._values.index
        return f"external instrument, on {len(dates):,} dates from {dates[0]} to {dates[-1]}"

    def assumptions(self) -> list[str]:
        return [f"The instrument moves with the shock to {self._label}, and with no other shock."]

    def prepare(self, selection: Selection, dates: Sequence[pd.Period | None], seed: int) -> None:
        """Errors count in their date's standard deviations, so that turbulent years do not rule."""
        posterior, sample, which = self.posterior, self.posterior.sample, selection.kept
        z, positions = self._values.to_numpy(), posterior.dates.get_indexer(self._values.index)
        weights = np.ones((len(which), len(z)))
        if posterior.count > 1:  # a point estimate counts all dates alike
            for own, draw in zip(weights, which, strict=True):
                own[:] = np.random.default_rng([seed, _STREAM, draw]).exponential(size=len(z))
        weights /= weights.sum(axis=1, keepdims=True)
        weights *= z - (weights @ z)[:, None]
        self._which, self._moments = which, np.zeros((len(which), len(sample.series)))
        loading, spreads = self.groups.weights[self._series], np.empty((len(z), len(sample.series)))
        every = np.arange(len(z))
        for rows in every[:, None] if posterior.time_varying or sample.gaps else [every]:
            at = positions[rows]
            var = posterior.var_draws(posterior.dates[at[0]] if posterior.time_varying else None)
            if rows[0] == 0 or posterior.drifts:
                coefficients = var.coefficients[which]
            sd = np.sqrt(np.einsum("dii->di", var.covariance)[which])
            if sample.gaps:
                y, x = (weights[:, rows] * one for one in posterior.observations(which, at[0]))
            else:
                y, x = weights[:, rows] @ sample.y[at], weights[:, rows] @ sample.x[at]
            self._moments += (y - (coefficients @ x[..., None])[..., 0]) / sd
            spreads[rows] = sd.mean(axis=0)
        errors = posterior.residuals()[positions] * (spreads.mean(axis=0) / spreads)
        slope, classical, robust = first_stage(errors @ loading, z)
        self._moments *= np.sign(slope) or 1
        self._report(classical, robust, _noise_share(errors, z))

    def note(self) -> str:
        return self._note

    def impact(self, var: VarDraws, which: Array, date: pd.Period | None, shocks: Array) -> Array:
        sd = np.sqrt(np.einsum("dii->di", var.covariance))
        direction = (sd * self._moments[np.searchsorted(self._which, which)])[..., None]
        return direction / np.sqrt(direction.mT @ np.linalg.solve(var.covariance, direction))

    def position(self, shock: SeriesLike) -> int:
        require_known(label_of(shock), [self._label], "shock", "this identification")
        return 0

    def shocked_series(self, shock: int) -> int:
        return self._series

    def _report(self, classical: float, robust: float, noise: float) -> None:
        self.first_stage_f = classical
        strength = (
            f"first-stage F for {self._label} is {classical:.1f}, and {robust:.1f} robust to "
            "heteroskedasticity"
        )
        self._note = f"The instrument's {strength}."
        if min(classical, robust) < _WEAK:
            self._note += f" Below {_WEAK}, it is weak."
            warn(
                f"The instrument is weak: its {strength}, where {_WEAK} is the usual least. The "
                "responses may be biased and their bands too narrow. Use a longer or better "
                "instrument, or name the series that it moves most."
            )
        elif noise > _NOISY:
            self._note += (
                f" With so many series, about {noise:.0%} of what it seems to explain is noise, "
                "so a shock of one standard deviation and its shares are understated; --size is "
                "not affected."
            )


def first_stage(errors: Array, z: Array) -> tuple[float, float, float]:
    """The slope of `errors` on a constant and `z`, its F statistic, and that of White (HC1)."""
    z, errors, count = z - z.mean(), errors - errors.mean(), len(z)
    slope = z @ errors / (z @ z)
    squares = (errors - slope * z) ** 2 * count / (count - 2)
    with np.errstate(divide="ignore"):
        return slope, slope**2 * (z @ z) / squares.mean(), (slope * z @ z) ** 2 / (z**2 @ squares)


def _noise_share(errors: Array, z: Array) -> float:
    """Of a draw's squared moment. The sample and the bootstrap each add M - 1 noisy directions."""
    errors, z = errors - errors.mean(axis=0), z - z.mean()
    explained = errors @ np.linalg.lstsq(errors, z)[0]
    chance = min(errors.shape[1] - 1, len(z)) / len(z)
    return float(min(2 * chance / (explained @ z / (z @ z) + chance), 1))


def _on_dates(given: InstrumentValues, dates: pd.PeriodIndex) -> pd.Series:
    values, name = given.known, given.name
    own, theirs = values.index.freqstr, dates.freqstr
    span = f"{values.index[0]} to {values.index[-1]}"
    if own != theirs:
        if not is_faster(own, theirs):
            raise InputError(
                f"The values of {name} are {frequency_name(own)} and the model's "
                f"{frequency_name(theirs)}. Give an instrument at least as frequent as the data."
            )
        values = values.groupby(values.index.asfreq(theirs)).sum()
        notice(f"The {frequency_name(own)} values of {name} are summed within each date.")
    values = values[values.index.isin(dates)]
    if len(values) < _FEWEST_DATES:
        shared = f"only {len(values)} date(s)" if len(values) else "no dates"
        raise InputError(
            f"The instrument ({span}) has {shared} in common with the sample ({dates[0]} to "
            f"{dates[-1]}), and at least {_FEWEST_DATES} are needed. Check the dates of {name}."
        )
    if values.nunique() == 1:
        raise InputError(
            f"The instrument is {values.iloc[0]:g} on all its dates within the sample, so it says "
            f"nothing. If {name} lists events only, add the other dates with the value 0."
        )
    return values
