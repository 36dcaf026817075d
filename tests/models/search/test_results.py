"""What a search reports, and what must not change it."""

import warnings

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import crossvar as cv
from crossvar.models.search.single_model import modal_model, threshold_clusters
from tests.builders import random_exog, random_panel
from tests.chance import three_seeds

pytestmark = pytest.mark.filterwarnings("ignore::crossvar.errors.ConvergenceWarning")

QUICK = {"seed": 1, "draws": 250, "warmup": 200, "thin": 2}
ALIKE, OTHER = np.array([[0.6, 0.3], [0.0, 0.4]]), np.array([[-0.3, 0.0], [0.5, 0.1]])


def known_panel(dates=400, **options):
    """B and C are alike, and A follows B."""
    zero = np.zeros((2, 2))
    transition = np.block([[OTHER, zero + 0.3, zero], [zero, ALIKE, zero], [zero, zero, ALIKE]])
    covariance = np.eye(6)
    covariance[0, 2] = covariance[2, 0] = 0.5
    labels = {"units": ["A", "B", "C"], "variables": ["y", "p"]}
    return cv.simulate(transition, covariance, dates=dates, seed=0, **labels, **options)


@pytest.fixture(scope="module")
def fit():
    return cv.S4().fit(known_panel(), **QUICK)


def unrestricted(table):
    return {(row.kind, row.unit, row.from_unit) for row in table.itertuples() if not row.restricted}


def test_the_true_model_is_found(fit):
    # False alarms: below 1e-8. No probability is within 0.4 of a half; their errors are 0.01.
    truth = {("DI", "A", "B"), ("SI", "A", "B"), ("CSH", "A", "B"), ("CSH", "A", "C")}
    assert unrestricted(fit.threshold_model()) == truth
    assert unrestricted(fit.modal_model()) == truth
    assert fit.groups().groupby("group")["unit"].agg(list).tolist() == [["A"], ["B", "C"]]
    assert "A from B" in fit.summary()
    assert "{B, C}" in fit.summary()


@pytest.mark.parametrize("under", ["threshold", "modal"])
def test_a_refit_holds_the_restrictions_exactly_in_the_users_units(fit, under):
    refit = fit.refit(under, draws=50)
    draws = refit.posterior["coefficients"].to_numpy()
    assert not refit.restrictions()["searched"].any()
    assert (draws[..., 2:, :2] == 0).all()
    assert (draws[..., :2, 2:4] != 0).all()
    np.testing.assert_allclose(draws[..., 2:4, 2:4], draws[..., 4:, 4:6], atol=1e-10)
    assert (refit.posterior["covariance"][..., :4, 4:] == 0).all()


def test_a_refit_of_one_kind_goes_on_searching_the_others():
    fit = cv.SSVSP(prior="schnuecker").fit(known_panel(), **QUICK)
    refit = fit.refit(threshold=0.9, kinds=["DI"], draws=20)
    table = refit.restrictions()
    assert (table["searched"] == (table["kind"] != "DI")).all()
    zeros = (fit.restrictions().query("kind == 'DI'")["p_restricted"] > 0.9).sum()
    assert (refit.coefficients()["sd"] == 0).sum() == zeros > 0


def test_the_ranking_sorts_each_kind(fit):
    for _, rows in fit.restrictions(ranked=True).groupby("kind"):
        assert rows["p_restricted"].is_monotonic_decreasing
        assert rows["rank"].tolist() == list(range(1, len(rows) + 1))


