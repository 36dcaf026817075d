"""What LaTeX, the page and the workbook all need of a table."""

import numpy as np
import pandas as pd

_SIGNIFICANT = 3
_MOST_DECIMALS = 8


def flat(table: pd.DataFrame) -> pd.DataFrame:
    """With one row of headings, and with an index that holds labels turned into columns."""
    names = [":".join(map(str, x)) if isinstance(x, tuple) else str(x) for x in table.columns]
    table = table.set_axis(names, axis=1)
    if table.index.names == [None] and table.index.dtype.kind == "i":
        return table
    index_names = [name or "" for name in table.index.names]
    return table.rename_axis(index_names).reset_index(allow_duplicates=True)


def columns_of(table: pd.DataFrame) -> list[pd.Series]:
    """By position, since headings may repeat."""
    return [table.iloc[:, at] for at in range(table.shape[1])]


def filled(table: pd.DataFrame) -> pd.DataFrame:
    """Without the columns that are blank in every row, as the variables of a block search are."""
    used = [column.dropna().astype(str).ne("").any() for column in columns_of(table)]
    return table.loc[:, used] if len(table) else table


def is_numeric(column: pd.Series) -> bool:
    return column.dtype.kind in "iuf"


def cell_texts(column: pd.Series, decimals: int | None = None) -> list[str]:
    """Numbers share their decimals: by default three, or what suits small or large ones."""
    places = _decimals(column) if decimals is None else decimals

    def text(value: object) -> str:
        if isinstance(value, bool | np.bool_):
            return "yes" if value else "no"
        return f"{value:z.{places}f}" if isinstance(value, float | np.floating) else str(value)

    return ["" if gone else text(x) for x, gone in zip(column.tolist(), column.isna(), strict=True)]


def _decimals(column: pd.Series) -> int:
    if column.dtype.kind != "f":
        return _SIGNIFICANT
    sizes = np.abs(column.to_numpy(float, na_value=np.nan))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    if not len(sizes):
        return _SIGNIFICANT
    if sizes.max() < 0.01:
        return min(_SIGNIFICANT - 1 - int(np.floor(np.log10(sizes.max()))), _MOST_DECIMALS)
    return 1 if sizes.min() >= 100 else 2 if sizes.min() >= 10 else _SIGNIFICANT
