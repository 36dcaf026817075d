"""What a Global VAR's fit says about itself, and what it warns of."""

import numpy as np
from scipy import stats

from crossvar.analysis.stability import UNIT_ROOT
from crossvar.checks import listing
from crossvar.errors import ConvergenceWarning, CrossvarWarning
from crossvar.models.gvar.bias import FULL, HALVED
from crossvar.models.gvar.blame import Blame
from crossvar.models.gvar.bootstrap import shrinkage
from crossvar.models.gvar.channels import channels_name
from crossvar.models.gvar.layout import Layout
from crossvar.models.gvar.posterior import GvarPosterior
from crossvar.models.gvar.replications import convergence_remedy, shortfalls
from crossvar.models.gvar.settings import ML, OLS, REDUCED_RANK, SUR
from crossvar.models.gvar.specification import AUTO

_METHODS = {
    OLS: "OLS per unit",
    SUR: "iterated SUR",
    ML: "full maximum likelihood",
    REDUCED_RANK: "reduced-rank regression",
}
_CORRECTIONS = {
    0: "not corrected for bias",
    FULL: "corrected for bias",
    HALVED: "corrected for its own bias and half the estimate's (more would be explosive)",
}
_LEVEL = 0.05
# Equations are not independent, so rejections must be both unlikely and frequent to warn of.
_UNLIKELY, _FREQUENT = 0.01, 0.15
_SLIGHT_GROWTH = 1.5  # of a shock, over the length of the sample


def findings(posterior: GvarPosterior) -> list[str]:
    layout, model = posterior.layout, posterior.model
    method = "two-step SUR" if _two_step(posterior) else _METHODS[model._method]
    lags = ", ".join(
        str(lag) for lag in layout.star_lags if layout.uses[:, layout.star_columns(lag)].any()
    )
    stars = f"star variables at lag(s) {lags}" if lags else "no star variables"
    said = [
        f"Local models by {method}, with {stars}; weights: {channels_name(model.weights)}"
        f"{' (time-varying)' if posterior.time_varying else ''}. The draws are a wild bootstrap"
        f"{' with the lags held at their observed values' * posterior.info['fixed_lags']}, "
        f"{_CORRECTIONS[posterior.info.get('bias_multiple', 0)]}."
    ]
    if model.lag_criterion is not None:
        said.append(f"Each unit's lag orders were chosen by {model.lag_criterion.upper()}.")
    if model.cointegrated:
        said += _long_run(posterior)
    said += [f"{region} merges {listing(own)}." for region, own in model.regions.items()]
    if model.global_series:
        said.append(f"Entering every other unit: {listing(model.global_series)}.")
    if layout.dominant:
        said.append(f"Dominant: {', '.join(layout.dominant)}.")
    said.append(_stability(posterior))
    rejected, tested = _exogeneity_rejections(posterior)
    if tested:
        of, tests = (
            ("foreign series", "F tests")
            if model.cointegrated
            else ("contemporaneous stars", "equations")
        )
        said.append(
            f"Weak exogeneity of the {of} is rejected at 5% in {rejected} of {tested} {tests}."
        )
    if share := shrinkage(layout):
        said.append(
            f"The error covariance of the {layout.size} series is shrunk by {100 * share:g}% "
            "toward its diagonal."
        )
    return said


def _long_run(posterior: GvarPosterior) -> list[str]:
    layout, model = posterior.layout, posterior.model
    tested = sum(model._rank_of(unit) == AUTO for unit in layout.units)
    cases = listing(sorted({vecm.case for vecm, _ in posterior.vecms}))
    said = [
        f"The ranks add up to {layout.ranks.sum()} (case {cases})"
        + f"; the trace test at 5% chose those of {tested} unit(s)" * bool(tested)
        + "."
    ]
    if model.long_run and len(tests := posterior.long_run_tests.dropna()):
        rejected = tests["unit"][tests["p_bootstrap"] <= _LEVEL]
        said.append(
            f"The bootstrap rejects the long-run restrictions at 5% in {len(rejected)} of "
            f"{len(tests)} unit(s){f': {listing(rejected)}' if len(rejected) else ''}."
        )
    return said


def _stability(posterior: GvarPosterior) -> str:
    moduli = np.abs(posterior.roots)
    inside = moduli[moduli < 2 - UNIT_ROOT]
    if posterior.model.cointegrated and moduli[0] <= UNIT_ROOT and len(inside) < len(moduli):
        return f"The solved VAR is stable: it has {len(moduli) - len(inside)} unit root(s)" + (
            f", and its next root has modulus {inside[0]:.4f}." if len(inside) else "."
        )
    return (
        f"The solved VAR is {'stable' if moduli[0] < 1 else 'not stable'}: its largest root has "
        f"modulus {moduli[0]:.4f}."
    )


