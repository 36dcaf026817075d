import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import minimize
from statsmodels.tsa.coint_tables import c_sja, c_sjt
from statsmodels.tsa.stattools import adfuller
from statsmodels.tsa.vector_ar.vecm import VECM, coint_johansen

import crossvar as cv
from crossvar.models.gvar import rank_distribution
from crossvar.models.gvar.rank_distribution import distribution
from tests.builders import panel_of
from tests.models.gvar.worlds import (
    UNITS,
    cointegrated_panel,
    design_of,
    equation_of,
    log_det,
    random_weights,
    stars_of,
)

pytestmark = pytest.mark.filterwarnings("ignore::crossvar.errors.CrossvarWarning")

W = random_weights()
WEIGHTS = cv.Weights.from_matrix(W)
PANEL = cointegrated_panel(W)
OWN, STARS = PANEL.values["DE"], stars_of(PANEL, W)["DE"]


def fitted(panel=PANEL, exog=None, draws=2, **chosen):
    model = cv.GVAR(**{"weights": WEIGHTS, "rank": 1} | chosen)
    return model.fit(panel, exog=exog, seed=0, draws=draws, cores=1)


def of_germany(table):
    return table[table["unit"] == "DE"]


def vectors_of(fit):
    table = of_germany(fit.cointegrating_vectors())
    return table.pivot(index="term", columns="relation", values="estimate").loc[
        table["term"].unique()
    ]


def relation(name="gap", **values):
    return [
        {"unit": "DE", "relation": name, "term": term.replace("_star", "*"), "value": value}
        for term, value in values.items()
    ]


@pytest.mark.parametrize(("intercept", "order"), [(True, 0), (False, -1)])
@pytest.mark.parametrize("lags", [2, 3])
def test_without_foreign_terms_the_rank_test_is_johansens(lags, intercept, order):
    tests = of_germany(fitted(lags=lags, foreign=[], intercept=intercept).rank_tests())
    expected = coint_johansen(OWN, order, lags - 1)
    np.testing.assert_allclose(tests["trace"], expected.lr1, rtol=1e-8)
    np.testing.assert_allclose(tests["max_eigenvalue"], expected.lr2, rtol=1e-8)
    np.testing.assert_allclose(tests["critical_trace"], expected.cvt[:, 1], rtol=0.02)


@pytest.mark.parametrize(("case", "terms"), [(2, "ci"), (3, "co"), (4, "coli")])
def test_without_foreign_terms_each_case_is_statsmodels_vecm(case, terms):
    fit = fitted(lags=2, foreign=[], case=case)
    expected = VECM(OWN.to_numpy(), k_ar_diff=1, coint_rank=1, deterministic=terms).fit()
    beta = np.vstack([expected.beta, expected.det_coef_coint])
    np.testing.assert_allclose(vectors_of(fit), beta, rtol=1e-7)
    np.testing.assert_allclose(fit.residuals()["DE"], expected.resid, atol=1e-8)
    loadings = [equation_of(fit, "DE", name).loc["ec1(-1)", "estimate"] for name in OWN]
    np.testing.assert_allclose(loadings, expected.alpha[:, 0], rtol=1e-7)
    # statsmodels divides the squared residuals by T, not by T less the regressors.
    freedom = 1 - of_germany(fit.equations())["regressors"].iloc[0] / len(fit.dates)
    errors = of_germany(fit.cointegrating_vectors())["se"][1:3] * np.sqrt(freedom)
    np.testing.assert_allclose(errors, expected.stderr_beta[1:, 0], rtol=1e-6)


@pytest.mark.parametrize("case", [1, 3])
def test_the_simulated_critical_values_are_the_published_ones(case):
    for name, table in {"trace": c_sjt, "max_eigenvalue": c_sja}.items():
        ours = [distribution(name, case, trends, 0).isf(0.05) for trends in range(1, 13)]
        published = [table(trends, 0 if case == 3 else -1)[1] for trends in range(1, 13)]
        np.testing.assert_allclose(ours, published, rtol=0.015)


