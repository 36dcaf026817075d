"""The hybrid model's links, channels and pooled coefficients, against a sum over all its models.

Given the errors' precisions and the pools' spreads, a model's likelihood is Gaussian. Those six
numbers are integrated by quasi-random importance sampling.
"""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import logsumexp

import crossvar as cv
from crossvar.posterior.mixing import mixing
from tests.builders import panel_of

UNITS, DATES = ["A", "B", "C"], 40
RING = np.roll(np.eye(3), 1, axis=1)
LINKS = [(0, 1), (1, 0), (2, 1)]


def regressors(values):
    """(T, unit, term) on the prior's scale: own, two stars, intercept and the unit's link."""

    def scale(series):
        own = np.column_stack([np.ones(DATES), series[:-1]])
        return np.sqrt(np.linalg.lstsq(own, series[1:])[1][0] / (DATES - 2))

    def standard(weights, rows):
        series = values[rows] @ weights.T
        return (series - series.mean(axis=0)) / (weights @ [scale(one) for one in values.T])

    own, *stars = (standard(one, slice(-1)) for one in (np.eye(3), (1 - np.eye(3)) / 2, RING))
    linked = own[:, [source for _, source in LINKS]]
    x = np.stack([own, *stars, np.ones_like(own), linked], axis=2)
    return x, standard(np.eye(3), slice(1, None))


def enumerated(values):
    """The probabilities of the links and channels, and the mean of A's own lag."""
    x, y = regressors(values)
    points = stats.qmc.Sobol(6, seed=0).random(1024)
    proposal = stats.gamma(DATES / 3, scale=3 / DATES)
    precisions = proposal.ppf(points[:, :3])
    spreads = stats.invgamma(1, scale=0.02).ppf(points[:, 3:])
    log_weights = (
        DATES / 2 * np.log(precisions) - 0.1 * precisions - proposal.logpdf(precisions)
    ).sum(axis=1)
    log_weights -= precisions @ (y**2).sum(axis=0) / 2
    gram = np.einsum("nu,tuk,tul,uv->nukvl", precisions, x, x, np.eye(3), optimize=True).reshape(
        -1, 15, 15
    )
    linear = np.einsum("nu,tuk,tu->nuk", precisions, x, y).reshape(-1, 15, 1)
    models, evidence, own_lag = np.array(list(product([0, 1], repeat=5))), [], []
    for *links, equal, ring in models:
        prior = np.zeros((len(points), 3, 5, 3, 5))
        for term, (on, sd) in enumerate([(1, 0.5), (equal, 0.2), (ring, 0.2)]):
            prior[:, :, term, :, term] = on * (sd**2 + spreads[:, term, None, None] * np.eye(3))
        prior[:, :, 3, :, 3], prior[:, :, 4, :, 4] = 100 * np.eye(3), 0.3**2 * np.diag(links)
        prior = prior.reshape(-1, 15, 15)
        system = np.eye(15) + prior @ gram
        mean = np.linalg.solve(system, prior @ linear)
        logs = log_weights + ((linear * mean).sum(axis=(1, 2)) - np.linalg.slogdet(system)[1]) / 2
        evidence.append(logsumexp(logs))
        own_lag.append(np.exp(logs - evidence[-1]) @ mean[:, 0, 0])
    chances = np.exp(evidence - logsumexp(evidence))
    return chances @ models, chances @ own_lag


@pytest.mark.filterwarnings("ignore::crossvar.errors.CrossvarWarning")
def test_links_channels_and_pooling_agree_with_enumeration():
    rng = np.random.default_rng(1)
    values = rng.normal(size=(DATES + 1, 3)) * [1, 2, 0.7]
    for t in range(1, DATES + 1):
        values[t] += (0.3 * np.eye(3) + 0.15 * RING) @ values[t - 1]
    others = [
        pair for pair in product(range(3), repeat=2) if pair[0] != pair[1] and pair not in LINKS
    ]
    model = cv.Hybrid(
        weights=["equal", pd.DataFrame(RING, UNITS, UNITS)],
        si="impose",
        errors="gaussian",
        fixed=[{"kind": "DI", "unit": UNITS[a], "from_unit": UNITS[b]} for a, b in others],
        prior={"di_slab_sd": 0.3, "di_inclusion": 0.5, "spread_scale": 0.02},
    )
    fit = model.fit(
        panel_of(values, UNITS, ["y"]), seed=1, chains=2, warmup=300, draws=2000, thin=5
    )
    links, channels = fit.restrictions().query("searched"), fit.channels()
    own = fit.posterior["coefficients"][:, :, 0, 0].to_numpy()
    found = [*(1 - links["p_restricted"]), *channels["probability"], own.mean()]
    errors = np.array([*links["mcse"], *channels["mcse"], mixing(own).mcse.item()])
    # Five Monte Carlo errors, and 0.005 for the integration: false alarms below 4e-6.
    np.testing.assert_array_less(abs(found - np.append(*enumerated(values))), 5 * errors + 0.005)
    assert errors.max() < 0.01
