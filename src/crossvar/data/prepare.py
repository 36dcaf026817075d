"""From a table of options to the panel and the exogenous series that a model is fitted to."""

import re
import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from crossvar.checks import require_known
from crossvar.data.countries import match_units
from crossvar.data.dummies import dummies
from crossvar.data.names import spelled_as, wanted_labels
from crossvar.data.panel import GLOBAL, Panel, chosen_series, series_label, transform_of
from crossvar.data.read.assembly import Assembly
from crossvar.data.read.chosen_series import Series, selected, unused_files
from crossvar.data.read.extract import Extract
from crossvar.data.read.options import ANY, READ_OPTIONS, ReadOptions, as_pairs
from crossvar.data.read.reading import read_sources, series_of
from crossvar.errors import InputError, notice

DATA_OPTIONS = (
    *("data", "units", "variables", "drop", "start", "end", "transform", "relative_to"),
    "unbalanced",
    *("exog", "exog_variables", "exog_options", "dummy"),
    *READ_OPTIONS,
)
_SHARED_WITH_EXOGENOUS = ("frequency", "aggregate", "hold")
_OWN_FLAGS = [name.replace("_", "-") for name in READ_OPTIONS if name not in _SHARED_WITH_EXOGENOUS]
_READING_FLAG = re.compile(
    rf"--({'|'.join(_OWN_FLAGS)})\b(?: (?!or\b|to\b|takes\b)(['\"].*?['\"]|\w+))?"
)


@dataclass(frozen=True)
class Prepared:
    """`extracts` tell how each table was understood."""

    panel: Panel
    exog: Panel | None
    extracts: list[Extract]


def prepare_data(options: Mapping[str, Any], foreign_labels: Collection[str] = ()) -> Prepared:
    """Read, select, cut to the window, transform, and take relative to a unit, in that order.

    The keys are `DATA_OPTIONS`: the command line's options with `_` for `-`. A list may be given
    as "A,B", and a table as ["KEY=VALUE"]. `rename` may also name `foreign_labels`, which
    are those of other files.
    """
    for name in options:
        require_known(name, DATA_OPTIONS, "data option")
    given = {name: value for name, value in options.items() if not _is_unset(value)}
    reading = ReadOptions.of({name: given[name] for name in READ_OPTIONS if name in given})
    transforms = as_pairs(given.get("transform", ()), "transform", "spread=diff")
    extracts = read_sources(_sources(given.get("data", ())), reading, foreign=foreign_labels)
    relative = as_pairs(given.get("relative_to", ()), "relative-to", "DE or yield=DE", bare=True)
    extracts, series = selected(
        extracts, given.get("units"), given.get("variables"), given.get("drop"), relative.values()
    )
    references = _references(relative, series, series_of(extracts))
    needed = [
        own for own in ((unit, name) for name, unit in references.items()) if own not in series
    ]
    with _in_exogenous_terms():
        exog_extracts, exog_series, exog_reading = _exogenous(given, reading)

    known = dict.fromkeys(variable for _, variable in series + exog_series)
    for variable in {*transforms, *reading.aggregate} - {ANY}:
        require_known(spelled_as(variable, known) or variable, known, "variable")
    assembly = Assembly(extracts, series + needed, _for_series(reading, series))
    panel = assembly.panel.select(start=given.get("start"), end=given.get("end"))
    panel = panel.transform(_by_variable(transforms, panel.variables))
    assembly.require_sound(panel)
    for variable, unit in references.items():
        panel = panel.relative_to(unit, variables=[variable])
    if references and "units" in given:
        for unit in dict.fromkeys(unit for unit, _ in series if unit not in panel.units):
            notice(f"{unit} is left out, since the other units are taken relative to it.")

    exog = None
    if exog_extracts:
        settings = _for_series(exog_reading, exog_series)
        with _in_exogenous_terms():
            assembly = Assembly(exog_extracts, exog_series, settings, panel.dates.freqstr)
            exog = _exog_panel(assembly, transforms, panel)
    if "dummy" in given:
        exog = dummies(panel, given["dummy"], exog)
    return Prepared(
        panel.unbalanced(given.get("unbalanced", False)), exog, extracts + exog_extracts
    )


