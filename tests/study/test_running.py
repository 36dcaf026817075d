"""A study gives what the Python calls give, and runs exactly the steps that are not finished."""

import dataclasses
import json
import signal

import numpy as np
import pandas as pd
import pytest

import crossvar as cv
from crossvar.models.baselines.bvar import ConjugateModel
from crossvar.models.chains import Chains
from crossvar.study import outputs

pytestmark = pytest.mark.filterwarnings("ignore::crossvar.errors.CrossvarWarning")

BVAR = "[models.bvar]\ndraws = 50\n"
TWO = BVAR + "[models.minnesota]\ndraws = 50\n"
FORECAST = '[analyses.forecast]\ngiven = "scenario.csv"\nhorizon = 2\nmodels = "bvar"\n'
SEARCH = "[models.s4]\nchains = 2\ndraws = 200\nwarmup = 0\nthin = 1\n"


@pytest.fixture
def no_pictures(monkeypatch):
    """They take most of the time, and one test below has them."""
    monkeypatch.setattr("crossvar.result.Result.plot", lambda self: None)
    monkeypatch.setattr(outputs, "save_figure", lambda figure, path: None)


@pytest.mark.slow
def test_results_equal_those_of_the_python_calls(desk, no_pictures):
    desk.run(
        """
        transform = { y = "diff" }
        [models.short]
        model = "minnesota"
        draws = 50
        [models.gvar]
        weights = "weights.csv"
        draws = 20
        seed = 5
        [analyses.shock]
        analysis = "irf"
        shock = ["DE", "y"]
        size = 0.25
        identify = { method = "cholesky", order = ["DE"] }
        [analyses.forecast]
        given = "scenario.csv"
        [analyses.select_lags]
        max_lags = 2
        [analyses.compare]
        [analyses.backtest]
        models = ["short"]
        first_origin = "2014Q1"
        draws = 50
        [analyses.weights_test]
        weights = { trade = "weights.csv", equal = "equal" }
        bootstrap = 19
        contemporaneous = false
        """,
        head='format = 1\nseed = 3\n[data]\nfiles = ["panel.csv"]\n',
    )
    panel, weights = desk.panel.transform(y="diff"), desk.folder / "weights.csv"
    fits = {
        "short": cv.Minnesota().fit(panel, draws=50, seed=3),
        "gvar": cv.GVAR(weights=weights).fit(panel, draws=20, seed=5, cores=1),
    }
    running = {"seed": 3, "cores": 1}
    candidates = {"trade": weights, "equal": "equal"}
    order = cv.Identification.cholesky(["DE"])
    expected = {
        "shock.gvar": fits["gvar"].irf("DE:y", size=0.25, identify=order),
        "forecast.short": fits["short"].forecast(given=desk.folder / "scenario.csv"),
        "select_lags": cv.select_lags(panel, max_lags=2),
        "compare": cv.compare(fits),
        "backtest": cv.backtest(panel, "minnesota", first_origin="2014Q1", draws=50, **running),
        "weights_test": cv.weights_test(
            panel, candidates, bootstrap=19, contemporaneous=False, **running
        ),
    }
    for stem, result in expected.items():
        saved, frame = desk.table(stem), result.to_frame()
        numbers = frame.select_dtypes("number").astype(float)
        np.testing.assert_allclose(saved[numbers.columns], numbers, rtol=1e-5, atol=1e-7)
    assert list(desk.table("weights_test.by_unit")["weights"].unique()) == ["trade", "equal"]


def test_models_with_different_lags_are_compared_on_shared_dates(desk, no_pictures):
    desk.run(TWO + "lags = 2\n[analyses.compare]\n")
    exact = cv.compare(cv.BVAR().fit(desk.panel.select(start="2000Q2"), draws=50)).to_frame()
    assert desk.table("compare")["log_ml"][0] == pytest.approx(exact["log_ml"][0])


