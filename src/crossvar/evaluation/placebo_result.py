"""The links that a search found, beside those that it finds where there are none."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.result import Result

THRESHOLDS = 0.5, 0.9, 0.95
WORDS = {"DI": "dynamic", "SI": "static"}
_TOLERATED_RATE = 0.2


@dataclass(frozen=True, eq=False, repr=False)
class Placebo(Result):
    """`kind, threshold, found, placebo_mean, false_discovery_rate`.

    `found` counts the links above the threshold in the data, and `placebo_mean` in the average
    placebo. Their ratio, at most 1, is the false discovery rate; it is empty where none is found.

    Examples
    --------
    >>> fit = cv.S4().fit(panel.select(units=["AT", "DE"]), draws=25, warmup=50, thin=1, seed=1)
    >>> placebo = fit.placebo(2, cores=1)
    """

    _painter = "crossvar.evaluation.plots:placebo"

    seed: int
    _links: pd.DataFrame
    _placebos: Array  # (replications, links): the probability of each link

    @property
    def replications(self) -> int:
        """How many placebos were fitted for each kind of link."""
        return len(self._placebos)

    def to_frame(self) -> pd.DataFrame:
        rows = [
            (kind, threshold, (real > threshold).sum(), (false > threshold).sum(axis=1).mean())
            for kind, (real, false) in self._by_kind().items()
            for threshold in THRESHOLDS
        ]
        table = pd.DataFrame(rows, columns=["kind", "threshold", "found", "placebo_mean"])
        rate = table["placebo_mean"] / table["found"].where(table["found"] > 0)
        return table.assign(false_discovery_rate=rate.clip(upper=1))

    def by_link(self) -> pd.DataFrame:
        """How often chance alone is as convincing as each link.

        Returns
        -------
        DataFrame
            The restrictions' labels and `p_link`, the link's probability in the data. Then
            `placebo_share`, the share of the placebos in which the same link was at least as
            probable, and `placebo_share_any`, in which any link of its kind was.

        Examples
        --------
        >>> links = placebo.by_link().sort_values("p_link")
        """
        real, best = self._links["p_link"].to_numpy(), np.empty_like(self._placebos)
        for kind, (_, false) in self._by_kind().items():
            best[:, self._links["kind"] == kind] = false.max(axis=1, keepdims=True)
        return self._links.assign(
            placebo_share=(self._placebos >= real).mean(axis=0),
            placebo_share_any=(best >= real).mean(axis=0),
        )

    def describe(self) -> str:
        heading = (
            f"The same model on {self.replications} placebo(s) of each kind, seed {self.seed}: "
            "data with these shocks' sizes and dates, and no link."
        )
        return "\n".join([heading, *(text for text, _ in self._verdicts())])

    def _verdicts(self) -> list[tuple[str, bool]]:
        """A sentence for each kind, and whether it is a warning."""
        verdicts = []
        for row in self.to_frame().query("threshold == 0.5").itertuples():
            text = (
                f"The data give {row.found} {WORDS[row.kind]} link(s) more likely than not, and "
                f"the average placebo {row.placebo_mean:.1f}"
            )
            doubtful = row.false_discovery_rate > _TOLERATED_RATE
            if doubtful:
                text += f": chance explains about {row.false_discovery_rate:.0%} of them"
            verdicts.append((f"{text}.", bool(doubtful)))
        return verdicts

    def _by_kind(self) -> dict[str, tuple[Array, Array]]:
        real, places = self._links["p_link"].to_numpy(), self._links.groupby("kind").indices
        return {kind: (real[at], self._placebos[:, at]) for kind, at in places.items()}
