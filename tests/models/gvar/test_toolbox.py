"""The demonstration of Smith and Galesi's GVAR Toolbox 2.0, against that program's results."""

import numpy as np
import pandas as pd
import pytest

import crossvar as cv

pytestmark = pytest.mark.slow


def test_the_demonstration_is_reproduced(shared_data):
    folder = shared_data / "toolbox"
    fit = cv.GVAR(
        weights=folder / "weights.csv", specification=folder / "specification.csv", trend=True
    ).fit(
        cv.read_panel(folder / "panel.csv"),
        exog=cv.read_panel(folder / "commodities.csv"),
        seed=1,
        draws=2,
    )

    def compare(name, ours, keys, columns, **tolerance):
        expected = pd.read_csv(folder / f"expected_{name}.csv")
        if "series" in expected:
            expected["variable"] = expected["series"].str.replace("s$", "*", regex=True)
        found = expected[keys].merge(ours, how="left")
        np.testing.assert_allclose(found[columns], expected[columns], **tolerance)

    tests, series = fit.rank_tests(), ["unit", "variable"]
    compare("rank_tests", tests, ["unit", "rank"], ["trace", "max_eigenvalue"], rtol=1e-6)
    compare("rank_tests", tests, ["unit", "rank"], ["critical_trace"], rtol=0.02)
    errors = ["estimate", "se", "se_white", "se_newey_west"]
    compare("impact", fit.impact_elasticities(), series, errors, rtol=1e-6)
    exogeneity = ["statistic", "lags", "foreign_lags"]
    compare("exogeneity", fit.weak_exogeneity(), series, exogeneity, rtol=1e-6)
    responses = fit.irf("US:r", size=1, horizon=20, identify="local").to_frame()
    compare("responses", responses, ["horizon", *series], ["estimate"], rtol=0, atol=1e-6)
