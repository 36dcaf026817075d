"""Placebo data, the counts, and going on from saved placebo fits."""

import numpy as np
import pandas as pd
import pytest

import crossvar as cv
from crossvar.evaluation import placebo
from crossvar.evaluation.placebo_data import flipped_errors, own_vars, regenerated
from crossvar.evaluation.placebo_result import Placebo
from tests.builders import panel_of, random_exog, random_panel

pytestmark = pytest.mark.filterwarnings("ignore::crossvar.errors.CrossvarWarning")
SHORT = {"seed": 1, "chains": 2, "warmup": 100, "draws": 100, "thin": 1}


def linked_panel():
    values = np.random.default_rng(0).normal(size=(120, 3))
    values[1:, 0] += 0.8 * values[:-1, 1]
    values[:, 2] += 0.8 * values[:, 1]
    return panel_of(values, ["AT", "BE", "FR"], ["y"])


@pytest.mark.parametrize("kind", ["DI", "SI"])
def test_a_placebo_keeps_each_shocks_size_and_loses_the_links(kind):
    sample = cv.OLS(lags=2, trend=True)._checked_sample(random_panel(), random_exog())
    own = own_vars(sample)
    residuals = sample.y - sample.x @ own.T
    np.testing.assert_allclose(regenerated(sample, own, residuals).y, sample.y, atol=1e-9)
    made = regenerated(sample, own, flipped_errors(sample, own, kind, np.random.default_rng(0)))
    signs = (made.y - made.x @ own.T) / residuals
    np.testing.assert_allclose(abs(signs), 1, rtol=1e-5)
    np.testing.assert_allclose(signs[:, 0], signs[:, 1], rtol=1e-5)
    assert np.allclose(signs[:, 0], signs[:, 2], rtol=1e-5) == (kind == "DI")
    assert not own[:2, 2:6].any()


def test_an_explosive_unit_is_damped():
    values = random_panel().values
    values.iloc[:, 0] += 1.1 ** np.arange(80)
    own = own_vars(cv.OLS()._checked_sample(cv.Panel(values), None))
    assert abs(np.linalg.eigvals(own[:, :6])).max() == pytest.approx(1)


def test_the_counts_and_shares_by_hand():
    links = pd.DataFrame({"kind": ["DI", "DI", "DI", "SI"], "p_link": [0.99, 0.6, 0.1, 0.2]})
    result = Placebo(0, links, np.array([[0.7, 0.1, 0.2, 0.96], [0.0, 0.0, 0.0, 0.1]]))
    table = result.to_frame()
    assert list(table) == ["kind", "threshold", "found", "placebo_mean", "false_discovery_rate"]
    assert list(table["found"]) == [2, 1, 1, 0, 0, 0]
    np.testing.assert_array_equal(table["false_discovery_rate"], [0.25, 0, 0, *[np.nan] * 3])
    assert list(result.by_link()["placebo_share"]) == [0, 0, 0.5, 0.5]
    assert list(result.by_link()["placebo_share_any"]) == [0, 0.5, 0.5, 0.5]


def test_it_is_kept_resumed_reported_and_dropped_with_its_fit(cli, tmp_path, monkeypatch):
    fit = cv.S4().fit(linked_panel(), out=tmp_path, **SHORT)
    assert placebo.latest_placebo(cv.load(tmp_path)) is None
    assert cli("placebo", tmp_path, "--replications", 2, "--cores", 1).exit_code == 0
    made, call = [], placebo._Design.__call__
    monkeypatch.setattr(placebo._Design, "__call__", lambda *a: made.append(a[1]) or call(*a))
    resumed = cv.load(tmp_path).placebo(3, out=tmp_path, cores=1)
    assert made == [("DI", 2), ("SI", 2)]
    pd.testing.assert_frame_equal(resumed.by_link(), fit.placebo(3, cores=1).by_link())
    true = resumed.by_link().query("kind == 'DI' and unit == 'AT' and from_unit == 'BE'")
    assert true["p_link"].item() > 0.999 and true["placebo_share_any"].item() == 0
    page = cv.load(tmp_path).report(tmp_path, horizon=2).read_text(encoding="utf-8")
    assert "on 3 placebo(s)" in page and (tmp_path / "placebo.csv").exists()
    cv.S4(lags=2).fit(linked_panel(), out=tmp_path, force=True, **SHORT)
    assert placebo.latest_placebo(cv.load(tmp_path)) is None
    assert not (tmp_path / "placebo.csv").exists()


def test_it_needs_searched_links(cli, tmp_path):
    with pytest.raises(cv.InputError, match="searches no links"):
        cv.S4(variant="M4").fit(linked_panel(), **SHORT).placebo()
    cv.BVAR().fit(linked_panel(), out=tmp_path, draws=5)
    assert "searches no restrictions" in cli("placebo", tmp_path).stderr
