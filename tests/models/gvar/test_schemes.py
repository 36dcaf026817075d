"""What the test of weights gives besides its verdict, and how its bootstrap is corrected."""

import io

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from linearmodels.system import SUR

import crossvar as cv
from crossvar.models.gvar import replications
from crossvar.models.gvar.candidate import Candidate
from crossvar.models.gvar.layout import Layout
from tests.models.gvar.worlds import UNITS, design_of, gvar_panel, random_weights

pytestmark = pytest.mark.filterwarnings("ignore::crossvar.errors.CrossvarWarning")

W, OTHER = random_weights(), random_weights(1)
PANEL = gvar_panel(W, 150)
LAGGED = {"contemporaneous": False, "seed": 1, "cores": 1}
FRAGILE = ["ES", "IT"]


def signed_fit(weights, **running):
    return cv.GVAR(weights=weights, contemporaneous=False).fit(PANEL, seed=0, draws=1, **running)


def t_values(unit):
    values = PANEL.values.droplevel("variable", axis=1)
    fit = sm.OLS(values[unit][1:], sm.add_constant(values.shift()[1:])).fit()
    return fit.tvalues.drop(["const", unit])


@pytest.mark.parametrize("rule", ["t-statistics", "split"])
def test_contagion_and_flight_to_quality_are_shares_of_the_signed_weights(rule):
    fit = signed_fit(cv.Weights.from_matrix(W).split_by_sign() if rule == "split" else rule)
    table = fit.contagion(FRAGILE).to_frame().set_index("unit")
    for unit in UNITS:
        t = t_values(unit)
        sizes = W.loc[unit, t.index] if rule == "split" else t.abs()
        fragile = t.index.isin(FRAGILE)
        across = fragile != (unit in FRAGILE)
        expected = np.array([sizes[(t > 0) & fragile].sum(), sizes[(t < 0) & across].sum()])
        found = table.loc[unit, ["contagion", "flight_to_quality"]].to_numpy(float)
        np.testing.assert_allclose(found, expected / sizes.sum(), atol=1e-9)
    np.testing.assert_allclose(table.select_dtypes("number").sum(axis=1), 1)
    groups = fit.contagion(FRAGILE, by="group").to_frame().set_index("group")["contagion"]
    assert groups["fragile"] == pytest.approx(table.loc[FRAGILE, "contagion"].mean())


def test_the_command_lists_the_links_and_refuses_weights_without_signs(cli, tmp_path):
    signed_fit("t-statistics", out=tmp_path)
    result = cli("contagion", tmp_path, "--fragile", "ES,IT", "--by", "partner", "--csv", "-")
    links = pd.read_csv(io.StringIO(result.stdout)).query("unit == 'DE'").set_index("partner")
    np.testing.assert_array_equal(links["sign"], np.sign(t_values("DE")))
    with pytest.raises(cv.InputError, match="need weights with signs"):
        signed_fit(W).contagion(FRAGILE)
    with pytest.raises(cv.InputError, match="not none or all"):
        cv.load(tmp_path).contagion(UNITS)


def test_adjusted_r_squared_is_that_of_iterated_sur():
    test = cv.weights_test(PANEL, {"true": W, "other": OTHER}, bootstrap=0, **LAGGED)
    table = test.adjusted_r_squared().query("of == 'change'")
    changes = PANEL.values.diff()[1:].droplevel("variable", axis=1)
    for name, lags, weights in (("no stars", (), W), ("true", (1,), W), ("other", (1,), OTHER)):
        designs = {unit: design_of(PANEL, weights, unit, star_lags=lags) for unit in UNITS}
        system = SUR({unit: (changes[unit], designs[unit]) for unit in UNITS})
        left = system.fit(method="gls", iterate=True, tol=1e-12).resids
        expected = 1 - (left**2).sum() / (149 - 2 - len(lags)) / changes.var()
        np.testing.assert_allclose(table[name], expected, atol=1e-6)
    assert list(table["best"]) == list(table[["no stars", "true", "other"]].idxmax(axis=1))


