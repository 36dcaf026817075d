"""What differs on Windows and macOS, as far as it can be imitated."""

import csv
import io
import os
import pickle
import signal
import sys
import unicodedata
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

import crossvar as cv
from crossvar import files
from crossvar.checks import shell_word
from crossvar.cli.main import main
from crossvar.models import driver
from tests.builders import random_panel


@pytest.fixture
def data(tmp_path):
    path = tmp_path / "data.csv"
    random_panel(["Česko", "Österreich", "中国"], ["y"]).to_frame().to_csv(path, index=False)
    return path


@pytest.fixture
def held(monkeypatch):
    """Files with a name in this set refuse to be renamed, replaced or deleted."""
    names = set()

    def guarded(function):
        def call(*paths, **options):
            if any(Path(path).name in names and Path(path).exists() for path in paths):
                raise PermissionError(13, "The file is being used by another process")
            return function(*paths, **options)

        return call

    for name in ("replace", "rename", "unlink"):
        monkeypatch.setattr(os, name, guarded(getattr(os, name)))
    monkeypatch.setattr(files, "_WAITS", (0, 0))
    return names


def redirected(*words, encoding="cp1252"):
    result = CliRunner(charset=encoding).invoke(main, [*map(str, words)], catch_exceptions=False)
    assert result.exit_code == 0
    return result.stdout_bytes


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_text_is_spelled_out_and_tables_keep_their_labels(data):
    shown = redirected("inspect", data).decode("cp1252")
    assert all(label in shown for label in ("Cesko", "Österreich", r"\u4e2d"))
    assert "χ² Λ₀ → Łódź".encode("cp1252", "crossvar.plain") == b"chi\xb2 Lambda0 -> L\xf3dz"
    table = redirected("inspect", data, "--csv", "-")
    assert set(pd.read_csv(io.BytesIO(table))["unit"]) == {"Česko", "Österreich", "中国"}
    fitting = redirected("inspect", data, "--units", "Österreich", "--csv", "-")
    assert "Österreich" in fitting.decode("cp1252")


def test_every_help_page_prints_in_an_old_console():
    for command in main.list_commands(None):
        assert b"Usage" in redirected(command, "--help", encoding="cp437")


def test_only_tables_with_accents_get_a_byte_order_mark(cli, data, tmp_path, monkeypatch):
    def first_name(*options):
        cli("inspect", data, "--csv", out := tmp_path / "out.csv", *options)
        assert pd.read_csv(out).columns[0] == "date"
        assert cv.read_panel(out).variables == ["y"]
        return next(csv.reader(io.StringIO(out.read_text(encoding="utf-8"))))[0]

    assert first_name() == "\ufeffdate"
    assert first_name("--units", "AT") == "date"
    monkeypatch.setenv("CROSSVAR_NO_BOM", "1")
    assert first_name() == "date"


@pytest.mark.parametrize("name", ["coefficients.csv", "fit.nc"])
def test_an_open_file_stops_a_refit_before_it_starts(cli, data, tmp_path, held, name):
    fit = ["fit", data, "--model", "ols", "--draws", 5, "--out", run := tmp_path / "run"]
    cli(*fit)
    before = contents(run)
    held.add(name)
    assert f"{name}: it is open in another program" in cli(*fit, "--force", "--lags", 2).stderr
    assert contents(run) == before


@pytest.mark.parametrize("name", ["coefficients.csv", "fit.nc"])
def test_a_file_opened_during_a_refit_loses_neither_fit(cli, tmp_path, held, name):
    panel = random_panel()
    cv.OLS().fit(panel, draws=5, out=tmp_path)
    before = contents(tmp_path)
    held.add(name)
    with pytest.raises(cv.InputError, match="the new fit is safe: `crossvar resume"):
        cv.OLS(lags=2).fit(panel, draws=5).save(tmp_path, force=True)
    after = contents(tmp_path)
    assert after.pop("checkpoint.nc")
    assert after == before
    held.clear()
    assert cli("resume", tmp_path).exit_code == 0
    assert cv.load(tmp_path).model.lags == 2
    assert pd.read_csv(tmp_path / "coefficients.csv")["lag"].max() == 2
    assert contents(tmp_path).keys() == before.keys()


def test_an_open_output_file_is_named_and_kept(cli, data, tmp_path, held):
    (out := tmp_path / "out.csv").write_text("earlier")
    held.add("out.csv")
    assert "out.csv: it is open in another program" in cli("inspect", data, "--csv", out).stderr
    assert contents(tmp_path).keys() == {"data.csv", "out.csv"}
    assert out.read_text() == "earlier"
    assert "out.csv" in str(pickle.loads(pickle.dumps(files.FileInUse(out))))


def test_a_file_held_for_a_moment_is_waited_for(tmp_path, held, monkeypatch):
    (out := tmp_path / "out.txt").write_text("earlier")
    held.add("out.txt")
    monkeypatch.setattr(files.time, "sleep", lambda _: held.clear())
    with files.replacing(out) as scratch:
        scratch.write_text("later")
    assert out.read_text() == "later"


def test_commands_to_copy_are_quoted_for_the_windows_shell(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    words = [r"C:\runs\a", r"C:\My runs", "FR:r,IT:r"]
    assert [*map(shell_word, words)] == [words[0], f'"{words[1]}"', f'"{words[2]}"']


def test_ctrl_break_counts_as_ctrl_c(monkeypatch):
    if not hasattr(signal, "SIGBREAK"):
        monkeypatch.setattr(signal, "SIGBREAK", signal.SIGUSR2, raising=False)
    with driver._deferred_interrupt() as interrupted:
        assert callable(signal.getsignal(signal.SIGBREAK))
        signal.raise_signal(signal.SIGBREAK)
        assert interrupted.is_set()
    assert signal.getsignal(signal.SIGBREAK) == signal.SIG_DFL


def test_names_as_macos_and_powershell_write_them(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w") as archive:
        for name in (unicodedata.normalize("NFD", "Österreich"), "Belgium"):
            archive.writestr(f"my data\\{name}.csv", "year,y\n2000,1\n2001,2")
        for name in ("Thumbs.db", "~$Belgium.xlsx"):
            archive.writestr(f"my data\\{name}", "\0\1")
    assert cv.read_panel(path).units == ["Belgium", "Österreich"]
