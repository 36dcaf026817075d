"""The result of the test of weights, as tables and in plain words."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.checks import listing
from crossvar.result import Result

LOW_POWER = 0.5

_WHY_NO_CHI_SQUARED = {
    "estimated": "These weights are estimated from the data, anew in every replication, so only "
    "the bootstrap applies. It seldom rejects weights that follow the data.",
    "time-varying": "Time-varying weights are not nested in a constant VAR, so only the bootstrap "
    "applies, and in persistent data it rejects somewhat too often. Test their average too "
    "(crossvar weights --average).",
}


@dataclass(frozen=True, eq=False, repr=False)
class WeightsTest(Result):
    """From `weights_test`. `bootstrap_statistics` has each candidate's replications, by name.

    Examples
    --------
    >>> test = cv.weights_test(panel, "equal", contemporaneous=False, bootstrap=19, cores=1)
    """

    level: float
    seed: int
    dates: pd.PeriodIndex
    bootstrap_statistics: dict[str, Array]
    _table: pd.DataFrame
    _units: pd.DataFrame
    _irregularities: dict[str, str]
    _fit: pd.DataFrame
    _against: str | None

    def to_frame(self) -> pd.DataFrame:
        """One row per candidate.

        Returns
        -------
        DataFrame
            `weights`, the likelihood ratio `statistic` and its `df`; `p_asymptotic, p_bartlett,
            p_bootstrap`; `critical_asymptotic, critical_bartlett, critical_bootstrap`; `power`, the
            chance of rejecting were the true W another; the bootstrap's `verdict`; and whether the
            fits `converged`.

        Examples
        --------
        >>> table = test.to_frame()
        """
        return self._table.copy()

    def by_unit(self) -> pd.DataFrame:
        """The test of each unit's row of W on its own, the most doubtful first.

        Returns
        -------
        DataFrame
            `weights, unit, statistic, df, p_bootstrap`, and `p_adjusted`, which allows for looking
            at all units.

        Examples
        --------
        >>> table = test.by_unit()
        """
        return self._units.copy()

    def adjusted_r_squared(self) -> pd.DataFrame:
        """How well each candidate, and the model without stars, fits each series.

        Returns
        -------
        DataFrame
            `unit, variable`; `of`, which is the series' change or its level; `no stars` and a
            column for each candidate; and the name of the `best`. It is no test: in a connected
            world almost any weights beat none.

        Examples
        --------
        >>> best = test.adjusted_r_squared()["best"]
        """
        return self._fit.copy()

    def describe(self) -> str:
        heading = (
            f"Likelihood-ratio test of the weights against the unrestricted VAR, {len(self.dates)} "
            f"dates from {self.dates[0]} to {self.dates[-1]}, seed {self.seed}."
        )
        return "\n".join([heading, *map(self._verdict, self._table.itertuples())])

    def _verdict(self, row: Any) -> str:
        count = len(self.bootstrap_statistics[row.weights])
        figures = f"LR = {row.statistic:.2f} on {row.df} degrees of freedom"
        if not row.verdict:
            return (
                f"{row.weights}: {figures}. There is no verdict without the bootstrap, since the "
                "χ² distribution rejects valid weights too often in short samples."
            )
        sentences = [
            f"{row.weights}: {row.verdict} at the {100 * self.level:g}% level ({figures}; "
            f"bootstrap p = {row.p_bootstrap:.3g} from {count:,} replications)."
        ]
        if row.verdict == "rejected":
            sentences += [
                "The data show links that these weights do not.",
                self._drivers(row.weights),
            ]
        elif np.isnan(row.power):
            sentences.append("The data are consistent with these weights.")
        else:
            case = "unrelated ones" if self._against is None else f"were {self._against} true, they"
            sentences.append(
                f"The data are consistent with these weights, "
                f"{'but' if row.power < LOW_POWER else 'and'} {case} would be rejected "
                f"about {row.power:.0%} of the time."
            )
        if irregularity := self._irregularities[row.weights]:
            sentences.append(_WHY_NO_CHI_SQUARED[irregularity])
        if not row.converged:
            sentences.append("The estimator did not converge, so the verdict is in doubt.")
        return " ".join(sentences)

    def _drivers(self, name: str) -> str:
        units = self._units[self._units["weights"] == name]
        failing = units.loc[units["p_adjusted"] <= self.level, "unit"]
        if failing.empty:
            return f"No single row fails on its own; that of {units['unit'].iloc[0]} comes nearest."
        return f"The row(s) of {listing(failing)} fail on their own."

    _painter = "crossvar.models.gvar.plots:weights_test"
