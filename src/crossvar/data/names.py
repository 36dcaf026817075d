"""Lists of labels as users type them."""

from collections.abc import Collection, Iterable
from typing import Any


def as_list(value: Any) -> list[str]:
    """'A,B' or a list, as a list of text."""
    if not isinstance(value, list | tuple):
        value = [part for part in str(value).split(",") if part.strip()]
    return [str(part).strip() for part in value]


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
