"""What a Global VAR's fit says about itself, and what it warns of."""

import numpy as np
from scipy import stats

from crossvar.errors import ConvergenceWarning, CrossvarWarning
from crossvar.models.gvar.bootstrap import shrinkage
from crossvar.models.gvar.channels import channels_name
from crossvar.models.gvar.layout import Layout
from crossvar.models.gvar.posterior import GvarPosterior
from crossvar.models.gvar.replications import convergence_remedy, shortfalls
from crossvar.models.gvar.settings import ML, OLS, SUR

_METHODS = {OLS: "OLS per unit", SUR: "iterated SUR", ML: "full maximum likelihood"}
_LEVEL = 0.05
# Equations are not independent, so rejections must be both unlikely and frequent to warn of.
_UNLIKELY, _FREQUENT = 0.01, 0.15
_SLIGHT_GROWTH = 1.5  # of a shock, over the length of the sample


def findings(posterior: GvarPosterior) -> list[str]:
    layout, model = posterior.layout, posterior.model
    method = "two-step SUR" if _two_step(posterior) else _METHODS[model.estimator]
    lags = ", ".join(map(str, layout.star_lags))
    stars = f"star variables at lag(s) {lags}" if lags and layout.stars else "no star variables"
    said = [
        f"Local models by {method}, with {stars}; weights: {channels_name(model.weights)}"
        f"{' (time-varying)' if posterior.time_varying else ''}. The draws are a wild bootstrap"
        f"{' with the lags held at their observed values' * posterior.info['fixed_lags']}."
    ]
    if layout.dominant:
        said.append(f"Dominant: {', '.join(layout.dominant)}.")
    largest = abs(posterior.roots[0])
    said.append(
        f"The solved VAR is {'stable' if largest < 1 else 'not stable'}: its largest root has "
        f"modulus {largest:.4f}."
    )
    rejected, tested = _exogeneity_rejections(posterior)
    if tested:
        said.append(
            f"Weak exogeneity of the contemporaneous stars is rejected at 5% in "
            f"{rejected} of {tested} equations."
        )
    if share := shrinkage(layout):
        said.append(
            f"The error covariance of the {layout.size} series is shrunk by {100 * share:g}% "
            "toward its diagonal."
        )
    return said


def _two_step(posterior: GvarPosterior) -> bool:
    return posterior.model.estimator == SUR and posterior.layout.simultaneous


def concerns(posterior: GvarPosterior) -> list[Warning]:
    layout, (count, broken, unconverged) = posterior.layout, posterior.info["shortfalls"]
    found = shortfalls(count, broken, unconverged, "the model", layout.simultaneous)
    if not posterior.info["converged"]:
        found.append(
            ConvergenceWarning(
                f"The estimator {posterior.model.estimator} did not converge in "
                f"{posterior.model.max_iterations:,} iterations, so the estimate is not the "
                f"maximum. {convergence_remedy(layout.simultaneous)}"
            )
        )
    if _two_step(posterior):
        found.append(
            CrossvarWarning(
                "With contemporaneous star variables SUR lacks the Jacobian and is biased. "
                "Iterating it can run into a singular I - Λ₀W, so it stopped after two steps. "
                "Use the estimator ml, or leave those stars out (--no-contemporaneous)."
            )
        )
    if (largest := abs(posterior.roots[0])) > 1:
        found.append(CrossvarWarning(_explosive(layout, largest)))
    rejected, tested = _exogeneity_rejections(posterior)
    chance = stats.binom.sf(rejected - 1, tested, _LEVEL)
    if posterior.model.estimator == OLS and chance < _UNLIKELY and rejected > _FREQUENT * tested:
        found.append(
            CrossvarWarning(
                f"Weak exogeneity is rejected in {rejected} of {tested} equations, too "
                "many for chance: OLS is biased, or lags are missing. Add lags, leave out "
                "the star variables of large units (--foreign), or in a small model use the "
                "estimator ml."
            )
        )
    return found


def _explosive(layout: Layout, root: float) -> str:
    found = f"The solved VAR is explosive (largest root {root:.4f})"
    variables = list(dict.fromkeys(layout.sample.series[row][1] for row in layout.system))
    differences = f"(such as --transform {variables[0]}=diff)"
    if layout.n_dates * np.log(root) < np.log(_SLIGHT_GROWTH):
        return (
            f"{found}, though barely, as is common in levels: responses do not die out. For "
            f"long horizons, difference the trending series {differences}."
        )
    remedy = f"Difference the trending series {differences}, or add lags."
    if len(variables) > 1 and layout.stars:
        unit, kept = _largest_unit(layout), ",".join(variables[: max(1, len(variables) // 3)])
        remedy = (
            f"Take the financial star variables out of the model of {unit}, the largest unit "
            f"(--foreign {unit}={kept} keeps only {kept}), or difference the trending series "
            f"{differences}."
        )
    return f"{found}, so responses and forecasts grow with the horizon. {remedy}"


def _largest_unit(layout: Layout) -> str:
    """The unit that weighs most in the others' stars."""
    weight = np.add.reduceat(layout.maps[-1].sum(axis=0), layout.first[:-1])
    return layout.units[int(weight.argmax())]


def _exogeneity_rejections(posterior: GvarPosterior) -> tuple[int, int]:
    p_values = posterior.exogeneity["p_value"]
    return int((p_values < _LEVEL).sum()), len(p_values)
