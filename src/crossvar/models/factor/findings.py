"""What a factor fit says about itself in plain words."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from crossvar.analysis.chosen_draws import Selection
from crossvar.analysis.stability import companion
from crossvar.checks import listing
from crossvar.models.factor.blocks import OWN
from crossvar.models.factor.posterior import FactorPosterior
from crossvar.posterior.draws import pooled

_PERSISTENT = 0.5  # a first autocorrelation of the residuals that no sample leaves by chance
_MANY_EXPLOSIVE = 0.1
_JUMPY = 0.1
_MOST = 0.5
_NEAR_ONE = 0.9


def findings(posterior: FactorPosterior) -> Iterator[str]:
    design, model = posterior.design, posterior.model
    sizes = Counter(factor.block for factor in design.factors)
    blocks = ", ".join(f"{block} {count}" for block, count in sizes.items())
    yield f"{len(design.factors)} factor(s) in {len(sizes)} block(s): {blocks}."
    if design.contemporaneous:
        yield "Channels and proxies move the outcomes within the date."
    if model.training:
        yield f"The {model.training} dates before {posterior.dates[0]} centred the prior."
    if not posterior.draws.sizes["draw"]:
        return
    if design.drifting_blocks:
        sds = np.sqrt(np.median(pooled(posterior.draws["drift_variance"]), axis=0))
        steps = (f"{block} {sd:.2g}" for block, sd in zip(design.drifting_blocks, sds, strict=True))
        yield f"Standard deviation of a factor's step from date to date: {', '.join(steps)}."
        if sds.max() > _JUMPY:
            yield (
                f"Steps above {_JUMPY} are jumps rather than drift: the factors may be absorbing "
                "outliers or changes in volatility. Compare with --sigma2 learn and --drift none."
            )
    else:
        yield "The factors are constant."
    if model.sigma2 == "learn":
        low, median, high = np.quantile(posterior.draws["sigma2"], [0.05, 0.5, 0.95])
        yield f"sigma2 is {median:.2g}, with a 90% band from {low:.2g} to {high:.2g}."
    yield from _misfit(posterior)
    yield posterior.diagnostics.describe()


def _misfit(posterior: FactorPosterior) -> Iterator[str]:
    errors = posterior.residuals()
    persistent = (errors[1:] * errors[:-1]).sum(axis=0) > _PERSISTENT * (errors**2).sum(axis=0)
    if persistent.any():
        variables = (
            name for (_, name), one in zip(posterior.panel.series, persistent, strict=True) if one
        )
        blocks = posterior.design.blocks
        remedy = "Add lags" if OWN in blocks else f"Add the block '{OWN}' (--blocks default,own)"
        yield (
            f"The factors miss the persistence of {persistent.sum()} series of "
            f"{listing(dict.fromkeys(variables))}: their residuals' autocorrelation is above "
            f"{_PERSISTENT}. {remedy}, or difference them."
        )
    selection = Selection(posterior, [None], False, None)
    if (share := selection.explosive_share) > _MANY_EXPLOSIVE:
        yield (
            f"At the last date {share:.0%} of the draws are explosive. "
            f"{selection.explosiveness.describe()}{_cause_of_explosions(posterior)}"
        )


def _cause_of_explosions(posterior: FactorPosterior) -> str:
    """The variable that carries most of the mean VAR's largest root, if one does."""
    mean = posterior.var_draws().lag_coefficients.mean(axis=0, keepdims=True)
    roots, vectors = np.linalg.eig(companion(mean)[0])
    largest, spread = np.abs(roots).argmax(), posterior.sample.y.std(axis=0)
    weights = pd.Series(np.abs(vectors[: len(spread), largest] / spread) ** 2)
    shares = weights.groupby([name for _, name in posterior.panel.series]).sum() / weights.sum()
    name = shares.idxmax()
    if shares[name] <= _MOST or abs(roots[largest]) < _NEAR_ONE:
        return ""
    cause = f" The largest root, {abs(roots[largest]):.2f}, belongs to {name}"
    if posterior.panel.transforms.get(name) in ("diff", "logdiff"):
        return f"{cause}."
    transform = "logdiff" if name in posterior.panel.transforms else "diff"
    trend = "" if posterior.model.trend else ", or add --trend if it trends"
    return f"{cause}: difference it (--transform {name}={transform}){trend}."
