"""One set of weights under test: its statistic, its bootstrap and its power."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from crossvar.arrays import Array
from crossvar.errors import ConvergenceWarning, InputError, warn
from crossvar.models.gvar.channels import channels_name
from crossvar.models.gvar.deflation import deflated
from crossvar.models.gvar.estimation import Estimate
from crossvar.models.gvar.layout import Layout
from crossvar.models.gvar.ledger import Ledger
from crossvar.models.gvar.point import point_estimate, require_unrestricted_dates
from crossvar.models.gvar.power import Alternative, distance
from crossvar.models.gvar.ratio import Ratio
from crossvar.models.gvar.replications import (
    Outcome,
    Runner,
    convergence_remedy,
    critical_value,
    p_value,
    shortfalls,
)
from crossvar.models.gvar.solved import MAMMEN, RADEMACHER, TOLERATED_GROWTH, Process
from crossvar.models.gvar.validity_result import LOW_POWER

SEARCHED_AGAIN = 3  # times the level: the share of the replications, from the largest down
_POWER_SAMPLES = 200
_PILOT_STREAM = 2
# With fixed weights the statistic bears an explosive model until the arithmetic fails. With
# time-varying ones it falls without limit as the series grow, as the constant VAR fits ever worse.
_GROWTH_WITH_FIXED_WEIGHTS = 1e4


@dataclass(frozen=True)
class Candidate:
    """One set of weights, fitted to the observed sample."""

    name: str
    ratio: Ratio
    estimate: Estimate
    process: Process
    multipliers: str
    corrected: bool

    @classmethod
    def fitted(
        cls, name: str, layout: Layout, multipliers: str | None, corrected: bool
    ) -> "Candidate":
        variables = layout.sample.panel.variables
        remedy = "Use fewer units or lags, or a longer sample."
        if len(variables) > 1:
            remedy = (
                f"Test one variable at a time (--variables {variables[0]}), or use fewer units."
            )
        purpose = f"the unrestricted VAR of {len(layout.system)} series"
        require_unrestricted_dates(layout, purpose, remedy)
        ratio = Ratio(layout)
        estimate = point_estimate(ratio.estimator)
        if ratio.restrictions(estimate.kept).sum() <= 0:
            raise InputError(
                f"With {layout.ordinary.sum()} units, the weights '{name}' leave as many "
                "coefficients as the unrestricted VAR has, so there is nothing to test. Add units"
                f"{', or use --no-contemporaneous' if layout.simultaneous else ''}."
            )
        process = Process.of(layout, estimate)
        if process.explodes(
            TOLERATED_GROWTH if layout.time_varying else _GROWTH_WITH_FIXED_WEIGHTS
        ):
            warn(
                f"Under the weights '{name}' the model is explosive (largest root "
                f"{process.largest_root():.3f}), so the bootstrap holds the lags at their observed "
                "values. The test is more reliable on differenced series."
            )
            ratio, process = Ratio(layout, fixed_lags=True), process.around(layout.sample.y)
        # Mammen's multipliers vary in size, which spreads these statistics far too widely.
        corrected = corrected and (layout.simultaneous or layout.estimated)
        multipliers = multipliers or (RADEMACHER if corrected else MAMMEN)
        return cls(name, ratio, estimate, process, multipliers, corrected)

    def under_the_null(self, seed: int) -> "Candidate":
        """With the process from which the bootstrap draws."""
        estimator = self.ratio.estimator
        if not (self.corrected and self.ratio.layout.estimated) or estimator.fixed_lags:
            return self
        rng = np.random.default_rng([seed, _PILOT_STREAM])
        return replace(
            self, process=deflated(estimator, self.estimate, self.process, self.multipliers, rng)
        )

    @property
    def irregularity(self) -> str:
        """Why the χ² distribution does not apply; empty if it does."""
        layout = self.ratio.layout
        return "estimated" if layout.estimated else "time-varying" if layout.time_varying else ""

    def replicate(self, rng: np.random.Generator, thorough: bool = False) -> Outcome:
        history = self.process.draw(rng, self.multipliers)
        return self.ratio(history, by_unit=True, observed=thorough)

    def test(
        self, count: int, level: float, ledger: Ledger, truth: Layout | None
    ) -> tuple[dict[str, Any], pd.DataFrame, Array]:
        """The candidate's row of the table, its units' rows, and the bootstrap's statistics."""
        observed = self.ratio(self.ratio.layout.sample.history, by_unit=True, observed=True)
        if observed is None:
            raise InputError(
                f"The likelihood under the weights '{self.name}' has no finite maximum. Leave out "
                "series that are nearly combinations of others."
            )
        if not observed["converged"]:
            warn(
                f"Maximum likelihood did not converge for the weights '{self.name}', so the "
                f"statistic is too large. {convergence_remedy(self.ratio.layout.simultaneous)}",
                ConvergenceWarning,
            )
        statistic, restrictions = observed["statistic"], self.ratio.restrictions(self.estimate.kept)
        draws, by_unit = np.empty(0), np.empty((0, len(restrictions)))
        if count:
            draws, by_unit = self.under_the_null(ledger.runner.seed)._bootstrap(
                count, level, ledger
            )
        freedom = int(restrictions.sum())
        chi2_freedom = np.nan if self.irregularity else freedom
        critical, factor = stats.chi2.isf(level, chi2_freedom), self.ratio.bartlett_factor(freedom)
        row = {
            "weights": self.name,
            "statistic": statistic,
            "df": freedom,
            "p_asymptotic": stats.chi2.sf(statistic, chi2_freedom),
            "p_bartlett": stats.chi2.sf(statistic * factor, chi2_freedom),
            "p_bootstrap": float(p_value(statistic, draws)),
            "critical_asymptotic": critical,
            "critical_bartlett": critical / factor,
            "critical_bootstrap": critical_value(draws, level),
        }
        power = self._power(
            row["critical_bootstrap"], min(count, _POWER_SAMPLES), ledger.runner, truth
        )
        rejected = row["p_bootstrap"] <= level
        if power < LOW_POWER and not rejected:
            other = f"unrelated to '{self.name}'"
            if truth is not None:
                other = f"'{channels_name(truth.model.weights)}' and not '{self.name}'"
            warn(
                f"The test has little power on this sample: were the true weights {other}, it "
                f"would reject only about {power:.0%} of the time. Not being rejected is weak "
                "evidence. More dates or fewer series would help."
            )
        verdict = "rejected" if rejected else "not rejected" if len(draws) else ""
        row |= {"power": power, "verdict": verdict, "converged": bool(observed["converged"])}
        if truth is not None:
            layout = self.ratio.layout
            comparable = layout.stars and not layout.estimated
            row["distance"] = distance(layout, truth) if comparable else np.nan
        return row, self._units(observed["units"], restrictions, by_unit), draws

    def _bootstrap(self, count: int, level: float, ledger: Ledger) -> tuple[Array, Array]:
        """The replications' statistics, (B,), and those of their units, (B, N)."""
        layout, recipe = self.ratio.layout, [self.multipliers, self.corrected]
        label = f"Bootstrap of {self.name}"
        found = ledger.collect(self.replicate, range(count), label, layout, recipe)
        if self.corrected and layout.simultaneous and found.n_whole:
            # A quick search that misses the highest peak gives too large a statistic. Those that
            # decide the verdict get the same long search as the data.
            order = np.argsort(-found.whole()["statistic"], kind="stable")
            numbers = found.places[order[: int(np.ceil(SEARCHED_AGAIN * level * count))]]
            thorough = partial(self.replicate, thorough=True)
            again = ledger.collect(thorough, numbers.tolist(), label, layout, [*recipe, "again"])
            for name, values in again.whole().items():
                found.arrays[name][numbers[again.places]] = values
        where = f"'{self.name}'"
        for concern in shortfalls(
            count, found.n_broken, found.n_unconverged, where, layout.simultaneous
        ):
            warn(str(concern), ConvergenceWarning)
        return found.whole()["statistic"], found.whole()["units"]

    def _power(self, critical: float, count: int, runner: Runner, truth: Layout | None) -> float:
        """NaN for estimated weights, which would follow the alternative, and explosive models."""
        layout = self.ratio.layout
        starless = not (layout.stars and len(layout.star_lags))
        if not count or layout.estimated or starless or self.ratio.estimator.fixed_lags:
            return np.nan
        random = Alternative.to(self.ratio, self.multipliers)
        alternative = random if truth is None else random.against(truth)
        if alternative is None:
            warn(
                f"The local models of '{self.name}' are explosive under the other weights, so "
                "there is no power to give. Try differenced series."
            )
            return np.nan
        outcomes = runner.run(alternative, range(count), f"Power for {self.name}", stream=1)
        rejections = [found["statistic"] > critical for _, found in outcomes if found is not None]
        return float(np.mean(rejections)) if len(rejections) >= count / 4 else np.nan

    def _units(self, observed: Array, restrictions: Array, draws: Array) -> pd.DataFrame:
        """`p_adjusted` allows for looking at every unit, by the bootstrap's largest ratio."""
        layout, tested = self.ratio.layout, restrictions > 0
        observed, draws = observed[tested], draws[:, tested]
        p_values = adjusted = np.full(len(observed), np.nan)
        if len(draws):
            together = np.vstack([observed, draws])
            scores = (together - together.mean(axis=0)) / together.std(axis=0)
            p_values = p_value(observed, draws)
            adjusted = p_value(scores[0], scores[1:].max(axis=1, keepdims=True))
        table = pd.DataFrame(
            {
                "weights": self.name,
                "unit": np.array(layout.units)[layout.ordinary][tested],
                "statistic": observed,
                "df": restrictions[tested],
                "p_bootstrap": p_values,
                "p_adjusted": adjusted,
            }
        )
        return table.sort_values(["p_adjusted", "statistic"], ascending=[True, False])
