"""The likelihood-ratio test of a Global VAR's weights (Candelon and Luisi)."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from crossvar.arrays import Array
from crossvar.checks import listing, require_count, require_known
from crossvar.data.panel import Panel
from crossvar.errors import ConvergenceWarning, InputError, warn
from crossvar.models.base import Job
from crossvar.models.gvar.channels import channels_name
from crossvar.models.gvar.estimation import Estimate
from crossvar.models.gvar.layout import Layout
from crossvar.models.gvar.model import GVAR
from crossvar.models.gvar.point import point_estimate, require_unrestricted_dates
from crossvar.models.gvar.power import Alternative
from crossvar.models.gvar.ratio import Ratio
from crossvar.models.gvar.replications import Outcome, Runner, convergence_remedy, shortfalls
from crossvar.models.gvar.solved import MAMMEN, MULTIPLIERS, TOLERATED_GROWTH, Process
from crossvar.models.gvar.validity_result import LOW_POWER, WeightsTest

_POWER_SAMPLES = 200
# With fixed weights the statistic bears an explosive model until the arithmetic fails. With
# time-varying ones it falls without limit as the series grow, as the constant VAR fits ever worse.
_GROWTH_WITH_FIXED_WEIGHTS = 1e4
_NOT_FOR_THE_TEST = ("estimator", "form", "shrinkage", "bias_correction")


def weights_test(
    panel: Panel,
    weights: Any,
    *,
    exog: Panel | None = None,
    bootstrap: int = 999,
    multipliers: str = MAMMEN,
    level: float = 0.05,
    seed: int | None = None,
    cores: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
    **settings: Any,
) -> WeightsTest:
    """Test whether the data accept the restrictions that weights put on a VAR.

    `weights` maps names to candidates, or is one candidate. A candidate is anything that `GVAR`
    takes as weights, so a list joins channels in one model. `settings` are those of `GVAR`, such
    as `lags`, `exog_lags` and `contemporaneous`; the estimator is always maximum likelihood.
    The verdict at `level` comes from `bootstrap` wild-bootstrap replications, whose
    `multipliers` are "mammen" or "rademacher".
    """
    require_known(multipliers, MULTIPLIERS, "multipliers")
    count = require_count(bootstrap, "bootstrap", 0)
    if not isinstance(level, Real) or not 0 < level <= 0.5:
        raise InputError(f"level must lie above 0 and at most at 0.5, like 0.05, not {level!r}.")
    if count and level * (count + 1) < 1:
        raise InputError(
            f"{count} bootstrap replications can never reject at the level {level:g}. "
            f"Use at least {int(np.ceil(1 / level)) - 1}, or 0 for none."
        )
    if idle := [name for name in _NOT_FOR_THE_TEST if name in settings]:
        raise InputError(f"The test does not depend on {listing(idle)}. Leave that out.")
    runner = Runner(Job(seed=seed, cores=cores).choose_seed(), cores, scheduler, progress)
    models = _models(weights, settings)
    first = next(iter(models.values()))
    if first.cointegrated or first.lag_criterion is not None:
        raise InputError(
            "The test compares models of given lags and no ranks. Leave out the ranks, the "
            "long-run restrictions and the lag criterion."
        )
    sample = first._sample_of(panel, exog)
    candidates = [
        Candidate.fitted(name, Layout(model, sample), multipliers) for name, model in models.items()
    ]
    rows, units, draws = zip(*(one.test(count, level, runner) for one in candidates), strict=True)
    return WeightsTest(
        level,
        runner.seed,
        sample.dates,
        dict(zip(models, draws, strict=True)),
        pd.DataFrame(rows),
        pd.concat(units, ignore_index=True),
        {one.name: one.irregularity for one in candidates},
    )


def _models(weights: Any, settings: dict[str, Any]) -> dict[str, GVAR]:
    if isinstance(weights, Mapping) and weights:
        return {
            str(name): GVAR.from_settings(settings | {"weights": candidate})
            for name, candidate in weights.items()
        }
    model = GVAR.from_settings(settings | {"weights": weights})
    return {channels_name(model.weights): model}


@dataclass(frozen=True)
class Candidate:
    """One set of weights, fitted to the observed sample."""

    name: str
    ratio: Ratio
    estimate: Estimate
    process: Process
    multipliers: str

    @classmethod
    def fitted(cls, name: str, layout: Layout, multipliers: str) -> "Candidate":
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
        return cls(name, ratio, estimate, process, multipliers)

    @property
    def irregularity(self) -> str:
        """Why the χ² distribution does not apply; empty if it does."""
        layout = self.ratio.layout
        return "estimated" if layout.estimated else "time-varying" if layout.time_varying else ""

    def replicate(self, rng: np.random.Generator) -> Outcome:
        return self.ratio(self.process.draw(rng, self.multipliers), by_unit=True)

    def test(
        self, count: int, level: float, runner: Runner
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
        drawn = self._bootstrap(count, runner)
        statistic, draws = observed["statistic"], np.array([one["statistic"] for one in drawn])
        restrictions = self.ratio.restrictions(self.estimate.kept)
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
        power = self._power(row["critical_bootstrap"], min(count, _POWER_SAMPLES), runner)
        rejected = row["p_bootstrap"] <= level
        if power < LOW_POWER and not rejected:
            warn(
                f"The test has little power on this sample: were the true weights unrelated to "
                f"'{self.name}', it would reject only about {power:.0%} of the time. Not being "
                "rejected is weak evidence. More dates or fewer series would help."
            )
        verdict = "rejected" if rejected else "not rejected" if len(draws) else ""
        row |= {"power": power, "verdict": verdict, "converged": bool(observed["converged"])}
        by_unit = np.array([one["units"] for one in drawn]).reshape(len(drawn), len(restrictions))
        return row, self._units(observed["units"], restrictions, by_unit), draws

    def _bootstrap(self, count: int, runner: Runner) -> list[dict[str, Any]]:
        if not count:
            return []
        outcomes = dict(runner.run(self.replicate, range(count), f"Bootstrap of {self.name}"))
        drawn = [found for number in range(count) if (found := outcomes[number]) is not None]
        unconverged = sum(not one["converged"] for one in drawn)
        where, simultaneous = f"'{self.name}'", self.ratio.layout.simultaneous
        for concern in shortfalls(count, count - len(drawn), unconverged, where, simultaneous):
            warn(str(concern), ConvergenceWarning)
        return drawn

    def _power(self, critical: float, count: int, runner: Runner) -> float:
        """NaN for estimated weights, which would follow the alternative, and explosive models."""
        layout = self.ratio.layout
        starless = not (layout.stars and len(layout.star_lags))
        if not count or layout.estimated or starless or self.ratio.estimator.fixed_lags:
            return np.nan
        alternative = Alternative.to(self.ratio, self.multipliers)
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


def p_value(observed: Any, draws: Array) -> Any:
    """(1 + the draws that reach the statistic) / (1 + all draws), along the first axis."""
    return (1 + (draws >= observed).sum(axis=0)) / (1 + len(draws)) if len(draws) else np.nan


def critical_value(draws: Array, level: float) -> float:
    """The value that a statistic exceeds exactly when its `p_value` is at most `level`."""
    rank = int(level * (len(draws) + 1) + 1e-9)
    return float(np.sort(draws)[-rank]) if rank else np.nan
