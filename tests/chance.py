"""Statistical tests that pass on any machine.

Another processor rounds differently, so a seeded chain takes another path there, and each run
of a statistical test is a fresh trial. A test may therefore fail by chance at most once in
100,000 runs, and says in a comment why it does not. Most are far below that, which leaves the
whole suite under one in a thousand.
"""

from contextlib import suppress
from functools import wraps

import numpy as np
from scipy import stats

SUSPECT, CONFIRMED, LONGER = 3.5, 5.0, 4


def z_limit(statistics=1, rate=1e-6):
    """The size that any of so many normal z-scores exceeds by chance with probability `rate`."""
    return stats.norm.isf(rate / statistics / 2)


def confirmed_biases(z_scores):
    """The z-scores that stand out in one run and again in a longer one, by flat position.

    `z_scores(seed, length)` gives (estimate - truth) / standard error for each statistic, from
    a run `length` times the usual. Only if some exceed 3.5 is a second run made, with another
    seed and four times the length, which doubles a true bias's z. It confirms those that then
    exceed 5 on the same side.

    False alarms: 1.3e-10 for each statistic. If the standard errors, being estimates, are a sixth
    too small, it is 5.5e-8, which keeps 180 statistics under 1e-5.
    """
    first = _finite(z_scores(0, 1))
    suspects = np.flatnonzero(abs(first) > SUSPECT)
    if not len(suspects):
        return {}
    second = _finite(z_scores(1, LONGER))
    return {int(i): float(second[i]) for i in suspects if second[i] * np.sign(first[i]) > CONFIRMED}


def three_seeds(test):
    """For a test with the argument `seed=0`: it fails only if it fails with seeds 1 and 2 too.

    A true fault fails with every seed, while a false-alarm rate is cubed: one seed in 50 is
    8e-6. This serves where limits are not z-scores, or their standard errors are rough.
    """

    @wraps(test)
    def tried(*arguments, **keywords):
        for seed in (0, 1):
            with suppress(AssertionError):
                return test(*arguments, **keywords, seed=seed)
        return test(*arguments, **keywords, seed=2)

    return tried


def _finite(z):
    assert np.size(z) and np.isfinite(z).all(), "a statistic or its standard error is undefined"
    return np.ravel(z)
