"""The published samplers' steps against hand-computed cases and closed forms."""

from functools import reduce
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from crossvar.models.search import published_steps as steps
from tests.chance import three_seeds


def held(*pairs):
    return np.array(pairs, dtype=int).reshape(-1, 2)


@pytest.mark.parametrize(
    ("pairs", "expected"),
    [
        ([], [0, 1, 2]),
        ([(0, 1)], [1, 1, 2]),  # this and the next two are the paper's examples
        ([(0, 2)], [2, 1, 2]),
        ([(0, 1), (0, 2), (1, 2)], [2, 2, 2]),
        ([(0, 1), (1, 2)], [2, 2, 2]),  # ties the first and last, against their indicator
        ([(0, 1), (0, 2)], [1, 1, 2]),  # leaves them apart, against their indicator
    ],
)
def test_selection_for_three_units(pairs, expected):
    assert steps.selection(3, held(*pairs)).tolist() == expected


@given(st.lists(st.booleans(), min_size=10, max_size=10))
def test_selection_is_the_product_of_the_papers_matrices(indicators):
    pairs, matrices = list(combinations(range(5), 2)), []
    for (i, j), on in zip(pairs, indicators, strict=True):
        matrices.append(np.eye(5))
        matrices[-1][i, [i, j]] = on, 1 - on
    found = steps.selection(5, held(*pairs)[~np.array(indicators)])
    np.testing.assert_array_equal(np.eye(5)[found], reduce(np.matmul, matrices))


@three_seeds
def test_coefficients_have_the_moved_mean_and_the_unmoved_variance(seed=0):
    # One seed fails in 1,000: nine limits of at least 3.8 standard errors.
    rng = np.random.default_rng(seed)
    x, y = rng.normal(size=(2, 12, 2))
    precision, variance = np.array([[2.0, -0.8], [-0.8, 1.0]]), np.array([0.05, 0.0, 4.0, 1.0])
    free = [0, 2, 3]
    design, weights = np.kron(np.eye(2), x)[:, free], np.kron(precision, np.eye(12))
    covariance = np.linalg.inv(design.T @ weights @ design + np.diag(1 / variance[free]))
    mean = covariance @ design.T @ weights @ y.T.ravel()

    gamma = np.array([3, 1, 2, 3])
    draws = np.array(
        [
            steps.draw_coefficients(rng, x.T @ x, y.T @ x, precision, variance, gamma)
            for _ in range(3000)
        ]
    )
    assert not draws[:, 1].any()
    whitened = np.linalg.solve(np.linalg.cholesky(covariance), (draws[:, free] - mean[[2, 1, 2]]).T)
    np.testing.assert_allclose(whitened.mean(axis=1), 0, atol=0.07)
    np.testing.assert_allclose(np.cov(whitened), np.eye(3), atol=0.1)


@three_seeds
def test_wishart_precision_has_the_mean_of_her_footnote(seed=0):
    # One seed fails in 1,000 at most, at about 4 standard errors.
    rng = np.random.default_rng(1 + seed)
    errors = rng.normal(size=(9, 2)) @ [[1.0, 0.7], [0.0, 0.5]]
    draws = [steps.draw_wishart_precision(rng, errors) for _ in range(4000)]
    expected = stats.wishart(9, np.linalg.inv(np.eye(2) + errors.T @ errors)).mean()
    np.testing.assert_allclose(np.mean(draws, axis=0), expected, rtol=0.05)


def test_spike_probability_is_the_ratio_of_normal_densities():
    entries, other = np.array([0.3, -0.1, 0.5]), np.array([0.2, 0.1, 0.4])
    spike = 0.7 * stats.norm(other, np.sqrt(0.02 * 1.5)).pdf(entries).prod()
    slab = 0.3 * stats.norm(0, np.sqrt(1.5)).pdf(entries).prod()
    squares = ((entries - other) ** 2).sum(), (entries**2).sum()
    assert steps.spike_probability(3, *squares, 1.5, 0.02, 0.3) == pytest.approx(
        spike / (spike + slab)
    )