def _two_step(posterior: GvarPosterior) -> bool:
    return posterior.model.estimator == SUR and posterior.layout.simultaneous


def concerns(posterior: GvarPosterior) -> list[Warning]:
    layout, (count, broken, unconverged) = posterior.layout, posterior.info["shortfalls"]
    found = shortfalls(count, broken, unconverged, "the model", layout.simultaneous)
    if posterior.model.long_run:
        found = shortfalls(count, broken, 0, "the model", layout.simultaneous)
        found += _unsettled_relations(posterior, count, unconverged)
    elif not posterior.info["converged"]:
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
    if posterior.blame is not None:
        explain = _explosive_with_ranks if posterior.model.cointegrated else _explosive
        found.append(CrossvarWarning(explain(layout, abs(posterior.roots[0]), posterior.blame)))
    rejected, tested = _exogeneity_rejections(posterior)
    chance = stats.binom.sf(rejected - 1, tested, _LEVEL)
    if posterior.model.estimator == OLS and chance < _UNLIKELY and rejected > _FREQUENT * tested:
        found.append(
            CrossvarWarning(
                f"Weak exogeneity is rejected in {rejected} of {tested} F tests, too many for "
                "chance: foreign series react to the units' own disequilibria. Leave those series "
                "out of the units concerned (weak_exogeneity.csv lists them)."
                if posterior.model.cointegrated
                else f"Weak exogeneity is rejected in {rejected} of {tested} equations, too "
                "many for chance: OLS is biased, or lags are missing. Add lags, leave out "
                "the star variables of large units (--foreign), or in a small model use the "
                "estimator ml."
            )
        )
    return found


def _unsettled_relations(posterior: GvarPosterior, count: int, unconverged: int) -> list[Warning]:
    units = [vecm.unit for vecm, relations in posterior.vecms if not relations.converged]
    if not units and unconverged <= _LEVEL * count:
        return []
    where = f"for {listing(units)}" if units else f"in {unconverged:,} of {count:,} replications"
    return [
        ConvergenceWarning(
            f"The restricted cointegrating vectors did not converge {where}, so the test's "
            "statistic is too large there. Fix more of their terms, or another term at 1."
        )
    ]


def _found_explosive(root: float, blame: Blame) -> str:
    return (
        f"The solved VAR is explosive (largest root {root:.4f}, mostly from {listing(blame.units)})"
    )


def _explosive_with_ranks(layout: Layout, root: float, blame: Blame) -> str:
    steps = listing(
        f"{unit} from {layout.ranks[layout.units.index(unit)]} to {rank}"
        for unit, rank in blame.ranks.items()
    )
    lower = f"Lower the rank of {steps}"
    again = "A saved fit has that specification in specification_to_try.csv, for --specification."
    if blame.root <= UNIT_ROOT:
        return f"{_found_explosive(root, blame)}. {lower}, and it is stable. {again}"
    partly = f"{lower}, and the root falls to {blame.root:.4f}. {again}"
    unit = _largest_unit(layout)
    return (
        f"{_found_explosive(root, blame)}. {partly if steps else 'No lower rank was found.'} "
        f"Take the financial star variables out of the model of {unit}, the largest unit, and the "
        "foreign exchange rate out of the others (--foreign), or try other lags."
    )


def _explosive(layout: Layout, root: float, blame: Blame) -> str:
    found = _found_explosive(root, blame)
    variables = list(dict.fromkeys(layout.sample.series[row][1] for row in layout.system))
    differences = f"(such as --transform {variables[0]}=diff)"
    ranks = " Or impose unit roots, with --rank auto." * (
        layout.model.estimator == OLS and not layout.estimated
    )
    if layout.n_dates * np.log(root) < np.log(_SLIGHT_GROWTH):
        return (
            f"{found}, though barely, as is common in levels: responses do not die out. For "
            f"long horizons, difference the trending series {differences}.{ranks}"
        )
    remedy = f"Difference the trending series {differences}, or add lags."
    if len(variables) > 1 and layout.stars:
        unit, kept = _largest_unit(layout), ",".join(variables[: max(1, len(variables) // 3)])
        remedy = (
            f"Take the financial star variables out of the model of {unit}, the largest unit "
            f"(--foreign {unit}={kept} keeps only {kept}), or difference the trending series "
            f"{differences}."
        )
    return f"{found}, so responses and forecasts grow with the horizon. {remedy}{ranks}"


def _largest_unit(layout: Layout) -> str:
    """The unit that weighs most in the others' stars."""
    weight = np.add.reduceat(layout.maps[-1].sum(axis=0), layout.first[:-1])
    return layout.units[int(weight.argmax())]


def _exogeneity_rejections(posterior: GvarPosterior) -> tuple[int, int]:
    p_values = posterior.exogeneity["p_value"]
    return int((p_values < _LEVEL).sum()), len(p_values)
