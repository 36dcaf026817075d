"""The series that the user asked for, under the labels that the user wrote."""

from collections.abc import Collection, Iterable
from typing import Any

from crossvar.data.countries import match_units
from crossvar.data.panel import chosen_series
from crossvar.data.read.extract import Extract
from crossvar.data.read.options import as_list
from crossvar.data.read.reading import series_of

Series = list[tuple[str, str]]


def selected(extracts: list[Extract], units: Any, variables: Any) -> tuple[list[Extract], Series]:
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
    return extracts, chosen_series(series_of(extracts), units, variables)


def wanted_labels(given: Any, known: Collection[str]) -> list[str]:
    """Labels from 'A,B' or a list, with those that hold a comma, like 'Korea, Rep.', rejoined."""
    is_list = isinstance(given, Iterable) and not isinstance(given, str)
    pieces, labels = as_list(list(given) if is_list else given), []
    whole = {tuple(as_list(label)): label for label in known if "," in label}
    while pieces:
        size = max((n for n in range(2, len(pieces) + 1) if tuple(pieces[:n]) in whole), default=1)
        labels.append(whole[tuple(pieces[:size])] if size > 1 else pieces[0])
        pieces = pieces[size:]
    return labels


def spelled_as(label: str, known: Collection[str]) -> str | None:
    """`label` itself if known; else the one known label that differs only in case."""
    alike = (
        [label] if label in known else [own for own in known if own.casefold() == label.casefold()]
    )
    return alike[0] if len(alike) == 1 else None
