"""A Global VAR's weights and roots, and the test of its weights."""

from typing import Any

import numpy as np

from crossvar.analysis.stability import UNIT_ROOT
from crossvar.checks import require_known
from crossvar.data.dates import DateLike
from crossvar.drawing.canvas import BLUE, GREY, INK, PALE, RED, Picture, brief, line_styles
from crossvar.drawing.look import look
from crossvar.drawing.maps import heat_maps

_NAMED_PROFILES = 4


def weights(fit: Any, *, variable: str | None = None, date: DateLike | None = None) -> Picture:
    """Weights differ by variable where units lack some; the default has the most partners."""
    table, units = fit.weights(date), fit.panel.units
    counts = table["variable"].value_counts(sort=False)
    variable = counts.idxmax() if variable is None else variable
    rows = table[table["variable"] == require_known(variable, counts.index, "star variable")]
    matrices = {
        name: own.pivot_table("weight", "unit", "partner", "sum")
        .reindex(index=units, columns=units)
        .fillna(0)
        .mask(np.eye(len(units), dtype=bool))
        for name, own in rows.groupby("weights", sort=False)
    }
    when = f"Weights of {date or fit.dates[-1]}." if fit._core.drifts else ""
    return heat_maps(
        matrices,
        f"Weights in the star variable of {look().name(variable)}",
        when,
        meaning="weight",
        sides=[("unit", "partner")] * len(matrices),
        limits=(0, rows["weight"].max()),
    )[0]


def roots(fit: Any) -> Picture:
    table = fit.stability()
    note = f"At the point estimate. The largest has modulus {table['modulus'].max():.4f}."
    picture = Picture.sized(4.2, 3.8, "Roots of the solved VAR", note)
    (axes,) = picture.panels(1, 1)
    turn = np.linspace(0, 2 * np.pi, 200)
    axes.plot(np.cos(turn), np.sin(turn), color=GREY, linewidth=0.8)
    for explosive, rows in table.groupby(table["modulus"] > UNIT_ROOT):
        name, colour, marker = ("explosive", RED, "x") if explosive else ("stable", BLUE, ".")
        (picture.keys[name],) = axes.plot(rows["real"], rows["imaginary"], marker, color=colour)
    axes.set(aspect="equal", xlabel="real part", ylabel="imaginary part")
    return picture


def persistence(fit: Any, *, horizon: int = 40) -> Picture:
    """All profiles, with the slowest named: a rank that is too high shows there."""
    table = fit.persistence_profiles(horizon)
    profiles = table.pivot(index="horizon", columns=["unit", "relation"], values="estimate")
    slowest = profiles.sum().nlargest(_NAMED_PROFILES).index
    note = "At the point estimate. A profile that stays above zero suggests too high a rank."
    picture = Picture.sized(6.4, 3.4, "Persistence profiles of the long-run relations", note)
    (axes,) = picture.panels(1, 1)
    if len(others := profiles.columns.difference(slowest)):
        picture.keys["others"] = axes.plot(profiles[others], color=PALE, linewidth=0.8)[0]
    for label, style in zip(slowest, line_styles(len(slowest), marker=""), strict=True):
        (picture.keys[f"{look().name(label[0])} {label[1]}"],) = axes.plot(profiles[label], **style)
    axes.set(xlabel="horizon", ylabel="variance, as a share of the impact's", ylim=(0, None))
    axes.margins(x=0)
    return picture


def weights_test(result: Any) -> Picture:
    from scipy.stats import chi2  # slow to import, and no other picture needs it

    table = result.to_frame()
    picture = Picture.sized(6.4, 1.9 * len(table) + 0.3, "Test of the weights", result.describe())
    panels = picture.panels(len(table), 1)
    for axes, row in zip(panels, table.itertuples(), strict=True):
        if len(draws := result.bootstrap_statistics[row.weights]):
            heights, edges = np.histogram(draws, int(np.sqrt(len(draws))) + 3, density=True)
            picture.keys["bootstrap"] = axes.stairs(
                heights, edges, fill=True, color=BLUE, alpha=0.4
            )
        if np.isfinite(row.p_asymptotic):
            x = np.linspace(chi2.ppf(0.001, row.df), chi2.ppf(0.9995, row.df), 200)
            (picture.keys["χ²"],) = axes.plot(x, chi2.pdf(x, row.df), color=GREY)
        critical = row.critical_bootstrap if len(draws) else row.critical_asymptotic
        if np.isfinite(critical):
            name = f"{100 * result.level:g}% critical value"
            picture.keys[name] = axes.axvline(critical, color=INK, linestyle="--", linewidth=1)
        picture.keys["statistic"] = axes.axvline(row.statistic, color=RED, linewidth=2)
        axes.set_title(brief(row.weights, 60) + f": {row.verdict}" * bool(row.verdict))
        axes.set(ylabel="density", ylim=(0, None))
    panels[-1].set_xlabel("likelihood ratio")
    return picture
