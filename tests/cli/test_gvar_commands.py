from io import StringIO
from shlex import split

import numpy as np
import pandas as pd
import pytest

import crossvar as cv
from tests.builders import random_panel
from tests.models.gvar.worlds import UNITS, random_weights


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    random_panel(UNITS).to_frame().to_csv("panel.csv", index=False)
    for seed, name in enumerate(["a.csv", "b.csv"]):
        random_weights(seed).to_csv(name)


def table_of(result):
    assert result.exit_code == 0, result.stderr
    return pd.read_csv(StringIO(result.stdout))


def test_the_fifa_weights_are_rejected_on_the_euro_spreads(cli, shared_data):
    result = cli(
        *("test-weights", shared_data / "euro_panel.csv", "--variables", "spread"),
        *("--start", "2000-01", "--end", "2009-12", "--exog", shared_data / "moodys.csv"),
        *("--exog-variables", "baa_aaa", "--exog-lags", 1, "--no-contemporaneous"),
        *("--weights", shared_data / "euro_weights_fifa.csv", "--seed", 1, "--csv", "-"),
    )
    row = table_of(result).iloc[0]
    assert (round(row["statistic"], 2), row["df"], row["verdict"]) == (362.55, 80, "rejected")


def test_a_comma_joins_channels_and_a_repeat_compares(cli, files):
    words = split("test-weights panel.csv --no-contemporaneous --bootstrap 19 --csv -")
    words += split("--weights a.csv --weights a.csv,b.csv --weights y=a.csv")
    table = table_of(cli(*words))
    assert list(table["weights"]) == ["a.csv", "a.csv,b.csv", "y=a.csv"]
    assert list(table["df"]) == [12 * 8, 12 * 6, 12 * 9]
    assert table["statistic"][1] < table["statistic"][0] < table["statistic"][2]
    assert list(table_of(cli(*words, "--by-unit")).groupby("weights").size()) == [6, 6, 6]


def test_fit_takes_weights_by_variable_and_stars_by_unit(cli, files):
    words = "fit panel.csv --model gvar --out run --draws 20 --weights y=a.csv,p=b.csv"
    assert cli(*words.split(), "--foreign", "DE=y").exit_code == 0
    used = cv.load("run").weights().groupby(["weights", "variable"])["unit"].nunique()
    assert used.to_dict() == {("a.csv", "y"): 6, ("b.csv", "p"): 5}


def test_weights_prints_what_fit_reads(cli, files):
    assert cli(*split("weights --matrix a.csv --units FR,AT,BE --csv three.csv")).exit_code == 0
    kept = random_weights().loc[["FR", "AT", "BE"], ["FR", "AT", "BE"]]
    saved = cv.Weights.from_matrix("three.csv").matrix()
    np.testing.assert_allclose(saved, kept.div(kept.sum(axis=1), axis=0))
    dated = table_of(cli(*split("weights --distance panel.csv --variable y --csv -")))
    np.testing.assert_allclose(dated.groupby(["date", "unit"])["weight"].sum(), np.ones(80 * 6))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fit panel.csv --model gvar --out run", "needs weights"),
        ("fit panel.csv --model gvar --out run --weights c.csv", "c.csv"),
        ("test-weights panel.csv --weights a.csv,", "empty part"),
        ("weights", "exactly one of"),
        ("weights --equal", "needs the units"),
        ("weights --matrix a.csv --window 3", "does not apply"),
        ("weights --flows panel.csv", "several rows"),
        ("weights --distance panel.csv", "--variable"),
    ],
)
def test_mistakes_get_one_message(cli, files, line, message):
    result = cli(*line.split())
    assert result.exit_code == 2
    assert message in result.stderr
