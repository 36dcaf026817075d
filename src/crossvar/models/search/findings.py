"""What a search found, and what to beware of, in plain sentences."""

import numpy as np
import pandas as pd

from crossvar.checks import listing
from crossvar.data.panel import series_label
from crossvar.errors import ConvergenceWarning, CrossvarWarning
from crossvar.models.search.detection import detectable_size
from crossvar.models.search.posterior import SearchPosterior
from crossvar.models.search.turbulence import turbulence
from crossvar.models.search.typical import departure_finding
from crossvar.posterior.diagnostics import LARGEST_MCSE, LONGER_RUN

_OPPOSITE_VERDICTS = 0.95
_DRAWS_CHECKED, _LARGEST_INFLATION = 50, 1.15
_SLIGHT_BIAS = 0.02
_IN_WORDS = {"DI": "a dynamic link to", "SI": "a static link of", "CSH": "equal dynamics in"}
_PUBLISHED = (
    "The published sampler is for replicating the papers only. Its homogeneity step does not draw "
    "from the posterior, and its indicators can stick, so a probability of 0 or 1 with no Monte "
    "Carlo error is no sign of certainty. For results, use the exact sampler."
)


def concerns(posterior: SearchPosterior) -> list[Warning]:
    found: list[Warning] = []
    if not posterior.diagnostics.converged:
        advice = (posterior.diagnostics.describe(), _disagreement(posterior), LONGER_RUN)
        found.append(ConvergenceWarning(" ".join(filter(None, advice))))
    published = _PUBLISHED * (posterior.model.sampler == "published")
    doubts = _artefacts(posterior), published, _inflated_shocks(posterior), _short_panel(posterior)
    return found + [CrossvarWarning(doubt) for doubt in doubts if doubt]


def _disagreement(posterior: SearchPosterior) -> str:
    """In the terms of the pictures: the probability of a link, or of equal coefficients."""
    unsure, layout = np.flatnonzero(posterior.mcse > LARGEST_MCSE), posterior.search.layout
    by_chain = posterior.draws["p_restricted"].to_numpy().mean(axis=1)
    if not len(unsure) or len(by_chain) < 2:
        return ""
    shown, names = np.where(layout.table["kind"] == "CSH", by_chain, 1 - by_chain), layout.names
    worst = (
        f"{_IN_WORDS[kind]} {what} ({shown[:, r].min():.2f} to {shown[:, r].max():.2f})"
        for r in unsure[np.argsort(-posterior.mcse[unsure])]
        for kind, what in [names[r].split(" ", 1)]
    )
    message = (
        f"Do not rely on the {len(unsure)} probabilities with a large mcse. By chain, they are: "
        f"{listing(worst, 3)}."
    )
    stuck = layout.table[np.ptp(by_chain, axis=0) > _OPPOSITE_VERDICTS]
    if len(stuck):
        units = pd.concat([stuck["unit"], stuck["from_unit"]]).value_counts().index
        message += (
            f" On {len(stuck)} they give opposite verdicts, most often about {listing(units[:4])}, "
            "and more sweeps may not help."
        )
        if not posterior.has_foreign_terms:
            message += (
                " Units that follow the world at large get arbitrary stand-ins for it: "
                "--model hybrid gives them the weighted average instead."
            )
        message += (
            " Look for extreme episodes or breaks in those units, shorten the sample or leave them "
            "out, or fix the restrictions (--fix)."
        )
    return message


def _artefacts(posterior: SearchPosterior) -> str:
    if posterior.errors.name != "gaussian" or not (found := turbulence(posterior.sample.y)):
        return ""
    return (
        f"The shocks have {found}, most of all in "
        f"{series_label(posterior.sample.series[found.worst])}. Gaussian errors let a few "
        "turbulent dates pass for links, so this fit's links may be artefacts. `crossvar placebo "
        "RUN` counts how many chance gives, and --errors sv avoids them."
    )


def _short_panel(posterior: SearchPosterior) -> str:
    """Nickell's (1981) bias does not shrink with more units, as the bands of pooled ones do."""
    sample, size = posterior.sample, len(posterior.sample.series)
    by_lag = posterior.var_draws().lag_coefficients.reshape(-1, size, sample.lags, size)
    own, names = np.einsum("dili->di", by_lag), [name for _, name in sample.series]
    by_variable = pd.DataFrame({"mean": own.mean(axis=0), "sd": own.std(axis=0)}).groupby(names)
    table = by_variable.median().assign(units=by_variable.size())
    table["bias"] = (1 + table["mean"]) / (len(sample.dates) - 1)
    biased = table[(table["bias"] > table["sd"].clip(_SLIGHT_BIAS)) & (table["units"] > 1)]
    if biased.empty or not sample.intercept:
        return ""
    named = (
        f"{row.Index} ({row.mean:.2f} with an sd of {row.sd:.2g}, too low by about {row.bias:.2f})"
        for row in biased.itertuples()
    )
    return (
        f"With only {len(sample.dates)} dates and an intercept for each unit, pooling understates "
        f"persistence by more than the bands allow, for {listing(named, 4)}. "
        "More units do not help; a longer sample does."
    )


def _inflated_shocks(posterior: SearchPosterior) -> str:
    """A draw's orthogonal shocks have mean square near 1, unless the prior overrules the data."""
    if posterior.time_varying:
        return ""
    draws, sample = posterior.var_draws(), posterior.sample
    which = np.arange(0, len(draws), max(1, len(draws) // _DRAWS_CHECKED))
    draws = draws[which]
    errors = np.array(
        [posterior.errors_of(one, int(d)) for d, one in zip(which, draws.coefficients, strict=True)]
    )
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
    dynamic, static = (searched[searched["kind"] == kind] for kind in ("DI", "SI"))
    title = "Dynamic links" + " beyond the weights" * posterior.has_foreign_terms
    sentences = [
        _links(dynamic, title, _too_weak_to_show(posterior) if len(dynamic) else ""),
        _links(static, "Static links", f" {posterior.static_caveat}"),
        _groups(posterior) if (searched["kind"] == "CSH").any() else "",
        departure_finding(posterior) if "pooled" in posterior.draws else "",
        *posterior.errors.findings(),
        posterior.diagnostics.describe(),
    ]
    if len(searched) and np.isfinite(largest := searched["mcse"].max()):
        sentences.append(f"The largest Monte Carlo error of a probability is {largest:.3f}.")
    return [sentence for sentence in sentences if sentence]


def _too_weak_to_show(posterior: SearchPosterior) -> str:
    size = detectable_size(posterior)
    if not np.isfinite(size):
        return ""
    return (
        " Weaker links may well exist: these data would miss most links by which one standard "
        f"deviation of the source moves the receiver by less than {size:.2f} of its shocks' one."
    )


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
    apart = [unit for unit in posterior.panel.units if unit not in posterior.compared_units]
    note = f" Not compared, since no other unit has the same variables: {listing(apart, 6)}."
    found = "No two units are likely to share their own dynamics."
    if groups:
        found = f"Units that behave alike: {listing(groups, 6)}."
    return found + note * bool(apart)
