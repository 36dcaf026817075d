"""The published samplers: exact where the papers' steps are valid, and as printed elsewhere."""

from dataclasses import replace

import numpy as np
import pytest

import crossvar as cv
from crossvar.models.search.published import PublishedSampler
from crossvar.posterior.mixing import mixing
from tests.builders import panel_of, random_exog, random_panel
from tests.chance import three_seeds

pytestmark = pytest.mark.filterwarnings("ignore::crossvar.CrossvarWarning")

PANEL = random_panel(("A", "B", "C"), ("y", "p"), dates=60, seed=4)
PAIR = PANEL.select(units=["A", "B"])
SHORT = {"seed": 0, "chains": 1, "warmup": 50, "draws": 200, "thin": 1}
WIDE = cv.SearchPrior.preset(
    "schnuecker", di_slab_sd=0.3, di_spike=0.1, si_slab_sd=0.5, si_spike=0.1, own_sd=0.4
)
LEARNED = replace(WIDE, di_slab_sd=None, di_theta=0.05, si_slab_sd=None, si_theta=0.1)
SOME_FIXED = [
    {"kind": "DI", "unit": "A", "from_unit": "B", "variable": "y"},
    {"kind": "DI", "unit": "B", "variable": "p", "restricted": False},
    {"kind": "SI", "unit": "A", "variable": "y", "from_variable": "p"},
]
VALID = {
    "ssvs": (PAIR, cv.SSVS(prior=WIDE)),
    "semi-automatic": (PAIR, cv.SSVS(prior=WIDE, semi_automatic=True)),
    "elements, some fixed": (PAIR, cv.SSVSP(prior=WIDE, csh="free", fixed=SOME_FIXED, lags=2)),
    "blocks, shared odds": (PANEL, cv.S4(prior=replace(WIDE, di_inclusion=None), variant="M2")),
    # Units with different variables form no pair, so no ξ² sets the two priors apart.
    "learned slabs": (
        cv.Panel(PAIR.values.rename(columns={"p": "q"})[["A"]].join(PAIR.values[["B"]])),
        cv.S4(prior=LEARNED),
    ),
}


def published(model, panel=PANEL, **sampling):
    return replace(model, sampler="published").fit(panel, **SHORT | sampling)


def own_block(fit, unit):
    """(draw, 2, 2)"""
    rows = [fit.panel.series.index((unit, variable)) for variable in ("y", "p")]
    return fit.posterior["coefficients"].to_numpy()[0][:, rows][:, :, rows]


@pytest.mark.slow
@pytest.mark.parametrize("case", VALID)
@three_seeds
def test_without_homogeneity_it_draws_from_the_exact_samplers_posterior(case, seed=0):
    # One seed fails in 200 at most: up to 130 limits of 4.5 estimated standard errors.
    panel, model = VALID[case]
    ours = model.fit(panel, seed=100 + seed, chains=1, warmup=200, draws=4000, thin=1)
    # The semi-automatic spike is narrow enough to slow the published steps down.
    theirs = published(
        model, panel, seed=seed, warmup=200, draws=4000, thin=1 + 3 * (case == "semi-automatic")
    )
    assert ours.restrictions()["p_restricted"].between(0.15, 0.85).sum() >= 2
    for name in ("p_restricted", "restricted", "coefficients", "covariance"):
        first, second = (fit.posterior[name].to_numpy().astype(float) for fit in (ours, theirs))
        error = np.nan_to_num(np.hypot(mixing(first).mcse, mixing(second).mcse))
        gap = np.abs(first.mean(axis=(0, 1)) - second.mean(axis=(0, 1))).ravel()
        assert (gap <= 4.5 * error.ravel()).all(), name
        assert error.max() < 0.05


