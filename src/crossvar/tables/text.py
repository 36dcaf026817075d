"""Tidy tables as text."""

import os
import re

import pandas as pd

from crossvar.files import PathLike, replacing

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


def _as_text(cell: object) -> object:
    # A spreadsheet would run such a label as a formula; the apostrophe keeps it text.
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def csv_text(table: pd.DataFrame) -> str:
    safe = table.rename(columns=_as_text)
    for position, dtype in enumerate(safe.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            safe.isetitem(position, safe.iloc[:, position].astype(object).map(_as_text))
    return str(safe.to_csv(index=False, lineterminator="\n"))


def write_csv(table: pd.DataFrame, path: PathLike) -> None:
    """In UTF-8. Excel needs a byte-order mark to see that, and Python's `csv` takes the mark for
    part of the first name, so it is written only where there are letters that Excel would garble.
    """
    text = csv_text(table)
    marked = not text.isascii() and not os.environ.get("CROSSVAR_NO_BOM")
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8-sig" if marked else "utf-8")


def number_text(number: float) -> str:
    """Four significant digits, but two decimals for large numbers, which differ in their last."""
    return f"{number:.2f}" if 100 <= abs(number) < 1e12 else f"{number:.4g}"


def plain_text(table: pd.DataFrame, max_rows: int | None = None) -> str:
    if table.empty:
        return "(no rows)"
    return str(table.to_string(index=False, na_rep="", float_format=number_text, max_rows=max_rows))


def band_text(band: float) -> str:
    return f"{100 * band:g}% bands"
