"""The fit of a Global VAR: the point estimate of its local models, and bootstrap draws."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from crossvar.checks import require_count, require_known
from crossvar.data.dates import DateLike
from crossvar.errors import InputError
from crossvar.fit.fit import Fit
from crossvar.fit.sections import Section, section_of
from crossvar.models.gvar.channels import as_names
from crossvar.models.gvar.choice import rank_tests, specification_table
from crossvar.models.gvar.contagion import contagion_shares, fragile_units
from crossvar.models.gvar.descriptive import correlation_table
from crossvar.models.gvar.estimation import Estimate
from crossvar.models.gvar.findings import concerns, findings
from crossvar.models.gvar.layout import Layout
from crossvar.models.gvar.local_table import (
    coefficient_table,
    equation_table,
    error_correction_table,
)
from crossvar.models.gvar.posterior import GvarPosterior
from crossvar.models.gvar.regressions import impact_table
from crossvar.models.gvar.relations import Solved, profile_table, vector_table
from crossvar.models.gvar.settings import OLS
from crossvar.models.gvar.solved import solved_errors
from crossvar.result import Table


def estimate_group(layout: Layout, estimate: Estimate) -> xr.Dataset:
    """What a stored fit keeps of the point estimate."""
    arrays: dict[str, Any] = {
        "coefficients": (("series", "term"), estimate.coefficients),
        "kept": (("unit", "term"), estimate.kept.astype(np.int8)),
    }
    if estimate.pool.multipliers is not None:
        arrays["multipliers"] = (("star", "series"), estimate.pool.multipliers)
    series = [":".join(series) for series in layout.sample.series]
    labels = {"series": series, "unit": layout.units, "term": list(layout.terms["label"])}
    return xr.Dataset(arrays, labels)


class GvarFit(Fit):
    """A Global VAR. `posterior` holds bootstrap draws of the solved VAR, which give the bands.

    Examples
    --------
    >>> model = cv.GVAR(weights="weights.csv", rank=1)
    >>> fit = model.fit(panel, draws=20, seed=1, cores=1)
    """

    _posterior_class = GvarPosterior
    _analyses = (*Fit._analyses, "contagion")
    _core: GvarPosterior

    def coefficients(self) -> pd.DataFrame:
        """The coefficients of the solved VAR.

        Returns
        -------
        DataFrame
            `unit, variable, from_unit, from_variable, lag`, the `mean` and `sd` of the bootstrap
            draws, and the point `estimate`.

        Examples
        --------
        >>> table = fit.coefficients()
        """
        return super().coefficients().assign(estimate=self._core.solved.ravel())

    def residuals(self) -> pd.DataFrame:
        """The errors of the solved VAR, at the point estimate.

        Returns
        -------
        DataFrame
            Dates down, and (unit, variable) across.

        Examples
        --------
        >>> german = fit.residuals()["DE", "y"]
        """
        return super().residuals()

    def local_models(self, unit: str | None = None) -> pd.DataFrame:
        """The coefficients of the units' own equations, with classical standard errors.

        Parameters
        ----------
        unit
            Only this unit's; by default all.

        Returns
        -------
        DataFrame
            `unit, variable` (the equation); the `term` with its `role, weights, lag`; and
            `estimate, se, t, p_value`.

        Examples
        --------
        >>> table = fit.local_models("DE")
        """
        if self.model.cointegrated:
            table = error_correction_table(self._core.regressions)
        else:
            table = coefficient_table(self._core.layout, self._core.estimate)
        if unit is not None:
            table = table[table["unit"] == require_known(unit, self.panel.units, "unit")]
        return table.reset_index(drop=True)

    def equations(self) -> pd.DataFrame:
        """How well each local equation fits.

        Returns
        -------
        DataFrame
            `unit, variable, regressors, residual_sd, r_squared, adjusted_r_squared`.

        Examples
        --------
        >>> table = fit.equations()
        """
        return equation_table(self._core.layout, self._core.estimate)

    def stability(self) -> pd.DataFrame:
        """The roots of the solved VAR at the point estimate. A modulus above 1 is explosive.

        Returns
        -------
        DataFrame
            `modulus, real, imaginary`.

        Examples
        --------
        >>> table = fit.stability()
        """
        roots = self._core.roots
        return pd.DataFrame({"modulus": np.abs(roots), "real": roots.real, "imaginary": roots.imag})

    def weak_exogeneity(self) -> pd.DataFrame:
        """Test that the foreign series are weakly exogenous. A small p-value casts doubt on it.

        Returns
        -------
        DataFrame
            `unit, variable, statistic, df, p_value`. Without ranks, a Wu-Hausman test of each
            equation. With ranks, an F test of the error-correction terms for each foreign series,
            with `df_residual`, the 5% value `critical`, and the test's `lags` and `foreign_lags`.

        Examples
        --------
        >>> table = fit.weak_exogeneity()
        """
        return self._core.exogeneity.copy()

    def specification(self) -> pd.DataFrame:
        """The lags, ranks and stars that were used, in the form that `specification` reads.

        Returns
        -------
        DataFrame
            `unit, lags, foreign_lags, foreign`, and with ranks `rank` and `case`.

        Examples
        --------
        >>> table = fit.specification()
        """
        return specification_table(self._core.layout)

    def rank_tests(self) -> pd.DataFrame:
        """Test each unit's cointegrating rank, given its weakly exogenous series.

        Returns
        -------
        DataFrame
            `unit`, the `rank` under the null, the statistics `trace` and `max_eigenvalue`, their
            5% values `critical_trace` and `critical_max_eigenvalue`, and `p_trace` and
            `p_max_eigenvalue`.

        Examples
        --------
        >>> table = fit.rank_tests()
        """
        pool = self._core.estimate.pool.values
        return pd.concat([rank_tests(vecm, pool) for vecm, _ in self._vecms()], ignore_index=True)

    def cointegrating_vectors(self) -> pd.DataFrame:
        """The long-run relations β'z. Without restrictions, relation j is solved for series j.

        Returns
        -------
        DataFrame
            `unit, relation, term, estimate, se`. The standard error is empty for a term that is
            given, and in a relation that its restrictions do not identify.

        Examples
        --------
        >>> table = fit.cointegrating_vectors()
        """
        return vector_table(self._vecms(), self._core.estimate.pool.values)

    def long_run_tests(self) -> pd.DataFrame:
        """Test each unit's `long_run` restrictions against the same rank without them.

        Returns
        -------
        DataFrame
            `unit`, the likelihood ratio `statistic`, `df`, `p_asymptotic`, and from the fit's
            draws `p_bootstrap` and the 5% value `critical_bootstrap`.

        Examples
        --------
        >>> one = {"unit": "DE", "relation": 1}
        >>> gap = [{**one, "term": "y", "value": 1}, {**one, "term": "y*", "value": -1}]
        >>> model = cv.GVAR(weights="weights.csv", rank=1, long_run=gap)
        >>> table = model.fit(panel, draws=20, seed=1, cores=1).long_run_tests()
        """
        if not self.model.long_run:
            raise InputError("This fit has no long-run restrictions. Give some with --long-run.")
        return self._core.long_run_tests

    def persistence_profiles(self, horizon: int = 40) -> pd.DataFrame:
        """How fast each relation returns to equilibrium after a shock to the whole system.

        Parameters
        ----------
        horizon : int
            The last horizon.

        Returns
        -------
        DataFrame
            `unit, relation, horizon, estimate`. A profile starts at 1, and falls to 0 if the
            relation is a cointegrating one.

        Examples
        --------
        >>> table = fit.persistence_profiles(12)
        """
        core, steps = self._core, require_count(horizon, "horizon", 0)
        lags = core.solved[:, : core.layout.size * self._sample.lags]
        errors = solved_errors(core.layout, core.estimate)
        return profile_table(core.layout, self._vecms(), lags, errors @ errors.T, steps)

    def impact_elasticities(self) -> pd.DataFrame:
        """Each series' reaction, within the date, to the star of the same variable.

        Returns
        -------
        DataFrame
            `unit, variable, weights, estimate`, and the standard errors `se`, `se_white` and
            `se_newey_west`.

        Examples
        --------
        >>> table = fit.impact_elasticities()
        """
        if self.model.estimator != OLS:
            raise InputError(
                f"These standard errors are those of least squares, not of {self.model.estimator}. "
                "See the stars at lag 0 in local_models()."
            )
        return impact_table(self._core.regressions)

    def unit_root_tests(self) -> pd.DataFrame:
        """Augmented Dickey-Fuller tests of the series, the stars and the exogenous series.

        Returns
        -------
        DataFrame
            `unit, variable`, the `form` (level with trend, level or change), the `lags` that AIC
            chose, `statistic`, the 5% value `critical`, and the `p_value` of a unit root.

        Examples
        --------
        >>> table = fit.unit_root_tests()
        """
        return self._core.unit_roots.copy()

    def pairwise_correlations(self) -> pd.DataFrame:
        """Each series' average correlation with the same variable of the other units.

        Returns
        -------
        DataFrame
            `unit, variable`, and the average for the `levels`, the `changes` and the local models'
            `residuals`. Stars that capture the common factors leave the last near zero.

        Examples
        --------
        >>> table = fit.pairwise_correlations()
        """
        return correlation_table(self._core.layout, self._core.estimate.residuals)

    def contagion(
        self,
        fragile: str | Sequence[str],
        *,
        by: Literal["unit", "group", "partner"] = "unit",
        date: DateLike | None = None,
    ) -> Table:
        """Split each unit's foreign influence into contagion, flight to quality and the rest.

        The fit needs weights with signs: "t-statistics", or a matrix split by sign.

        Parameters
        ----------
        fragile : list of str
            The fragile units. The others are sound.
        by : {"unit", "group", "partner"}
            A row for each unit, for each group (the mean of its units), or for each link.
        date : date, optional
            That of time-varying weights; by default the last.

        Returns
        -------
        Result
            `weights, variable, group, unit, contagion, flight_to_quality, other`, where the three
            shares add up to one. By partner, `partner, sign, effect, share` replace those three.

        Examples
        --------
        >>> model = cv.GVAR(weights="t-statistics", contemporaneous=False)
        >>> result = model.fit(panel, draws=10, seed=1, cores=1).contagion(["AT", "BE"])
        """
        require_known(by, ("unit", "group", "partner"), "grouping")
        core = self._core
        units = fragile_units(as_names(fragile, "fragile"), core.layout)
        regime = core.layout.regime[self._sample.lags + core.position(date)]
        return contagion_shares(core.layout, core.estimate.pool.multipliers, regime, units, by)

    def _vecms(self) -> Solved:
        if not self.model.cointegrated:
            raise InputError(
                'This Global VAR has no cointegrating ranks. Fit it with --rank auto (rank="auto").'
            )
        return self._core.vecms

    def weights(self, date: DateLike | None = None) -> pd.DataFrame:
        """The weights in each star variable, as they were used.

        Parameters
        ----------
        date
            That of time-varying weights; by default the last.

        Returns
        -------
        DataFrame
            `weights` (the matrix), `variable, unit, partner, weight`. Zeros are left out.

        Examples
        --------
        >>> table = fit.weights()
        """
        layout = self._core.layout
        at = -1 if date is None else self._sample.lags + self._core.position(date)
        weights = self._core.estimate.pool.maps[layout.regime[at]]
        rows = [
            (star.channel, star.variable, star.unit, self._sample.series[column][0], row[column])
            for star, row in zip(layout.stars, weights, strict=True)
            for column in np.flatnonzero(row)
        ]
        return pd.DataFrame(rows, columns=["weights", "variable", "unit", "partner", "weight"])

    def _findings(self) -> list[str]:
        return findings(self._core)

    def _concerns(self) -> list[Warning]:
        return concerns(self._core)

    def _tables(self) -> dict[str, pd.DataFrame]:
        return super()._tables() | self._local_tables() | self._long_run_tables()

    def _local_tables(self) -> dict[str, pd.DataFrame]:
        tables = {
            "specification": self.specification(),
            "local_models": self.local_models(),
            "equations": self.equations(),
            "stability": self.stability(),
            "weak_exogeneity": self.weak_exogeneity(),
            "star_weights": self.weights(),
        }
        if self.model.estimator == OLS and len(impact := self.impact_elasticities()):
            tables["impact_elasticities"] = impact
        return tables | {"pairwise_correlations": self.pairwise_correlations()}

    def _long_run_tables(self) -> dict[str, pd.DataFrame]:
        if not self.model.cointegrated:
            return {}
        tables = {
            "unit_root_tests": self.unit_root_tests(),
            "rank_tests": self.rank_tests(),
            "cointegrating_vectors": self.cointegrating_vectors(),
            "persistence_profiles": self.persistence_profiles(),
        }
        if self.model.long_run:
            tables["long_run_tests"] = self.long_run_tests()
        if (blame := self._core.blame) is not None and blame.ranks:
            table = self.specification()
            ranks = [
                blame.ranks.get(*row) for row in zip(table["unit"], table["rank"], strict=True)
            ]
            tables["specification_to_try"] = table.assign(rank=ranks)
        return tables

    def _plots(self) -> dict[str, str]:
        shared = super()._plots()
        own = {kind: f"crossvar.models.gvar.plots:{kind}" for kind in self._own_plots()}
        return {"network": shared["network"]} | own | shared

    def _own_plots(self) -> list[str]:
        layout = self._core.layout
        has_relations = self.model.cointegrated and bool(layout.ranks.any())
        return ["weights"] * bool(layout.stars) + ["roots"] + ["persistence"] * has_relations

    def _sections(self) -> list[Section]:
        figures = {kind: self.plot(kind) for kind in self._own_plots()}
        profiles = [figures.pop("persistence")] if "persistence" in figures else []
        sections = [
            section_of("Estimates", super()._tables() | self._local_tables(), *figures.values()),
            section_of(
                "The long run", self._long_run_tables(), *profiles, long=("persistence_profiles",)
            ),
        ]
        return [section for section in sections if not section.empty]