@pytest.mark.slow
def test_only_what_has_changed_is_run_again(desk, no_pictures):
    study = TWO + FORECAST
    assert desk.run(study) == ["models.bvar", "models.minnesota", "analyses.forecast.bvar"]
    times = {path: path.stat().st_mtime_ns for path in desk.out.rglob("*")}
    shuffled = desk.panel.to_frame().sample(frac=1, random_state=0)
    shuffled.to_csv(desk.folder / "panel.csv", index=False)
    assert desk.run("# a comment\n" + study, force=True) == []
    assert times == {path: path.stat().st_mtime_ns for path in desk.out.rglob("*")}

    desk.write("scenario.csv", "date,unit,variable,value\n2015Q1,DE,y,7\n")
    assert desk.run(study) == ["analyses.forecast.bvar"]
    assert 7 in desk.table("forecast.bvar")["median"].to_numpy()
    assert desk.run(study + "band = 0.9\n") == ["analyses.forecast.bvar"]
    desk.write("study-results/analyses/forecast.bvar.csv", "cut short")
    assert desk.run(study + "band = 0.9\n") == ["analyses.forecast.bvar"]
    with pytest.warns(cv.Notice, match="models.minnesota, analyses.forecast.bvar, which the study"):
        assert desk.run(BVAR) == []


@pytest.mark.parametrize(
    ("study", "what"),
    [
        ('end = "2014Q3"\n' + BVAR, "data"),
        (BVAR + "lags = 2\n", "lags"),
        (BVAR + "seed = 2\n", "seed"),
        (BVAR + 'model = "ols"\n', "model"),
        ("[models.bvar]\n", "draws"),
    ],
)
def test_a_changed_fit_is_neither_reused_nor_lost(desk, study, what):
    coefficients = "[analyses.coefficients]\n"
    desk.run(BVAR + coefficients)
    stored = (desk.out / "models/bvar/fit.nc").read_bytes()
    with pytest.raises(cv.InputError, match=f"finished fit with other {what}.*--force"):
        desk.run(study + coefficients)
    assert (desk.out / "models/bvar/fit.nc").read_bytes() == stored
    assert desk.run(study + coefficients, force=True) == [
        "models.bvar",
        "analyses.coefficients.bvar",
    ]
    assert desk.run(study + coefficients) == []


def test_revised_numbers_and_weights_count_as_changes(desk):
    study = '[models.gvar]\nweights = "weights.csv"\ndraws = 5\n'
    desk.run(study)
    weights = pd.read_csv(desk.folder / "weights.csv", index_col=0)
    weights.iloc[0] = [0, 0.2, 0.3, 0.5]
    weights.to_csv(desk.folder / "weights.csv")
    table = desk.panel.to_frame()
    table.loc[5, "value"] += 1e-6
    table.to_csv(desk.folder / "panel.csv", index=False)
    with pytest.raises(cv.InputError, match="other data, weights"):
        desk.run(study)


def test_a_failed_replacement_leaves_the_old_fit_known_as_old(desk, monkeypatch):
    longer = BVAR.replace("50", "60") + "[analyses.coefficients]\n"
    desk.run(BVAR + "[analyses.coefficients]\n")
    with monkeypatch.context() as patch:
        patch.setattr(ConjugateModel, "_estimate", lambda *_: signal.raise_signal(signal.SIGINT))
        with pytest.raises(KeyboardInterrupt):
            desk.run(longer, force=True)
    assert not (desk.out / "analyses/coefficients.bvar.csv").exists()
    with pytest.raises(cv.InputError, match="other draws"):
        desk.run(longer)
    assert desk.run(BVAR) == []


