"""Checking an analysis before there is a fit.

Analyses check their options before they touch a draw. So they are called on a fit that has its
sample but no draws, and have passed when they ask for one. No check is written a second time.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

from crossvar.data.rows import located
from crossvar.errors import CrossvarWarning


class DrawsNeeded(Exception):
    """The checks are passed."""


class Absent:
    """Stands where a fit keeps its estimates."""

    def __init__(self) -> None:
        self.sizes = {"chain": 1, "draw": 1}

    def __contains__(self, name: str) -> bool:
        return name == "coefficients"

    def __getitem__(self, name: str) -> NoReturn:
        raise DrawsNeeded

    __getattr__ = __getitem__


@contextmanager
def dry_running(place: str) -> Iterator[None]:
    """Warnings are left to the real run."""
    with (
        located(place),
        warnings.catch_warnings(action="ignore", category=CrossvarWarning),
        suppress(DrawsNeeded),
    ):
        yield