@pytest.mark.slow
def test_a_distribution_beyond_the_table_is_simulated_and_continues_it():
    last = rank_distribution._table().index.get_level_values("exogenous").max()
    means = [distribution("trace", 4, 1, count).mean() for count in (last - 3, last, last + 1)]
    # With a standard deviation of 9 and 1,500 runs, the error is 0.4: 4.5 of those is 1.8.
    assert means[2] == pytest.approx(means[1] + (means[1] - means[0]) / 3, abs=1.8)


def test_dummies_stay_out_of_the_long_run():
    events = np.zeros((200, 2))
    events[[50, 51], [0, 1]] = 1
    fit = fitted(exog=panel_of(events, ["global"], ["first", "second"]), lags=2, foreign=[])
    expected = VECM(OWN.to_numpy(), exog=events, k_ar_diff=1, coint_rank=1, deterministic="co")
    np.testing.assert_allclose(vectors_of(fit), expected.fit().beta, rtol=1e-7)


def test_full_rank_is_the_model_without_ranks():
    oil = panel_of(np.random.default_rng(1).normal(size=(200, 1)).cumsum(0), ["global"], ["oil"])
    shared = {"exog": oil, "lags": 2, "foreign_lags": 1, "trend": True, "dominant": "AT"}
    free, full = fitted(rank=None, exog_lags=1, **shared), fitted(rank=3, **shared)
    pd.testing.assert_frame_equal(free.coefficients(), full.coefficients(), atol=1e-8)
    np.testing.assert_allclose(*(one.impact_elasticities()["estimate"] for one in (free, full)))


@settings(max_examples=5, deadline=None, derandomize=True)
@given(st.lists(st.integers(0, 3), min_size=6, max_size=6), st.sampled_from([2, 3, 4]))
def test_the_estimate_and_every_corrected_draw_keep_the_ranks(ranks, case):
    rows = {unit: {"rank": rank} for unit, rank in zip(UNITS, ranks, strict=True)}
    fit = fitted(specification=rows, case=case, lags=2, draws=30)
    assert fit._info["bias_multiple"] > 1
    lags = np.vstack([fit._core.solved[None], fit._core.var_draws().coefficients])
    long_run = lags[:, :, :18] + lags[:, :, 18:36] - np.eye(18)
    assert (np.linalg.matrix_rank(long_run, tol=1e-8) == sum(ranks)).all()


def test_the_test_finds_the_rank_and_the_relation():
    fit = fitted(cointegrated_panel(W, 1000), rank="auto", case=2)
    tests, ranks = fit.rank_tests(), fit.specification()["rank"]
    # The false null has a statistic above 200; the true one is rejected once in 20.
    assert (ranks >= 1).all()
    for unit, rank in zip(UNITS, ranks, strict=True):
        rejected = tests[tests["unit"] == unit]["p_trace"] < 0.05
        assert rejected[:rank].all() and not rejected[rank : rank + 1].any()
    table = of_germany(fitted(cointegrated_panel(W, 1000), case=2).cointegrating_vectors())[1:]
    truth = table["term"].map({"p": -1.0, "y*": -0.5}).fillna(0)
    assert ((table["estimate"] - truth).abs() < 5 * table["se"]).all()  # false alarms: 4e-6


@pytest.mark.parametrize("criterion", ["aic", "bic"])
def test_lags_are_those_that_the_criterion_prefers(criterion):
    noise = np.random.default_rng(3).normal(size=PANEL.values.shape)
    panel = cv.Panel(PANEL.values + noise * np.repeat(np.arange(6) / 3, 3))
    fit = fitted(panel, rank=None, lags=3, foreign_lags=2, lag_criterion=criterion)
    for row in fit.specification().itertuples():
        losses = {}
        for own, foreign in np.ndindex(3, 2):
            x = design_of(panel, W, row.unit, range(1, own + 2), range(foreign + 2)).iloc[-197:]
            y = panel.values[row.unit].to_numpy()[-197:]
            penalty = (2 if criterion == "aic" else np.log(197)) * 3 * x.shape[1]
            losses[own + 1, foreign + 1] = (
                197 * log_det(y - x.to_numpy() @ np.linalg.lstsq(x, y)[0]) + penalty
            )
        assert (row.lags, row.foreign_lags) == min(losses, key=losses.get)
    assert criterion == "bic" or fit.specification()["lags"].nunique() > 1