@pytest.mark.parametrize("order", [["A", "B", "C"], ["C", "B", "A"]])
@three_seeds
def test_imposed_homogeneity_gives_every_unit_the_last_units_estimate(order, seed=0):
    # One seed fails in 1,000 at most: 12 limits of 4 standard errors.
    fit = published(
        cv.S4(variant="M7", prior="koop-korobilis"), PANEL.select(units=order), seed=seed
    )
    values = PANEL.values[order[-1]].to_numpy()
    ols = np.linalg.lstsq(np.column_stack([values[:-1], np.ones(59)]), values[1:])[0][:2].T
    for unit in order:
        np.testing.assert_allclose(own_block(fit, unit).mean(axis=0), ols, atol=0.04)
    table = fit.coefficients().query("lag == 1 and unit != from_unit")
    assert not table[["mean", "sd"]].to_numpy().any()
    assert not fit.posterior["covariance"].to_numpy()[..., :2, 2:].any()


def test_an_imposed_pair_goes_before_a_searched_one():
    model = cv.S4(prior=WIDE, fixed=[{"kind": "CSH", "unit": "A", "from_unit": "C"}])
    sampler = PublishedSampler(model._search(model._checked_sample(PANEL, None)))
    variances, gamma = sampler._own_coefficients(np.array([False, False, True]), np.arange(3.0))
    sources = gamma.reshape(6, 7)
    np.testing.assert_array_equal(sources[:2, :2], sources[4:, 4:6])
    assert sources[2, 2] == 2 * 7 + 2
    np.testing.assert_allclose(variances[::4], [1, 2, WIDE.own_sd**2])


@three_seeds
def test_homogeneity_is_matched_by_label_where_units_order_their_variables_differently(seed=0):
    # One seed fails in 100 at most: four limits of 3 standard errors.
    columns = [("A", "y"), ("A", "p"), ("B", "p"), ("B", "y")]
    fit = published(
        cv.S4(variant="M7", prior="koop-korobilis"), cv.Panel(PANEL.values[columns]), seed=seed
    )
    first, second = (own_block(fit, unit).mean(axis=0) for unit in "AB")
    np.testing.assert_allclose(first, second, atol=0.04)


@pytest.mark.parametrize(
    ("model", "slab_centre"),
    [(cv.S4(prior=WIDE, csh_by="element"), "other"), (cv.SSVSP(prior=WIDE), "zero")],
)
def test_each_paper_centres_the_slab_of_homogeneity_where_it_says(model, slab_centre):
    prior = replace(WIDE, csh_spike=0.2, concentration=3)
    fit = published(replace(model, prior=prior), PAIR)
    first, second = (own_block(fit, unit).reshape(-1, 4) for unit in "AB")
    spike = np.exp(-((first - second) ** 2) / (2 * 0.2 * 0.16)) / np.sqrt(0.2)
    slab = 3 * np.exp(-((first - second * (slab_centre == "other")) ** 2) / (2 * 0.16))
    found = fit.posterior["p_restricted"].to_numpy()[0, :, -4:]
    np.testing.assert_allclose(found, spike / (spike + slab), atol=1e-6)


@three_seeds
def test_inverse_wishart_covariance_is_near_that_of_the_residuals(seed=0):
    # One seed fails in 100 at most: the limit is 3 standard errors beyond the prior's pull.
    panel = random_panel(("A", "B"), ("y",), dates=400)
    fit = published(
        cv.SSVSP(prior=WIDE, covariance="inverse-wishart", csh="free"), panel, seed=seed
    )
    assert "SI" not in set(fit.restrictions()["kind"])
    mean = fit.posterior["covariance"].mean(["chain", "draw"])
    np.testing.assert_allclose(mean, fit.residuals().cov(), atol=0.03)


def test_a_saved_chain_goes_on_as_if_it_had_never_stopped(tmp_path):
    model, sampling = cv.S4(sampler="published", trend=True, per_lag=True, lags=2), SHORT.copy()
    sampling.update(exog=random_exog(), warmup=5, thin=2, chains=2)
    model.fit(PANEL, **sampling | {"draws": 10}).save(tmp_path / "run")
    whole = model.fit(PANEL, **sampling | {"draws": 25})
    assert cv.load(tmp_path / "run").extend(15).posterior.equals(whole.posterior)


