"""Transformed series back in levels, and the words that say which scale a number is on."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.data.gaps import filled_levels
from crossvar.data.panel import Panel, series_label, transform_of
from crossvar.data.transforms import Transform
from crossvar.errors import InputError
from crossvar.posterior.draws import pooled
from crossvar.posterior.posterior import Posterior

LEVEL = "level"
_CUMULATED = {"diff": LEVEL, "log": "log", "logdiff": "log", "yoy": "percent"}
_MEANING = {
    LEVEL: "levels",
    "log": "log points of the level",
    "percent": "per cent of the level",
    "diff": "first differences",
    "logdiff": "differences of logs",
    "yoy": "year-on-year growth in per cent",
}


def modelled_scales(panel: Panel) -> list[str]:
    """Each series' transform, or `level`."""
    transforms = panel.transforms
    return [transforms.get(variable, LEVEL) for _, variable in panel.series]


def response_scales(panel: Panel, levels: bool) -> list[str]:
    scales = modelled_scales(panel)
    return [_CUMULATED.get(scale, scale) for scale in scales] if levels else scales


def scale_note(panel: Panel, scales: list[str]) -> str:
    """A sentence on the scale of every transformed variable; empty if there is none."""
    shown = {variable: scale for (_, variable), scale in zip(panel.series, scales, strict=True)}
    parts = [
        f"{variable} is in {_MEANING[shown[variable]]} "
        f"({'as modelled' if shown[variable] == name else f'modelled as {name}'})"
        for variable, name in panel.transforms.items()
    ]
    return f"Scale: {'; '.join(parts)}." if parts else ""


def cumulate(panel: Panel, responses: Array) -> Array:
    """Turn responses (D, H, M, ...) of the modelled series into those of their levels, in place."""
    for column, transform in _transformed(panel):
        own = responses[:, :, column].swapaxes(1, -1)
        own[...] = transform.cumulate(own)
    return responses


def in_levels(posterior: Posterior, which: Array, paths: Array, origin: pd.Period) -> Array:
    """The levels of paths (D, H, M) that start after `origin`, made by the draws `which`."""
    panel = posterior.panel
    known, levels = panel.levels.loc[:origin].to_numpy(), paths.copy()
    for column, transform in _transformed(panel):
        past, needed = known[:, column], slice(len(known) - transform.span, len(known))
        if np.isnan(past[needed]).any():
            past = level_draws(posterior, which, column)[:, : len(known)]
        if np.isnan(past[..., needed]).any():
            raise InputError(
                f"{series_label(panel.series[column])} has no known level from which to count on "
                f"after {origin}. Leave --levels out."
            )
        levels[:, :, column] = transform.to_levels(paths[:, :, column], past)
    return levels


def level_draws(posterior: Posterior, which: Array, column: int) -> Array:
    """(D, dates of `panel.levels`): one series' levels, with each draw's own missing ones."""
    sample, gaps = posterior.sample, posterior.sample.gaps
    values = np.tile(sample.history[:, column], (len(which), 1))
    if (own := gaps.columns == column).any():
        values[:, gaps.rows[own]] = pooled(posterior.draws["filled"])[np.ix_(which, own)]
    return filled_levels(sample.panel, column, sample.history_dates, values)


def _transformed(panel: Panel) -> Iterator[tuple[int, Transform]]:
    transforms = {variable: transform_of(panel, variable) for variable in panel.transforms}
    for column, (_, variable) in enumerate(panel.series):
        if (transform := transforms.get(variable)) is not None:
            yield column, transform
