import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.regression.linear_model import OLS

from crossvar.evaluation.scores import crps, diebold_mariano, harvey_leybourne_newbold


@given(st.lists(st.floats(-100, 100), min_size=2, max_size=20), st.floats(-100, 100))
def test_crps_equals_its_definition_over_pairs(values, actual):
    draws = np.array(values)
    between = np.abs(draws[:, None] - draws).sum() / (len(draws) * (len(draws) - 1))
    assert crps(draws, actual) == pytest.approx(
        np.abs(draws - actual).mean() - between / 2, abs=1e-9
    )


def test_crps_of_a_gaussian():
    draws, z = stats.norm(400, 2).ppf((np.arange(20_000) + 0.5) / 20_000), np.array([0, -1.5, 4])
    exact = 2 * (z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - np.pi**-0.5)
    np.testing.assert_allclose(crps(draws[:, None], 400 + 2 * z), exact, atol=1e-3)


@given(st.integers(0, 1000), st.integers(5, 40))
def test_one_step_ahead_it_is_students_t_test(seed, count):
    differences = np.random.default_rng(seed).normal(0.3, 1, (count + 1, 2))
    differences[2, 0] = np.nan
    oracle = stats.ttest_1samp(differences, 0, nan_policy="omit")
    np.testing.assert_allclose(diebold_mariano(differences, 1), [oracle.statistic, oracle.pvalue])


@pytest.mark.parametrize(("kernel", "wave"), [("uniform", 0), ("bartlett", 9)])
def test_overlapping_forecasts_match_a_corrected_hac_regression(kernel, wave):
    """The second case has a negative long-run variance without Bartlett weights."""
    shocks = np.random.default_rng(0).normal(0.2, 1, 42) + wave * (-1) ** (np.arange(42) // 2)
    differences = np.convolve(shocks, [1, 1, 1], "valid")
    options = {"maxlags": 2, "kernel": kernel, "use_correction": False}
    plain = OLS(differences, np.ones(40)).fit(cov_type="HAC", cov_kwds=options).tvalues[0]
    corrected = plain * np.sqrt((40 - 3) * (40 - 2)) / 40
    expected = corrected, 2 * stats.t(39).sf(abs(corrected))
    assert harvey_leybourne_newbold(differences, 3) == pytest.approx(expected)


@pytest.mark.parametrize(("count", "overlap"), [(24, 12), (24, 4), (100, 3)])
def test_its_size_is_near_nominal_with_overlap(count, overlap):
    """For the squared errors of equally good forecasts, and for the most persistent differences."""
    # False alarms: below 1e-8. The true sizes, 0.025 to 0.073, lie 6 standard errors inside.
    sums = np.random.default_rng(1).normal(size=(3, count + overlap, 10_000)).cumsum(axis=1)
    common, ours, theirs = sums[:, overlap:] - sums[:, :-overlap]
    for differences in ((common + ours) ** 2 - (common + theirs) ** 2, common):
        assert 0.014 < (diebold_mariano(differences, overlap)[1] < 0.05).mean() < 0.09
    assert (diebold_mariano(common + 5 * overlap / count**0.5, overlap)[1] < 0.05).mean() > 0.8


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("differences", "overlap"),
    [(np.zeros(20), 1), (np.arange(4.0), 1), (np.arange(7.0), 4), (np.full(9, np.nan), 12)],
)
def test_no_verdict_without_evidence(differences, overlap):
    assert np.isnan(diebold_mariano(differences, overlap)).all()
