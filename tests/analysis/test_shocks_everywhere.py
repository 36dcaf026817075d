"""Groups, instruments, narratives, past origins and windows: for every model, and in a study."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import crossvar as cv
from crossvar.models.registry import MODELS, model_class
from tests.builders import random_exog, random_panel

pytestmark = pytest.mark.filterwarnings("ignore::crossvar.errors.CrossvarWarning")

SAMPLING = {"seed": 1, "chains": 1, "draws": 12, "warmup": 20, "thin": 1, "cores": 1}
EA = {"EA": {"AT": 1, "FR": 3}}
SIGNS = [{"shock": "up", "unit": "EA", "variable": "y", "sign": "+"}]
EVENTS = [{"shock": "up", "date": "2008Q4", "sign": "-"}]
CHANGE = [{"date": "2010Q1:2010Q2", "unit": "EA", "variable": "y", "change": 1}]


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_every_model(name):
    panel, kind = random_panel(), model_class(name)
    model = kind(weights="equal") if name == "gvar" else kind()
    exog = cv.dummies(panel, "2019Q3", random_exog(["oil"]))
    fit = model.fit(panel, exog=exog, **SAMPLING)
    instrument = cv.Identification.instrument(panel.values["AT", "y"].loc["2005":])
    story = cv.Identification.signs(SIGNS, narrative=EVENTS)
    for shock, identify in (("EA:y", "cholesky"), ("EA:y", instrument), ("up", story)):
        options = {"identify": identify, "groups": EA, "series": "EA:y"}
        result = fit.irf(shock, size=2, period="2009:2009", **options)
        assert_allclose(result.draws[:, 0], 2)
        result = fit.forecast(3, origin="2009Q4", given=CHANGE, through=shock, draws=12, **options)
        assert_allclose(result.to_frame()["difference"][:2], 1, rtol=1e-4)
    oil = fit._core.var_draws().coefficients[:, :, -2]
    assert_allclose(fit.irf("oil", size=1).draws[:, 0], oil)
    span = {"first_origin": "2019Q1", "reestimate": 2}
    scores = cv.backtest(panel, model, exog=exog, **span, **SAMPLING).to_frame()
    assert (scores["origins"] == 3).all() and np.isfinite(scores["log_score"]).all()
    total = fit.connectedness(window=60, date="2018Q4", draws=5).to_frame()["total"].item()
    assert total == 0 if name == "separate" else 0 < total < 100


STUDY = """format = 1
[data]
files = "panel.csv"
dummy = ["2008Q4"]
[models.bvar]
draws = 10
[analyses.irf]
shock = ["EA:y", "BE:p"]
size = [1, 0]
groups = "groups.csv"
series = "EA:y"
[analyses.fevd]
series = "AT:y"
identify = { method = "instrument", instrument = "z.csv", shock = "AT:y" }
[analyses.history]
series = "AT:y"
groups = { EA = ["AT", "FR"] }
identify = { method = "signs", restrictions = "signs.csv", narrative = "events.csv" }
[analyses.forecast]
origin = "2009Q4"
given = "change.csv"
groups = "groups.csv"
series = "EA:y"
[analyses.connectedness]
window = 78
draws = 5
[analyses.backtest]
first_origin = "2019Q2"
reestimate = "never"
draws = 10
"""


@pytest.mark.slow
def test_a_study_asks_for_the_same(cli, tmp_path, monkeypatch):
    folder, panel = tmp_path / "study", random_panel()
    folder.mkdir()
    tables = {"signs": SIGNS, "events": EVENTS, "change": CHANGE, "panel": panel.to_frame()}
    tables["groups"] = {"group": "EA", "unit": ["AT", "FR"], "weight": [1, 3]}
    tables["z"] = panel.values["AT", "y"].rename("z").reset_index()
    for stem, table in tables.items():
        pd.DataFrame(table).to_csv(folder / f"{stem}.csv", index=False)
    (folder / "study.toml").write_text(STUDY)
    monkeypatch.chdir(tmp_path)
    result = cli("run", folder / "study.toml", "--out", "out", "--cores", 1)
    assert result.exit_code == 0, result.stderr

    def table(stem):
        return pd.read_csv(tmp_path / "out" / "analyses" / f"{stem}.csv")

    assert table("irf.bvar")["median"][0] == pytest.approx(1)
    assert table("forecast.bvar")["difference"][0] == pytest.approx(1)
    assert {"up", "exog dummy_2008Q4"} <= set(table("history.bvar")["source"])
    assert set(table("fevd.bvar")["source"]) == {"AT:y", "other shocks"}
    assert len(table("connectedness.bvar.by_unit")) == 3 * 3
