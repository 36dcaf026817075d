"""Probabilities as matrices, the surviving links, and diagnostics side by side."""

from functools import cache

import numpy as np
import pytest

import crossvar as cv
from tests.builders import random_panel

pytestmark = pytest.mark.filterwarnings("ignore::crossvar.CrossvarWarning")

PANEL = random_panel(("A", "B", "C"), ("y", "p"), dates=50, seed=1)
SHORT = {"seed": 3, "chains": 1, "warmup": 30, "draws": 40, "thin": 1}


@cache
def fitted(model):
    return model(errors="gaussian", lags=2, per_lag=True).fit(PANEL, **SHORT)


def test_a_matrix_has_each_probability_in_its_cell():
    fit = fitted(cv.SSVSP)
    by_name = fit.posterior["p_restricted"].mean(["chain", "draw"]).to_series()
    dynamic = fit.restriction_matrix().set_index(["lag", "unit", "variable"])
    static, equal = (
        fit.restriction_matrix(kind=kind).set_index(["unit", "variable"]) for kind in ("SI", "CSH")
    )
    cells = {
        "DI A:p from C:y, lag 2": [dynamic.loc[(2, "A", "p"), "C:y"]],
        "SI A:p with C:y": [static.loc[("A", "p"), "C:y"], static.loc[("C", "y"), "A:p"]],
        "CSH A = C, p on y": [equal.loc[("A", "p"), "C:y"], equal.loc[("C", "p"), "A:y"]],
    }
    for name, values in cells.items():
        np.testing.assert_allclose(values, by_name[name], rtol=1e-5)
    assert [one.notna().sum(axis=None).sum() for one in (dynamic, static, equal)] == [48, 24, 24]


def test_a_matrix_of_blocks_has_units_on_both_sides():
    matrix = fitted(cv.S4).restriction_matrix(kind="CSH").set_index("unit")
    assert list(matrix) == list(matrix.index) == ["A", "B", "C"]
    assert matrix.equals(matrix.T.rename_axis("unit"))
    with pytest.raises(cv.InputError, match="no CSH restrictions"):
        cv.SSVS().fit(PANEL, **SHORT).restriction_matrix(kind="CSH")


def test_the_surviving_links_are_those_that_the_threshold_model_keeps():
    fit = fitted(cv.SSVSP)
    threshold = fit.restrictions()["p_restricted"].median()
    kept = fit.threshold_model(threshold=threshold).query("kind != 'CSH' and not restricted")
    links = fit.links(threshold=threshold).query("kind != 'CSH'")
    assert len(links) > 0
    np.testing.assert_array_equal(links.iloc[:, :5], kept.iloc[:, :5])
    np.testing.assert_allclose(links["p_link"], 1 - kept["p_restricted"])


def test_diagnostics_side_by_side_are_each_fits_own():
    result = cv.compare_diagnostics(fitted(cv.S4), fitted(cv.SSVSP))
    own = fitted(cv.SSVSP).diagnostics().to_frame()
    rows = result.to_frame().query("model == 'ssvsp'").drop(columns="model")
    assert rows.reset_index(drop=True).equals(own.reset_index(drop=True))
    row = result.summary().set_index(["model", "parameter"]).loc["ssvsp", "covariance"]
    lagged = own.query("parameter == 'covariance'")["autocorrelation_10"]
    assert (row["quantities"], row["largest_autocorrelation"]) == (21, lagged.max())
