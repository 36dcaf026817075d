"""All of a report's tables in one workbook. Text is written as text, never as a formula."""

import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from xlsxwriter import Workbook

from crossvar.fit.sections import Sheet
from crossvar.tables.cells import columns_of, flat, is_numeric

SUMMARY = "summary"
_MOST_CELLS = 600_000  # of one sheet: about 3 MB
_LONGEST_NAME = 31
_FORBIDDEN = re.compile(r"[\[\]:*?/\\'\x00-\x1f]")
_ROWS_MEASURED = 50
_TRUTHS, _NUMBERS = (bool, np.bool_), (float, int, np.number)


def sheet_names(wanted: Iterable[str]) -> list[str]:
    """Names that a spreadsheet accepts, each different whatever the case."""
    names, taken = [], {SUMMARY, "history"}  # Excel keeps the second for itself
    for label in wanted:
        name = stem = _FORBIDDEN.sub(" ", label)[:_LONGEST_NAME].strip() or "table"
        number = 1
        while name.lower() in taken:
            number += 1
            name = f"{stem[: _LONGEST_NAME - 5]} ({number})"
        taken.add(name.lower())
        names.append(name)
    return names


def write_workbook(path: Path, lines: Sequence[tuple[str, str]], sheets: dict[str, Sheet]) -> None:
    """The first sheet has `lines` (a label and a sentence each), then a list of the others."""
    tables, contents = {}, []
    for name, sheet in sheets.items():
        table = flat(sheet.table)
        tables[name] = table.head(_MOST_CELLS // max(table.shape[1], 1))
        size = f"{len(table):,} rows."
        if len(tables[name]) < len(table):
            size = f"Only the first {len(tables[name]):,} of {size}"
        contents.append((f"Sheet: {name}", f"{size} {sheet.remark}".strip()))
    with path.open("wb") as file, Workbook(file, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True, "valign": "top"})
        wrapped = book.add_format({"text_wrap": True, "valign": "top"})
        first = book.add_worksheet(SUMMARY)
        first.set_column(0, 0, 32)
        first.set_column(1, 1, 110)
        for row, (label, sentence) in enumerate([*lines, *contents]):
            _write_text(first, row, 0, label, bold)
            _write_text(first, row, 1, sentence, wrapped)
        for name, table in tables.items():
            _write_table(book.add_worksheet(name), table, bold)


def _write_table(sheet: Any, table: pd.DataFrame, bold: Any) -> None:
    columns = columns_of(table)
    for at, column in enumerate(columns):
        texts = [] if is_numeric(column) else column.head(_ROWS_MEASURED)
        letters = max(len(str(text)) for text in [column.name, *texts])
        sheet.set_column(at, at, min(max(letters + 4, 11), 60))
        _write_text(sheet, 0, at, str(column.name), bold)
    sheet.freeze_panes(1, 0)
    if not table.empty:
        sheet.autofilter(0, 0, len(table), len(columns) - 1)
    for at, column in enumerate(columns):
        for row, value in enumerate(column.astype(object).where(column.notna(), ""), start=1):
            if isinstance(value, _TRUTHS):
                sheet.write_boolean(row, at, value)
            elif isinstance(value, _NUMBERS) and math.isfinite(value):
                sheet.write_number(row, at, value)
            elif text := str(value):
                _write_text(sheet, row, at, text)


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would copy this into the file as markup; in two pieces it is escaped.
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:])
    else:
        sheet.write_string(row, column, text, style)
