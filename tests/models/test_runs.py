"""Saving, continuing, interrupting and resuming."""

import signal
import subprocess
import sys
import time

import h5netcdf
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import crossvar as cv
from crossvar.models import checkpoints, driver
from crossvar.models.chains import Chains
from crossvar.models.search.moment_sampler import MomentSampler
from tests.builders import random_exog, random_panel

pytestmark = pytest.mark.filterwarnings("ignore::crossvar.errors.ConvergenceWarning")

PANEL = random_panel(("Österreich", "U.S.", "NA"), ("y", "p")).transform(p="diff")
SHORT = {"seed": 3, "warmup": 20, "thin": 3, "chains": 3}


def fit_for(draws, **options):
    return cv.S4(errors="t").fit(PANEL, draws=draws, **(SHORT | options))


def stop_after(monkeypatch, draws, stop):
    """Call `stop` in the first round that begins with that many draws kept."""
    next_round = Chains.next_round

    def small_round(chains, sweeps):
        if chains.schedule.kept == draws:
            stop()
        return next_round(chains, 3)

    monkeypatch.setattr(Chains, "next_round", small_round)


def press_ctrl_c():
    signal.raise_signal(signal.SIGINT)


def test_a_fit_comes_back_whole(tmp_path):
    model = cv.SSVSP(
        lags=2, trend=True, exog_lags=1, prior="schnuecker", fixed=[{"kind": "DI", "unit": "NA"}]
    )
    fit = model.fit(PANEL, exog=random_exog(), draws=10, **SHORT)
    loaded = cv.load(fit.save(tmp_path / "run"))
    xr.testing.assert_identical(loaded.posterior, fit.posterior)
    assert (loaded.model, loaded.seed, loaded.version) == (model, 3, cv.__version__)
    assert (loaded.panel, loaded.exog) == (fit.panel, fit.exog)
    pd.testing.assert_frame_equal(loaded.panel.levels, PANEL.levels)
    pd.testing.assert_frame_equal(loaded.restrictions(), fit.restrictions())


def test_a_fit_without_a_seed_records_one_that_repeats_it():
    first = fit_for(5, seed=None)
    xr.testing.assert_identical(fit_for(5, seed=first.seed).posterior, first.posterior)
    assert not first.posterior.equals(fit_for(5, seed=first.seed + 1).posterior)


def test_the_draws_do_not_depend_on_the_cores():
    xr.testing.assert_identical(fit_for(40, cores=1).posterior, fit_for(40, cores=3).posterior)


def test_a_continued_chain_equals_a_longer_one(tmp_path):
    fit_for(7, out=tmp_path)
    longer = fit_for(20).posterior
    xr.testing.assert_identical(cv.load(tmp_path).extend(13).posterior, longer)
    cv.resume(tmp_path, draws=13)
    xr.testing.assert_identical(cv.load(tmp_path).posterior, longer)


@pytest.mark.parametrize("draws", [12, 13])
def test_doubling_the_thinning_keeps_the_last_of_each_pair(monkeypatch, draws):
    monkeypatch.setattr(MomentSampler, "is_precise", lambda self, draws: False)
    monkeypatch.setattr(MomentSampler, "default_thin", 2)
    monkeypatch.setattr("crossvar.models.search.sampler._LONGEST_THIN_RANGE", (4, 4))
    doubled = fit_for(draws, thin=None)
    direct = fit_for(draws, thin=4, warmup=20 + 2 * (draws % 2))
    xr.testing.assert_allclose(doubled.posterior, direct.posterior, atol=1e-6)


def test_ctrl_c_keeps_the_draws_and_the_same_call_finishes_them(tmp_path, monkeypatch):
    with monkeypatch.context() as patch, pytest.warns(cv.CrossvarWarning, match="Interrupted"):
        stop_after(patch, 5, press_ctrl_c)
        partial = fit_for(20, out=tmp_path)
    whole = fit_for(20).posterior
    assert not partial.finished
    with pytest.warns(cv.CrossvarWarning, match="unfinished"):
        xr.testing.assert_identical(cv.load(tmp_path).posterior, whole.isel(draw=slice(6)))
    with pytest.raises(cv.InputError, match="other data or settings"):
        fit_for(20, out=tmp_path, seed=4)
    with pytest.warns(cv.Notice, match="Resuming"):
        xr.testing.assert_identical(fit_for(20, out=tmp_path).posterior, whole)
    assert not (tmp_path / "checkpoint.nc").exists()


