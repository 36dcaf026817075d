"""Missing values are drawn from their exact distribution, and coefficients allow for them."""

import numpy as np
import pandas as pd
import pytest

import crossvar as cv
from crossvar.data.sample import Sample
from crossvar.models.search.scaling import Scaling
from crossvar.models.search.turbulence import turbulence
from crossvar.posterior.draws import pooled
from crossvar.posterior.mixing import mixing
from tests.chance import confirmed_biases, three_seeds

pytestmark = pytest.mark.filterwarnings("ignore::crossvar.errors.CrossvarWarning")
SERIES = [("AT", "x"), ("AT", "y"), ("BE", "x"), ("BE", "y")]


def simulated(rng, dates, size=4):
    lag = 0.5 * np.eye(size) + 0.3 * np.eye(size, k=-1)
    values = rng.normal(size=(dates, size)) + 0.8 * rng.normal(size=(dates, 1))
    for t in range(1, dates):
        values[t] += lag @ values[t - 1]
    return values


def panel_of(values):
    dates = pd.period_range("1990Q1", periods=len(values), freq="Q")
    columns = pd.MultiIndex.from_tuples(SERIES[: values.shape[1]])
    return cv.Panel(pd.DataFrame(values, dates, columns))


def whitened_levels(fit, levels, differenced):
    """Each draw's missing `levels`, standardised by their exact distribution under that draw."""
    lacking, var = np.isnan(levels), fit._core.var_draws()
    lags, drawn = var.lags, []

    def modelled(values):
        whole = levels.copy()
        whole[lacking] = values
        return np.where(differenced, np.diff(whole, axis=0), whole[1:])

    bases = np.array([modelled(one) for one in np.eye(lacking.sum() + 1)[:, 1:]])
    shifted = [bases[:, lags - lag : -lag] for lag in range(1, lags + 1)]
    x = np.concatenate([*shifted, np.ones_like(bases[:, lags:, :1])], axis=2)
    moves = (bases[1:] - bases[0]).reshape(len(bases) - 1, -1).T
    for d in range(len(var)):
        root = np.linalg.cholesky(np.linalg.inv(var.covariance[d]))
        errors = ((bases[:, lags:] - x @ var.coefficients[d].T) @ root).reshape(len(bases), -1)
        slopes = errors[1:] - errors[0]
        mean = np.linalg.solve(slopes @ slopes.T, -slopes @ errors[0])
        history = (fit._core.completed(d).history - bases[0]).ravel()
        own = np.linalg.lstsq(moves, history)[0]
        np.testing.assert_allclose(moves @ own, history, atol=1e-9)  # it meets every known level
        drawn.append((own - mean) @ np.linalg.cholesky(slopes @ slopes.T))
    return np.array(drawn)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "transform"),
    [
        (cv.S4(lags=2, errors="gaussian"), "diff"),
        (cv.Hybrid(lags=3, errors="gaussian", random_walk=["x"]), "logdiff"),
    ],
)
def test_filled_values_follow_exact_gaussian_conditioning(model, transform):
    def z_scores(seed, length):
        levels = simulated(np.random.default_rng(seed), 40).cumsum(axis=0) * [1, 0.01, 30, 0.02]
        levels[[8, 9, 11, 39], 0] = levels[[9, 20, 21, 22, 24], 1] = np.nan
        levels[[5, 21], 2] = levels[[9, 38, 39], 3] = np.nan
        given = levels.copy()
        if transform == "logdiff":
            given[:, 1::2] = np.exp(given[:, 1::2])
        panel = panel_of(given).transform(y=transform).unbalanced()
        fit = model.fit(panel, seed=seed, chains=1, draws=1000 * length, thin=2, warmup=200)
        z = whitened_levels(fit, levels, np.array([False, True] * 2))
        moments = np.hstack([z, z**2 - 1, z[:, 1:] * z[:, :-1]])
        return moments.mean(axis=0) / mixing(moments[None]).mcse

    # False alarms: 41 statistics, so below 1e-5.
    assert not confirmed_biases(z_scores)


