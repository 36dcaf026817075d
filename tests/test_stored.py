"""What users stored with an earlier release still opens. The files in `stored` are never rewritten.

They hold short chains on simulated data, with the tables written beside them at the time.
"""

import io
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import crossvar as cv
from crossvar.fit.storage import FORMAT_VERSION
from crossvar.models.mcmc import McmcModel
from crossvar.tables.text import csv_text

STORED = Path(__file__).parent / "stored"
RUNS = sorted(path.parent for path in STORED.glob("*/*/fit.nc"))

pytestmark = pytest.mark.filterwarnings("ignore::crossvar.errors.CrossvarWarning")


def test_the_present_format_has_its_files():
    assert any(run.parent.name == f"format-{FORMAT_VERSION}" for run in RUNS)


@pytest.mark.parametrize("run", RUNS, ids=lambda run: f"{run.parent.name}-{run.name}")
def test_a_stored_fit_gives_the_tables_it_was_saved_with_and_goes_on(run):
    fit = cv.load(run)
    tables = fit._tables()
    assert (run / "coefficients.csv").exists()
    for path in run.glob("*.csv"):
        then, now = pd.read_csv(path), pd.read_csv(io.StringIO(csv_text(tables[path.stem])))
        pd.testing.assert_frame_equal(now[then.columns], then, rtol=1e-5, atol=1e-7)
    if run.name == "gaps":
        expected = cv.read_panel(run.parent / "gaps.csv").unbalanced()
    else:
        expected = cv.read_panel(run.parent / "panel.csv")
    assert fit.panel == expected.transform(p="diff")
    assert np.isfinite(fit.forecast(horizon=2, levels=True).to_frame()["median"]).all()
    if isinstance(fit.model, McmcModel):
        assert fit.extend(2).posterior.sizes["draw"] == fit.posterior.sizes["draw"] + 2


@pytest.mark.parametrize("study", sorted(STORED.glob("*/study.toml")), ids=lambda s: s.parent.name)
def test_a_stored_study_runs(study, tmp_path):
    folder = shutil.copytree(study.parent, tmp_path / "study")
    cv.run_study(folder / "study.toml", out=tmp_path / "results", cores=1)
    assert cv.load(tmp_path / "results" / "models" / "s4").model.errors == "t"
    assert list((tmp_path / "results").rglob("report.html"))