def test_ctrl_c_in_the_warm_up_leaves_a_checkpoint(tmp_path, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        stop_after(patch, 0, press_ctrl_c)
        fit_for(20, out=tmp_path)
    with pytest.raises(cv.InputError, match="before its first draw"):
        cv.load(tmp_path)
    xr.testing.assert_identical(cv.resume(tmp_path).posterior, fit_for(20).posterior)


def test_an_interrupted_forced_run_leaves_the_finished_fit(tmp_path, monkeypatch):
    finished = fit_for(5, out=tmp_path)
    with (
        monkeypatch.context() as patch,
        pytest.warns(cv.CrossvarWarning, match="keeps its earlier"),
    ):
        stop_after(patch, 2, press_ctrl_c)
        fit_for(20, seed=9, out=tmp_path, force=True)
    with pytest.warns(cv.CrossvarWarning, match="unfinished run stands beside"):
        xr.testing.assert_identical(cv.load(tmp_path).posterior, finished.posterior)
    with pytest.raises(cv.InputError, match="which fit to lengthen"):
        cv.resume(tmp_path, draws=2)
    with pytest.warns(cv.Notice, match="Resuming"):
        fit_for(20, seed=9, out=tmp_path, force=True)
    assert cv.load(tmp_path).seed == 9


@pytest.mark.slow
def test_after_a_kill_the_last_checkpoint_resumes(tmp_path):
    script = (
        "import sys, crossvar as cv; from crossvar.models import checkpoints;"
        "from tests.builders import random_panel; checkpoints.CHECKPOINT_SECONDS = 0;"
        "cv.S4().fit(random_panel(), seed=1, draws=300, thin=50, chains=1, out=sys.argv[1])"
    )
    expected = cv.S4().fit(random_panel(), seed=1, draws=300, thin=50, chains=1)
    with subprocess.Popen([sys.executable, "-c", script, tmp_path]) as process:
        while not (tmp_path / "checkpoint.nc").exists() and process.poll() is None:
            time.sleep(0.005)
        process.kill()
    assert not (tmp_path / "fit.nc").exists()
    xr.testing.assert_identical(cv.resume(tmp_path).posterior, expected.posterior)


def test_a_finished_run_is_replaced_only_by_force(tmp_path):
    fit = fit_for(5, out=tmp_path)
    for overwrite in (lambda: fit.save(tmp_path), lambda: fit_for(5, out=tmp_path)):
        with pytest.raises(cv.InputError, match="--force"):
            overwrite()
    cv.OLS().fit(PANEL, out=tmp_path, force=True)
    assert cv.load(tmp_path).model.name == "ols"
    assert not (tmp_path / "restrictions.csv").exists()


def test_a_failed_save_leaves_the_previous_fit(tmp_path, monkeypatch):
    first = fit_for(5, out=tmp_path)
    before = sorted(tmp_path.iterdir())

    def fill_the_disk(tree, path, **_):
        path.write_bytes(b"half a file")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(xr.DataTree, "to_netcdf", fill_the_disk)
    with pytest.raises(OSError, match="No space"):
        fit_for(8).save(tmp_path, force=True)
    assert sorted(tmp_path.iterdir()) == before
    xr.testing.assert_identical(cv.load(tmp_path).posterior, first.posterior)


def test_a_failed_checkpoint_does_not_stop_the_sampling(tmp_path, monkeypatch):
    def fail(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(checkpoints, "CHECKPOINT_SECONDS", 0)
    monkeypatch.setattr(driver, "write_fit", fail)
    with pytest.warns(cv.CrossvarWarning, match="Could not write a checkpoint"):
        assert fit_for(10, out=tmp_path).finished


def test_missing_damaged_and_newer_fits_are_named(tmp_path):
    with pytest.raises(cv.InputError, match="No fit in"):
        cv.load(tmp_path)
    fit_for(5, out=tmp_path)
    with h5netcdf.File(tmp_path / "fit.nc", "a") as stored:
        stored.attrs["crossvar_format"] = 99
    with pytest.raises(cv.InputError, match="Upgrade"):
        cv.load(tmp_path)
    (tmp_path / "fit.nc").write_bytes((tmp_path / "fit.nc").read_bytes()[:5000])
    with pytest.raises(cv.InputError, match="damaged"):
        cv.load(tmp_path)


def test_an_unreadable_checkpoint_is_called_damaged_and_kept_unless_forced(tmp_path):
    (tmp_path / "checkpoint.nc").write_bytes(b"half a file")
    with pytest.raises(cv.InputError, match=r"checkpoint\.nc.*damaged.*--force") as refusal:
        fit_for(5, out=tmp_path)
    assert "other data or settings" not in str(refusal.value)
    assert (tmp_path / "checkpoint.nc").read_bytes() == b"half a file"
    assert fit_for(5, out=tmp_path, force=True).finished


def test_a_job_too_large_for_memory_is_refused_with_the_limit():
    with pytest.raises(cv.InputError, match=r"GB of memory, and the limit here is [\d.,]+ GB"):
        fit_for(10**11)


@pytest.mark.parametrize("bad", [{"draws": 0}, {"thin": 1.5}, {"seed": -1}, {"chains": True}])
def test_bad_counts_are_refused(bad):
    with pytest.raises(cv.InputError, match="whole number"):
        cv.S4().fit(PANEL, **bad)


def test_numpy_integers_serve_as_settings(tmp_path):
    cv.S4(lags=np.int64(2)).fit(PANEL, draws=np.int32(5), seed=np.int64(1), out=tmp_path)
    assert cv.load(tmp_path).model.lags == 2


def test_an_unfinished_run_is_safe_from_other_models_and_lengthens_beyond_its_plan(
    tmp_path, monkeypatch
):
    with monkeypatch.context() as patch, pytest.warns(cv.CrossvarWarning, match="Interrupted"):
        stop_after(patch, 2, press_ctrl_c)
        fit_for(20, out=tmp_path)
    for overwrite in (lambda: cv.OLS().fit(PANEL, out=tmp_path), lambda: fit_for(5).save(tmp_path)):
        with pytest.raises(cv.InputError, match="unfinished"):
            overwrite()
    assert cv.resume(tmp_path, draws=2).posterior.sizes["draw"] == 22


def test_coefficients_that_are_mostly_zero_take_little_room(tmp_path):
    panel = random_panel(list("ABCDEFGH"), ["x", "y"], dates=40)
    fit = cv.S4(variant="M6").fit(panel, seed=1, chains=1, warmup=0, draws=20, thin=1, out=tmp_path)
    with h5netcdf.File(tmp_path / "fit.nc") as stored:
        assert stored["posterior/coefficients"].compression == "gzip"
    assert cv.load(tmp_path).posterior.equals(fit.posterior)
