"""Several results' paths in the same panels."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from crossvar.data.labels import Names, label_of
from crossvar.drawing.canvas import BLUE, Picture, line_styles
from crossvar.drawing.grids import Series, band, in_axis_units, series_tables
from crossvar.drawing.intervals import interval_panels
from crossvar.drawing.look import look
from crossvar.errors import InputError
from crossvar.tables.text import band_text

Layers = dict[str, dict[Series, pd.DataFrame]]
_ALPHA = 0.23


def require_bands(bands: Any) -> list[float]:
    """One or two probabilities, from 0.9 or 90, with the narrower first."""
    given = list(bands) if isinstance(bands, list | tuple | np.ndarray) else [bands]
    if not 1 <= len(given) <= 2 or not all(
        isinstance(one, Real) and (0 < float(one) < 1 or 10 <= float(one) < 100) for one in given
    ):
        raise InputError(f"bands are one or two probabilities, like (0.68, 0.9), not {bands!r}.")
    return sorted({float(one) if one < 1 else one / 100 for one in given})


def bands_text(bands: Sequence[float]) -> str:
    return " and ".join(band_text(one).removesuffix(" bands") for one in bands) + " bands"


def banded_table(result: Any, bands: Sequence[float] | None) -> pd.DataFrame:
    """The table of a result that keeps its draws, with other bands than its own."""
    if bands is None:
        return result.to_frame()
    table, *outer = (replace(result, band=one).to_frame() for one in bands)
    for wide in outer:
        ends = [name for name in wide if name.endswith(("lower", "upper"))]
        table = table.join(wide[ends].add_prefix("outer_"))
    return table


def layers_of(
    result: Any,
    compare: Any,
    label: str,
    series: Names | None,
    bands: Sequence[float] | None,
    *,
    change: bool,
) -> tuple[Layers, dict[str, str]]:
    """Each result's rows by series in the units of the axes, and the names of those units.

    Only results that can share an axis are accepted.
    """
    compare = {} if compare is None else compare
    if not isinstance(compare, Mapping) or not all(
        type(x) is type(result) for x in compare.values()
    ):
        raise InputError(
            f"compare maps names to results of the same kind ({type(result).__name__}), "
            "like compare={'Minnesota': other}."
        )
    if label in compare:
        raise InputError(f"Two results are named {label!r}. Give this one another label=.")
    layers = {label: series_tables(banded_table(result, bands), series)}
    for name, other in compare.items():
        layers[name] = series_tables(banded_table(other, bands), None)
        shared = [one for one in layers[label] if one in layers[name]]
        if not shared:
            raise InputError(f"{name} has none of the series shown. Leave it out.")
        if bands is None and other.band != result.band:
            raise InputError(
                f"{name} has {band_text(other.band)}. Use band={result.band:g} in both."
            )
        for one in shared:
            ours, theirs = (layers[key][one]["scale"].iloc[0] for key in (label, name))
            if ours != theirs:
                raise InputError(
                    f"{label_of(one)} is on the scale '{theirs}' in {name} and '{ours}' in "
                    f"{label}. Use the same transforms and the same levels= in both."
                )
    converted = {name: in_axis_units(tables, change=change) for name, tables in layers.items()}
    return {name: tables for name, (tables, _) in converted.items()}, converted[label][1]


def overlay(picture: Picture, panels: dict[Series, Axes], layers: Layers, x_of: Any) -> None:
    alpha = _ALPHA if len(layers) < 2 else 0.3 / len(layers)
    for (name, tables), style in zip(
        layers.items(), line_styles(len(layers), marker=""), strict=True
    ):
        for one in panels.keys() & tables.keys():
            line = band(panels[one], x_of(tables[one]), tables[one], style, alpha)
            if len(layers) > 1:
                picture.keys[name] = line


def name_bands(picture: Picture, bands: Sequence[float]) -> None:
    """The legend of a single result's path."""
    picture.keys["median"] = picture.drawn[0].lines[-1]
    for one, alpha in zip(bands, (1.45 if len(bands) > 1 else 1, 0.55), strict=False):
        picture.keys[band_text(one)[:-1]] = Patch(color=BLUE, alpha=alpha * _ALPHA, linewidth=0)


def ranked(
    layers: Layers,
    step: str,
    chosen: Mapping[str, Any],
    heading: str,
    note: str,
    measures: Mapping[str, str],
) -> Picture:
    """A panel for each variable, in which the units are ranked at its `chosen` horizon or date."""
    table = pd.concat(
        rows.assign(layer=name) for name, tables in layers.items() for rows in tables.values()
    )
    word = "horizon " * (step == "horizon")
    titles = {name: f"{look().name(name)}, {word}{at}" for name, at in chosen.items()}
    tables = {
        titles[name]: table[(table["variable"] == name) & (table[step] == at)]
        for name, at in chosen.items()
    }
    return interval_panels(tables, heading, note, {titles[name]: measures[name] for name in chosen})
