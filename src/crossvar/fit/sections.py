"""The parts in which a fit presents itself in a report."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class Sheet:
    """A table that goes into the workbook, and whose head is on the page if it is `shown`."""

    name: str
    table: pd.DataFrame
    remark: str = ""
    shown: bool = True


@dataclass
class Section:
    """`findings` and `warnings` also go to the top of the page. The page draws `charts` itself,
    and those of a table of `volatility`. `assumptions` are what identifies the section's shocks."""

    title: str
    sentences: list[str] = field(default_factory=list)
    figures: list[Any] = field(default_factory=list)
    sheets: list[Sheet] = field(default_factory=list)
    findings: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    charts: dict[str, Any] | None = None
    volatility: pd.DataFrame | None = None
    assumptions: list[str] = field(default_factory=list)

    @property
    def empty(self) -> bool:
        return not (self.sentences or self.warnings or self.figures or self.sheets or self.charts)


def section_of(
    title: str, tables: dict[str, pd.DataFrame], *figures: Any, long: tuple[str, ...] = ()
) -> Section:
    """Where there are pictures, the coefficients and the `long` tables stay off the page."""
    hidden = ("coefficients", *long) if figures else ()
    sheets = [Sheet(name, table, shown=name not in hidden) for name, table in tables.items()]
    return Section(title, figures=list(figures), sheets=sheets)
