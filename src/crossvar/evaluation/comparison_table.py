"""The result of a comparison of models."""

from dataclasses import dataclass
from html import escape

import numpy as np
import pandas as pd

from crossvar.checks import listing
from crossvar.result import Result

_ERRORS_APART = 2


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """One row a model: `model, log_ml, log_ml_error, dic, dic_error, p_dic, waic, p_waic,
    waic_reliable, note`. The errors are numerical; `seed` is that of fits made for the table.
    """

    _table: pd.DataFrame
    dates: pd.PeriodIndex
    seed: int | None = None

    def to_frame(self) -> pd.DataFrame:
        return self._table.copy()

    def describe(self) -> str:
        seed = "" if self.seed is None else f", seed {self.seed}"
        return (
            f"{len(self._table)} model(s) on {self.dates[0]} to {self.dates[-1]}{seed}. A higher "
            f"log marginal likelihood is better, and so is a lower DIC or WAIC.{self._verdict()}"
        )

    def _verdict(self) -> str:
        known = self._table.dropna(subset="log_ml").set_index("model")
        if len(known) < 2:
            return ""
        best = known["log_ml"].idxmax()
        gaps = known["log_ml"].max() - known["log_ml"].drop(best)
        errors = np.hypot(known["log_ml_error"].drop(best), known["log_ml_error"][best])
        close = gaps.index[gaps <= _ERRORS_APART * errors]
        among = f"Of the {len(known)} that have one, " if len(known) < len(self._table) else ""
        margin = (
            f"within numerical error of {listing(close)}" if len(close) else f"by {gaps.min():.1f}"
        )
        return f"\n{among}{best} has the highest marginal likelihood, {margin}."

    def _shown(self) -> pd.DataFrame:
        """Differences of a few units matter in numbers of five digits, so decimals are fixed."""
        table = self._table.drop(columns=["note", "waic_reliable"]).set_index("model")
        shown = table.map(lambda number: "" if np.isnan(number) else f"{number:.1f}")
        shown["log_ml"] = shown["log_ml"].replace("", "see note")
        shown["waic"] += np.where(self._table["waic_reliable"].eq(False), "?", "")
        return shown.reset_index()

    def _notes(self) -> list[str]:
        groups = self._table.groupby("note", sort=False)["model"]
        return [f"{listing(models)}: {note}" for note, models in groups]

    def __repr__(self) -> str:
        return "\n".join([self.describe(), self._shown().to_string(index=False), *self._notes()])

    def _repr_html_(self) -> str:
        heading, *notes = (f"<p>{escape(text)}</p>" for text in [self.describe(), *self._notes()])
        return "".join([heading, self._shown().to_html(index=False), *notes])

    _painter = "crossvar.evaluation.plots:comparison"
