"""A search's probabilities, laid out as the papers print them."""

import numpy as np
import pandas as pd

from crossvar.data.panel import Panel, series_label


def surviving_links(table: pd.DataFrame, threshold: float) -> pd.DataFrame:
    rows = table[table["p_restricted"] <= threshold].reset_index(drop=True)
    return rows.assign(p_restricted=1 - rows["p_restricted"]).rename(
        columns={"p_restricted": "p_link"}
    )


def as_matrix(rows: pd.DataFrame, panel: Panel) -> pd.DataFrame:
    """The restrictions of one kind: a block of rows for each lag, and a column for each source."""
    kind, by_series = rows["kind"].iloc[0], rows["variable"].ne("").any()
    labels = list(panel.series) if by_series else [(unit, "") for unit in panel.units]
    place = {label: at for at, label in enumerate(labels)}
    names = [series_label(label) if by_series else label[0] for label in labels]
    blocks = []
    for lag, own in rows.groupby("lag", dropna=False):
        values = np.full((len(labels), len(labels)), np.nan)
        for row in own.itertuples():
            down, across = place[row.unit, row.variable], place[row.from_unit, row.from_variable]
            values[down, across] = row.p_restricted
            if kind == "SI":
                values[across, down] = row.p_restricted
            elif kind == "CSH":  # the units change places, and the coefficient stays
                mirrored = place[row.from_unit, row.variable], place[row.unit, row.from_variable]
                values[mirrored] = row.p_restricted
        sides = pd.DataFrame(labels, columns=["unit", "variable"]).iloc[:, : 1 + by_series]
        if pd.notna(lag):
            sides.insert(0, "lag", lag)
        blocks.append(pd.concat([sides, pd.DataFrame(values, columns=names)], axis=1))
    return pd.concat(blocks, ignore_index=True)
