"""What a search found, and what to beware of, in plain sentences."""

import numpy as np
import pandas as pd

from crossvar.checks import listing
from crossvar.data.panel import series_label
from crossvar.errors import ConvergenceWarning, CrossvarWarning
from crossvar.models.search.posterior import SearchPosterior
from crossvar.posterior.diagnostics import LONGER_RUN, convergence_concerns

LARGEST_MCSE = 0.05
_OPPOSITE_VERDICTS = 0.95
_DRAWS_CHECKED, _LARGEST_INFLATION = 50, 1.15
_EXCESS_KURTOSIS = 1.5
_KURTOSIS_STANDARD_ERRORS = 5.0
_PUBLISHED = (
    "The published sampler is for replicating the papers only. Its homogeneity step does not draw "
    "from the posterior, and its indicators can stick, so a probability of 0 or 1 with no Monte "
    "Carlo error is no sign of certainty. For results, use the exact sampler."
)


def concerns(posterior: SearchPosterior) -> list[Warning]:
    found = _disagreement(posterior) or convergence_concerns(posterior.diagnostics)
    if posterior.model.errors == "gaussian" and (tails := _heavy_tails(posterior)):
        found.append(CrossvarWarning(tails))
    if posterior.model.sampler == "published":
        found.append(CrossvarWarning(_PUBLISHED))
    if inflated := _inflated_shocks(posterior):
        found.append(CrossvarWarning(inflated))
    return found


def _disagreement(posterior: SearchPosterior) -> list[Warning]:
    unsure = np.flatnonzero(posterior.mcse > LARGEST_MCSE)
    if not len(unsure):
        return []
    by_chain = posterior.draws["p_restricted"].to_numpy().mean(axis=1)
    names = posterior.search.layout.names
    worst = (
        f"{names[r]} ({by_chain[:, r].min():.2f} to {by_chain[:, r].max():.2f})"
        if len(by_chain) > 1
        else names[r]
        for r in unsure[np.argsort(-posterior.mcse[unsure])]
    )
    message = (
        f"The chains disagree or drift on the probability of {len(unsure)} restriction(s): "
        f"{listing(worst, 3)}. Do not rely on those with a large mcse. {LONGER_RUN}"
    )
    stuck = posterior.search.layout.table[np.ptp(by_chain, axis=0) > _OPPOSITE_VERDICTS]
    if len(stuck):
        units = pd.concat([stuck["unit"], stuck["from_unit"]]).value_counts().index
        message += (
            f" On {len(stuck)} they give opposite verdicts, most often about {listing(units[:4])}, "
            "and more sweeps may not help. Look for extreme episodes or breaks in those units, "
            "shorten the sample or leave them out, or fix the restrictions (--fix, --csh free)."
        )
    return [ConvergenceWarning(message)]


def _heavy_tails(posterior: SearchPosterior) -> str:
    residuals = posterior.residuals()
    squares = (residuals - residuals.mean(axis=0)) ** 2
    excess = ((squares**2).mean(axis=0) / squares.mean(axis=0) ** 2 - 3).mean()
    # As if the series were one, since correlated series do not average each other's noise out.
    noise = np.sqrt(24 / len(residuals))
    if excess < max(_EXCESS_KURTOSIS, _KURTOSIS_STANDARD_ERRORS * noise):
        return ""
    return (
        f"The residuals are heavy-tailed (mean excess kurtosis {excess:.1f}, normal 0), "
        'so a few dates may drive the links. Compare with --errors t (errors="t" in Python).'
    )


def _inflated_shocks(posterior: SearchPosterior) -> str:
    """A draw's orthogonal shocks have mean square near 1, unless the prior overrules the data."""
    draws, sample = posterior.var_draws(), posterior.sample
    draws = draws[:: max(1, len(draws) // _DRAWS_CHECKED)]
    errors = sample.y.T - draws.coefficients @ sample.x.T
    try:
        squares = np.linalg.solve(np.linalg.cholesky(draws.covariance), errors) ** 2
    except np.linalg.LinAlgError:
        return ""
    if draws.degrees_of_freedom is not None:
        nu = draws.degrees_of_freedom[:, None, None]
        squares *= (nu + len(sample.series)) / (nu - 2 + squares.sum(axis=1, keepdims=True))
    ratio = squares.mean(axis=(0, 2)) ** -0.5
    limit = max(_LARGEST_INFLATION, 1 + 3 / np.sqrt(2 * len(sample.dates) * len(draws)))
    names = [
        f"{series_label(sample.series[m])} ({ratio[m]:.1f} times)"
        for m in np.argsort(-ratio)
        if ratio[m] > limit
    ]
    if not names:
        return ""
    remedy = (
        "These series move almost as one with others: model their differences (--relative-to), "
        "or loosen the prior with --covariance cholesky --prior precision_rate=1e-6 "
        "--prior within_sd=100."
        if posterior.search.prior.standardize
        else "This prior is in the units of the data: rescale them so that shocks are about 1 "
        "(per cent, not decimals), or use --prior standardize=true."
    )
    return (
        "The prior makes some shocks larger than the residuals show, which distorts responses "
        f"and bands: {listing(names, 4)}. {remedy}"
    )


def findings(posterior: SearchPosterior) -> list[str]:
    table = posterior.restrictions().assign(name=posterior.search.layout.names)
    searched = table[table["searched"]]
    sentences = [
        _links(searched[searched["kind"] == "DI"], "Dynamic links", ""),
        _links(
            searched[searched["kind"] == "SI"],
            "Static links",
            " They are in the errors' Cholesky factor, so they depend on the order of the units.",
        ),
        _groups(posterior) if (searched["kind"] == "CSH").any() else "",
    ]
    sentences += posterior.errors.findings()
    sentences.append(posterior.diagnostics.describe())
    if len(searched) and np.isfinite(largest := searched["mcse"].max()):
        sentences.append(f"The largest Monte Carlo error of a probability is {largest:.3f}.")
    return [sentence for sentence in sentences if sentence]


def _links(rows: pd.DataFrame, title: str, caveat: str) -> str:
    if rows.empty:
        return ""
    likely = rows[rows["p_restricted"] < 0.5].sort_values("p_restricted", kind="stable")
    named = [
        f"{name.split(' ', 1)[1]} ({1 - p:.2f})"
        for name, p in zip(likely["name"], likely["p_restricted"], strict=True)
    ]
    surest = f": {listing(named, 5)}" if named else ""
    return f"{title}, {len(likely):,} of {len(rows):,} more likely than not{surest}.{caveat}"


def _groups(posterior: SearchPosterior) -> str:
    shared = posterior.homogeneous_groups(0.5).dropna(subset="p_weakest_pair")
    groups = [
        "{" + ", ".join(rows["unit"]) + "}" + (f" in {left} on {right}" if left else "")
        for (left, right, _), rows in shared.groupby(
            ["variable", "from_variable", "group"], sort=False
        )
    ]
    if not groups:
        return "No two units are likely to share their own dynamics."
    return f"Units that behave alike: {listing(groups, 6)}."
