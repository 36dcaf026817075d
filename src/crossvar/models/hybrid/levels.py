"""The warning that links between series in levels may be spurious."""

import numpy as np

from crossvar.checks import listing
from crossvar.errors import CrossvarWarning
from crossvar.models.hybrid.posterior import HybridPosterior

_STANDARD_ERRORS = 3.0


def spurious_links(posterior: HybridPosterior) -> list[Warning]:
    """With one lag a change cannot follow the last one, and trending series stand in for that.

    That is Granger and Newbold's (1974) spurious regression.
    """
    sample, walks, table = posterior.sample, posterior.scaling.walks, posterior.restrictions()
    likely = table.query("kind == 'DI' and searched and p_restricted < 0.5")
    if sample.lags > 1 or not walks.any() or likely.empty:
        return []
    changes = np.diff(sample.history, axis=0)
    changes = np.nan_to_num(changes - np.nanmean(changes, axis=0))
    correlation = (changes[1:] * changes[:-1]).sum(axis=0) / (changes**2).sum(axis=0)
    lasting = walks & (correlation > _STANDARD_ERRORS / np.sqrt(len(changes)))
    doubtful = likely[likely["unit"].isin([sample.series[j][0] for j in np.flatnonzero(lasting)])]
    if doubtful.empty:
        return []
    return [
        CrossvarWarning(
            f"{len(doubtful)} of the {len(likely)} likely further links may be spurious: "
            f"those to {listing(doubtful['unit'].unique(), 4)}. There the changes of a series in "
            "levels are autocorrelated, which one lag cannot capture, and other units' trends "
            "stand in for it. Fit with --lags 2, or difference those series."
        )
    ]
