"""How strongly each unit responds to the world, and through which weights."""

import pandas as pd

from crossvar.analysis.bands import band_columns, require_band
from crossvar.checks import listing
from crossvar.models.hybrid.posterior import HybridPosterior
from crossvar.result import Table
from crossvar.tables.text import band_text

_CLEAR_BAND, _NAMED = 0.9, 2


class Exposure(Table):
    """`unit, variable, lower, median, upper`."""

    _painter = "crossvar.models.hybrid.plots:exposure"


def exposure(posterior: HybridPosterior, band: float) -> Exposure:
    band = require_band(band)
    members, values = posterior.foreign
    members = members.reset_index(drop=True).query("lag == 1 and variable == from_variable")
    rows = members.drop_duplicates("row")
    sums = values[:, members.index] @ (members[["row"]].to_numpy() == rows["row"].to_numpy())
    table = rows[["unit", "variable"]].reset_index(drop=True)
    description = (
        "What each series does one date after its variable has risen by 1 in all of the unit's "
        "partners, through the weights alone and not the further links: medians and "
        f"{band_text(band)}."
    )
    return Exposure(table.assign(**band_columns(sums, band)), (description,))


def exposure_findings(posterior: HybridPosterior) -> list[str]:
    if posterior.foreign[0].empty:
        return []
    parts = []
    for name, rows in exposure(posterior, _CLEAR_BAND).to_frame().groupby("variable", sort=False):
        clear = rows[(rows["lower"] > 0) | (rows["upper"] < 0)]
        strongest = clear.loc[clear["median"].abs().nlargest(_NAMED).index]
        named = listing(f"{row.unit} {row.median:.2f}" for row in strongest.itertuples())
        parts.append(
            f"{name} {rows['median'].median():z.2f} (clear in {len(clear)} of {len(rows)} units"
            + (f"; strongest {named})" if named else ")")
        )
    lead = (
        "Through the weights, a rise of 1 abroad moves the median unit's same variable a date "
        "later by"
    )
    return [f"{lead}: {', '.join(parts)}."] * bool(parts) + _channels(posterior.channels())


def _channels(table: pd.DataFrame) -> list[str]:
    parts = [
        f"{name}: " + listing(f"{row.weights} {row.probability:.2f}" for row in rows.itertuples())
        for name, rows in table[table["searched"]].groupby("variable", sort=False)
    ]
    return [f"The probability that a channel carries each variable, {'; '.join(parts)}."] * bool(
        parts
    )
