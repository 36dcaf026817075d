"""Every result and every fit is drawn, with labels that mathtext would choke on."""

import io
import pkgutil
import subprocess
import sys
from importlib import import_module
from xml.etree import ElementTree

import pandas as pd
import pytest
from matplotlib import rc_context

import crossvar as cv
from crossvar.analysis.inspection import Inspection
from crossvar.analysis.structural.flows import Flows
from crossvar.data.prepare import Prepared
from crossvar.result import Result, Table
from tests.public import descendants
from tests.report.awkward import MATH, UNITS, VARIABLES, fitted, panel

pytestmark = pytest.mark.filterwarnings("ignore::crossvar.errors.CrossvarWarning")

SERIES = f"{MATH}:{VARIABLES[1]}"
QUICK = {"seed": 1, "cores": 1}


def scenario():
    given = [{"date": "2030Q2", "unit": MATH, "variable": VARIABLES[0], "value": 31.0}]
    return fitted("bvar").forecast(4, given=pd.DataFrame(given))


def backtest():
    models = {MATH: cv.OLS(), "long": cv.OLS(lags=2)}
    return cv.backtest(panel(), models, first_origin="2029Q1", horizon=2, draws=20, **QUICK)


def volatile():
    return cv.S4(errors="sv").fit(panel(), chains=1, draws=20, warmup=20, thin=1, **QUICK)


def filled():
    values = panel().values
    values.iloc[20] = values.iloc[20].where(values.columns.get_level_values(0) != MATH)
    return cv.S4().fit(cv.Panel(values), chains=1, draws=20, warmup=20, thin=1, **QUICK).filled()


def weights_test():
    return cv.weights_test(panel(), {MATH: "equal"}, contemporaneous=False, bootstrap=19, **QUICK)


# Each kind of result, and the `kind`s of its plot.
RESULTS = {
    "Backtest": (backtest, "cumulative"),
    "BlockContributions": (lambda: fitted("factor").contributions(blocks={MATH: "unit"}),),
    "ComparedDiagnostics": (lambda: cv.compare_diagnostics({MATH: fitted("s4")}),),
    "Comparison": (lambda: cv.compare({MATH: fitted("bvar"), "ols": fitted("ols")}),),
    "Connectedness": (lambda: fitted("bvar").connectedness(by="series"), "matrix"),
    "ConnectednessPath": (lambda: fitted("factor").connectedness(by_date=True, every=40),),
    "Diagnostics": (lambda: fitted("s4").diagnostics(),),
    "ExactnessTest": (lambda: fitted("factor").exactness(),),
    "Exposure": (lambda: fitted("hybrid").exposure(),),
    "FactorPaths": (lambda: fitted("factor").indicators("unit"),),
    "Filled": (filled,),
    "Forecast": (scenario, "difference"),
    "HistoricalDecomposition": (lambda: fitted("bvar").history(series=MATH),),
    "Inspection": (lambda: Inspection(Prepared(panel(), None, [])),),
    "LagChoice": (lambda: cv.select_lags(panel()),),
    "Placebo": (lambda: fitted("s4").placebo(1, cores=1),),
    "ResidualTests": (lambda: fitted("ols").residual_tests(),),
    "Responses": (lambda: fitted("bvar").irf(SERIES),),
    "SpilloverComparison": (lambda: fitted("factor").compare_spillovers({MATH: "2010Q1:2010Q2"}),),
    "Spillovers": (lambda: fitted("bvar").spillovers(), "matrix", "network"),
    "Theil": (lambda: fitted("bvar").theil(VARIABLES[1], population=dict.fromkeys(UNITS, 1)),),
    "VarianceDecomposition": (lambda: fitted("bvar").fevd(series=MATH),),
    "Volatility": (lambda: volatile().volatility(series=MATH),),
    "WeightsTest": (weights_test,),
}
WITHOUT_LABELS = ("Diagnostics", "ExactnessTest", "LagChoice", "Placebo", "Theil")


def printed(figure):
    """The text that a reader sees."""
    file = io.BytesIO()
    with rc_context({"svg.fonttype": "none"}):
        figure.savefig(file, format="svg")
    texts = ElementTree.fromstring(file.getvalue()).iterfind(".//{*}text")
    return "\n".join("".join(text.itertext()) for text in texts)


def test_no_result_is_left_out():
    for module in pkgutil.walk_packages(cv.__path__, "crossvar."):
        if not module.name.endswith("__main__"):
            import_module(module.name)
    ours = set(descendants(Result))
    assert {one.__name__ for one in ours - {Table, Flows}} == set(RESULTS)


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_is_drawn_and_tabulated_with_its_labels_as_text(name):
    make, *kinds = RESULTS[name]
    result = make()
    assert type(result).__name__ == name
    for options in [{}, *({"kind": kind} for kind in kinds)]:
        text = printed(result.plot(**options))
        assert r"\$" not in text
        assert r"$\oops{$" in text or (name in WITHOUT_LABELS and text)
    assert len(result.to_latex().splitlines()) > len(result.to_frame())
    assert "<b id=x>" not in result._repr_html_()


@pytest.mark.parametrize(
    ("model", "kinds"),
    [
        ("s4", ["links", "groups", "network", "traces", "inefficiency", "residuals"]),
        ("ssvsp", ["links", "groups", "network", "traces", "inefficiency", "residuals"]),
        ("ssvs", ["links", "network", "traces", "inefficiency", "residuals"]),
        (
            "hybrid",
            ["exposure", "links", "network", "departures", "traces", "inefficiency", "residuals"],
        ),
        ("factor", ["factors", "network", "traces", "inefficiency", "residuals"]),
        ("gvar", ["network", "weights", "roots", "residuals"]),
        ("ols", ["network", "residuals"]),
    ],
)
def test_a_fit_is_drawn_in_the_ways_that_suit_it(model, kinds):
    fit = fitted(model)
    assert list(fit._plots()) == kinds
    assert fit.plot().heading == fit.plot(kinds[0]).heading
    for kind in kinds if model == "s4" else kinds[:2]:
        text = printed(fit.plot(kind))
        assert r"\$" not in text
        assert r"$\oops{$" in text or kind in ("traces", "inefficiency")


@pytest.mark.slow
def test_a_script_needs_no_display_and_keeps_its_own_style(tmp_path):
    script = """
import sys, matplotlib
import crossvar as cv
style = {"font.size": 20, "text.usetex": True, "figure.constrained_layout.use": True}
matplotlib.rcParams.update(style)
panel = cv.simulate([[0.5]], [[1.0]], units=["A"], variables=["y"], dates=40, seed=1)
figure = cv.OLS().fit(panel, draws=2).irf("A:y").plot()
assert figure._repr_png_().startswith(b"\\x89PNG")
assert all(matplotlib.rcParams[name] == value for name, value in style.items())
assert "matplotlib.pyplot" not in sys.modules
"""
    subprocess.run([sys.executable, "-W", "error::UserWarning", "-c", script], check=True)
