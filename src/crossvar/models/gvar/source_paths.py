"""The series that a unit's model sees, over the initial dates and the sample."""

import warnings
from collections.abc import Mapping, Sequence

import numpy as np

from crossvar.arrays import Array
from crossvar.errors import Notice
from crossvar.models.gvar.layout import Layout
from crossvar.models.gvar.terms import Source, sources_of
from crossvar.models.gvar.unit_stars import unit_stars


def source_paths(layout: Layout, unit: str, columns: Array) -> dict[Source, Array]:
    """(P + T,) for each source among these columns of the pool; NaN before an exogenous begins."""
    history, size = layout.sample.history, layout.size
    external, paths = layout.sample.external(layout.history_dates), {}
    for source, by_lag in sources_of(layout, unit, columns).items():
        lag, column = min(by_lag.items())
        if source.role == "star":
            weights = layout.maps[layout.regime, column - layout.star_columns(lag).start]
            paths[source] = (history * weights).sum(axis=1)
        elif source.role in ("own", "dominant"):
            paths[source] = history[:, column % size]
        else:
            paths[source] = external[:, column - size * (layout.sample.lags + 1)]
    return paths


def star_paths(layout: Layout, foreign: Mapping[str, Sequence[str]]) -> dict[str, list[Array]]:
    """By unit, the stars of the variables in `foreign`, whether or not its model has them."""
    sample = layout.sample
    with warnings.catch_warnings(action="ignore", category=Notice):
        stars, maps, regime = unit_stars(layout.model, sample.panel, layout.history_dates, foreign)
    values = np.array([maps[at] @ row for at, row in zip(regime, sample.history, strict=True)])
    return {
        unit: [values[:, at] for at, star in enumerate(stars) if star.unit == unit]
        for unit in layout.units
    }
