"""The pictures that any fit has. They take the fit, whose methods they call."""

from typing import Any

import numpy as np
import xarray as xr

from crossvar.analysis.structural.flows_plot import connectedness
from crossvar.arrays import Array
from crossvar.checks import require_count, require_known
from crossvar.data.labels import Names
from crossvar.drawing.canvas import COLOURS, Picture, folded
from crossvar.drawing.lines import series_lines
from crossvar.drawing.look import look
from crossvar.posterior.diagnostics import element_names
from crossvar.posterior.plots import diagnostics, judged

_MOST_POINTS = 1000


def inefficiency(fit: Any) -> Picture:
    return diagnostics(fit.diagnostics())


def traces(fit: Any, *, parameter: str | None = None, count: int = 6) -> Picture:
    table = judged(fit.diagnostics()).sort_values("ess", kind="stable")
    if parameter is not None:
        known = table["parameter"].unique()
        table = table[table["parameter"] == require_known(parameter, known, "parameter")]
    # The worst of each parameter comes before the second worst of any.
    turns = table.groupby("parameter").cumcount().to_numpy()
    worst = table.iloc[np.argsort(turns, kind="stable")[: require_count(count, "count")]]
    columns = look().columns(len(worst), 2)
    rows = -(-len(worst) // columns)
    step = -(-fit.posterior.sizes["draw"] // _MOST_POINTS)
    picture = Picture.sized(
        7,
        1.5 * rows,
        "Traces of the quantities that mix worst, by draw",
        "Chains that have converged overlap, and show no trend."
        + f" One draw in {step} is shown." * (step > 1),
    )
    panels, monitored = picture.panels(rows, columns, len(worst)), fit._core.monitored()
    for axes, row in zip(panels, worst.itertuples(), strict=False):
        for chain, values in enumerate(_draws_of(monitored[row.parameter], row.element)):
            x, colour = np.arange(0, len(values), step), COLOURS[chain % (len(COLOURS) - 1)]
            (line,) = axes.plot(x, values[x], color=colour, linewidth=0.6, alpha=0.8)
            picture.keys[f"chain {chain + 1}"] = line
        name = "\n".join(folded(f"{row.parameter} {row.element}", 104 / columns, 2))
        axes.set_title(f"{name}\nR-hat {row.r_hat:.2f}, {row.ess:,.0f} effective draws", size=7.5)
        axes.margins(x=0)
    return picture


def _draws_of(draws: xr.DataArray, element: str) -> Array:
    """(chain, draw) of the element that the diagnostics name."""
    at = element_names(draws).index(element)
    return draws[:, :, *np.unravel_index(at, draws.shape[2:])].to_numpy()


def residuals(fit: Any, *, series: Names | None = None) -> Picture:
    return series_lines(
        fit.residuals(), series, "Residuals", "", set(), fit.panel.transforms, change=True
    )


def network(fit: Any, *, arrows: int | None = None) -> Picture:
    by = "unit" if len(fit.panel.units) > 1 else "series"
    return connectedness(fit.connectedness(by=by), kind="network", arrows=arrows)
