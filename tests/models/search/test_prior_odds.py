"""A restriction's own prior probability, in every sampler."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import logit

import crossvar as cv
from crossvar.cli.search_options import settings
from tests.builders import random_panel
from tests.chance import confirmed_biases

pytestmark = pytest.mark.filterwarnings("ignore::crossvar.CrossvarWarning")

PANEL = random_panel(("A", "B", "C"), ("y", "p"), dates=40, seed=2)
SINGLE = PANEL.select(variables=["y"])
NARROW = cv.SearchPrior(di_slab_sd=0.15, si_slab_sd=0.2)
WIDE = cv.SearchPrior.preset(
    "schnuecker", di_slab_sd=0.15, di_spike=0.2, si_slab_sd=0.3, si_spike=0.2, own_sd=0.4
)
GAUSSIAN = {"prior": NARROW, "errors": "gaussian"}
PUBLISHED = {"prior": WIDE, "sampler": "published", "csh": "free"}
CASES = {
    "moments": (PANEL, cv.S4(**GAUSSIAN), "DI"),
    "moments, static": (PANEL, cv.S4(**GAUSSIAN), "SI"),
    "order-free": (SINGLE, cv.S4(covariance="order-free", **GAUSSIAN), "SI"),
    "dated, single entries": (SINGLE, cv.S4(covariance="order-free", **GAUSSIAN), "DI"),
    "sparse blocks": (PANEL, cv.S4(sparse_blocks=True, **GAUSSIAN), "DI"),
    "volatility": (PANEL, cv.S4(prior=NARROW, errors="sv"), "DI"),
    "published": (SINGLE, cv.S4(**PUBLISHED), "DI"),
    "code manual": (SINGLE, cv.S4(indicators="likelihood", **PUBLISHED), "DI"),
}


def with_prior(model, kind, prior):
    return replace(model, fixed=[{"kind": kind, "unit": "A", "from_unit": "B", "prior": prior}])


def log_odds(fit, kind):
    """With its standard error."""
    row = fit.restrictions().query("kind == @kind and unit == 'A' and from_unit == 'B'").iloc[0]
    assert row["searched"]
    return logit(row["p_restricted"]), row["mcse"] / (
        row["p_restricted"] * (1 - row["p_restricted"])
    )


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_prior_odds_move_posterior_odds_by_their_ratio(case):
    panel, model, kind = CASES[case]

    def z_scores(seed, length):
        draws = length * (1500 if model.sampler == "published" else 4000)
        (low, low_error), (high, high_error) = (
            log_odds(
                with_prior(model, kind, prior).fit(
                    panel, seed=2 * seed + at, chains=1, warmup=200, draws=draws, thin=1
                ),
                kind,
            )
            for at, prior in enumerate((0.2, 0.8))
        )
        error = np.hypot(low_error, high_error)
        print(f"{case}: {np.exp(high - low):.2f} ± {16 * error:.2f}")
        assert error < 0.25
        return (high - low - np.log(16)) / error

    # False alarms are as in `confirmed_biases`.
    assert not confirmed_biases(z_scores)


@pytest.mark.slow
def test_a_restriction_with_its_own_prior_does_not_inform_the_share():
    """With one link left to it, the share is Beta(1 + on, 2 - on), whose mean is (1 + on) / 3."""
    rules = [{"kind": "DI", "unit": "A", "from_unit": "C", "prior": 0.01}]
    rules += [{"kind": "DI", "unit": ["B", "C"], "prior": 0.01}]
    model = cv.S4(fixed=rules, **GAUSSIAN)
    fit = model.fit(PANEL, seed=0, chains=1, warmup=50, draws=4000, thin=1)
    on = 1 - fit.posterior["restricted"].sel(restriction="DI A from B")
    # The gaps are independent with a standard deviation of 0.236, so this is 5.4 standard errors.
    assert abs((fit.posterior["di_inclusion"] - (1 + on) / 3).mean()) < 0.02


def test_the_command_line_reads_a_prior():
    given = settings("s4", {"fix": ["di,unit=A,from_unit=B,prior=0.9"]})
    model = cv.S4(**given)
    assert model.fixed == ({"kind": "DI", "unit": "A", "from_unit": "B", "prior": 0.9},)
    assert cv.S4.from_settings(model.settings()) == model


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ([{"kind": "DI", "prior": 1}], "above 0 and below 1"),
        ([{"kind": "DI", "prior": "high"}], "above 0 and below 1"),
        ([{"kind": "DI", "prior": 0.9, "restricted": True}], "restricted or prior"),
        ([{"kind": "CSH", "prior": 0.9}], "whole groupings"),
        ([{"kind": "DI", "prior": 0.9}, {"kind": "DI", "unit": "A"}], "Contradictory"),
        (
            [{"kind": "DI", "prior": 0.9}, {"kind": "DI", "unit": "A", "prior": 0.8}],
            "Contradictory",
        ),
    ],
)
def test_a_prior_that_cannot_be_is_refused(rules, message):
    with pytest.raises(cv.InputError, match=message):
        cv.S4(fixed=rules).fit(PANEL)
