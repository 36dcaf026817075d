"""Which model does best: backtests and comparisons."""

from typing import Any

import numpy as np

from crossvar.checks import require_known
from crossvar.drawing.canvas import (
    BLUE,
    GREY,
    INK,
    PALE,
    Picture,
    label_inches,
    line_styles,
    name_rows,
)
from crossvar.drawing.grids import date_axis, whole_numbers, years
from crossvar.errors import InputError
from crossvar.evaluation.placebo_result import WORDS

_RELATIVE = {
    "relative_msfe": "Relative MSFE\n(lower is better)",
    "log_score_gain": "Gain in log score\n(higher is better)",
    "relative_crps": "Relative CRPS\n(lower is better)",
}
_CRITERIA = {"log_ml": "Log marginal likelihood", "dic": "DIC", "waic": "WAIC"}


def backtest(result: Any, *, kind: str = "scores") -> Picture:
    if require_known(kind, ("scores", "cumulative"), "kind of plot") == "cumulative":
        return _cumulative(result)
    if len(result.models) > 1:
        table, titles, over = result.summary(), _RELATIVE, "Geometric means of ratios, and means"
    else:
        titles, over = {"msfe": "MSFE", "log_score": "Log score", "crps": "CRPS"}, "Means"
        table = result.to_frame().groupby(["model", "horizon"])[list(titles)].mean().reset_index()
    note = f"{over} over the series. {result.describe()}"
    picture = Picture.sized(7.2, 2.6, "Forecasts out of sample", note)
    styles = _styles(result)
    for axes, (column, title) in zip(picture.panels(1, 3), titles.items(), strict=True):
        for model, rows in table.groupby("model", sort=False):
            (picture.keys[model],) = axes.plot(rows["horizon"], rows[column], **styles[model])
        axes.set(title=title, xlabel="horizon")
        whole_numbers(axes, 6)
    return picture


def _styles(result: Any) -> dict[str, dict]:
    rivals = [model for model in result.models if model != result.benchmark]
    styles = dict(zip(rivals, line_styles(len(rivals)), strict=True))
    return styles | {result.benchmark: {"color": GREY, "marker": "."}}


def _cumulative(result: Any) -> Picture:
    if len(result.models) < 2:
        raise InputError("A cumulative gain needs a benchmark. Backtest at least two models.")
    scores = result.forecasts().query("horizon == 1")
    scores = scores.pivot(index=["date", "unit", "variable"], columns="model", values="log_score")
    gains = scores.sub(scores[result.benchmark], axis=0).groupby("date").mean().cumsum()
    note = (
        f"Log scores one date ahead, less those of {result.benchmark}, averaged over the series. "
        "A model does better wherever its line rises."
    )
    picture = Picture.sized(6.4, 2.8, "Cumulative gain in log score", note)
    (axes,) = picture.panels(1, 1)
    for model, style in _styles(result).items():
        if model in gains:
            style |= {"markevery": max(1, len(gains) // 10)}
            (picture.keys[model],) = axes.plot(years(gains.index), gains[model], **style)
    date_axis([axes], gains.index)
    return picture


def comparison(result: Any) -> Picture:
    table = result.to_frame()
    picture = Picture.sized(
        6 + label_inches(table["model"]),
        0.28 * len(table) + 0.9,
        "How far each model is behind the best",
        f"{result.dates[0]} to {result.dates[-1]}. The best is at zero. Lines span two numerical "
        "errors each way, and a hollow WAIC is unreliable.",
    )
    panels, at = picture.panels(1, len(_CRITERIA), sharey=True), np.arange(len(table))
    for axes, (column, title) in zip(panels, _CRITERIA.items(), strict=True):
        loss = table[column].astype(float) * (-1 if column == "log_ml" else 1)
        behind = loss - loss.min()
        if (errors := table.get(f"{column}_error")) is not None:
            axes.hlines(at, behind - 2 * errors, behind + 2 * errors, color=INK, linewidth=0.8)
        hollow = table["waic_reliable"].eq(False) & (column == "waic")
        axes.scatter(behind, at, 28, np.where(hollow, "white", BLUE), edgecolors=BLUE, zorder=3)
        for row in at[behind.isna()]:
            axes.text(
                0.1, row, "none", color=GREY, va="center", transform=axes.get_yaxis_transform()
            )
        axes.axvline(0, color=GREY, linewidth=0.6)
        axes.set_title(title)
        axes.locator_params(axis="x", nbins=4)
        axes.tick_params(axis="y", length=0)
    name_rows(panels[0], list(table["model"]))
    return picture


def placebo(result: Any) -> Picture:
    by_kind, thresholds = result._by_kind(), np.linspace(0.1, 0.99, 90)
    note = f"The shade holds 80% of the placebos. {result.describe()}"
    picture = Picture.sized(max(3.2 * len(by_kind), 4.8), 2.5, "Links found, and by chance", note)
    for axes, (kind, (real, false)) in zip(
        picture.panels(1, len(by_kind)), by_kind.items(), strict=True
    ):
        found, chance = ((one[..., None] > thresholds).sum(axis=-2) for one in (real, false))
        axes.fill_between(thresholds, *np.quantile(chance, [0.1, 0.9], axis=0), color=PALE, lw=0)
        (picture.keys["data"],) = axes.plot(thresholds, found, color=BLUE, clip_on=False)
        (picture.keys["average placebo"],) = axes.plot(
            thresholds, chance.mean(axis=0), color=INK, linestyle="--", clip_on=False
        )
        axes.set(title=f"{WORDS[kind].capitalize()} links, of {len(real):,}", xlabel="probability")
        axes.set(ylabel="links above it", ylim=(0, max(axes.get_ylim()[1], 2)))
        axes.locator_params(axis="y", integer=True)
    return picture
