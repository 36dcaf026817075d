"""The convergence diagnostics of several fits, side by side."""

from dataclasses import dataclass
from html import escape
from typing import Any

import pandas as pd

from crossvar.checks import listing
from crossvar.errors import InputError
from crossvar.evaluation.comparison import labelled_fits
from crossvar.posterior.diagnostics import Diagnostics
from crossvar.result import Result
from crossvar.tables.text import number_text, plain_text


def compare_diagnostics(*fits: Any) -> "ComparedDiagnostics":
    """Set the convergence diagnostics of several fits side by side.

    Parameters
    ----------
    *fits
        Fits or run folders: one by one, in a list, or in a dict by label.

    Returns
    -------
    ComparedDiagnostics
        `model, parameter, element, r_hat, ess, inefficiency, autocorrelation_10, mcse`. It prints
        its `summary`.

    Examples
    --------
    >>> fits = [cv.S4(variant=v).fit(panel, draws=25, warmup=50, thin=1) for v in ("M1", "M8")]
    >>> result = cv.compare_diagnostics(fits)
    """
    labelled = labelled_fits(fits, "compare_diagnostics takes fits or run folders")
    parts = {label: fit.diagnostics() for label, fit in labelled.items()}
    for label in (label for label, part in parts.items() if part.to_frame().empty):
        raise InputError(f"{label} has too few draws to judge convergence. Draw more, or omit it.")
    return ComparedDiagnostics(parts)


@dataclass(frozen=True, eq=False, repr=False)
class ComparedDiagnostics(Result):
    """`model, parameter, element, r_hat, ess, inefficiency, autocorrelation_10, mcse`.

    Examples
    --------
    >>> fit = cv.S4().fit(panel, draws=25, warmup=50, thin=1)
    >>> result = cv.compare_diagnostics({"short": fit, "longer": fit.extend(25)})
    """

    _parts: dict[str, Diagnostics]

    def to_frame(self) -> pd.DataFrame:
        tables = {label: part.to_frame() for label, part in self._parts.items()}
        return pd.concat(tables, names=["model"]).reset_index("model").reset_index(drop=True)

    def summary(self) -> pd.DataFrame:
        """One row for each model and kind of parameter.

        Returns
        -------
        DataFrame
            `model, parameter`, the number of `quantities`, the `median_autocorrelation` and
            `largest_autocorrelation` at 10 kept draws, the `median_inefficiency` and
            `largest_inefficiency`, and the `largest_r_hat`.

        Examples
        --------
        >>> table = result.summary()
        """
        groups = self.to_frame().groupby(["model", "parameter"], sort=False)
        return groups.agg(
            quantities=("element", "size"),
            median_autocorrelation=("autocorrelation_10", "median"),
            largest_autocorrelation=("autocorrelation_10", "max"),
            median_inefficiency=("inefficiency", "median"),
            largest_inefficiency=("inefficiency", "max"),
            largest_r_hat=("r_hat", "max"),
        ).reset_index()

    def describe(self) -> str:
        doubtful = [label for label, part in self._parts.items() if not part.converged]
        verdict = "The chains of every fit agree."
        if doubtful:
            verdict = f"The chains disagree or are too short in {listing(doubtful)}."
        return f"{verdict} The figures are per kept draw, so they fall as a fit's thinning rises."

    def __repr__(self) -> str:
        return f"{self.describe()}\n{plain_text(self.summary().round(2))}"

    def _repr_html_(self) -> str:
        table = self.summary().to_html(index=False, na_rep="", float_format=number_text)
        return f"<p>{escape(self.describe())}</p>{table}"

    _painter = "crossvar.posterior.plots:diagnostics_by_model"
