"""Several results' paths in the same panels."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from crossvar.data.labels import Names, label_of
from crossvar.drawing.canvas import Picture, line_styles
from crossvar.drawing.grids import Series, band, series_tables
from crossvar.errors import InputError
from crossvar.tables.text import band_text


def layers_of(
    result: Any, compare: Any, label: str, series: Names | None
) -> dict[str, dict[Series, pd.DataFrame]]:
    """Each result's rows by series. Only results that can share an axis are accepted."""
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
    layers = {label: series_tables(result.to_frame(), series)}
    for name, other in compare.items():
        layers[name] = series_tables(other.to_frame(), None)
        shared = [one for one in layers[label] if one in layers[name]]
        if not shared:
            raise InputError(f"{name} has none of the series shown. Leave it out.")
        if other.band != result.band:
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
    return layers


def overlay(
    picture: Picture,
    panels: dict[Series, Axes],
    layers: dict[str, dict[Series, pd.DataFrame]],
    x_of: Any,
) -> None:
    alpha = 0.23 if len(layers) < 2 else 0.3 / len(layers)
    for (name, tables), style in zip(
        layers.items(), line_styles(len(layers), marker=""), strict=True
    ):
        for one in panels.keys() & tables.keys():
            line = band(panels[one], x_of(tables[one]), tables[one], style, alpha)
            if len(layers) > 1:
                picture.keys[name] = line