@pytest.mark.parametrize("intercept", [True, False])
@three_seeds
def test_with_nothing_restricted_and_many_dates_it_is_ols(intercept, seed=0):
    # One seed fails in 1,000 at most: each limit is 5 standard errors of independent draws.
    base = random_panel(("A", "B"), dates=3000, start="2000-01")
    panel = cv.Panel(base.values * [1, 100, 0.01, 5] + (400 if intercept else 0))
    exog = cv.Panel(random_exog(dates=3000, start="2000-01").values * 50 + 20)
    terms = {"lags": 2, "trend": True, "intercept": intercept, "exog_lags": 1}
    fit = cv.S4(variant="M8", **terms).fit(panel, exog=exog, **QUICK | {"seed": 1 + seed})
    y, z = panel.values.to_numpy(), exog.values.to_numpy()
    constant = np.ones((2998, int(intercept)))
    x = np.column_stack([y[1:-1], y[:-2], constant, np.arange(1, 2999), z[2:], z[1:-1]])
    fits = [sm.OLS(y[2:, m], x).fit() for m in range(4)]
    estimates, errors = np.ravel([f.params for f in fits]), np.ravel([f.bse for f in fits])
    table = fit.coefficients()
    assert (abs(table["mean"] - estimates) < 0.3 * errors).all()
    np.testing.assert_allclose(table["sd"], errors, rtol=0.12)
    variances = fit.posterior["covariance"].mean(["chain", "draw"]).to_numpy().diagonal()
    np.testing.assert_allclose(variances, [f.scale for f in fits], rtol=0.02)


@pytest.mark.parametrize("model", [cv.S4(), cv.SSVSP(errors="t"), cv.SSVS(semi_automatic=True)])
@three_seeds
def test_units_of_measure_change_no_probability(model, seed=0):
    # One seed fails in 500 at most: up to 60 limits of 4.5 estimated standard errors.
    panel = known_panel(60)
    rescaled = cv.Panel(panel.values * ([1000, 1] * 3) + 400)
    first = model.fit(panel, seed=2 * seed + 1, thin=2).restrictions()
    second = model.fit(rescaled, seed=2 * seed + 2, thin=2).restrictions()
    error = np.hypot(first["mcse"], second["mcse"])
    assert (abs(first["p_restricted"] - second["p_restricted"]) <= 4.5 * error + 0.002).all()


def test_shuffled_rows_give_the_same_draws():
    table = known_panel(60).to_frame()
    first, second = (
        cv.S4().fit(cv.read_panel(rows), seed=1, draws=10, warmup=10)
        for rows in (table, table.sample(frac=1, random_state=0))
    )
    assert first.posterior.identical(second.posterior)


def test_homogeneity_goes_by_label_and_only_among_units_with_the_same_variables():
    values = known_panel().values.drop(columns=[("A", "p")])
    panel = cv.Panel(values[[("B", "y"), ("B", "p"), ("A", "y"), ("C", "p"), ("C", "y")]])
    table = cv.S4().fit(panel, **QUICK).restrictions().query("kind == 'CSH'")
    assert table[["unit", "from_unit"]].to_numpy().tolist() == [["B", "C"]]
    assert table["p_restricted"].item() > 0.9


def test_a_single_unit_has_nothing_to_search(tmp_path):
    fit = cv.S4().fit(random_panel(("A",)), out=tmp_path, **QUICK)
    assert cv.load(tmp_path).restrictions().empty
    assert fit.diagnostics().converged


def test_a_restriction_per_lag_finds_the_lag_that_matters():
    second = np.array([[0.0, 0.5], [0.0, 0.0]])
    panel = cv.simulate(
        [0.3 * np.eye(2), second], np.eye(2), units=["A", "B"], variables=["y"], dates=400, seed=0
    )
    table = cv.SSVSP(lags=2, per_lag=True).fit(panel, **QUICK).threshold_model()
    links = table[(table["kind"] == "DI") & ~table["restricted"]]
    assert links[["unit", "from_unit", "lag"]].to_numpy().tolist() == [["A", "B", 2]]


def test_heavy_tails_are_named_and_then_learned():
    # False alarms: below 1e-8. On these data the chains' errors are 0.01 and 0.003.
    panel = known_panel(1500, degrees_of_freedom=4)
    with pytest.warns(cv.CrossvarWarning, match="heavy tails.*--errors sv"):
        cv.S4(errors="gaussian").fit(panel, **QUICK)
    posterior = cv.S4(errors="t").fit(panel, **QUICK).posterior.mean(["chain", "draw"])
    assert posterior["degrees_of_freedom"] == pytest.approx(4, abs=0.6)
    np.testing.assert_allclose(np.diagonal(posterior["covariance"]), 1, atol=0.2)


def test_a_default_fit_of_normal_data_warns_of_nothing():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert cv.S4().fit(known_panel(100), seed=1).diagnostics().converged


