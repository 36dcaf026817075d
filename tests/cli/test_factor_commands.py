from io import StringIO

import pandas as pd
import pytest

import crossvar as cv
from tests.builders import random_panel

QUICK = (
    "--model",
    "factor",
    "--seed",
    1,
    "--chains",
    1,
    "--draws",
    30,
    "--warmup",
    20,
    "--thin",
    1,
)


@pytest.fixture
def data(tmp_path):
    path = tmp_path / "panel.csv"
    random_panel(variables=("y", "p", "w", "z"), dates=40).to_frame().to_csv(path, index=False)
    return path


def test_options_become_the_models_settings(cli, data, tmp_path):
    words = (
        "--outcomes real=y --outcomes financial=p --channels real=w --proxies z "
        "--drift common,west "
        "--factor west=BE,FR --factor link:a=AT:y@FR:w --blocks default,own --sigma2 0.1 "
        "--factor-prior paper --training 15 --drift-sd 0.01 --drift-weight 5 --raw-scale"
    )
    assert cli("fit", data, *QUICK, *words.split(), "--out", tmp_path / "run").exit_code == 0
    assert cv.load(tmp_path / "run").model == cv.FactorVAR(
        outcomes={"real": ["y"], "financial": ["p"]},
        channels={"real": ["w"]},
        proxies=["z"],
        drift=["common", "west"],
        custom={
            "west": {"west": ["BE", "FR"]},
            "link": {"a": {"equations": "AT:y", "sources": "FR:w"}},
        },
        blocks=["default", "own"],
        sigma2=0.1,
        prior="paper",
        training=15,
        drift_sd=0.01,
        drift_weight=5,
        standardize=False,
    )


def test_the_commands_print_what_the_methods_give(cli, data, tmp_path):
    run, given = tmp_path / "run", tmp_path / "given.csv"
    given.write_text("date,unit,variable,value\n2010Q1,AT,w,1\n")
    more = ("--sigma2", "learn", "--factor-contemporaneous")
    cli("fit", data, *QUICK, "--channels", "w", "--proxies", "z", *more, "--out", run)
    fit = cv.load(run)
    assert fit.model.contemporaneous
    periods = ("--period", "a=2001:2002", "--period", "2005:2006")
    compared = fit.compare_spillovers({"a": "2001:2002", "2005:2006": "2005:2006"})
    blocks = ("--block", "both=common,variable", "--block", "outcomes", "--share-of", "block")
    named = {"both": ["common", "variable"], "outcomes": "outcomes"}
    split = fit.contributions(blocks=named, share_of="block", conditional=True)
    for words, expected in (
        (("contributions", run, *blocks, "--conditional"), split.to_frame()),
        (("contributions", run, *blocks, "--conditional", "--dispersion"), split.dispersion()),
        (("spillovers", run, "--conditional"), fit.compare_spillovers(conditional=True).to_frame()),
        (("exactness", run), fit.exactness().to_frame()),
        ((run,), fit.indicators().to_frame()),
        (("paths", run, "--only", "common"), fit.factors("common").to_frame()),
        (("irf", run, "--factor", "common"), fit.conditional_irf(factor="common").to_frame()),
        (
            ("scenario", run, "--given", given, "--kind", "fix"),
            fit.scenario(given, kind="fix").to_frame(),
        ),
        (("spillovers", run, *periods), compared.to_frame()),
        (("spillovers", run, *periods, "--changes"), compared.changes()),
    ):
        table = pd.read_csv(StringIO(cli("factors", *words, "--csv", "-").stdout))
        assert list(table.columns) == list(expected.columns)
        assert table.select_dtypes("number").to_numpy() == pytest.approx(
            expected.select_dtypes("number").to_numpy(), nan_ok=True
        )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--outcomes real=", "The group 'real' of outcomes is empty"),
        ("--outcomes real=y --outcomes p", "--outcomes p names no group"),
        ("--channels w --proxies w", "two roles"),
        ("--channels trade", "Unknown variable 'trade'"),
        ("--factor south", "Write it like"),
        ("--factor a=AT --factor a=BE", "twice"),
        ("--sigma2 some", "sigma2 must be"),
    ],
)
def test_mistakes_exit_with_one_message_and_no_run(cli, data, tmp_path, words, message):
    result = cli("fit", data, *QUICK, *words.split(), "--out", tmp_path / "run")
    assert result.exit_code == 2
    assert message in result.stderr
    assert not (tmp_path / "run").exists()


def test_factors_refuses_a_fit_of_another_model(cli, data, tmp_path):
    cli("fit", data, "--model", "bvar", "--draws", 10, "--out", tmp_path / "run")
    result = cli("factors", tmp_path / "run")
    assert result.exit_code == 2
    assert "--model factor" in result.stderr


@pytest.mark.parametrize(
    "twins",
    [
        ("irf", "factors irf"),
        ("forecast", "factors scenario"),
        ("spillovers", "factors spillovers"),
    ],
)
def test_twin_commands_point_to_each_other(cli, twins):
    for one, other in (twins, twins[::-1]):
        assert f"`crossvar {other}" in " ".join(cli(*one.split(), "--help").stdout.split())
