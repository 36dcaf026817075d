import shlex
import shutil
from contextlib import chdir

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import crossvar as cv
from crossvar import demo
from crossvar.cli.main import main


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    with chdir(folder := tmp_path_factory.mktemp("demo")):
        result = CliRunner().invoke(main, ["demo"], catch_exceptions=False)
    assert result.exit_code == 0
    return folder / "crossvar-demo", result.stdout


@pytest.fixture
def folder(first_run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return shutil.copytree(first_run[0], tmp_path / "crossvar-demo")


def test_terminal_and_report_say_simulated_and_show_the_truth(first_run):
    folder, printed = first_run
    for text in (printed, (folder / "report.html").read_text(encoding="utf-8")):
        assert "The data are simulated" in text
        assert "Centre affects South" in text


def test_the_stated_truth_is_that_of_the_simulated_var(folder):
    """Read off A and Σ, where the demo reads it off its description of the world."""
    units = cv.read_panel(folder / demo.DATA_FILE).units
    transition, covariance = demo.true_var()
    lags, precision = (m.reshape(5, 2, 5, 2) for m in (transition, np.linalg.inv(covariance)))
    true = set()
    for i, j in np.argwhere(~np.eye(5, dtype=bool)):
        if lags[i, :, j].any():
            true.add(f"{units[j]} affects {units[i]}")
        if i < j and np.abs(precision[i, :, j]).max() > 1e-9:
            true.add(f"{units[i]} and {units[j]} share shocks")
        if i < j and (lags[i, :, i] == lags[j, :, j]).all():
            true.add(f"{units[i]} and {units[j]} behave alike")
    table = pd.read_csv(folder / "truth.csv").set_index("claim")
    assert set(table.index[table["truth"] == "yes"]) == true
    found = cv.load(folder).restrictions().query("kind == 'DI'").set_index(["from_unit", "unit"])
    for (source, unit), p in found["p_restricted"].items():
        assert table["probability"][f"{source} affects {unit}"] == pytest.approx(1 - p, abs=0.006)


@pytest.mark.slow
def test_the_suggested_commands_work(first_run, folder, cli):
    commands = [shlex.split(line) for line in first_run[1].splitlines() if line[:4] == "  cr"]
    assert len(commands) == 4
    for words in commands:
        assert cli(*words[1:]).exit_code == 0


@pytest.mark.slow
def test_a_second_run_replaces_only_the_demos_own_files(folder, cli):
    (folder / "notes.txt").write_text("mine")
    before = (folder / demo.DATA_FILE).read_text()
    assert cli("demo", "--seed", 2).exit_code == 0
    assert (folder / demo.DATA_FILE).read_text() != before
    assert (folder / "notes.txt").read_text() == "mine"
    assert demo.demo_folder(None).name == folder.name


@pytest.mark.parametrize("name", ["fit.nc", "checkpoint.nc", "results.xlsx", demo.DATA_FILE])
def test_a_users_file_is_never_lost(folder, cli, name):
    (folder / name).write_text("mine")
    result = cli("demo", "--out", folder)
    assert (result.exit_code, (folder / name).read_text()) == (2, "mine")
    assert name in result.stderr
    assert demo.demo_folder(None).name == "crossvar-demo-2"