def test_chains_that_disagree_are_reported_by_restriction(fit):
    posterior = fit.posterior.copy(deep=True)
    posterior["p_restricted"].loc[{"chain": 0, "restriction": "DI A from B"}] = 1
    torn = type(fit)(fit.model, fit._sample, posterior, fit.seed)
    (warning,) = torn._concerns()
    assert isinstance(warning, cv.ConvergenceWarning)
    assert "a dynamic link to A from B (0.00 to 1.00)" in str(warning)
    assert "crossvar resume" in str(warning)


@three_seeds
def test_student_t_marginal_likelihood_matches_simulation_from_the_prior(seed=0):
    # One seed fails in 200 at most, at 3 estimated standard errors.
    panel = random_panel(("A",), ("y",), dates=12)
    prior = cv.SearchPrior(standardize=False, precision_shape=3, precision_rate=3)
    fit = cv.S4(errors="t", intercept=False, prior=prior).fit(panel, **QUICK | {"seed": 1 + seed})
    rng, y, n = np.random.default_rng(seed), panel.values.to_numpy(), 100_000
    law = stats.t(
        2 + rng.gamma(2, 10, n), y[:-1] * rng.normal(0, 0.5, n), rng.gamma(3, 1 / 3, n) ** -0.5
    )
    expected = np.log(np.exp(law.logpdf(y[1:]).sum(axis=0)).mean())
    estimate, error, _ = fit._log_marginal_likelihood()
    assert abs(estimate - expected) < 3 * error + 0.02 < 0.3


@three_seeds
def test_the_marginal_likelihood_is_a_density_in_the_users_units(seed=0):
    # One seed fails in 100 at most: the limit is 2.8 standard errors of the difference.
    panel = random_panel(("A", "B"), ("y",), dates=31)
    small, large = (
        cv.S4().fit(data, **QUICK | {"seed": 1 + seed})._log_marginal_likelihood()
        for data in (panel, cv.Panel(panel.values * 10))
    )
    assert small[0] - large[0] == pytest.approx(60 * np.log(10), abs=4 * small[1])


def test_an_unreliable_marginal_likelihood_is_not_a_number(fit, monkeypatch):
    monkeypatch.setattr(
        "crossvar.models.search.evidence._ladder", lambda *_: np.linspace(0, 1, 5) ** 4
    )
    estimate, _, reason = fit._log_marginal_likelihood()
    assert np.isnan(estimate)
    assert "not reliable" in reason


@given(st.lists(st.floats(0, 1), min_size=10, max_size=10), st.floats(0.05, 0.95))
def test_every_pair_in_a_group_passes_the_threshold(pairs, threshold):
    model = cv.S4()
    layout = model._search(model._checked_sample(random_panel(tuple("ABCDE")), None)).layout
    probabilities = np.append(np.zeros(layout.first_pair), pairs)
    ends = threshold_clusters(layout, probabilities, threshold)[layout.pairs]
    together = ends[:, 0] == ends[:, 1]
    assert (np.array(pairs)[together] > threshold - 1e-12).all()
    assert together.any() or max(pairs) < threshold + 1e-12


def test_the_modal_model_is_the_most_frequent_and_not_the_median():
    draws = np.array([[1, 1, 1]] * 3 + [[1, 0, 0], [0, 1, 0], [0, 0, 1], [0, 0, 0]] * 2)
    assert (draws.mean(axis=0) < 0.5).all()
    chosen, visits = modal_model(draws, draws.mean(axis=0))
    assert (chosen.tolist(), visits) == ([True, True, True], 3)


@pytest.mark.parametrize("errors", ["gaussian", "t"])
def test_a_prior_that_inflates_the_shocks_is_named(errors):
    decimals = cv.Panel(known_panel(100).values * [1, 1, 1, 0.001, 1, 1])
    with pytest.warns(cv.CrossvarWarning, match=r"larger than the residuals show.*: B:p"):
        cv.S4(prior="schnuecker", errors=errors).fit(decimals, **QUICK)
    concerns = cv.S4(errors=errors).fit(decimals, **QUICK)._concerns()
    assert not any("larger than the residuals" in str(concern) for concern in concerns)
