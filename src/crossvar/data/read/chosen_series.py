"""The series that the user asked for, under the labels that the user wrote."""

from collections.abc import Collection
from typing import Any

from crossvar.checks import listing
from crossvar.data.countries import country_code, match_units
from crossvar.data.names import spelled_as, wanted_labels
from crossvar.data.panel import GLOBAL, chosen_series, series_label, without
from crossvar.data.read.extract import Extract
from crossvar.data.read.reading import series_of
from crossvar.errors import InputError, notice

Series = list[tuple[str, str]]

_FILES_TOLD_SINGLY = 3


def selected(
    extracts: list[Extract], units: Any, variables: Any, drop: Any, references: Collection[str] = ()
) -> tuple[list[Extract], Series]:
    """`references` are units that are used without being chosen."""
    series = series_of(extracts)
    own_units, own_variables = ({own[side]: None for own in series} for side in (0, 1))
    units = None if units is None else wanted_labels(units, own_units)
    variables = None if variables is None else wanted_labels(variables, own_variables)
    unit_labels = {own: label for label, own in match_units(units or (), own_units).items()}
    variable_labels = {
        own: label
        for label in variables or ()
        if (own := spelled_as(label, own_variables))
        if own == label or own not in variables
    }
    extracts = [part.relabelled(unit_labels, variable_labels) for part in extracts]
    series = series_of(extracts)
    _report_empty(extracts, series, (units, variables))
    chosen = chosen_series(series, units, variables)
    serving = {country_code(unit) or unit for unit in references}
    used = [own for own in series if serving and (country_code(own[0]) or own[0]) in serving]
    _report_left_out(extracts, series, chosen + used, units, variables)
    return extracts, chosen if drop is None else without(chosen, drop, series)


def unused_files(extracts: list[Extract], chosen: Series) -> dict[str, Series]:
    """The files that give none of the chosen series, with the series that they hold."""
    files: dict[str, Series] = {}
    for part in extracts:
        files.setdefault(part.grid.origin.file, []).extend(part.series)
    return {file: own for file, own in files.items() if set(own).isdisjoint(chosen)}


def _report_empty(
    extracts: list[Extract], series: Series, wanted: tuple[Collection[str] | None, ...]
) -> None:
    """Name the units and variables that have a heading and no values."""
    for side, what in enumerate(("unit", "variable")):
        present = {own[side] for own in series}
        files: dict[str, list[str]] = {}
        for part in extracts:
            absent = [label for label in part.empty[side] if label not in present]
            files.setdefault(part.grid.origin.file, []).extend(absent)
        for file, labels in files.items():
            if (asked := wanted[side]) is not None:
                for label in match_units([a for a in asked if a not in present], labels):
                    raise InputError(
                        f"The {what} {label} is empty in {file}: it has no values. Fill them in, "
                        f"or take it out of --{what}s."
                    )
            elif labels := [own for own in labels if side or not match_units([own], present)]:
                empty = listing(dict.fromkeys(labels), 6)
                notice(f"{file}: left out {what}s that are empty, with no values: {empty}.")


def _report_left_out(
    extracts: list[Extract],
    series: Series,
    chosen: Series,
    units: list[str] | None,
    variables: list[str] | None,
) -> None:
    """Say what a choice costs that the user may not have meant to lose."""
    files = unused_files(extracts, chosen)
    told = {*chosen, *(one for own in files.values() for one in own)}
    if len(files) > _FILES_TOLD_SINGLY:
        notice(f"Nothing in {listing(files, 6)} is used, given --units and --variables.")
        files = {}
    for file, own in files.items():
        labels = listing((v if u == GLOBAL else series_label((u, v)) for u, v in own), 6)
        notice(f"Nothing in {file} is used. It holds {labels}. {_remedy(own, units, variables)}")
    lost = [own for own in series if own not in told]
    if shared := [(u, v) for u, v in lost if u == GLOBAL and (not variables or v in variables)]:
        labels = listing((variable for _, variable in shared), 6)
        notice(f"Left out the global series {labels}. {_remedy(shared, units, variables)}")
    kept = {unit for unit, _ in chosen} | {GLOBAL}
    if units is None and (gone := dict.fromkeys(unit for unit, _ in lost if unit not in kept)):
        notice(f"Left out units that have none of the chosen variables: {listing(gone, 6)}.")


def _remedy(lost: Series, units: list[str] | None, variables: list[str] | None) -> str:
    unit, variable = lost[0]
    steps = [
        f"{label} to --{option}"
        for label, option, given in ((unit, "units", units), (variable, "variables", variables))
        if given is not None and label not in given
    ]
    outside = "; to take them as exogenous, give their file with --exog" * (unit == GLOBAL)
    return f"To model them, add {' and '.join(steps)}{outside}."