@pytest.mark.slow
def test_a_fit_writes_a_specification_that_repeats_it(tmp_path):
    rows = [{"unit": "DE", "foreign": [], "case": 2}, {"unit": "FR", "rank": 0, "foreign": "y, r"}]
    fit = fitted(rank="auto", lags=2, lag_criterion="aic", trend=True, specification=rows)
    fit.save(tmp_path)
    again = fitted(rank=None, lags=2, specification=tmp_path / "specification.csv")
    pd.testing.assert_frame_equal(again.coefficients(), fit.coefficients())
    loaded = cv.load(tmp_path)
    assert loaded.model == fit.model
    for name, table in fit._tables().items():
        pd.testing.assert_frame_equal(loaded._tables()[name], table)
    assert fit.specification().set_index("unit").loc["DE", "foreign"] == "none"


def test_impact_elasticities_have_statsmodels_three_errors():
    fit = fitted()
    lagged = pd.concat([OWN, STARS], axis=1).shift() @ vectors_of(fit).to_numpy()
    x = sm.add_constant(pd.concat([STARS.diff(), lagged], axis=1)).dropna()
    model, row = sm.OLS(OWN["p"].diff().dropna(), x), of_germany(fit.impact_elasticities()).iloc[1]
    robust = model.fit(cov_type="HAC", cov_kwds={"maxlags": 4, "use_correction": True})
    assert row["estimate"] == pytest.approx(robust.params["p"])
    assert row["se"] == pytest.approx(model.fit().bse["p"])
    assert row["se_white"] == pytest.approx(model.fit(cov_type="HC1").bse["p"])
    assert row["se_newey_west"] == pytest.approx(robust.bse["p"])


def test_weak_exogeneity_is_the_f_test_of_the_error_correction_terms():
    orders = {"exogeneity_lags": 2, "exogeneity_foreign_lags": 1, "exogeneity_foreign": "y r"}
    fit = fitted(rank=2, specification={"DE": orders})
    terms = pd.concat([OWN, STARS], axis=1).shift() @ vectors_of(fit).to_numpy()
    changes = [OWN.diff().shift(1), OWN.diff().shift(2), STARS[["y", "r"]].diff().shift()]
    x = sm.add_constant(pd.concat([*changes, terms], axis=1).dropna().to_numpy())
    expected = sm.OLS(STARS["p"].diff().to_numpy()[3:], x).fit().f_test(np.eye(x.shape[1])[-2:])
    row = of_germany(fit.weak_exogeneity()).set_index("variable").loc["p*"]
    assert (row["statistic"], row["p_value"]) == pytest.approx((expected.fvalue, expected.pvalue))


def test_persistence_profiles_follow_from_the_moving_average_and_die_out():
    fit = fitted(lags=2)
    beta, lags = vectors_of(fit)["ec1"].to_numpy(), fit._core.solved[:, :36]
    on_series = np.kron(np.eye(6)[2], beta[:3]) + np.kron(W.loc["DE"], beta[3:])
    companion, covariance = np.vstack([lags, np.eye(18, 36)]), np.cov(fit.residuals().T)
    paths = [on_series @ np.linalg.matrix_power(companion, h)[:18, :18] for h in range(41)]
    expected = np.array([path @ covariance @ path for path in paths])
    profile = of_germany(fit.persistence_profiles())["estimate"]
    np.testing.assert_allclose(profile, expected / expected[0], atol=1e-10)
    assert profile.iloc[-1] < 1e-3


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_unit_roots_and_correlations_are_those_of_the_series():
    fit = fitted(cv.Panel(PANEL.values[["DE", "FR", "IT"]]))
    tests = of_germany(fit.unit_root_tests()).set_index(["variable", "form"])["statistic"]
    assert tests["p", "level with trend"] == pytest.approx(adfuller(OWN["p"], 4, "ct")[0])
    star = stars_of(fit.panel, W.loc[["DE"], ["FR", "IT"]])["DE", "r"]
    assert tests["r*", "change"] == pytest.approx(adfuller(star.diff().dropna(), 4)[0])
    changes = fit.panel.values.xs("r", axis=1, level="variable").diff().corr()
    row = of_germany(fit.pairwise_correlations()).set_index("variable").loc["r"]
    assert row["changes"] == pytest.approx(changes.loc["DE", ["FR", "IT"]].mean())


