"""How large a dynamic link has to be for a search to find it."""

import numpy as np
from scipy.special import logsumexp

from crossvar.arrays import Array
from crossvar.models.search.fixing import SEARCHED
from crossvar.models.search.posterior import SearchPosterior

_SLAB_QUANTILES = (np.arange(40) + 0.5) / 40
_Z = np.linspace(0, 12, 241)


def detectable_size(posterior: SearchPosterior) -> float:
    """The size at which a typical link of one coefficient has an even chance of being found.

    A size is the receiver's response, in its residual standard deviations, to one standard
    deviation of the source. The other coefficients of the link's block fit only noise.
    """
    search, layout = posterior.search, posterior.search.layout
    x, size = search.scaling.standardised(posterior.completed(None))[0], len(search.sample.series)
    residuals = posterior.residuals()
    weights = posterior.errors.date_precisions(residuals) * search.scaling.y_scale**2
    lacking = np.isnan(search.sample.y)
    weights[lacking], residuals[lacking] = 0, np.nan
    searched = np.append(search.status == SEARCHED, False)[layout.of_coefficient]
    members, units = search.pooling.members, search.sample.unit_of_series
    information, reach = [], []
    for row in np.flatnonzero(searched.any(axis=1)):
        certain = np.zeros(x.shape[1], dtype=bool)
        certain[: searched.shape[1]] = layout.of_coefficient[row] < 0
        certain[members.loc[members["row"] == row, "column"]] = True
        certain[:size] |= units == units[row]
        sources = np.flatnonzero(searched[row, :size] & ~certain[:size])
        weighted = x * np.sqrt(weights[:, [row]])
        known, new = weighted[:, certain], weighted[:, sources]
        information.append(((new - known @ np.linalg.lstsq(known, new)[0]) ** 2).sum(axis=0))
        reach.append(
            x[:, sources].std(axis=0) * search.scaling.y_scale[row] / np.nanstd(residuals[:, row])
        )
    precision = np.concatenate([[], *information])
    if not len(precision) or search.semi_automatic:
        return np.nan
    entries = int(np.median(np.unique(layout.of_coefficient[searched], return_counts=True)[1]))
    needed = _needed_z(posterior, float(np.median(precision)), entries)
    return float(needed * np.median(np.concatenate(reach) / np.sqrt(precision)))


def _needed_z(posterior: SearchPosterior, precision: float, entries: int) -> float:
    """The t-statistic at which the link's posterior odds are even."""
    prior = posterior.search.prior

    def level(name: str) -> float:
        return getattr(prior, name) or float(posterior.draws[name].mean())

    slabs: Array = np.array([prior.di_slab_sd], dtype=float) ** 2
    if prior.di_slab_sd is None:
        slabs = -level("di_theta") / np.log(_SLAB_QUANTILES)
    kept, penalty = slabs * precision / (1 + slabs * precision), np.log1p(slabs * precision) / 2
    counts = np.arange(1, entries + 1) if posterior.search.sparse_blocks else np.array([entries])
    chance = counts / entries / len(counts)  # of a pattern of that size that includes the link
    others = logsumexp(np.outer(counts - 1, kept / 2 - penalty), b=chance[:, None], axis=0)
    factors = logsumexp(np.outer(_Z**2 / 2, kept) - penalty + others, axis=1) - np.log(len(slabs))
    own = posterior.search.own_priors[posterior.search.searched_among(["DI"])]
    share = np.median(np.nan_to_num(1 - own, nan=level("di_inclusion")))
    return float(np.interp(np.log((1 - share) / share), factors, _Z, right=np.nan))
