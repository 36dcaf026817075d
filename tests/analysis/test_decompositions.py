import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from crossvar import CrossvarWarning, Identification, Panel, chunks
from tests.analysis.known import cube, drifting, ols_pair, scattered_fit
from tests.builders import fit_of, random_exog, random_panel

BOOM = Identification.signs([{"shock": "boom", "unit": "AT", "variable": "y", "sign": "+"}])


@pytest.mark.parametrize("lags", [1, 3])
def test_variance_shares_match_statsmodels(lags):
    fit, oracle = ols_pair(lags=lags)
    expected = oracle.fevd(8).decomp.swapaxes(0, 1)
    assert_allclose(cube(fit.fevd(8), "share", 8, 6, 6), expected, atol=1e-10)
    by_unit = fit.fevd(8, by="unit", series="BE")
    summed = expected[:, 2:4].reshape(8, 2, 3, 2).sum(axis=3)
    assert_allclose(cube(by_unit, "median", 8, 2, 3), summed, atol=1e-10)
    assert list(by_unit.to_frame().iloc[2, :4]) == [1, "BE", "y", "FR"]


def test_generalised_shares_follow_pesaran_and_shin():
    fit, oracle = ols_pair(lags=2)
    sigma = oracle.sigma_u
    explained = ((oracle.ma_rep(4) @ sigma) ** 2).cumsum(axis=0) / sigma.diagonal()
    raw = explained / np.einsum("hii->hi", oracle.mse(5))[:, :, None]
    assert_allclose(
        cube(fit.fevd(5, identify="generalized", normalize=False), "share", 5, 6, 6), raw
    )
    rescaled = cube(fit.fevd(5, identify="generalized"), "share", 5, 6, 6)
    assert_allclose(rescaled, raw / raw.sum(axis=2, keepdims=True))


def test_shares_in_levels_come_from_the_responses_of_levels():
    fit, _ = ols_pair(random_panel().transform(y="diff"))
    responses = [fit.irf(series, horizon=3).draws[0] for series in fit.panel.series]
    variances = (np.stack(responses, axis=2) ** 2).cumsum(axis=0)
    found = cube(fit.fevd(4, levels=True), "share", 4, 6, 6)
    assert_allclose(found, variances / variances.sum(axis=2, keepdims=True))


def test_a_partly_identified_variance_uses_the_shock_of_the_responses():
    fit, oracle = ols_pair()
    squares = (fit.irf("boom", identify=BOOM, horizon=3).draws[0] ** 2).cumsum("horizon")
    share = squares / np.einsum("hii->hi", oracle.mse(4))
    found = fit.fevd(4, identify=BOOM)
    assert_allclose(cube(found, "share", 4, 6, 2), np.stack([share, 1 - share], axis=2))
    assert list(found.to_frame()["source"][:2]) == ["boom", "other shocks"]


@given(
    st.sampled_from(["cholesky", "generalized", BOOM]),
    st.sampled_from(["series", "unit"]),
    st.integers(1, 3),
    st.booleans(),
    st.booleans(),
)
def test_history_adds_up_to_the_data(identify, by, lags, with_exog, varying):
    panel = random_panel(dates=40)
    fit = scattered_fit(panel, lags, random_exog() if with_exog else None, draws=3, spread=0.01)
    result = (drifting(fit) if varying else fit).history(identify=identify, by=by)
    total = cube(result, "contribution", 40 - lags, 6, -1).sum(axis=2)
    assert_allclose(total, panel.values[lags:], atol=1e-8)
    assert_allclose(result.data, total, atol=1e-8)


def test_each_contribution_is_its_source_passed_through_the_responses():
    exog = random_exog()
    fit, oracle = ols_pair(lags=2, exog=exog)
    shocks = np.linalg.solve(np.linalg.cholesky(oracle.sigma_u), oracle.resid.T).T
    table = fit.history(date="2019Q4").to_frame()
    found = table.pivot(index=["unit", "variable"], columns="source", values="contribution")
    found = found.loc[fit.panel.series]
    expected = np.einsum("hms,hs->ms", oracle.orth_ma_rep(77), shocks[::-1])
    assert_allclose(found[[":".join(series) for series in fit.panel.series]], expected, atol=1e-10)
    vix = exog.values.loc[fit.dates, ("global", "vix")].to_numpy()[::-1]
    assert_allclose(found["exog vix"], vix @ (oracle.ma_rep(77) @ oracle.params[2]))


def test_a_time_varying_history_reads_each_shock_with_its_own_dates_var():
    fit = drifting(ols_pair()[0])
    found = cube(fit.history(period=("2000Q2", "2000Q3")), "contribution", 2, 6, 8)[:, :, :6]
    expected = np.zeros((6, 6))
    for step in range(2):
        var = fit._core.var_draws(fit.dates[step])
        root = np.linalg.cholesky(var.covariance[0])
        errors = fit._sample.y[step] - var.coefficients[0] @ fit._sample.x[step]
        expected = var.lag_coefficients[0] @ expected + root * np.linalg.solve(root, errors)
        assert_allclose(found[step], expected, atol=1e-12)


def test_history_in_levels_adds_up_to_the_levels():
    raw = Panel(400 + random_panel().values)
    fit = scattered_fit(raw.transform(y="diff", p="logdiff"), spread=1e-5, draws=3)
    result = fit.history(levels=True, series=["FR"], period="2010:2011")
    expected = raw.transform(p="log").values.loc["2010Q1":"2011Q4", ["FR"]]
    assert_allclose(cube(result, "contribution", 8, 2, -1).sum(axis=2), expected)
    assert list(result.to_frame()["scale"].unique()) == ["level", "log"]


def test_history_gives_the_mean_and_sd_over_draws_in_any_batches(monkeypatch):
    fit = scattered_fit(random_panel(dates=30), draws=7)
    var = fit._core.var_draws()
    each = [
        fit_of(fit.panel, var.coefficients[[d]], var.covariance[[d]]).history().to_frame()
        for d in range(7)
    ]
    draws = np.array([table["contribution"] for table in each])
    monkeypatch.setattr(chunks, "_CELLS_PER_CHUNK", 1100)
    expected = np.stack([draws.mean(axis=0), draws.std(axis=0)], axis=1)
    assert_allclose(fit.history().to_frame()[["contribution", "sd"]], expected, atol=1e-12)


def test_explosive_draws_in_a_history_are_warned_of():
    fit = fit_of(random_panel(["AT"], ["y"]), np.array([[[1.3, 0.0]]]), np.ones((1, 1, 1)))
    with pytest.warns(CrossvarWarning, match="--drop-explosive"):
        fit.history()
