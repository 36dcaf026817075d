"""The replications of the restriction searches run, and their designs are the papers'."""

import importlib
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::crossvar.CrossvarWarning")


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[1] / "replication")
    return importlib.import_module


@pytest.fixture
def run(script, monkeypatch, capsys):
    def printed(name, *words):
        monkeypatch.setattr("sys.argv", [name, "--sweeps", "28", "--cores", "1", *map(str, words)])
        script(name).main()
        return capsys.readouterr().out

    return printed


def test_the_designs_have_the_printed_covariance_and_restrictions(script):
    designs = script("search_designs")
    first = designs.KOOP_KOROBILIS
    printed = [[1, 0, -0.5, -0.5], [0, 1, -0.5, -0.5], [-0.5, -0.5, 1, 0.5], [-0.5, -0.5, 0.5, 1]]
    np.testing.assert_allclose(np.linalg.inv(first.psi @ first.psi.T)[:4, :4], printed, atol=1e-12)
    pairs = ["12", "13", "21", "23", "31", "32"]
    assert [i + j for i, j in pairs if not first.holds("DI", i, "", j, "")] == ["12", "31"]
    assert [i + j for i, j in pairs if first.holds("CSH", i, "", j, "")] == ["23", "32"]
    second = designs.SCHNUECKER[2]
    assert not second.holds("DI", "1", "b", "2", "a")
    assert second.holds("DI", "1", "a", "2", "b")
    assert [second.holds("CSH", "2", "b", "3", source) for source in "ab"] == [True, False]


# From docs/replication.md: each figure with its standard error over the data sets.
KOOP_KOROBILIS = {
    "error": (0.047, 0.001),
    "OLS error": (0.101, 0.0015),
    "ratio": (0.465, 0.009),
    "DI true": (0.914, 0.007),
    "DI false": (0.001, 0.001),
    "SI true": (0.902, 0.009),
    "CSH true": (0.950, 0.009),
    "CSH false": (0.27, 0.03),
}
SCHNUECKER = {
    "default": {"ratio": (0.65, 0.013), "bias": (0.016, 0.001)},
    "published": {"ratio": (1.21, 0.03), "bias": (0.037, 0.002)},
}


def require_figures(cells, documented, errors):
    for name, (figure, error) in documented.items():
        assert float(cells[name].split()[0]) == pytest.approx(figure, abs=errors * error), name


@pytest.mark.parametrize(
    ("data_sets", "errors"), [(12, 12), pytest.param(200, 2, marks=pytest.mark.slow)]
)
def test_koop_and_korobilis_simulation_gives_the_documented_figures(
    script, monkeypatch, data_sets, errors
):
    """All 200 data sets are the page's own. Twelve of them have four times its standard errors."""
    # False alarms: below 1e-6. The data sets are fixed, and the chains add little to the errors.
    simulation, shown = script("koop_korobilis_simulation"), {}
    monkeypatch.setitem(simulation.CASES, "default", {"": simulation.CASES["default"]["T = 50"]})
    monkeypatch.setattr(simulation, "show", lambda title, columns: shown.update(columns[""]))
    words = f"script --samplers default --cores 1 --data-sets {data_sets}"
    monkeypatch.setattr("sys.argv", words.split())
    simulation.main()
    require_figures(shown, KOOP_KOROBILIS, errors)


@pytest.mark.slow
@pytest.mark.parametrize("sampler", SCHNUECKER)
def test_schnueckers_first_simulation_gives_the_documented_figures(script, sampler):
    # False alarms: below 1e-6, for the same reason.
    simulation, here = script("schnuecker_simulations"), SimpleNamespace(cores=1, scheduler=None)
    model = simulation.schnuecker_models(sampler, intercept=False)["SSVSP"]
    design, effort = simulation.SCHNUECKER[1], simulation.EFFORT[sampler]
    scores = simulation.score(model, design, simulation.DATES, here, effort)
    require_figures(scores.accuracy(), SCHNUECKER[sampler], 3)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["koop_korobilis_simulation", "schnuecker_simulations"])
def test_every_case_of_a_simulation_runs(run, name):
    printed = run(name, "--data-sets", 2)
    assert "published; 2 data sets" in printed and "default; 2 data sets" in printed
    assert "nan" not in printed


@pytest.mark.slow
def test_euro_application(run, shared_data):
    common = ("koop_korobilis_euro", "--data", shared_data, "--variants")
    assert "dic" in run(*common, "M7", "--samplers", "published")
    printed = run(*common, "M1", "--samplers", "default", "--no-comparison")
    assert "dynamic links from" in printed
    assert "1.00 (1.00, 1.00)" in printed


@pytest.mark.slow
def test_g7_application(run, shared_data):
    printed = run("schnuecker_g7", "--data", shared_data, "--first-origin", "2018-10")
    assert printed.count("Mean probability") == 6
    assert printed.count("DI set at 0.99") == 4
    assert printed.count("Table 8") == 2
    assert "failed" not in printed
