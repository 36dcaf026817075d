"""The sampler and the marginal likelihood against a visit to every model."""

from dataclasses import replace

import numpy as np
import pytest

import crossvar as cv
from tests.builders import random_panel
from tests.chance import three_seeds
from tests.models.search.enumeration import Enumeration

EXACT = cv.SearchPrior(standardize=False, di_slab_sd=0.3, si_slab_sd=0.4, concentration=1.5)
CONTINUOUS = replace(EXACT, di_spike=0.05, si_spike=0.03, csh_spike=0.04, di_inclusion=0.4)
THREE_BY_ONE = random_panel(("A", "B", "C"), ("y",), dates=40, seed=1)
TWO_BY_TWO = random_panel(("A", "B"), ("y", "p"), dates=40, seed=2)
FOUR_BY_ONE = random_panel(("A", "B", "C", "D"), ("y",), dates=40, seed=3)
ENUMERATION_ERROR = 0.01  # from its importance sampling of Ψ


def isolated_with_a_fixed_pair(holds):
    links = [value for key, value in holds.items() if key[0] != "CSH"]
    return all(links) and holds["CSH", "A", "", "C", ""] and not holds["CSH", "B", "", "D", ""]


def only_the_first_row_of_links(holds):
    return all(value for key, value in holds.items() if key[0] != "CSH" and key[1:3] != ("A", "y"))


CASES = {
    "one variable": (THREE_BY_ONE, cv.S4(prior=EXACT), None),
    "blocks": (TWO_BY_TWO, cv.S4(prior=EXACT), None),
    "blocks, continuous spikes": (TWO_BY_TWO, cv.S4(prior=CONTINUOUS), None),
    "elements": (
        TWO_BY_TWO,
        cv.SSVSP(
            prior=replace(EXACT, di_inclusion=0.5, si_inclusion=0.3),
            fixed=[
                {"kind": "DI", "unit": "B"},
                {"kind": "DI", "unit": "A", "variable": "p"},
                {"kind": "SI", "unit": "A", "variable": "p"},
            ],
        ),
        only_the_first_row_of_links,
    ),
    "fixed pairs": (
        FOUR_BY_ONE,
        cv.S4(
            prior=EXACT,
            di="impose",
            si="impose",
            fixed=[
                {"kind": "CSH", "unit": "C", "from_unit": "A"},
                {"kind": "CSH", "unit": "B", "from_unit": "D", "restricted": False},
            ],
        ),
        isolated_with_a_fixed_pair,
    ),
}


@pytest.mark.parametrize(
    "case", [pytest.param(case, marks=[pytest.mark.slow] * (case != "blocks")) for case in CASES]
)
@three_seeds
def test_probabilities_and_marginal_likelihood_agree_with_enumeration(case, seed=0):
    # One seed fails in 200 at most: the tightest limit is 3 standard errors.
    panel, model, allowed = CASES[case]
    oracle = Enumeration(panel, model.prior, by_block=model.name == "s4")
    if case == "fixed pairs":
        oracle.impose_all_links()
    expected, log_evidence = oracle.solve(allowed or (lambda holds: True))
    fit = replace(model, intercept=False).fit(panel, seed=seed, draws=2000, thin=4)

    table = fit.restrictions()
    truth = np.array([expected[row] for row in table.iloc[:, :5].itertuples(index=False)])
    assert ((truth > 0.1) & (truth < 0.9)).sum() >= 2
    assert (abs(table["p_restricted"] - truth) < 4 * table["mcse"] + ENUMERATION_ERROR).all()
    frequencies = fit.posterior["restricted"].mean(["chain", "draw"])
    np.testing.assert_allclose(frequencies, truth, atol=0.03)

    estimate, error, _ = fit._log_marginal_likelihood()
    assert error < 0.2
    assert abs(estimate - log_evidence) < 3 * error + 3 * ENUMERATION_ERROR
