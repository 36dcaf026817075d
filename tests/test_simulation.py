import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from crossvar import InputError, simulate

A1 = np.array([[0.5, 0.2], [0.0, 0.3]])
A2 = np.array([[-0.2, 0.0], [0.1, 0.2]])
SIGMA = np.array([[1.0, 0.6], [0.6, 4.0]])
LABELS = {"units": ["AT", "BE"], "variables": ["y"]}


def test_least_squares_recovers_the_var():
    # False alarms: below 1e-6, as each limit is at least 5.5 standard errors.
    panel = simulate([A1, A2], SIGMA, intercept=[1, -2], dates=100_000, seed=0, **LABELS)
    y = panel.values.to_numpy()
    x = np.c_[y[1:-1], y[:-2], np.ones(len(y) - 2)]
    estimate = np.linalg.lstsq(x, y[2:])[0]
    np.testing.assert_allclose(estimate[:4].T, np.c_[A1, A2], atol=0.04)
    np.testing.assert_allclose(estimate[4], [1, -2], atol=0.1)
    np.testing.assert_allclose(np.cov((y[2:] - x @ estimate).T), SIGMA, atol=0.1)


def test_student_errors_have_the_given_covariance_and_one_scale_a_date():
    panel = simulate(0 * A1, SIGMA, degrees_of_freedom=5, dates=15_000, seed=1, **LABELS)
    errors = panel.values.to_numpy()
    distances = (errors @ np.linalg.inv(SIGMA * 3 / 5) * errors).sum(axis=1)
    assert stats.kstest(distances / 2, stats.f(2, 5).cdf).pvalue > 1e-6  # the false-alarm rate


def test_a_stable_var_starts_in_its_stationary_distribution():
    size = 300
    units = [f"u{i}" for i in range(size)]
    panel = simulate(
        0.99 * np.eye(size), np.eye(size), intercept=1, units=units, variables="y", dates=1, seed=2
    )
    stationary = stats.norm(100, (1 - 0.99**2) ** -0.5)
    assert stats.kstest(panel.values.iloc[0], stationary.cdf).pvalue > 1e-6  # the false-alarm rate


def test_a_random_walk_starts_at_zero():
    panel = simulate(np.eye(2), 1e-20 * np.eye(2), intercept=2, dates=3, **LABELS)
    np.testing.assert_allclose(panel.values["AT", "y"], [2, 4, 6])


@given(st.permutations(range(3)), st.integers(0, 1000))
def test_labelled_matrices_are_read_by_label(order, seed):
    labels = ["AT:y", "AT:p", "U.S.:y"]
    lag = pd.DataFrame(np.random.default_rng(seed).uniform(-0.3, 0.3, (3, 3)), labels, labels)
    constant = pd.Series([1.0, 2.0, 3.0], labels)
    options = {
        "units": ["AT", "U.S."],
        "variables": {"AT": ["y", "p"], "U.S.": ["y"]},
        "dates": 5,
        "start": "1999-11",
        "seed": seed,
    }
    plain = simulate(lag.to_numpy(), np.eye(3), intercept=constant.to_numpy(), **options)
    assert plain == simulate(lag.iloc[order], np.eye(3), intercept=constant.iloc[order], **options)
    assert plain.series == [("AT", "y"), ("AT", "p"), ("U.S.", "y")]
    assert str(plain.dates[-1]) == "2000-03"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"coefficients": np.eye(3)}, "make 2 series"),
        ({"coefficients": [A1, np.eye(3)]}, "array of numbers"),
        ({"coefficients": A1 * np.nan}, "missing"),
        ({"coefficients": 50 * np.eye(2), "dates": 500}, "explosive"),
        ({"covariance": np.triu(SIGMA)}, "not symmetric"),
        ({"covariance": [[1, 2], [2, 1]]}, "not positive definite"),
        ({"covariance": 1.0}, "2 × 2"),
        ({"intercept": [1, 2, 3]}, "one number, or 2"),
        ({"intercept": pd.Series({"AT:y": 1, "BG:y": 2})}, "Did you mean 'BE:y'"),
        ({"degrees_of_freedom": 2}, "above 2"),
        ({"units": ["AT", "AT"]}, "distinct names"),
        ({"units": 2}, "distinct names"),
        ({"start": "soon"}, "like 2000"),
        ({"dates": 0}, "at least 1"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(InputError, match=message):
        simulate(**{"coefficients": A1, "covariance": SIGMA, "dates": 10, **LABELS, **change})