def test_one_unit_has_no_restriction_to_search():
    fit = published(cv.S4(prior="koop-korobilis"), PANEL.select(units=["A"]))
    assert fit.restrictions().empty
    assert np.isfinite(fit.coefficients()["sd"]).all()


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (cv.S4(prior=WIDE, errors="t"), "Student-t"),
        (cv.S4(), "standardised"),
        (cv.S4(prior=replace(WIDE, di_spike=0)), "di_spike is 0"),
        (cv.SSVS(prior=replace(WIDE, si_spike=0)), "si_spike is 0"),
        (cv.S4(prior=replace(WIDE, csh_spike=0), variant="M7"), "csh_spike is 0"),
        (cv.S4(prior=replace(WIDE, si_slab_sd=None)), "si_theta"),
    ],
)
def test_what_the_papers_lack_is_refused(model, message):
    with pytest.raises(cv.InputError, match=message):
        published(model)


def test_a_spike_is_not_needed_where_nothing_is_searched():
    prior = replace(WIDE, di_spike=0, si_spike=0, csh_spike=0, di_slab_sd=None)
    fit = published(cv.S4(prior=prior, variant="M6"))
    assert fit.restrictions().groupby("kind")["p_restricted"].mean().to_dict() == {
        "CSH": 0,
        "DI": 1,
        "SI": 1,
    }


def test_sizes_beyond_the_published_steps_are_refused(monkeypatch):
    short = panel_of(np.random.default_rng(0).normal(size=(10, 8)), list("ABCDEFGH"), ["y"])
    with pytest.raises(cv.InputError, match="inverse-Wishart step needs 10"):
        published(cv.SSVSP(prior=WIDE, covariance="inverse-wishart"), short)
    monkeypatch.setattr("crossvar.checks.memory_limit", lambda: 1e5)
    with pytest.raises(cv.InputError, match="joint draw of 42 coefficients"):
        published(cv.SSVSP(prior=WIDE))


EXACT_ZEROS = {
    "shared odds": (PANEL, cv.S4(prior=replace(WIDE, di_inclusion=None), variant="M2")),
    "learned slabs": VALID["learned slabs"],
    # With one pair Γ has no order, and under this prior it is the partition's.
    "homogeneity by element": (PAIR, cv.S4(prior=WIDE, csh_by="element")),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", EXACT_ZEROS)
@three_seeds
def test_the_manuals_indicators_draw_from_the_posterior_with_exact_zeros(case, seed=0):
    # One seed fails in 500 at most: up to 60 limits of 4.5 estimated standard errors.
    panel, model = EXACT_ZEROS[case]
    exact = replace(model, prior=replace(model.prior, di_spike=0, csh_spike=0))
    manual = replace(model, sampler="published", indicators="likelihood")
    fits = [one.fit(panel, **SHORT | {"seed": seed, "draws": 2500}) for one in (exact, manual)]
    for name in ("p_restricted", "coefficients"):
        ours, theirs = (fit.posterior[name].to_numpy() for fit in fits)
        error = np.hypot(mixing(ours).mcse, mixing(theirs).mcse)
        assert (abs((ours - theirs).mean(axis=(0, 1)).ravel()) <= 4.5 * error + 1e-3).all(), name


def test_the_manuals_indicators_need_the_published_sampler():
    with pytest.raises(cv.InputError, match="--sampler published"):
        cv.S4(indicators="likelihood")


@pytest.mark.slow
def test_the_semi_automatic_prior_of_ssvsp_follows_the_standard_errors_of_ols():
    from statsmodels.tsa.api import VAR

    model = cv.SSVSP(semi_automatic=True, sampler="published", lags=2)
    search = model._search(model._checked_sample(PAIR, None))
    sampler, place = PublishedSampler(search), search.layout.names.index
    errors = VAR(PAIR.values.to_numpy()).fit(2).stderr[1:].reshape(2, 4, 4)  # lag, source, row
    for name, (source, row) in {"DI A:p from B:y": (2, 1), "CSH A = B, p on y": (0, 1)}.items():
        variance = (errors[:, source, row] ** 2).mean()
        assert sampler.variance[place(name)] == pytest.approx(10**2 * variance)
        assert sampler.spike[place(name)] == pytest.approx((0.1 / 10) ** 2)
