"""A commented study file for a user's own data."""

import json
import os
import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from textwrap import wrap
from typing import Any

from crossvar.checks import listing
from crossvar.data.panel import Panel, series_label
from crossvar.data.prepare import prepare_data
from crossvar.data.read.options import as_pairs
from crossvar.errors import CrossvarWarning, InputError, warn
from crossvar.models.base import Model
from crossvar.models.baselines import Minnesota
from crossvar.models.search import S4
from crossvar.study.document import FORMAT

_MOST_SERIES_SEARCHED = 60  # beyond this a first run would take too long
_PERSISTENT = 0.95
_WIDTH = 90
_TEMPLATE = """\
# A crossvar study. Run it with: crossvar run {name}
# Paths are relative to this file. Keys are the keywords of the Python functions.
format = {format}
seed = 1

[data]
# {extent}
{data}

# One table for each model. Its name is the model's, or your own with model = "s4" below it.
# Models: s4, ssvsp, ssvs, hybrid, minnesota, bvar, ols, separate, gvar, factor.
{search_remark}{s4}[models.s4]
{s4}lags = 1
# covariance = "order-free"  # static links that no order of the units changes

{minnesota}[models.minnesota]
{minnesota}lags = 1

# [models.gvar]
# weights = "equal"  # or a file with a weight matrix

# One table for each analysis, named in the same way. Each is run for every model,
# or for those in models = ["minnesota"].
[analyses.irf]
shock = {shock}
horizon = 12
identify = "generalized"  # or "cholesky"
# size = 1  # in the series' own units; by default one standard deviation

# [analyses.what_if]
# analysis = "forecast"
# given = [{{ date = "{next_date}", unit = {unit}, variable = {variable}, value = {value:.3g} }}]

# [analyses.compare]

# [analyses.backtest]
# first_origin = "{origin}"

# A page and a workbook for each model, with spillovers, forecasts and the analyses above.
[report]
horizon = 12
"""


def write_starter(options: Mapping[str, Any], path: Path) -> None:
    """`options` are those of `prepare_data`, as the command line gives them."""
    if path.exists() or path.is_symlink():
        raise InputError(f"{path} exists already. Choose another name with --out, or remove it.")
    prepared = prepare_data(options)
    panel, exog = prepared.panel, prepared.exog
    data, remarks = _data_table(options, path.parent), []
    searched = panel.is_unbalanced and not _refusal(S4(), panel, exog)
    if not searched and (reason := _refusal(Minnesota(), panel, exog)):
        key, kept = _usable_part(panel, exog, reason)
        left = [label for label in getattr(panel, key) if label not in kept]
        remarks = [f"The study leaves out {listing(left)}. With all {key}: {reason}"]
        warn(remarks[0])
        panel, data = _narrowed(panel, key, kept), _narrowed_table(data, key, kept, left)
    text = _filled(path.name, panel, exog, data, remarks)
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("x", encoding="utf-8") as file:
        file.write(text)


def _filled(
    name: str, panel: Panel, exog: Panel | None, data: dict[str, Any], remarks: list[str]
) -> str:
    complete = panel.values.dropna()
    complete = complete if len(complete) > 2 else panel.values.dropna(how="all").ffill().bfill()
    dates, (unit, variable) = complete.index, panel.series[0]
    lines = [f"{key} = {_toml(value)}" for key, value in data.items()]
    offers: dict[str, Any] = {"units": panel.units, "variables": panel.variables}
    offers |= {"start": str(dates[0]), "end": str(dates[-1])}
    lines += [f"# {key} = {_toml(value)}" for key, value in offers.items() if key not in data]
    if "transform" not in data:
        persistence = complete.apply(lambda series: series.autocorr()).groupby("variable").median()
        trending = [one for one in panel.variables if persistence[one] > _PERSISTENT]
        why = "These are very persistent in levels. " * bool(trending)
        lines += [f"# {why}Transforms: diff, log, logdiff, yoy."]
        lines += [f"# transform = {_toml(dict.fromkeys(trending or [variable], 'diff'))}"]
    lines += [f"# {line}" for remark in remarks for line in wrap(_one_line(remark), _WIDTH)]
    unsearched = _refusal(S4(), panel, exog)
    search_alone = panel.is_unbalanced and bool(_refusal(Minnesota(), panel, exog))
    if len(panel.series) > _MOST_SERIES_SEARCHED and not search_alone:
        unsearched = f"A search over {len(panel.series)} series takes long, so it is left out."
    return _TEMPLATE.format(
        name=_one_line(name),
        format=FORMAT,
        extent=f"{len(panel.series)} series, complete from {dates[0]} to {dates[-1]}.",
        data="\n".join(lines),
        search_remark=f"# {_one_line(unsearched)}\n" if unsearched else "",
        s4="# " * bool(unsearched),
        minnesota="# " * search_alone,
        shock=_toml(series_label((unit, variable))),
        next_date=panel.calendar.shift(panel.dates[-1], 1),
        unit=_toml(unit),
        variable=_toml(variable),
        value=complete.iloc[-1, 0],
        origin=dates[-min(9, len(dates) // 4 + 2)],
    )


def _data_table(options: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in options.items():
        if key in ("data", "exog"):
            paths = [_relative(name, folder) for name in value]
            table["files" if key == "data" else key] = paths[0] if len(paths) == 1 else paths
        elif key in ("transform", "where", "rename"):
            table[key] = as_pairs(value, key, "")
        elif value is not False:
            table[key] = value
    return table


def _relative(name: str, folder: Path) -> str:
    path = Path(name).expanduser()
    path = path.parent.resolve() / path.name
    try:
        return Path(os.path.relpath(path, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return path.as_posix()


def _refusal(model: Model, panel: Panel, exog: Panel | None) -> str:
    try:
        with warnings.catch_warnings(action="ignore", category=CrossvarWarning):
            model._checked_sample(panel, exog)
    except InputError as error:
        return str(error)
    return ""


def _usable_part(panel: Panel, exog: Panel | None, reason: str) -> tuple[str, list[str]]:
    """The variables, or else the units, that can be fitted together: whichever keeps more."""
    parts: dict[str, list[str]] = {"variables": [], "units": []}
    for key, kept in parts.items():
        for label in getattr(panel, key):
            if not _refusal(Minnesota(), _narrowed(panel, key, [*kept, label]), exog):
                kept.append(label)
    usable = [(key, kept) for key, kept in parts.items() if kept]
    if not usable:
        raise InputError(reason)
    return max(usable, key=lambda part: len(_narrowed(panel, *part).series))


def _narrowed(panel: Panel, key: str, labels: list[str]) -> Panel:
    chosen: dict[str, Any] = {key: labels}
    return panel.select(**chosen)


def _narrowed_table(data: dict[str, Any], key: str, kept: list[str], left: list[str]) -> Any:
    narrowed = data | {key: kept}
    if key == "variables" and "transform" in data:
        narrowed["transform"] = {v: how for v, how in data["transform"].items() if v not in left}
    return narrowed


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = (
            f"{key if re.fullmatch('[A-Za-z0-9_-]+', key) else _toml(key)} = {_toml(entry)}"
            for key, entry in value.items()
        )
        return f"{{ {', '.join(pairs)} }}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)
