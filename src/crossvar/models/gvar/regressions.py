"""The unit-by-unit regressions behind the local tables, and their impact elasticities."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from crossvar.arrays import Array
from crossvar.models.gvar.error_correction import LocalVecm, Relations
from crossvar.models.gvar.estimation import Estimate
from crossvar.models.gvar.layout import Layout
from crossvar.models.gvar.terms import Source, Term, sources_of

_IMPACT = ["unit", "variable", "weights", "estimate", "se", "se_white", "se_newey_west"]


@dataclass(frozen=True)
class Regression:
    """Least squares of a unit's `targets`, (T, k), on the `design`, whose columns are `terms`."""

    unit: str
    variables: list[str]
    terms: list[Term]
    design: Array
    targets: Array

    @classmethod
    def in_levels(cls, layout: Layout, estimate: Estimate, position: int) -> "Regression":
        unit, rows, pool = layout.units[position], layout.rows(position), estimate.pool.values
        sources = sources_of(layout, unit, np.flatnonzero(estimate.kept[position] | layout.common))
        columns = {Term(one, lag): at for one, lags in sources.items() for lag, at in lags.items()}
        variables = [name for _, name in layout.sample.series[rows]]
        return cls(unit, variables, list(columns), pool[:, list(columns.values())], pool[:, rows])

    @classmethod
    def of_changes(cls, vecm: LocalVecm, relations: Relations, pool: Array) -> "Regression":
        """Given β, which converges fast enough to be taken as known."""
        short, long, changes = vecm.regression(pool)
        corrections = [Term(Source("relation", name), 1) for name in vecm.reported_pattern.names]
        design = np.hstack([long @ vecm.normalised(relations).vectors, short])
        return cls(vecm.unit, vecm.names[: vecm.size], corrections + vecm.short, design, changes)

    def solved(self) -> tuple[Array, Array, Array, Array]:
        """The coefficients and their classical errors, (n, k), the residuals, and (X'X)⁻¹X'."""
        norms = np.linalg.norm(self.design, axis=0)
        influence = np.linalg.pinv(self.design / norms) / norms[:, None]
        coefficients = influence @ self.targets
        residuals = self.targets - self.design @ coefficients
        variances = (residuals**2).sum(axis=0) / self.freedom
        errors = np.sqrt(np.outer((influence**2).sum(axis=1), variances))
        return coefficients, errors, residuals, influence

    @property
    def freedom(self) -> int:
        return len(self.design) - len(self.terms)


def impact_table(regressions: list[Regression]) -> pd.DataFrame:
    """Each series' coefficient on the current star of its own variable."""
    rows = []
    for one in regressions:
        coefficients, errors, residuals, influence = one.solved()
        dates = len(residuals)
        window = int(4 * (dates / 100) ** (2 / 9))  # Newey and West's rule
        apart = np.abs(np.subtract.outer(np.arange(dates), np.arange(dates)))
        kernel, inflation = np.maximum(1 - apart / (window + 1), 0), dates / one.freedom
        stars = [(at, t.source) for at, t in enumerate(one.terms) if t.source.role == "star"]
        for column, variable in enumerate(one.variables):
            for at, star in stars:
                if star.name == variable and not one.terms[at].lag:
                    scores = influence[at] * residuals[:, column]
                    robust = np.sqrt(inflation * np.array([scores, kernel @ scores]) @ scores)
                    plain = coefficients[at, column], errors[at, column]
                    rows.append((one.unit, variable, star.channel, *plain, *robust))
    return pd.DataFrame(rows, columns=_IMPACT)
