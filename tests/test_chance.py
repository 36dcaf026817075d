"""The helpers of the statistical tests forgive chance, and nothing else."""

import numpy as np
import pytest

from tests.chance import confirmed_biases, three_seeds


def test_a_bias_counts_only_if_it_comes_back_on_the_same_side():
    runs = {(0, 1): [4, 4, -4, 0], (1, 4): [8, 1, 8, 8]}
    assert confirmed_biases(lambda *run: np.array(runs[run])) == {0: 8}
    with pytest.raises(AssertionError, match="undefined"):
        confirmed_biases(lambda *run: np.array([0, np.nan]))


def test_a_test_fails_when_every_seed_does():
    @three_seeds
    def trial(failing, seed=0):
        assert seed not in failing

    trial({0, 1})
    with pytest.raises(AssertionError):
        trial({0, 1, 2})