def concentrated(vectors):
    """T log |Var(u)| of Germany's model, given β."""
    lagged = pd.concat([OWN, STARS], axis=1).shift().to_numpy()[1:] @ vectors
    x, y = np.c_[np.ones(199), STARS.diff()[1:], lagged], OWN.diff().to_numpy()[1:]
    return 199 * log_det(y - x @ np.linalg.lstsq(x, y)[0])


def test_given_relations_are_tested_by_the_likelihood_ratio():
    fit = fitted(long_run=relation(y=1, p=-1, y_star=-0.5), draws=19)
    (row,) = fit.long_run_tests().itertuples()
    free = concentrated(vectors_of(fitted()).to_numpy())
    assert row.statistic == pytest.approx(concentrated([1, -1, 0, -0.5, 0, 0]) - free)
    assert (row.df, row.p_asymptotic) == (5, pytest.approx(stats.chi2.sf(row.statistic, 5)))
    false = fitted(long_run=relation(y=1, r=-1), draws=19)
    assert false.long_run_tests()["p_bootstrap"][0] == 0.05
    assert "rejects the long-run restrictions at 5% in 1 of 1 unit(s): DE" in false.summary()


def test_free_terms_reach_the_maximum_of_the_likelihood():
    rows = relation(y=1, p="free", y_star="free") + relation("rate", r=1, r_star="free")
    fit = fitted(rank="auto", long_run=rows)

    def pattern(free):
        return np.array([[1, free[0], 0, free[1], 0, 0], [0, 0, 1, 0, 0, free[2]]]).T

    vectors = vectors_of(fit).to_numpy()
    best = minimize(lambda free: concentrated(pattern(free)), vectors[[1, 3, 5], [0, 0, 1]] + 0.02)
    np.testing.assert_allclose(vectors, pattern(best.x), atol=1e-3)
    assert fit.long_run_tests()["df"][0] == 2 * (6 - 2) - 3


def test_a_pattern_that_only_identifies_changes_nothing():
    others = dict.fromkeys(["y", "r", "y_star", "p_star", "r_star"], "free")
    fit = fitted(long_run=relation(p=1, **others))
    np.testing.assert_allclose(fit._core.solved, fitted()._core.solved, atol=1e-8)
    assert fit.long_run_tests()["df"][0] == 0


def test_one_known_relation_leaves_the_other_free():
    fit = fitted(rank=2, long_run=relation(y=1, p=-1, y_star=-0.5))
    assert fit.long_run_tests()["df"][0] == 6 - 2
    known = np.array([1, -1, 0, -0.5, 0, 0])
    start = vectors_of(fit)["ec2"].to_numpy()
    best = minimize(lambda other: concentrated(np.c_[known, other]), start * [1, 1, 1.1, 1, 1, 1])
    assert concentrated(vectors_of(fit).to_numpy()) <= best.fun + 1e-6
    assert of_germany(fit.cointegrating_vectors())["se"].isna().all()


