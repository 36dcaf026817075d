import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from crossvar import Identification, InputError
from crossvar.analysis.stability import companion, explosive
from tests.analysis.known import cube, drifting, ols_pair, scattered_fit, volatile
from tests.builders import fit_of, panel_of, random_panel


@pytest.mark.parametrize("lags", [1, 3])
def test_cholesky_responses_match_statsmodels(lags):
    fit, oracle = ols_pair(lags=lags)
    expected = oracle.irf(10).orth_irfs
    for column, series in enumerate(fit.panel.series):
        found = cube(fit.irf(series, horizon=10), "median", 11, 6)
        assert_allclose(found, expected[:, :, column], atol=1e-10)


def test_a_chosen_order_equals_a_reordered_panel():
    fit, _ = ols_pair(lags=2)
    reordered, _ = ols_pair(fit.panel.select(units=["FR", "AT", "BE"]), lags=2)
    found = fit.irf("AT:p", identify=Identification.cholesky(["FR"])).draws
    expected = reordered.irf("AT:p").draws
    assert_allclose(found, expected.sel(series=found["series"]), atol=1e-10)


def test_a_generalised_shock_is_a_cholesky_shock_ordered_first():
    fit = scattered_fit(lags=2)
    first = fit.irf("BE:p", identify=Identification.cholesky([("BE", "p")]))
    assert_allclose(fit.irf("BE:p", identify="generalised").draws, first.draws, atol=1e-12)


@given(st.floats(-50, 50).filter(lambda size: abs(size) > 1e-3), st.booleans())
def test_size_is_the_impact_in_every_draw(size, cholesky):
    identify = "cholesky" if cholesky else "generalized"
    result = scattered_fit().irf(("BE", "y"), size=size, horizon=0, identify=identify)
    assert (result.draws.sel(series="BE:y") == size).all()


def test_a_lasting_shock_adds_up_shifted_responses():
    fit, _ = ols_pair()
    once = fit.irf("AT:y", horizon=5).draws.to_numpy()
    twice = fit.irf("AT:y", horizon=5, duration=2).draws.to_numpy()
    assert_allclose(twice[:, 1:], once[:, 1:] + once[:, :-1])


def test_differenced_series_respond_in_levels_and_the_table_says_so():
    fit = scattered_fit(random_panel().transform(y="diff"))
    levels, changes = fit.irf("AT:y"), fit.irf("AT:y", levels=False)
    summed = changes.draws.sel(series="FR:y").cumsum("horizon")
    assert_allclose(levels.draws.sel(series="FR:y"), summed)
    assert_allclose(levels.draws.sel(series="FR:p"), changes.draws.sel(series="FR:p"))
    assert len(levels.to_frame()) == 13 * 6
    assert set(levels.to_frame()["scale"]) == {"level"}
    assert list(changes.to_frame()["scale"][:2]) == ["diff", "level"]
    assert "y is in levels (modelled as diff)" in levels.describe()
    assert "y is in first differences" in changes.describe()


def test_bands_are_quantiles_of_the_draws():
    result = scattered_fit().irf("AT:y", band=90)
    expected = np.quantile(result.draws, [0.05, 0.5, 0.95], axis=0).reshape(3, -1).T
    assert_allclose(result.to_frame()[["lower", "median", "upper"]], expected)


def test_dates_and_periods_of_a_time_varying_fit():
    constant = scattered_fit()
    fit = drifting(constant)
    assert_allclose(fit.irf("AT:y").draws, constant.irf("AT:y").draws)
    each = [fit.irf("AT:y", date=f"2005Q{quarter}").draws for quarter in (1, 2, 3, 4)]
    assert not np.allclose(each[0], each[3])
    assert_allclose(fit.irf("AT:y", period=("2005", "2005")).draws, sum(each) / 4)


@given(st.integers(0, 10_000), st.integers(1, 5), st.integers(1, 3))
def test_explosive_draws_are_those_with_a_root_above_one(seed, size, lags):
    rng = np.random.default_rng(seed)
    scales = 10.0 ** rng.uniform(-3, 3, size)
    draws = rng.normal(size=(60, size, size * lags)) / np.sqrt(size * lags)
    draws *= scales[:, None] / np.tile(scales, lags)
    roots = np.abs(np.linalg.eigvals(companion(draws))).max(axis=1)
    assert (explosive(draws, np.arange(60)) == (roots > 1 + 1e-6)).all()


