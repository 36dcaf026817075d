"""Every command of docs/papers.md runs on small data, and gives a table or its picture."""

import re
import runpy
import shlex
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import crossvar as cv
from crossvar.cli.main import main
from crossvar.models.search.fit import SearchFit
from tests.builders import random_panel
from tests.test_docs import ROOT, blocks_of, commands_of

pytestmark = pytest.mark.filterwarnings("ignore::crossvar.errors.CrossvarWarning")

PAGE = (ROOT / "docs" / "papers.md").read_text(encoding="utf-8")
UNITS = ["AT", "DE", "FR", "IT"]
SAMPLING = "--seed 1 --chains 1 --draws 20 --warmup 20 --thin 1 --cores 1"
# What makes a command or a script cheap, by its name.
CHEAPLY = {
    "fit": SAMPLING,
    "compare": SAMPLING,
    "refit": SAMPLING,
    "backtest": f"{SAMPLING} --every 4",
    "test-weights": "--seed 1 --bootstrap 19 --cores 1",
    "schnuecker_simulations": "--sweeps 28 --data-sets 2 --cores 1",
    "gvar_simulations": "--scale 0.002",
}
SLOW = ("python", "crossvar compare", "crossvar refit", "crossvar backtest")
PLOT = r" --plot (\S+)"


def rows():
    """Each command of the table. An empty cell means the one above."""
    paper = item = ""
    for cells in re.findall(r"(?m)^\|(.*?)\|(.*?)\|.*?\|(.*`.*)\|$", PAGE):
        paper, item = cells[0].strip() or paper, cells[1].strip() or item
        for command in re.findall("`(.*?)`", cells[2]):
            yield paper, item, command


ROWS = [
    pytest.param(line, id=f"{paper}: {item}", marks=[pytest.mark.slow] * line.startswith(SLOW))
    for paper, item, line in rows()
]


def run(words):
    words = [*words, *CHEAPLY.get(words[0], "").split()]
    result = CliRunner().invoke(main, words, catch_exceptions=False)
    assert result.exit_code == 0, f"{shlex.join(words)}\n{result.stderr}"
    return result.stdout


@pytest.fixture(scope="module", autouse=True)
def desk(tmp_path_factory):
    """The files and the fits that the page names, in the working folder."""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("papers"))
        wide = random_panel(UNITS, ("y", "r", "trade", "capital", "ulc"), dates=60)
        wide = cv.Panel(wide.values + 20)
        wide.to_frame().to_csv("wide.csv", index=False)
        wide.select(variables=["y", "r"]).to_frame().to_csv("panel.csv", index=False)
        rng = np.random.default_rng(0)
        for name in ("weights.csv", "other.csv"):
            flows = rng.uniform(1, 3, (4, 4)) * (1 - np.eye(4))
            shares = pd.DataFrame(flows / flows.sum(axis=1, keepdims=True), UNITS, UNITS)
            shares.to_csv(name, index_label="unit")
        sizes = pd.DataFrame({"unit": UNITS, "value": [9, 84, 68, 59]})
        sizes.to_csv("people.csv", index=False)
        sizes.assign(date="2013Q1:2013Q4", variable="trade", value=21).to_csv(
            "path.csv", index=False
        )
        sizes.rename(columns={"value": "weight"}).assign(group="area").to_csv(
            "area.csv", index=False
        )
        for _, _, block in blocks_of(PAGE):
            for words in commands_of(block):
                run(words)
        yield


@pytest.mark.parametrize("command", ROWS)
def test_a_command_gives_its_table(command, monkeypatch, capsys):
    program, *words = shlex.split(re.sub(PLOT, "", command))
    if program == "python":
        script = ROOT / words[0]
        monkeypatch.syspath_prepend(script.parent)
        monkeypatch.setattr("sys.argv", [*words, *CHEAPLY[script.stem].split()])
        runpy.run_path(str(script), run_name="__main__")
        assert len(re.findall(r"\d\.\d", capsys.readouterr().out)) > 20
        return
    assert program == "crossvar"
    if words[0] == "refit":
        # Annealing twenty models takes minutes, so DIC chooses here.
        monkeypatch.setattr(SearchFit, "_log_marginal_likelihood", lambda _: (np.nan, np.nan, ""))
        assert "log_ml" in run(words)
        assert not cv.load("best").restrictions().query("kind == 'DI'")["searched"].any()
        return
    figures = pd.read_csv(StringIO(run([*words, "--csv", "-"]))).select_dtypes("number")
    assert figures.notna().any(axis=None)
    assert not np.isinf(figures).any(axis=None)


@pytest.mark.slow
@pytest.mark.parametrize("command", [row for row in ROWS if "--plot" in row.values[0]])
def test_a_command_draws_its_figure(command):
    run(shlex.split(command)[1:])
    assert Path(re.search(PLOT, command)[1]).read_bytes().startswith(b"\x89PNG")


def test_no_table_or_figure_of_a_main_text_is_missing():
    last = {  # table, and figure
        "Koop and Korobilis": (3, 2),
        "Schnücker": (11, 3),
        "Candelon and Luisi": (5, 1),
        "Pacifico": (2, 8),
    }
    listed = set()
    for paper, items, _ in rows():
        for kind, first, end in re.findall(r"(Table|Figure)s? (\d+)(?: (?:to|and) (\d+))?", items):
            listed |= {(paper, kind, n) for n in range(int(first), int(end or first) + 1)}
    assert listed == {
        (paper, kind, number + 1)
        for paper, counts in last.items()
        for kind, count in zip(("Table", "Figure"), counts, strict=True)
        for number in range(count)
    }


def test_no_row_of_the_table_is_passed_over():
    assert len(ROWS) >= len(re.findall(r"(?m)^\| ", PAGE)) - 1 > 0