@contextmanager
def _in_exogenous_terms() -> Iterator[None]:
    """Make messages name the reading options in the form that reaches an exogenous file."""
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            yield
    except InputError as error:
        raise InputError(_for_exogenous(str(error))) from None
    finally:
        for told in caught:
            warnings.warn(_for_exogenous(str(told.message)), told.category, stacklevel=4)


def _for_exogenous(message: str) -> str:
    def reworded(match: re.Match[str]) -> str:
        return f"--exog-options {match[1]}={match[2] or 'VALUE'}"

    return _READING_FLAG.sub(reworded, message).replace("--variables", "--exog-variables")


def _is_unset(value: Any) -> bool:
    return value is None or (isinstance(value, list | tuple) and not value)


def _sources(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [given]


def _by_variable(table: Mapping[str, str], variables: Iterable[str]) -> dict[str, str]:
    """The entries for these variables, in whatever letter case they were written."""
    known = [*variables, ANY]
    return {own: entry for name, entry in table.items() if (own := spelled_as(name, known))}


def _for_series(options: ReadOptions, series: Series) -> ReadOptions:
    return replace(options, aggregate=_by_variable(options.aggregate, {v for _, v in series}))


def _references(table: dict[str, str], chosen: Series, available: Series) -> dict[str, str]:
    """The unit that each variable is taken relative to."""
    units = dict.fromkeys(unit for unit, _ in available)
    variables = dict.fromkeys(variable for unit, variable in chosen if unit != GLOBAL)
    for name in table.keys() - {ANY}:
        require_known(spelled_as(name, variables) or name, variables, "variable", "--relative-to")
    matches = match_units(table.values(), units)
    table = {name: require_known(matches.get(u, u), units, "unit") for name, u in table.items()}
    table = _by_variable(table, variables)
    references = {name: table.get(name, table.get(ANY, "")) for name in variables}
    for variable, unit in references.items():
        if unit and (unit, variable) not in available:
            raise InputError(
                f"{unit} has no '{variable}' to take the others relative to. Name the variables "
                f"that it has, as in --relative-to VARIABLE={unit}."
            )
    return {variable: unit for variable, unit in references.items() if unit}


def _exogenous(
    given: Mapping[str, Any], reading: ReadOptions
) -> tuple[list[Extract], Series, ReadOptions]:
    if "exog" not in given:
        for name in {"exog_variables", "exog_options"} & given.keys():
            raise InputError(f"--{name.replace('_', '-')} needs a file: add --exog FILE.")
        return [], [], reading
    own = given.get("exog_options", {})
    if not isinstance(own, Mapping):
        pairs = (str(text).partition("=") for text in _sources(own))
        own = {name.strip().replace("-", "_"): value for name, _, value in pairs}
    options = ReadOptions.of({"aggregate": reading.aggregate, "hold": reading.hold, **own})
    extracts = read_sources(_sources(given["exog"]), options, exogenous=True)
    for part in extracts:
        part.grid.origin.notes.append("exogenous, so these options go as --exog-options NAME=VALUE")
    series = series_of(extracts)
    if "exog_variables" not in given:
        return extracts, series, options
    labels = {series_label(own): own for own in series}
    variables = dict.fromkeys(variable for _, variable in series)
    chosen = []
    for label in wanted_labels(given["exog_variables"], [*variables, *labels]):
        if ":" in label and label not in variables:
            chosen.append(labels[require_known(label, labels, "exogenous series")])
        else:
            chosen += chosen_series(series, None, [spelled_as(label, variables) or label])
    for file in unused_files(extracts, chosen):
        notice(f"Nothing in {file} is used: --variables names none of its series.")
    return extracts, list(dict.fromkeys(chosen)), options


def _exog_panel(assembly: Assembly, transforms: Mapping[str, str], panel: Panel) -> Panel:
    """Dates outside the panel's are kept for lags and forecasts, but cannot cause an error."""
    exog = assembly.panel
    transforms = _by_variable(transforms, exog.variables)
    if exog.dates.freqstr != panel.dates.freqstr or not exog.dates.isin(panel.dates).any():
        return exog  # refused, with both spans, when the sample is built
    used = exog.select(start=panel.dates[0], end=panel.dates[-1]).transform(transforms)
    assembly.require_sound(used)
    levels = exog.values
    for series in exog.series:
        transform = transform_of(used, series[1])
        if transform is not None and transform.name != "diff":
            levels[series] = levels[series].where(levels[series] > 0)
    return Panel(levels).transform(transforms)
