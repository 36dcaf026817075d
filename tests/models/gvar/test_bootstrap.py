import numpy as np
import pytest
import xarray as xr

import crossvar as cv
from crossvar.models import checkpoints
from crossvar.models.gvar import bootstrap, replications
from tests.builders import panel_of
from tests.models.gvar.test_fit import VARYING
from tests.models.gvar.worlds import UNITS, cointegrated_panel, gvar_panel, random_weights

pytestmark = pytest.mark.filterwarnings("ignore::crossvar.errors.CrossvarWarning")

W = random_weights()
PANEL = gvar_panel(W, 120)


def autoregressions(slope, dates, count=6):
    values = np.random.default_rng(0).normal(size=(dates, count))
    for t in range(1, dates):
        values[t] += slope * values[t - 1]
    return panel_of(values, UNITS[:count], ["y"])


def test_the_correction_is_kendalls_for_an_autoregression():
    model = cv.GVAR(weights="equal", foreign=[])
    fit = model.fit(autoregressions(0.6, 61), seed=0, draws=1000, cores=1)
    own = fit.coefficients().query("unit == from_unit")
    # The bias is -(1 + 3ρ)/T, near -0.045. Twice the mean of 6,000 draws errs by 0.003, and the
    # formula by O(1/T²); 0.02 is over 4.5 standard errors beyond that.
    expected = ((1 + 3 * own["estimate"]) / 60).mean()
    assert (own["mean"] - own["estimate"]).mean() == pytest.approx(expected, abs=0.02)


def test_a_correction_into_explosive_roots_is_halved():
    model = cv.GVAR(weights="equal", foreign=[])
    fit = model.fit(autoregressions(1.0, 60), seed=0, draws=100, cores=1)
    assert "half the estimate's" in fit.summary()


@pytest.mark.parametrize("weights", [W, cv.Weights.from_matrix(VARYING), "gross"])
def test_corrected_draws_are_the_plain_ones_moved_by_twice_their_bias(weights):
    plain, corrected = (
        cv.GVAR(weights=weights, contemporaneous=False, bias_correction=flag).fit(
            PANEL, seed=0, draws=40, cores=1
        )
        for flag in (False, None)
    )
    before, after = plain.coefficients(), corrected.coefficients()
    np.testing.assert_allclose(after["mean"], 2 * before["estimate"] - before["mean"], atol=1e-12)
    np.testing.assert_allclose(after["sd"], before["sd"], atol=1e-12)
    point = plain._core.point().var_draws().covariance[0]
    mean, moved = (fit._core.var_draws().covariance.mean(axis=0) for fit in (plain, corrected))
    np.testing.assert_allclose(moved, point @ np.linalg.solve(mean, point), atol=1e-10)
    assert "not corrected for bias" in plain.summary()


def failing_after(count, error, monkeypatch):
    made, redraw = [], bootstrap.Redraw.__call__

    def counted(self, rng):
        if len(made) == count:
            raise error
        made.append(None)
        return redraw(self, rng)

    monkeypatch.setattr(bootstrap.Redraw, "__call__", counted)
    monkeypatch.setattr(replications, "_SECONDS_PER_TASK", 0)
    return made


@pytest.mark.parametrize("rank", [None, 1])
def test_an_interrupted_bootstrap_resumes_to_the_same_draws(rank, tmp_path, monkeypatch):
    model, panel = cv.GVAR(weights=W, rank=rank), cointegrated_panel(W, 80)
    running = {"seed": 1, "chains": 2, "draws": 16, "cores": 1}
    whole = model.fit(panel, **running)
    with monkeypatch.context() as patch:
        failing_after(11, KeyboardInterrupt, patch)
        stopped = model.fit(panel, out=tmp_path, **running)
    assert (stopped.finished, stopped._core.count) == (False, 11)
    assert np.isfinite(cv.load(tmp_path).irf("DE:y", identify="local").draws).all()
    assert stopped.extend(2, cores=1).posterior.sizes["draw"] == 18
    xr.testing.assert_allclose(cv.resume(tmp_path, cores=1).posterior, whole.posterior)
    assert cv.load(tmp_path).finished


def test_after_a_crash_the_same_fit_goes_on_from_its_checkpoint(tmp_path, monkeypatch):
    model, running = cv.GVAR(weights=W), {"draws": 12, "cores": 1}
    monkeypatch.setattr(checkpoints, "CHECKPOINT_SECONDS", 0)
    monkeypatch.setattr(checkpoints, "_WORK_PER_CHECKPOINT", 0)
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        failing_after(5, SystemExit, patch)
        model.fit(PANEL, out=tmp_path, **running)
    with pytest.raises(cv.InputError, match="unfinished fit with other data or settings"):
        cv.GVAR(weights=W, lags=2).fit(PANEL, out=tmp_path, **running)
    monkeypatch.setattr(checkpoints, "CHECKPOINT_SECONDS", 1e3)
    made = failing_after(100, SystemExit, monkeypatch)
    fit = model.fit(PANEL, out=tmp_path, **running)
    assert len(made) == 7
    assert not (tmp_path / "checkpoint.nc").exists()
    xr.testing.assert_allclose(fit.posterior, model.fit(PANEL, seed=fit.seed, **running).posterior)


def test_a_numpy_integer_among_the_settings_does_not_stop_a_resume(tmp_path, monkeypatch):
    model, running = cv.GVAR(weights=W, lags=np.int64(1)), {"seed": 1, "draws": 8, "cores": 1}
    with monkeypatch.context() as patch:
        failing_after(5, KeyboardInterrupt, patch)
        model.fit(PANEL, out=tmp_path, **running)
    made = failing_after(100, SystemExit, monkeypatch)
    assert model.fit(PANEL, out=tmp_path, **running).finished
    assert len(made) == 3
