"""The units' responses to the world, and the channels."""

from typing import Any

import numpy as np

from crossvar.drawing.canvas import BLUE, Picture, label_inches, name_rows, titled
from crossvar.drawing.intervals import interval_panels
from crossvar.result import Result


def exposure(result: Result) -> Picture:
    tables = dict(iter(result.to_frame().groupby("variable", sort=False)))
    return interval_panels(
        tables, "How strongly each unit responds to the world", result.describe()
    )


def fit_exposure(fit: Any, *, band: float = 0.68) -> Picture:
    return exposure(fit.exposure(band=band))


def channels(fit: Any) -> Picture:
    table = fit.channels()
    names, by_variable = list(table["weights"].unique()), table.groupby("variable", sort=False)
    picture = Picture.sized(
        max(1.3 * len(by_variable) + label_inches(names), 4.6),
        0.3 * len(names) + 0.9,
        "Which weights carry which variable",
        "The probability that the variable's average under these weights enters the equations. "
        "Several may, or none. A variable with one matrix is not searched.",
    )
    panels = picture.panels(1, len(by_variable), sharex=True, sharey=True)
    for axes, (variable, rows) in zip(panels, by_variable, strict=True):
        colours = np.where(rows["searched"], BLUE, "#A9B7C4")
        axes.barh(rows["weights"].map(names.index), rows["probability"], 0.6, color=colours)
        axes.set(title=titled(variable, 1.2), xlim=(0, 1), xticks=[0, 0.5, 1], xlabel="probability")
        axes.tick_params(axis="y", length=0)
    name_rows(panels[0], names)
    return picture
