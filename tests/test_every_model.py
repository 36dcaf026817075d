"""Every model with every analysis, on a fit that was saved and loaded."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import crossvar as cv
from crossvar.fit.analyses import Analyses
from crossvar.models.registry import MODELS, model_class
from tests.builders import random_exog, random_panel

UNITS = ["AT", "BE", "U.S."]
NEEDED_SETTINGS = {"gvar": {"weights": "equal"}}
SAMPLING = {"seed": 1, "chains": 2, "draws": 12, "warmup": 30, "thin": 1, "cores": 1}
FEW = {"draws": 24}
WITHOUT_PRIOR = {"ols", "gvar"}

pytestmark = pytest.mark.filterwarnings("ignore::crossvar.errors.CrossvarWarning")


def frame(result):
    table = result.to_frame()
    assert len(table)
    assert result.describe()
    assert np.isfinite(table.select_dtypes("number")).all(axis=None)
    if "median" in table:
        assert (table["lower"] <= table["median"]).all()
        assert (table["median"] <= table["upper"]).all()
    return table


def irf(fit):
    table = frame(fit.irf(("BE", "y"), size=0.25, horizon=2, identify="generalized", levels=False))
    var, shocked = fit._core.var_draws(), fit.panel.series.index(("BE", "y"))
    impact = 0.25 * var.covariance[:, shocked] / var.covariance[:, shocked, [shocked]]
    after = np.einsum("dij,dj->di", var.coefficients[:, :, : impact.shape[1]], impact)
    np.testing.assert_allclose(table.query("horizon == 1")["median"], np.median(after, axis=0))

    recursive = frame(fit.irf("BE:y", horizon=2))
    assert not recursive.query("horizon == 0 and unit == 'AT'")["upper"].any()
    signs = [{"shock": "boom", "unit": "*", "variable": "y", "sign": "+"}]
    signed = frame(fit.irf("boom", horizon=2, identify=cv.Identification.signs(signs)))
    assert (signed.query("horizon == 0 and variable == 'y'")["lower"] > 0).all()


def forecast(fit):
    last = fit.dates[-1]
    given = pd.DataFrame([{"date": str(last + 2), "unit": "U.S.", "variable": "y", "value": 99.0}])
    table = frame(fit.forecast(3, given=given, levels=True, **FEW))
    assert list(table["date"].unique()) == [last + 1, last + 2, last + 3]
    path = table.query("unit == 'U.S.' and variable == 'y'")
    assert list(path.iloc[1][["lower", "upper"]]) == pytest.approx([99, 99])
    assert path["difference"].iloc[0] != 0


def fevd(fit):
    shares = frame(fit.fevd(3, by="unit")).groupby(["horizon", "unit", "variable"])["share"]
    np.testing.assert_allclose(shares.sum(), 1)


def history(fit):
    totals = frame(fit.history()).groupby(["date", "unit", "variable"])["contribution"].sum()
    data = fit.panel.to_frame().set_index(["date", "unit", "variable"])["value"]
    assert len(totals) == len(fit.dates) * len(fit.panel.series)
    np.testing.assert_allclose(totals, data[totals.index], atol=1e-6)


def spillovers(fit):
    table = frame(fit.spillovers(horizon=2))
    assert sorted(table["unit"]) == UNITS
    assert table["net"].sum() == pytest.approx(0, abs=1e-9)


def connectedness(fit):
    table = frame(fit.connectedness(3))
    assert sorted(table["unit"]) == UNITS
    assert table["to_others"].sum() == pytest.approx(table["from_others"].sum())


def theil(fit):
    table = frame(fit.theil("y", population=dict.fromkeys(UNITS, 5), horizon=2, **FEW))
    assert list(table["kind"][-3:]) == ["history", "forecast", "forecast"]
    levels = fit.panel.levels.xs("y", axis=1, level="variable").iloc[-1]
    ratios = levels / levels.mean()
    assert table["median"].iloc[-3] == pytest.approx((ratios * np.log(ratios)).mean())


def residual_tests(fit):
    assert frame(fit.residual_tests(8))["p_value"].between(0, 1).all()


ANALYSES = [irf, forecast, fevd, history, spillovers, connectedness, theil, residual_tests]


def test_no_analysis_is_left_out():
    public = {name for name in vars(Analyses) if not name.startswith("_")}
    assert public == {analysis.__name__ for analysis in ANALYSES}


def shapes():
    """The smallest and the largest are quick tests; the six between them are slow ones."""
    every = list(product([1, 3], [None, random_exog()], [["y"], ["p", "y"]]))
    for at, (lags, exog, variables) in enumerate(every):
        name = f"{lags}-{'no' if exog is None else 2} exog-G{len(variables)}"
        marks = [pytest.mark.slow] * (0 < at < len(every) - 1)
        yield pytest.param(lags, exog, variables, id=name, marks=marks)


@pytest.mark.parametrize(("lags", "exog", "variables"), list(shapes()))
@pytest.mark.parametrize("name", MODELS)
def test_every_analysis(name, lags, exog, variables, tmp_path):
    levels = random_panel(UNITS, variables).values.cumsum() / 4 + 100
    panel = cv.Panel(levels).transform(dict.fromkeys(variables, "diff"))
    model = model_class(name)(lags=lags, **NEEDED_SETTINGS.get(name, {}))
    made = model.fit(panel, exog=exog, out=tmp_path, **SAMPLING)
    fit = cv.load(tmp_path)
    assert fit.model == model
    assert fit.summary() == made.summary()
    assert fit.forecast(2, **FEW).draws.equals(made.forecast(2, **FEW).draws)

    for analysis in ANALYSES:
        analysis(fit)
    origin = {"first_origin": fit.dates[-3], "every": 2, "horizon": 2}
    scores = cv.backtest(panel, model, exog=exog, **origin, **SAMPLING).to_frame()
    assert len(scores) == 2 * len(panel.series)
    assert (scores[["msfe", "crps"]] > 0).all(axis=None)


@pytest.mark.parametrize("name", MODELS)
def test_every_bayesian_model_has_a_marginal_likelihood_and_information_criteria(name):
    panel = random_panel(["AT", "BE"], ["y"], dates=41)
    model = model_class(name)(**NEEDED_SETTINGS.get(name, {}))
    fit = model.fit(panel, **SAMPLING | {"draws": 200, "warmup": 200})
    row = cv.compare(fit).to_frame().iloc[0]
    if name in WITHOUT_PRIOR:
        assert row[["log_ml", "dic", "waic"]].isna().all()
        assert "No marginal likelihood" in row["note"] and "not from a posterior" in row["note"]
        return
    # The likelihood's peak, less up to 4 for each of nine parameters, and a deviance near it.
    # False alarms: below 1e-8, since the figures' errors are a fraction of one.
    errors = cv.OLS().fit(panel, draws=1).residuals()
    peak = stats.multivariate_normal(cov=errors.cov(ddof=0)).logpdf(errors).sum()
    assert peak - 36 < row["log_ml"] < peak - 2
    assert row["log_ml_error"] < 1
    assert list(row[["dic", "waic"]]) == pytest.approx([18 - 2 * peak] * 2, abs=15)
