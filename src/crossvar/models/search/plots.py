"""What a restriction search found: links, their network, and groups."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap, to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from crossvar.analysis.bands import band_columns, require_band, series_axis
from crossvar.analysis.plots import volatility as volatility_paths
from crossvar.checks import listing
from crossvar.data.labels import Names
from crossvar.drawing.canvas import COLOURS, RED, Picture, label_inches, name_rows, name_ticks
from crossvar.drawing.intervals import interval_panels
from crossvar.drawing.look import look
from crossvar.drawing.maps import heat_maps
from crossvar.drawing.network import network as arrows_on_a_circle
from crossvar.models.search.fit import checked_threshold
from crossvar.models.search.posterior import telling_kinds
from crossvar.tables.text import band_text


def links(fit: Any) -> Picture:
    table = fit.restrictions()
    table = table.assign(p=1 - table["p_restricted"], fixed=~table["searched"])
    table = table[table["kind"].isin(telling_kinds(table) or ["DI", "SI"])]
    matrices, fixed, sides = {}, [], []
    for (kind, lag), rows in table.groupby(["kind", "lag"], dropna=False):
        dynamic = kind == "DI"
        title = "Dynamic links" + ("" if pd.isna(lag) else f" at lag {lag}")
        matrices[title if dynamic else "Static links"] = _matrix(fit, rows, "p", not dynamic)
        fixed.append(_matrix(fit, rows, "fixed", not dynamic))
        sides.append(("to", "from") if dynamic else ("", ""))
    beyond = ", beyond the weighted averages" * fit._core.has_foreign_terms
    note = f"A dynamic link: the column's past helps to predict the row{beyond}. " * (
        "DI" in set(table["kind"])
    )
    if "Static links" in matrices:
        note += fit._core.static_caveat
    picture, panels = heat_maps(
        matrices, "Who affects whom", note, meaning="probability of a link", sides=sides
    )
    for axes, marks in zip(panels, fixed, strict=False):
        _mark_fixed(picture, axes, marks)
    return picture


def _matrix(fit: Any, rows: pd.DataFrame, column: str, symmetric: bool) -> pd.DataFrame:
    """`unit` down and `from_unit` across; series where the rows name variables."""
    by_series = rows["variable"].ne("").any()
    labels = fit.panel.series if by_series else fit.panel.units
    place = {label: at for at, label in enumerate(labels)}

    def positions(unit: str, variable: str) -> list[int]:
        own = zip(rows[unit], rows[variable], strict=True) if by_series else rows[unit]
        return [place[label] for label in own]

    down, across = positions("unit", "variable"), positions("from_unit", "from_variable")
    values = np.full((len(labels), len(labels)), np.nan)
    values[down, across] = rows[column]
    if symmetric:
        values[across, down] = rows[column]
    index = pd.Index(labels, tupleize_cols=False)
    return pd.DataFrame(values, index, index)


def _mark_fixed(picture: Picture, axes: Any, fixed: pd.DataFrame) -> None:
    """A probability of 0 or 1 that the user chose must not pass for a finding."""
    down, across = np.nonzero(fixed.to_numpy() == 1)
    if len(down):
        size = min(3, 60 / len(fixed))
        axes.plot(across + 0.33, down - 0.33, "o", color=RED, markersize=size, markeredgewidth=0)
        picture.keys["fixed, not searched"] = Line2D([], [], ls="", marker="o", color=RED)


def network(fit: Any, *, threshold: float = 0.5) -> Picture:
    threshold = checked_threshold(threshold)
    table, units = fit.restrictions(), fit.panel.units
    rows = table[(table["kind"] == "DI") & (table["unit"] != table["from_unit"])]
    single = not rows.duplicated(["unit", "from_unit"]).any()
    chance = 1 - rows["p_restricted"]
    widths = (chance > threshold) * (chance - 0.9 * threshold if single else 1.0)
    arrows = widths.groupby([rows["from_unit"], rows["unit"]]).sum().unstack()
    arrows = arrows.reindex(index=units, columns=units).fillna(0)
    counts = arrows.gt(0).astype(int) if single else arrows
    note = (
        f"An arrow: one unit's past helps to predict another, with a probability over {threshold:g}"
        f". Wider arrows {'are more probable' if single else 'stand for more such links'}."
    )
    note += "" if rows["searched"].all() else " Links that were fixed count too."
    heading = f"Likely dynamic links: {int(counts.to_numpy().sum()):,} of {len(rows):,}"
    roles = ("more links out", "more links in", "as many in as out")
    return arrows_on_a_circle(arrows, counts.sum(axis=1) - counts.sum(axis=0), heading, note, roles)


def groups(fit: Any, *, threshold: float = 0.5) -> Picture:
    found = fit.groups(threshold=threshold)
    apart = listing(found.loc[found["group"].isna(), "unit"].unique(), 6)
    found = found.dropna(subset="group")
    rule = f"every pair has equal own coefficients with a probability over {threshold:g}"
    if apart:
        rule += f". Left out, since no other unit has the same variables: {apart}"
    if found["variable"].ne("").any():
        return _groups_by_element(
            found, [unit for unit in fit.panel.units if unit in set(found["unit"])], rule
        )
    rows = fit.restrictions().query("kind == 'CSH'")
    rows = rows.assign(fixed=~rows["searched"])
    found = found.assign(size=found.groupby("group")["unit"].transform("size"))
    found = found.sort_values(["size", "group"], ascending=[False, True], kind="stable")
    order = list(found["unit"])
    picture, (axes,) = heat_maps(
        {"": _matrix(fit, rows, "p_restricted", True).loc[order, order]},
        "Who behaves alike",
        f"A frame holds a group in which {rule}.",
        meaning="probability of equal own coefficients",
        sides=[("", "")],
    )
    _mark_fixed(picture, axes, _matrix(fit, rows, "fixed", True).loc[order, order])
    corner = -0.5
    for size in found.drop_duplicates("group")["size"]:
        if size > 1:
            frame = Rectangle(
                (corner, corner), size, size, fill=False, ec=RED, lw=1.6, clip_on=False
            )
            axes.add_patch(frame)
        corner += size
    return picture


def _groups_by_element(found: pd.DataFrame, units: list[str], rule: str) -> Picture:
    """One row a coefficient, one column a unit, and a number for each group in the row."""
    numbers = {}
    for (left, right), rows in found.groupby(["variable", "from_variable"], sort=False):
        shared = rows.dropna(subset="p_weakest_pair")
        ranks = {g: n for n, g in enumerate(shared["group"].value_counts().index, start=1)}
        own = rows["group"].map(ranks).fillna(0).set_axis(rows["unit"])
        numbers[f"{look().name(left)} on {look().name(right)}"] = own.reindex(units).to_numpy(
            dtype=float
        )
    values = np.array(list(numbers.values()))
    picture = Picture.sized(
        max(0.24 * len(units) + label_inches(numbers) + 0.3, 4.6),
        0.24 * len(numbers) + label_inches(units) + 0.3,
        "Who behaves alike, coefficient by coefficient",
        f"Within a row, units with the same number form a group in which {rule}. A blank is a "
        "unit on its own.",
    )
    (axes,) = picture.panels(1, 1)
    shades = ListedColormap([to_rgba(colour, 0.55) for colour in COLOURS])
    colours = np.where(values > 0, (values - 1) % len(COLOURS), np.nan)
    axes.pcolormesh(
        np.arange(len(units) + 1) - 0.5,
        np.arange(len(numbers) + 1) - 0.5,
        colours,
        cmap=shades,
        vmin=-0.5,
        vmax=len(COLOURS) - 0.5,
        edgecolors="white",
    )
    for row, column in np.argwhere(values > 0):
        axes.text(column, row, f"{values[row, column]:.0f}", ha="center", va="center", size=7)
    name_rows(axes, list(numbers))
    name_ticks(axes.xaxis, units, rotation=90 * (label_inches(units) > 0.15))
    return picture


def volatility(fit: Any, *, series: Names | None = None) -> Picture:
    return volatility_paths(fit.volatility(series=series))


def departures(fit: Any, *, band: float = 0.68) -> Picture:
    """Each unit's coefficient on its own last value, beside the typical unit's."""
    own = np.einsum("dii->di", fit._core.var_draws().coefficients[..., : len(fit.panel.series)])
    table = series_axis(fit.panel.series).assign(**band_columns(own, require_band(band)))
    usual = fit.typical().query("term == 'own' and lag == 1 and variable == from_variable")
    tables = dict(iter(table.groupby("variable", sort=False)))
    picture = interval_panels(
        tables,
        "Persistence: the typical unit, and who departs from it",
        f"Each series' coefficient on its own first lag: medians and {band_text(band)}.",
    )
    for axes, value in zip(
        picture.drawn, usual.set_index("variable")["mean"][list(tables)], strict=True
    ):
        picture.keys["typical unit"] = axes.axvline(value, color=RED, linestyle="--", linewidth=1)
    return picture