def test_power_against_a_named_matrix_grows_with_its_distance():
    panel, rows = gvar_panel(W, 600), []
    for truth in (W, OTHER):
        test = cv.weights_test(panel, W, against=truth, bootstrap=99, **LAGGED)
        rows.append(test.to_frame().iloc[0])
    assert rows[0]["distance"] == 0
    assert rows[1]["distance"] == pytest.approx((W - OTHER).abs().sum().sum() / 30)
    # Against itself the power is the size, 0.05 with an error of 0.03; false alarms: below 1e-5.
    assert rows[0]["power"] < 0.25 < 0.9 < rows[1]["power"]


def test_the_distance_from_changing_weights_is_the_mean_over_the_dates():
    switch = PANEL.dates[100]
    changing = cv.Weights.from_matrix({PANEL.dates[0]: W, switch: OTHER})
    row = cv.weights_test(PANEL, W, against=changing, bootstrap=19, **LAGGED).to_frame().iloc[0]
    assert row["distance"] == pytest.approx(50 / 149 * (W - OTHER).abs().sum().sum() / 30)
    assert 0 <= row["power"] <= 1


@pytest.mark.parametrize(("lagged", "least", "most"), [(0.0, 0.0, 0.85), (0.6, 0.9, 1.0)])
def test_only_spillovers_that_are_noise_are_scaled_down(lagged, least, most):
    model, shares = cv.GVAR(weights="t-statistics", contemporaneous=False), []
    for seed in range(5):
        sample = model._sample_of(gvar_panel(W, 400, seed, lagged=lagged), None)
        fitted = Candidate.fitted("", Layout(model, sample), None, True)
        before, after = (
            np.abs(one.process.transitions[0] * (1 - np.eye(6))).sum()
            for one in (fitted, fitted.under_the_null(seed))
        )
        shares.append(after / before)
    # Noise alone gives shares near 0.2, with an error of 0.12 in the mean of five.
    assert least <= np.mean(shares) <= most + 1e-12


def test_the_size_correction_changes_only_the_tests_that_need_it():
    def draws(weights, **options):
        test = cv.weights_test(PANEL, {"w": weights}, bootstrap=19, **LAGGED | options)
        return test.bootstrap_statistics["w"]

    np.testing.assert_array_equal(draws(W), draws(W, size_correction=False))
    assert (draws("gross") != draws("gross", size_correction=False, multipliers="rademacher")).any()


def test_the_largest_statistics_get_the_long_search(monkeypatch):
    replicate = Candidate.replicate

    def marked(self, rng, thorough=False):
        found = replicate(self, rng)
        return found | {"statistic": found["statistic"] - 1000 * thorough}

    monkeypatch.setattr(Candidate, "replicate", marked)
    monkeypatch.setattr(Candidate, "_power", lambda *_: np.nan)
    draws = cv.weights_test(PANEL, {"w": W}, bootstrap=19, seed=1).bootstrap_statistics["w"]
    again = draws < 0
    assert again.sum() == 3
    assert draws[again].min() + 1000 > draws[~again].max()


def test_an_interrupted_test_goes_on_from_its_folder(tmp_path, monkeypatch):
    made, replicate = [], Candidate.replicate

    def counted(self, rng):
        made.append(None)
        if len(made) == 8:
            raise KeyboardInterrupt
        return replicate(self, rng)

    monkeypatch.setattr(Candidate, "replicate", counted)
    monkeypatch.setattr(replications, "_SECONDS_PER_TASK", 0)
    options = {"bootstrap": 19, "contemporaneous": False, "cores": 1}
    with pytest.raises(KeyboardInterrupt):
        cv.weights_test(PANEL, W, out=tmp_path, **options)
    resumed = cv.weights_test(PANEL, W, out=tmp_path, **options)
    assert len(made) == 20
    whole = cv.weights_test(PANEL, W, seed=resumed.seed, **options)
    pd.testing.assert_frame_equal(resumed.by_unit(), whole.by_unit())
    cv.weights_test(PANEL, OTHER, out=tmp_path, **options)
    assert len(made) == 20 + 2 * 19