@pytest.mark.slow
@three_seeds
def test_coefficients_and_filled_values_agree_with_the_kalman_smoother(seed=0):
    # False alarms: each limit is over 4 Monte Carlo errors away, and three seeds must fail.
    from statsmodels.tsa.statespace.varmax import VARMAX

    rng = np.random.default_rng(seed)
    values = simulated(rng, 300, 2)
    values[1:-1][rng.random((298, 2)) < 0.25] = np.nan
    model = cv.S4(errors="gaussian", prior={"own_sd": 10.0})
    fit = model.fit(panel_of(values), seed=seed, chains=1, draws=2000, thin=2, warmup=200)
    draws = pooled(fit.posterior["coefficients"])
    draws = np.hstack([draws[:, :, 2], draws[:, :, :2].reshape(-1, 4)])
    exact = VARMAX(values, order=(1, 0)).fit(disp=False, cov_type="approx", maxiter=200)
    assert (abs(draws.mean(axis=0) - exact.params[:6]) < 0.3 * exact.bse[:6]).all()
    np.testing.assert_allclose(draws.std(axis=0), exact.bse[:6], rtol=0.15)
    lacking, filled = np.isnan(values).T, pooled(fit.posterior["filled"])
    sd = np.sqrt(np.einsum("iit->it", exact.smoothed_state_cov)[lacking])
    assert (abs(filled.mean(axis=0) - exact.smoothed_state[lacking]) < 0.15 * sd).all()
    np.testing.assert_allclose(filled.std(axis=0), sd, rtol=0.15)


@three_seeds
def test_gaps_change_neither_the_scale_of_the_prior_nor_the_check_of_the_errors(seed=0):
    # False alarms: the check errs in 1 of 100 seeds, and the limit is 4 standard errors.
    rng = np.random.default_rng(seed)
    values = simulated(rng, 1500).cumsum(axis=0)
    holed = np.where(rng.random(values.shape) < 0.15, np.nan, values)
    holed[:700, 0] = np.nan
    whole, part = (
        Sample.build(panel_of(one).unbalanced(), lags=3, fills=True) for one in (values, holed)
    )
    scales = [Scaling.of(sample, True).y_scale for sample in (whole, part)]
    np.testing.assert_allclose(*scales, rtol=0.15)
    assert not turbulence(part.y)
    assert turbulence(part.guessed.y)


@pytest.mark.slow
def test_errors_under_changing_weights_use_each_draws_own_values():
    units, values = ["AT", "BE", "FR"], simulated(np.random.default_rng(0), 50, 3)
    values[[5, 6, 24, 40], [0, 0, 1, 2]] = np.nan
    dates = pd.period_range("1990Q1", periods=50, freq="Q")
    panel = cv.Panel(pd.DataFrame(values, dates, pd.MultiIndex.from_product([units, ["x"]])))
    rings = [pd.DataFrame(np.roll(np.eye(3), step, axis=1), units, units) for step in (1, 2)]
    weights = cv.Weights.from_matrix({dates[0]: rings[0], dates[25]: rings[1]})
    model = cv.Hybrid(weights=weights, lags=2, errors="gaussian")
    core = model.fit(panel, seed=1, chains=1, draws=5, thin=1, warmup=20)._core
    which = np.array([3])
    dated = [
        core.errors_at(core.var_draws(d)[which], which, t)[0] for t, d in enumerate(core.dates)
    ]
    np.testing.assert_allclose(core.errors_of(core.var_draws().coefficients[3], 3).T, dated)


@pytest.mark.slow
def test_a_chain_with_gaps_goes_on_from_its_file_as_if_it_had_never_stopped(tmp_path):
    values = simulated(np.random.default_rng(0), 50)
    values[:9, 1] = values[20, 2] = np.nan
    panel, model = panel_of(values).unbalanced(), cv.Hybrid(errors="sv", lags=2)
    sampling = {"seed": 1, "chains": 2, "thin": 2, "warmup": 20}
    model.fit(panel, draws=10, out=tmp_path, **sampling)
    longer, whole = cv.load(tmp_path).extend(15), model.fit(panel, draws=25, **sampling)
    assert longer.panel == panel != panel.unbalanced(False)
    np.testing.assert_array_equal(longer.posterior["filled"], whole.posterior["filled"])
