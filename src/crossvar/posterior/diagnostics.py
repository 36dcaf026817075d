"""Convergence diagnostics as a table and as a verdict."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
import xarray as xr

from crossvar.checks import listing
from crossvar.errors import ConvergenceWarning
from crossvar.posterior.mixing import R_HAT_LIMIT, mixing
from crossvar.result import Result

FEWEST_EFFECTIVE_DRAWS = 50
LARGEST_MCSE = 0.05  # of a probability
_SYMMETRIC = ("series", "other_series")
_PLAIN_WORDS = {
    "coefficients": "the coefficient of",
    "covariance": "the covariance of",
    "p_restricted": "the probability of",
    "p_channel": "the probability of the channel",
}
LONGER_RUN = (
    "Run the chains longer: `crossvar resume RUN --draws N` or `fit.extend(N)` continues them, "
    "and a larger thin (--thin) gives more sweeps for the same memory."
)


@dataclass(frozen=True, eq=False, repr=False)
class Diagnostics(Result):
    """One row per quantity that moves; inefficiency is stored draws per effective draw.

    The columns are `parameter, element, r_hat, ess, inefficiency, autocorrelation_10, mcse`.
    """

    _table: pd.DataFrame

    @property
    def converged(self) -> bool:
        """Whether the chains agree, and have enough effective draws, for every quantity."""
        return not self._table.empty and self._doubtful().empty

    def to_frame(self) -> pd.DataFrame:
        return self._table.copy()

    def describe(self) -> str:
        if self._table.empty:
            return "There are too few draws to judge convergence."
        r_hat = self._table["r_hat"].max()
        figures = (
            f"largest R-hat {f'{r_hat:.2f}' if r_hat < 10 else 'above 10'}; effective draws "
            f"{self._table['ess'].median():,.0f} at the median and "
            f"{self._table['ess'].min():,.0f} at worst"
        )
        if self.converged:
            return f"The chains agree ({figures})."
        doubtful = self._doubtful()
        kinds = doubtful["parameter"].replace(_PLAIN_WORDS).str.replace("_", " ")
        names = listing((kinds + " " + doubtful["element"]).str.strip(), 3)
        return (
            f"The chains disagree or are too short on {len(doubtful):,} of "
            f"{len(self._table):,} quantities ({figures}): {names}."
        )

    def _doubtful(self) -> pd.DataFrame:
        table = self._table
        doubtful = (table["r_hat"] > R_HAT_LIMIT) | (table["ess"] < FEWEST_EFFECTIVE_DRAWS)
        doubtful |= table["parameter"].str.startswith("p_") & (table["mcse"] > LARGEST_MCSE)
        return table[doubtful].sort_values("r_hat", ascending=False)

    _painter = "crossvar.posterior.plots:diagnostics"


def convergence_concerns(diagnostics: Diagnostics) -> list[Warning]:
    if diagnostics.converged:
        return []
    return [ConvergenceWarning(f"{diagnostics.describe()} {LONGER_RUN}")]


def diagnose(monitored: Mapping[str, xr.DataArray]) -> Diagnostics:
    tables = [_rows(name, draws) for name, draws in monitored.items()]
    return Diagnostics(pd.concat(tables, ignore_index=True))


def element_names(draws: xr.DataArray) -> list[str]:
    """A name for each element of a draw, in the order of its flattened axes."""
    labels = product(*(map(str, draws[dim].to_numpy()) for dim in draws.dims[2:]))
    joint = " with " if draws.dims[2:] == _SYMMETRIC else " on "
    return [joint.join(label) for label in labels]


def _rows(name: str, draws: xr.DataArray) -> pd.DataFrame:
    elements, values = np.array(element_names(draws), dtype=object), draws.to_numpy()
    if draws.dims[2:] == _SYMMETRIC:
        size = values.shape[2]
        parts = [mixing(values[:, :, row, : row + 1]) for row in range(size)]
        r_hat, ess, mcse, lagged = np.concatenate(parts, axis=1)
        elements = elements[np.tri(size, dtype=bool).ravel()]
    else:
        r_hat, ess, mcse, lagged = mixing(values)
    table = pd.DataFrame(
        {
            "parameter": name,
            "element": elements,
            "r_hat": r_hat,
            "ess": ess,
            "inefficiency": values.shape[0] * values.shape[1] / ess,
            "autocorrelation_10": lagged,
            "mcse": mcse,
        }
    )
    return table[table["ess"].notna()]