def test_files_may_mix_words_and_numbers(tmp_path):
    (tmp_path / "units.csv").write_text("unit;lags;rank\nAT;2;auto\nBE;;1\nDE;1;2\n")
    (tmp_path / "long.csv").write_text("unit,relation,term,value\nDE,1,y,1\nDE,1,p,free\nDE,1,r,\n")
    model = cv.GVAR(weights=W, specification=tmp_path / "units.csv", long_run=tmp_path / "long.csv")
    rows = {"AT": {"lags": 2, "rank": "auto"}, "BE": {"rank": 1}, "DE": {"lags": 1, "rank": 2}}
    assert model.specification == rows
    assert model.long_run == relation("1", y=1, p="free", r="free")


def test_an_explosive_model_names_the_unit_and_a_rank_that_works(tmp_path):
    values = PANEL.values
    values["ES", "r"] += 1.03 ** np.arange(200)
    with pytest.warns(cv.CrossvarWarning, match="mostly from ES.*rank of ES from 2 to .*stable"):
        fit = fitted(cv.Panel(values), foreign=["y"], specification={"ES": {"rank": 2}})
    table = fit._tables()["specification_to_try"]
    assert "is stable" in fitted(cv.Panel(values), specification=table).summary()


@pytest.mark.parametrize(
    ("chosen", "message"),
    [
        ({"rank": 4}, "rank of AT is 4, above its 3 variable"),
        ({"rank": -1}, "rank must be auto or a whole number"),
        ({"specification": {"DEU": {"rank": 1}}}, "Unknown unit 'DEU' in the specification"),
        ({"specification": {"DE": {"foreign": "y q"}}}, "'q' in the specification of DE"),
        ({"specification": {"DE": {"ranks": 1}}}, "Unknown column 'ranks'"),
        ({"specification": {"DE": {"lags": 1.5}}}, "row 1 .* lags must be a whole number"),
        ({"specification": [{"unit": "DE"}, {"unit": "DE"}]}, "row 2 .* DE has a row already"),
        ({"specification": {"DE": {"lags": 60}}}, "Too few dates"),
        ({"foreign_lags": 0}, "at lag 0 only"),
        ({"estimator": "ml"}, "reduced-rank regression, not by ml"),
        ({"weights": "gross"}, "estimated from the same data"),
        ({"weights": [W, W * 2 + 1e-13 * (W > 0)]}, "repeat other regressors"),
        ({"rank": None, "case": 2}, "Add --rank auto"),
        ({"case": 3, "trend": True}, "Case 3 has no trend"),
        ({"case": 4, "intercept": False}, "need an intercept"),
        ({"long_run": relation(y=1, ys=-1)}, r"of DE: Unknown term 'ys'.*y\*"),
        ({"long_run": relation(y="free")}, "has no scale"),
        ({"long_run": relation(y=1) + relation("b", p=1)}, "2 relations, and the rank is 1"),
        ({"long_run": relation(y=1) + relation("b", y=2), "rank": 2}, "combination of the others"),
    ],
)
def test_mistakes_are_refused_before_estimation(chosen, message):
    with pytest.raises(cv.InputError, match=message):
        fitted(**chosen)


@pytest.mark.slow
def test_a_study_file_names_its_tables_relative_to_itself(tmp_path):
    PANEL.to_frame().to_csv(tmp_path / "panel.csv", index=False)
    (tmp_path / "units.csv").write_text("unit,rank\nDE,2\n")
    (tmp_path / "regions.csv").write_text("region,unit,weight\nsouth,ES,1\nsouth,IT,2\n")
    (tmp_path / "study.toml").write_text(
        "format = 1\n"
        '[data]\nfiles = "panel.csv"\n[models.gvar]\nweights = "equal"\nrank = "auto"\ncase = 2\n'
        'specification = "units.csv"\nregions = "regions.csv"\ndraws = 5\n'
    )
    cv.run_study(tmp_path / "study.toml", out=tmp_path / "results", cores=1)
    table = pd.read_csv(tmp_path / "results" / "models" / "gvar" / "specification.csv")
    assert table.set_index("unit").loc["DE", ["rank", "case"]].tolist() == [2, 2]
    assert "south" in set(table["unit"])