def fit_with_roots(roots):
    coefficients = np.zeros((len(roots), 2, 3))
    coefficients[:, 0, 0] = roots
    covariance = np.tile(np.eye(2), (len(roots), 1, 1))
    return fit_of(random_panel(["AT", "BE"], ["y"]), coefficients, covariance)


def test_explosive_draws_are_reported_and_dropped_on_request():
    fit = fit_with_roots([0.5, 1.0, -1.0, 1.001])
    kept, dropped = fit.irf("AT:y"), fit.irf("AT:y", drop_explosive=True)
    assert (kept.explosive_share, len(kept.draws), len(dropped.draws)) == (0.25, 4, 3)
    assert "25.0% are explosive" in kept.describe()
    with pytest.raises(InputError, match="Too few draws are left: 3 of 4 are explosive"):
        fit_with_roots([0.5, 1.1, 1.2, 1.3]).irf("AT:y", drop_explosive=True)


def test_one_shock_never_builds_the_responses_to_all():
    size, draws = 60, 300
    values = np.random.default_rng(0).normal(size=(30, size))
    coefficients = np.tile(0.5 * np.eye(size, size + 1), (draws, 1, 1))
    panel = panel_of(values, [f"U{n}" for n in range(size)], ["y"])
    fit = fit_of(panel, coefficients, np.tile(np.eye(size), (draws, 1, 1)))
    fit.irf("U3:y", draws=1)
    tracemalloc.start()
    fit.irf("U3:y", horizon=24).to_frame()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * draws * 25 * size * size / 5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shock": "AT:yy"}, "Did you mean 'AT:y'"),
        ({"size": 0}, "other than zero"),
        ({"size": float("nan")}, "other than zero"),
        ({"horizon": -1}, "horizon must be"),
        ({"horizon": 10**11}, "GB of memory"),
        ({"band": 1}, "band must be"),
        ({"identify": "choleski"}, "Did you mean 'cholesky'"),
        ({"identify": "signs"}, "need their table"),
        ({"identify": Identification.cholesky(["FRA"])}, "Did you mean 'FR'"),
        ({"date": "1990Q1"}, "outside the sample. Choose from 2000Q2 to 2019Q4"),
        ({"date": "2005"}, "spans 2005Q1 to 2005Q4"),
        ({"period": "2010Q1:2005Q1"}, "before it starts"),
        ({"period": "2010Q1"}, "a first and a last date"),
        ({"period": "2005:2006", "date": "2005Q1"}, "not both"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        ols_pair()[0].irf(**{"shock": "AT:y"} | options)


def test_a_date_for_constant_coefficients_is_said_to_change_nothing():
    fit, _ = ols_pair()
    assert "same at all dates" in fit.irf("AT:y", date="2005Q1").describe()
    assert "same at all dates" not in fit.irf("AT:y").describe()


def test_moving_volatility_is_not_called_moving_coefficients():
    fit = volatile(scattered_fit(spread=0.3))
    assert "Volatility of 2005Q1, held fixed" in fit.irf("AT:y", date="2005Q1").describe()
    average = fit.irf("AT:y", period="2005Q1:2006Q4").describe()
    assert "each date's volatility held fixed" in average
    assert "are explosive" in average
    assert "at some date" not in average


def test_explosive_roots_are_weighed_against_the_horizon():
    coefficients = np.zeros((40, 2, 3))
    coefficients[:, 0, 0] = np.repeat([0.99, 1.01], 20)
    fit = fit_of(random_panel(["AT", "BE"], ["y"]), coefficients, np.tile(np.eye(2), (40, 1, 1)))
    near, far = (fit.irf("AT:y", horizon=horizon).describe() for horizon in (12, 100))
    assert "typically 1.010. Over 12 date(s) 1.010 compounds to 1.13, so they matter little" in near
    assert "compounds to 2.7, so distrust the results beyond 69 date(s)" in far  # 1.01⁷⁰ > 2
