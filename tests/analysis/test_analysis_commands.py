import io

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from crossvar import BVAR, Identification, Panel, load
from tests.builders import random_exog, random_panel

FILES = {
    "signs.csv": "shock,unit,variable,sign,horizon\nboom,*,y,+,0:1\nboom,AT,p,-,\nboom,BE,p,0,0\n",
    "given.csv": "date,unit,variable,value,sd\n2020Q2,AT,y,51,\n2020Q3,BE,p,49,0.5\n",
    "groups.csv": "group,unit,weight\nNA,AT,1\nNA,FR,3\n",
    "story.csv": "shock,date,sign,unit,variable\nboom,2008Q4,+,,\nboom,2009Q4,,NA,y\n",
    "change.csv": "date,unit,variable,change\n2010Q1:2010Q2,NA,y,-1\n",
    "people.csv": "unit,population\nAT,9\nBE,11\nFR,60\n",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("analyses")
    panel, exog = Panel(50 + random_panel().values).transform(y="diff"), random_exog()
    BVAR().fit(panel, exog=exog.select(end="2019Q4"), seed=1, draws=30, out=folder / "run")
    exog.select(start="2020Q1").to_frame().to_csv(folder / "future.csv", index=False)
    surprises = panel.values.loc["2005":, ("AT", "y")].rename("surprise")
    surprises.to_csv(folder / "surprises.csv")
    for name, content in FILES.items():
        (folder / name).write_text(content)
    return folder


@pytest.fixture(autouse=True)
def in_folder(folder, monkeypatch):
    monkeypatch.chdir(folder)


CASES = {
    "irf run --shock BE:y --size -0.25 --horizon 3 --no-levels --order FR,p --band 0.9": (
        lambda fit: fit.irf(
            "BE:y",
            size=-0.25,
            horizon=3,
            levels=False,
            identify=Identification.cholesky(["FR", "p"]),
            band=0.9,
        ).to_frame()
    ),
    "irf run --shock boom --signs signs.csv --seed 0": lambda fit: fit.irf(
        "boom", identify=Identification.signs("signs.csv"), seed=0
    ).to_frame(),
    "forecast run --horizon 3 --exog future.csv --given given.csv --levels --through AT": (
        lambda fit: fit.forecast(
            3, exog="future.csv", given="given.csv", levels=True, through="AT"
        ).to_frame()
    ),
    "irf run --shock NA:y,oil --size 1,-2 --groups groups.csv --series NA": lambda fit: fit.irf(
        ["NA:y", "oil"], size=[1, -2], groups={"NA": {"AT": 1, "FR": 3}}, series="NA"
    ).to_frame(),
    "irf run --shock boom --signs signs.csv --narrative story.csv --groups groups.csv": (
        lambda fit: fit.irf(
            "boom",
            identify=Identification.signs("signs.csv", narrative="story.csv"),
            groups="groups.csv",
        ).to_frame()
    ),
    "irf run --shock AT:y --instrument surprises.csv": lambda fit: fit.irf(
        "AT:y", identify=Identification.instrument("surprises.csv")
    ).to_frame(),
    "fevd run --shock AT:y --instrument surprises.csv": lambda fit: fit.fevd(
        identify=Identification.instrument("surprises.csv", "AT:y")
    ).to_frame(),
    "forecast run --origin 2009Q4 --given change.csv --groups groups.csv --series y": (
        lambda fit: fit.forecast(
            origin="2009Q4", given="change.csv", groups="groups.csv", series="y"
        ).to_frame()
    ),
    "fevd run --by unit --identify generalized --no-normalize": lambda fit: fit.fevd(
        by="unit", identify="generalized", normalize=False
    ).to_frame(),
    "history run --series AT:y --period 2008:2009": lambda fit: fit.history(
        series=("AT", "y"), period=(2008, 2009)
    ).to_frame(),
    "spillovers run --shock-variables p": lambda fit: fit.spillovers(
        shock_variables="p"
    ).to_frame(),
    "connectedness run --pairs": lambda fit: fit.connectedness().pairs(),
    "theil run --variable y --population people.csv --total --exog future.csv": (
        lambda fit: fit.theil(
            "y", population="people.csv", per_head=False, exog="future.csv"
        ).to_frame()
    ),
    "residual-tests run --lags 4": lambda fit: fit.residual_tests(4).to_frame(),
}


@pytest.mark.parametrize("line", CASES)
def test_a_command_prints_the_table_of_its_method(cli, line):
    result = cli(*line.split(), "--csv", "-")
    assert result.exit_code == 0, result.stderr
    expected = CASES[line](load("run"))
    expected = expected.astype({"date": str} if "date" in expected else {})
    assert_frame_equal(
        pd.read_csv(io.StringIO(result.stdout), keep_default_na=False), expected, check_dtype=False
    )


def test_a_long_table_is_cut_on_the_screen(cli):
    printed = cli("history", "run").stdout
    assert "The last date only" in printed
    assert printed.count("2019Q4") > 50 > printed.count("2019Q3")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("forecast run", "no value of oil, vix for 2020Q1"),
        ("forecast run --exog future.csv --through AT:y", "need a scenario"),
        ("forecast run --given absent.csv", "absent.csv"),
        ("irf run --shock AT:y --identify signs", "--signs FILE"),
        ("irf run --shock AT:y --identify generalized --order FR", "--order goes with"),
        ("irf run --shock boom --narrative story.csv", "that --signs FILE names"),
        ("irf run --shock AT:y --signs signs.csv --instrument surprises.csv", "--instrument goes"),
        ("history run --shock AT:y", "--shock goes with --instrument"),
        ("irf run --shock AT:y --size big", "not a valid float"),
        ("spillovers run --period 1990:1991", "outside the sample"),
    ],
)
def test_mistakes_exit_with_one_message(cli, line, message):
    result = cli(*line.split())
    assert result.exit_code == 2
    assert message in result.stderr
