"""A report's shocks, scenario and findings."""

import json
import re
from base64 import b64decode

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import crossvar as cv
from tests.builders import fit_of, random_panel
from tests.report.awkward import MARKUP, fitted
from tests.report.test_report import ENDS, sheets_of, text_of

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::crossvar.errors.CrossvarWarning"),
]


@pytest.fixture(autouse=True)
def unrendered_pictures(monkeypatch):
    monkeypatch.setattr(Figure, "savefig", lambda *_, **__: None)


@pytest.fixture(scope="module")
def chain():
    """A unit shock to AT moves BE by 0.3 a quarter later, and FR by -0.6 a quarter after that."""
    coefficients = np.array([[0, 0, 0, 0], [0.3, 0, 0, 0], [0, -2, 0, 0]], dtype=float)
    return fit_of(random_panel(variables=["y"]), coefficients[None], np.eye(3)[None])


def charts_of(path, kind):
    pattern = rf'id="{kind}">\s*<script type="application/json">(.*?)</script>'
    return json.loads(re.search(pattern, path.read_text(encoding="utf-8"))[1])


def test_findings_say_who_is_hit_most_how_much_and_when(chain, tmp_path):
    look = {"labels": {"y": "the rate"}, "axis_units": {"y": "percent to bp"}}
    path = chain.report(tmp_path, shocks="AT:y", size=0.5, **look)
    assert (
        "The shock to the rate in Austria (+50 basis points on impact) moves the rate most in "
        "France, by −30 basis points (68% band −30 to −30) after 2 quarters; then in Belgium, by "
        "+15 basis points after 1 quarter."
    ) in text_of(path, "findings")
    largest = np.frombuffer(b64decode(charts_of(path, "responses")["scales"])) * 32767
    np.testing.assert_allclose(largest, [50, 15, 30])
    assert sheets_of(path)["responses"]["median"].min() == pytest.approx(-0.3)
    assert "that in Belgium reaches furthest" in text_of(chain.report(tmp_path), "findings")


def test_size_groups_and_a_scenario_give_the_analyses_numbers(tmp_path, cli):
    fit = cv.BVAR().fit(random_panel().transform(y="diff"), seed=1, draws=20, out=tmp_path)
    groups, given = tmp_path / "groups.csv", tmp_path / "given.csv"
    groups.write_text("group,unit,weight\nWest,BE,1\nWest,FR,3\n")
    given.write_text("date,unit,variable,change\n2020Q2,AT,y,2\n")
    words = ["--size", -2, "--groups", groups, "--given", given, "--horizon", 3]
    assert cli("report", tmp_path, *words, "--label", "y=GDP").exit_code == 0
    path = tmp_path / "report.html"
    sheets = sheets_of(path)
    for shock in ("AT:y", "West:p"):
        expected = fit.irf(shock, size=-2, horizon=3, groups=groups, identify="generalized")
        rows = sheets["responses"].query("shock == @shock")
        np.testing.assert_allclose(rows[ENDS], expected.to_frame()[ENDS], atol=1e-12)
    scenario = fit.forecast(3, given=given, groups=groups, levels=True, draws=80)
    np.testing.assert_allclose(sheets["scenario"]["difference"], scenario.to_frame()["difference"])
    baseline = np.transpose(charts_of(path, "scenario")["baseline"]).ravel()
    np.testing.assert_allclose(baseline, scenario.baseline.to_frame()["median"], rtol=1e-6)
    assert "The scenario sets GDP in Austria." in text_of(path, "findings")


def test_restrictions_are_listed_and_spillovers_stay(tmp_path):
    fit = cv.BVAR().fit(random_panel(), seed=1, draws=10)
    rows = [
        {"shock": "demand", "unit": "AT", "variable": "y", "sign": "+", "horizon": "0:1"},
        {"shock": "demand", "unit": "BE", "variable": "p", "sign": "0"},
    ]
    proxy = pd.Series(fit.residuals()["AT", "y"].to_numpy(), fit.dates)
    for identify, listed in [
        (
            cv.Identification.signs(rows),
            "raises y in Austria at horizons 0 to 1; does not move p in Belgium on impact.",
        ),
        (cv.Identification.instrument(proxy), "moves with the shock to y in Austria"),
    ]:
        shocks = "AT:y" if "instrument" in repr(identify) else None
        path = fit.report(tmp_path, identify=identify, shocks=shocks, horizon=2)
        assert listed in text_of(path)
        assert "generalised here" in text_of(path, "findings")
        expected = fit.spillovers(identify="generalized").to_frame()["net"]
        np.testing.assert_allclose(sheets_of(path)["spillovers"]["net"], expected)


def test_volatility_charts_hold_each_series_path(tmp_path):
    quick = {"chains": 1, "draws": 10, "warmup": 10, "thin": 1, "seed": 1, "cores": 1}
    fit = cv.S4(errors="sv").fit(random_panel(), **quick)
    charts = charts_of(fit.report(tmp_path, horizon=1), "volatility")
    at = [one["name"] for one in charts["series"]].index("Belgium: p")
    expected = fit.volatility(series="BE:p").to_frame()[ENDS].T
    np.testing.assert_allclose(charts["bands"][at], expected, rtol=1e-3)


def test_labels_stay_text_and_must_name_a_variable_to_convert_it(tmp_path):
    fit = fitted("ols")
    label = {fit.panel.variables[0]: f"{MARKUP}!"}
    path = fit.report(tmp_path, labels=label, axis_units=label, horizon=1)
    assert MARKUP not in path.read_text(encoding="utf-8")
    assert f"{MARKUP}!" in text_of(path, "findings")
    with pytest.raises(cv.InputError, match="Unknown variable 'q' in axis_units"):
        fit.report(tmp_path, axis_units={"q": "percent to bp"})
