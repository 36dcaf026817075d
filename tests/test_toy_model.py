"""The steps for adding a model in docs/architecture.md are complete: no other file is touched."""

import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import crossvar as cv
from crossvar.models.registry import MODELS
from crossvar.study.analyses import analyses_of_fits
from tests import test_every_model as every
from tests.builders import random_panel
from tests.toy import model

PANEL = random_panel(dates=50)
NEEDED = {
    "irf": 'shock = "BE:y"',
    "theil": 'variable = "y"\nlogs = true\npopulation = { AT = 1, BE = 1, FR = 7 }',
    "backtest": 'first_origin = "2011Q4"',
}

pytestmark = pytest.mark.filterwarnings("ignore::crossvar.errors.CrossvarWarning")


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    """As if the model stood in `models/toy.py`, and had its line in the registry."""
    monkeypatch.setitem(sys.modules, "crossvar.models.toy", model)
    monkeypatch.setitem(MODELS, "toy", ("toy", "Toy"))


def test_it_is_stored_and_gets_every_analysis_and_a_backtest(tmp_path):
    every.test_every_analysis("toy", 1, None, ["p", "y"], tmp_path)
    assert len(pd.read_csv(tmp_path / "persistence.csv")) == 6
    assert cv.resume(tmp_path, draws=3).posterior.sizes["draw"] == every.SAMPLING["draws"] + 3


def test_it_gets_every_plot_after_its_own():
    fit = model.Toy().fit(PANEL, seed=1)
    assert fit.plot().heading == "Own first lags"
    for kind in ("network", "traces", "inefficiency", "residuals"):
        assert fit.plot(kind).axes


@pytest.mark.slow
def test_a_study_runs_every_step_on_it_and_reports_them(tmp_path):
    PANEL.to_frame().to_csv(tmp_path / "panel.csv", index=False)
    kinds = [kind for kind, owners in analyses_of_fits().items() if "toy" in owners]
    assert {"irf", "forecast", "diagnostics", "persistence"} < set(kinds)
    tables = [
        f"[analyses.{kind}]\n{NEEDED.get(kind, '')}" for kind in [*kinds, "compare", "backtest"]
    ]
    head = ['format = 1\n[data]\nfiles = "panel.csv"', "[models.toy]\npenalty = 3", "[report]"]
    (tmp_path / "study.toml").write_text("\n".join(head + tables))
    steps = cv.run_study(tmp_path / "study.toml", cores=1).set_index("step")
    assert list(steps["status"]) == ["done"] * (len(tables) + 2)
    assert Path(steps.at["analyses.persistence.toy", "path"]).with_suffix(".png").exists()
    page = Path(steps.at["report.toy", "path"]).read_text(encoding="utf-8")
    for text in ("The ridge penalty is 3.", "Persistence", "Backtest", "Convergence"):
        assert text in page
    assert "Left out of this report" not in page


COMMAND_LINE = """
import sys
from crossvar.models.registry import MODELS
from tests.toy import model, options
sys.modules.update({"crossvar.models.toy": model, "crossvar.cli.toy_options": options})
MODELS["toy"] = "toy", "Toy"
from crossvar.cli.main import main
main(sys.argv[1:])
"""


@pytest.mark.slow
def test_the_command_line_takes_its_flags(tmp_path):
    PANEL.to_frame().to_csv(data := tmp_path / "panel.csv", index=False)
    words = ["fit", data, "--model", "toy", "--penalty", "5", "--out", tmp_path / "run"]
    subprocess.run(
        [sys.executable, "-c", COMMAND_LINE, *words], cwd=Path(__file__).parents[1], check=True
    )
    assert cv.load(tmp_path / "run").model == model.Toy(penalty=5)