@pytest.mark.slow
@pytest.mark.parametrize("replacing", [False, True])
def test_an_interrupted_fit_goes_on_and_ends_as_if_it_had_not_stopped(desk, monkeypatch, replacing):
    if replacing:
        desk.run(SEARCH.replace("200", "20"))
    rounds, next_round = [], Chains.next_round

    def interrupted(chains, sweeps):
        signal.raise_signal(signal.SIGINT)
        return next_round(chains, sweeps)

    def watched(chains, sweeps):
        rounds.append(chains.schedule.kept)
        return next_round(chains, sweeps)

    monkeypatch.setattr(Chains, "next_round", interrupted)
    with pytest.raises(KeyboardInterrupt):
        desk.run(SEARCH, force=replacing)
    monkeypatch.setattr(Chains, "next_round", watched)
    with pytest.raises(cv.InputError, match="unfinished fit with other lags"):
        desk.run(SEARCH + "lags = 2\n")
    assert desk.run(SEARCH) == ["models.s4"]
    assert rounds[0] > 0
    assert desk.run(SEARCH) == []
    panel = cv.read_panel(desk.folder / "panel.csv")
    whole = cv.S4().fit(panel, chains=2, draws=200, warmup=0, thin=1, seed=1)
    assert cv.load(desk.out / "models/s4").posterior.equals(whole.posterior)


def test_longer_chains_are_kept_and_renew_the_analyses(desk):
    study = SEARCH + "[analyses.restrictions]\nranked = true\n"
    desk.run(study)
    longer = cv.resume(desk.out / "models/s4", draws=50)
    assert desk.run(study) == ["analyses.restrictions.s4"]
    saved = desk.table("restrictions.s4")["p_restricted"]
    np.testing.assert_allclose(saved, longer.restrictions(ranked=True)["p_restricted"])


def test_a_report_holds_the_analyses_without_running_them_again(desk):
    study = 'units = ["AT", "DE"]\nvariables = ["y"]\n' + BVAR + FORECAST
    desk.run(study)
    assert desk.run(study + '[report]\ntitle = "Two countries"\n') == ["report.bvar"]
    page = (desk.out / "models/bvar/report.html").read_text(encoding="utf-8")
    assert "Two countries" in page
    assert 'alt="Forecast"' in page
    workbook = desk.out / "models/bvar/results.xlsx"
    sheet = pd.read_excel(workbook, "Forecast", header=None, engine="calamine")
    assert np.isclose(
        sheet.apply(pd.to_numeric, errors="coerce"), desk.table("forecast.bvar")["mean"][0]
    ).any()
    due = desk.run(study + 'band = 0.9\n[report]\ntitle = "Two countries"\n', check=True)
    assert due == ["analyses.forecast.bvar", "report.bvar"]


def test_other_files_are_never_touched(desk):
    with pytest.raises(cv.InputError, match="not empty"):
        desk.run(BVAR, out=desk.folder)
    study = BVAR + "[analyses.coefficients]\n"
    desk.run(study)
    ledger = json.loads((desk.out / "steps.json").read_text())
    ledger["crossvar_study"]["analyses.coefficients.bvar"]["files"]["../weights.csv"] = "0"
    desk.write("study-results/steps.json", json.dumps(ledger))
    assert desk.run(study) == ["analyses.coefficients.bvar"]
    assert (desk.folder / "weights.csv").exists()


def test_the_command_lists_the_steps_and_names_the_step_that_warns(desk, cli):
    head = 'format = 1\n[data]\nfiles = "panel.csv"\n'
    study = desk.write("study.toml", head + SEARCH.replace("200", "8"))
    assert "models.s4,to do" in cli("run", study, "--check", "--csv", "-").stdout
    assert not desk.out.exists()
    result = cli("run", study, "--csv", "-")
    assert "models.s4,done" in result.stdout
    assert "Warning: models.s4: " in result.stderr


def test_a_fit_from_when_gaussian_errors_were_the_default_is_kept(desk):
    desk.run(SEARCH + 'errors = "gaussian"\n')
    with pytest.raises(cv.InputError, match="other errors"):
        desk.run(SEARCH)
    folder = desk.out / "models" / "s4"
    dataclasses.replace(cv.load(folder), version="0.1.0").save(folder, force=True)
    with pytest.warns(cv.Notice, match="Gaussian errors were the default"):
        assert "models.s4" not in desk.run(SEARCH)
