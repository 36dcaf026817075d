from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from statsmodels.tsa.api import VAR

from crossvar import (
    BVAR,
    GVAR,
    OLS,
    S4,
    CrossvarWarning,
    InputError,
    Notice,
    Panel,
    Weights,
    backtest,
)
from crossvar.errors import ConvergenceWarning, warn
from crossvar.evaluation.backtest import trial
from crossvar.evaluation.scores import diebold_mariano
from tests.builders import random_exog, random_panel

PANEL = random_panel(["AT", "BE"], dates=60)  # to 2014Q4
EXOG = random_exog(["oil"])
QUICK = {"seed": 0, "cores": 1, "chains": 1, "draws": 20}


def changed_after(panel, date):
    values = panel.values
    values.loc[pd.Period(date) + 1 :] *= -50
    return Panel(values)


@pytest.mark.parametrize(("window", "future_exog"), [(None, "held"), (30, "actual")])
def test_forecasts_and_scores_match_statsmodels_refitted_at_each_origin(window, future_exog):
    options = {"window": window, "exog": EXOG, "future_exog": future_exog, "lags": 2, "cores": 1}
    result = backtest(
        PANEL, "ols", first_origin="2013Q2", every=2, horizon=3, seed=0, draws=10_000, **options
    )
    table = result.forecasts()
    assert list(map(str, result.origins)) == ["2013Q2", "2013Q4", "2014Q2"]
    assert len(table) == (3 + 3 + 2) * 4
    for origin, rows in table.groupby("origin"):
        past = PANEL.values.loc[:origin].tail(window + 2 if window else 60)
        oracle = VAR(past.to_numpy(), EXOG.values.loc[past.index].to_numpy()).fit(2)
        ahead = rows["date"].unique()
        oil = EXOG.values.loc[ahead if future_exog == "actual" else [origin] * len(ahead)]
        mean = oracle.forecast(past.to_numpy(), len(ahead), oil.to_numpy()).ravel()
        sd = np.sqrt(oracle.mse(len(ahead)).diagonal(axis1=1, axis2=2)).ravel()
        actual = PANEL.values.loc[ahead].to_numpy().ravel()
        z = (actual - mean) / sd
        exact_crps = sd * (z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - np.pi**-0.5)
        np.testing.assert_array_equal(rows["actual"], actual)
        np.testing.assert_allclose(rows["mean"], mean, atol=1e-8)
        np.testing.assert_allclose(
            rows["log_score"], stats.norm(mean, sd).logpdf(actual), atol=1e-8
        )
        # False alarms: below 1e-6, at 6 standard errors.
        np.testing.assert_allclose(rows["crps"], exact_crps, rtol=0.07)


@settings(max_examples=6)
@given(st.sampled_from([None, 25]), st.integers(1, 2), st.sampled_from(["2010Q1", "2012Q3"]))
def test_nothing_after_an_origin_reaches_its_forecast(window, lags, origin):
    options = {"first_origin": origin, "last_origin": origin, "horizon": 3, "window": window}
    plain, changed = (
        backtest(
            panel.transform(p="diff"),
            ["minnesota", "separate"],
            exog=exog,
            lags=lags,
            **options,
            **QUICK,
        ).forecasts()
        for panel, exog in [
            (PANEL, EXOG),
            (changed_after(PANEL, origin), changed_after(EXOG, origin)),
        ]
    )
    assert plain["mean"].equals(changed["mean"])
    assert (plain["actual"] != changed["actual"]).all()


def test_weights_of_a_year_that_has_not_ended_do_not_reach_the_origin():
    panel, rng = random_panel(variables=["y"]), np.random.default_rng(0)

    def matrix():
        return pd.DataFrame(rng.dirichlet([1] * 3, 3) * (1 - np.eye(3)), panel.units, panel.units)

    def means(by_year):
        rows = {year: one.div(one.sum(axis=1), axis=0) for year, one in by_year.items()}
        model = GVAR(weights=Weights.from_matrix(rows), foreign_lags=2)
        options = {"first_origin": "2018Q3", "last_origin": "2018Q4", "window": 40, "horizon": 2}
        return backtest(panel, model, **options, **QUICK).forecasts().set_index("origin")["mean"]

    weights = {year: matrix() for year in range(2000, 2020)}
    same = means(weights) == means(weights | {2018: matrix(), 2019: matrix()})
    assert same["2018Q3"].all()
    assert not same["2018Q4"].any()


@dataclass(frozen=True, kw_only=True)
class Eventful(BVAR):
    """Crashes, warns or is interrupted at the origins in `EVENTS`, and records what it sees."""

    def _estimate(self, sample, job):
        SEEN.append(sample)
        event = EVENTS.get(str(sample.dates[-1]))
        if event == "crash":
            raise np.linalg.LinAlgError("singular")
        if event == "warn":
            warn("Stuck.", ConvergenceWarning)
        return replace(super()._estimate(sample, job), finished=event != "interrupt")


EVENTS, SEEN = {}, []


@pytest.fixture(autouse=True)
def no_events():
    EVENTS.clear()
    SEEN.clear()


def test_a_fit_holds_no_later_value_even_when_the_forecast_may():
    options = {"exog": EXOG, "future_exog": "actual", "horizon": 2, "window": 20}
    result = backtest(
        PANEL.transform(y="diff"), Eventful(), first_origin="2014Q2", **options, **QUICK
    )
    assert "actual future" in result.describe()
    for origin, sample in zip(result.origins, SEEN, strict=True):
        assert sample.panel.levels.index[-1] == sample.exog.levels.index[-1] == origin
        assert len(sample.dates) == 20


def test_a_differenced_exogenous_series_is_held_at_its_level():
    flat = EXOG.values
    flat.loc["2013Q2":] = flat.loc["2013Q1"].to_numpy()
    options = {"first_origin": "2013Q1", "last_origin": "2013Q1", "horizon": 2, **QUICK}
    held = backtest(PANEL, "ols", exog=EXOG.transform(oil="diff"), **options)
    differences = Panel(flat.diff())
    actual = backtest(PANEL, "ols", exog=differences, future_exog="actual", **options)
    np.testing.assert_allclose(held.forecasts()["mean"], actual.forecasts()["mean"])


def test_a_ragged_end_is_scored_where_it_is_known():
    values = PANEL.values
    values.iloc[-2:, 0] = np.nan
    result = backtest(Panel(values), "bvar", first_origin="2014Q1", horizon=3, **QUICK)
    assert str(result.origins[-1]) == "2014Q2"
    table = result.to_frame()
    counts = table.groupby(["unit", "variable"])["origins"].agg(list)
    assert (counts["AT", "y"], counts["AT", "p"]) == ([1], [2, 2, 1])
    assert table[["msfe", "log_score", "crps"]].notna().all(axis=None)


def test_a_failed_origin_is_reported_and_comparisons_use_the_common_ones():
    EVENTS.update({"2012Q1": "crash", "2012Q3": "warn"})
    models = {"ols": OLS(), "odd": Eventful()}
    with pytest.warns(CrossvarWarning) as heard:
        result = backtest(PANEL, models, first_origin=2011, horizon=2, **QUICK)
    assert [str(warning.message) for warning in heard] == [
        "odd failed at 1 of 15 origins (2012Q1). The first: LinAlgError: singular",
        "odd gave warnings at 1 of 15 origins (2012Q3). The first: Stuck.",
    ]
    assert list(result.problems()["failed"]) == [True, False]
    assert "odd at 1" in result.describe()

    chosen = "horizon == 2 and unit == 'BE' and variable == 'y'"
    made = result.forecasts().query(chosen).eval("msfe = (actual - mean) ** 2")
    scores = result.to_frame().query(chosen).set_index("model")
    assert list(scores["origins"]) == [14, 13]
    for score, sign in {"msfe": 1, "crps": 1, "log_score": -1}.items():
        wide = made.pivot(index="origin", columns="model", values=score)
        assert list(scores[score]) == pytest.approx(list(wide[["ols", "odd"]].mean()))
        odd, ols = wide.dropna().mean()[["odd", "ols"]]
        name, expected = (
            (f"relative_{score}", odd / ols) if sign > 0 else ("log_score_gain", odd - ols)
        )
        assert scores.loc["odd", name] == pytest.approx(expected)
        test = diebold_mariano(sign * (wide["odd"] - wide["ols"]).to_numpy(), 2)
        assert tuple(scores.loc["odd", [f"dm_{score}", f"p_{score}"]]) == pytest.approx(test)

    rows = result.to_frame().query("model == 'odd' and horizon == 1")
    pooled = result.summary().query("model == 'odd' and horizon == 1").iloc[0]
    assert pooled["relative_msfe"] == pytest.approx(stats.gmean(rows["relative_msfe"]))
    assert pooled["improved_msfe"] == (rows["relative_msfe"] < 1).mean()
    assert pooled["improved_log_score"] == (rows["log_score_gain"] > 0).mean()
    reverse = result.against("odd").summary().iloc[0]
    assert reverse["relative_msfe"] == pytest.approx(1 / pooled["relative_msfe"])


@pytest.mark.filterwarnings("ignore:Interrupted")
def test_an_interrupted_backtest_resumes_and_never_reuses_a_stale_forecast(tmp_path):
    def run(panel=PANEL, model=None, **options):
        SEEN.clear()
        options = {"first_origin": "2014Q1", "cores": 1, "draws": 10, "out": tmp_path} | options
        return backtest(panel, model or Eventful(), **options)

    def fitted():
        return [str(sample.dates[-1]) for sample in SEEN]

    EVENTS["2014Q2"] = "interrupt"
    with pytest.raises(KeyboardInterrupt), pytest.warns(Notice, match="to go on"):
        run()
    EVENTS.clear()
    resumed = run()
    assert fitted() == ["2014Q2", "2014Q3"]
    assert resumed.to_frame().equals(run(out=None, seed=resumed.seed).to_frame())
    saved = pd.read_csv(tmp_path / "scores.csv")
    np.testing.assert_allclose(saved["crps"], resumed.to_frame()["crps"])

    next((tmp_path / "origins").glob("*.json")).write_text("{")
    assert run().to_frame().equals(resumed.to_frame())
    assert len(fitted()) == 1
    run(first_origin="2013Q4")
    assert fitted() == ["2013Q4"]
    run(changed_after(PANEL, "2014Q3"))
    assert fitted() == ["2014Q3"]
    for change in ({"model": Eventful(lags=2)}, {"draws": 11}, {"window": 30}, {"seed": 1}):
        run(**change)
        assert len(fitted()) == 3


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"first_origin": "2014Q4"}, "Choose one from .* to 2014Q3"),
        ({"first_origin": 1990}, "needs data up to it"),
        ({"first_origin": "2001Q1"}, "Too few dates"),
        ({"first_origin": "soon"}, "Write it like 2000Q1"),
        ({"last_origin": 2005}, "lies before the first"),
        ({"window": 100}, "shorter window"),
        ({"window": 8, "models": ["bvar", "ols"]}, "ols: Too few dates"),
        ({"horizon": 0}, "horizon must be"),
        ({"benchmark": "bvra"}, "Did you mean 'bvar'"),
        ({"future_exog": "actual"}, "no exogenous series"),
        ({"future_exog": "actual", "exog": EXOG.select(end=2012)}, "end at the first origin"),
        ({"models": []}, "at least one model"),
        ({"lag": 2}, "Did you mean 'lags'"),
        ({"panel": PANEL.values}, "Expected a Panel"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(InputError, match=message):
        backtest(**{"panel": PANEL, "models": "bvar", "first_origin": "2012Q4", **QUICK, **change})


def test_a_volatile_search_gets_brief_chains_unless_the_user_chooses(monkeypatch):
    schedules, fit_alone = [], trial.fit_alone

    def note(model, sample, job):
        schedules.append((job.chains, job.draws, job.thin))
        return fit_alone(model, sample, replace(job, chains=2, warmup=20, draws=10, thin=1))

    monkeypatch.setattr(trial, "fit_alone", note)
    options = {"first_origin": "2014Q3", "seed": 0, "cores": 1}
    with pytest.warns(CrossvarWarning, match="short chains disagree on the forecasts of"):
        result = backtest(PANEL, S4(errors="sv"), **options)
    assert len(result.problems()) == 1
    with pytest.warns(CrossvarWarning, match="chains disagree or are too short on"):
        backtest(PANEL, S4(errors="sv"), chains=4, **options)
        backtest(PANEL, S4(errors="gaussian"), **options)
    assert schedules == [(2, 300, 1), (2, 300, 4), (4, None, None), (None, None, None)]


@pytest.mark.slow
def test_brief_chains_score_as_long_ones_do():
    options = {"first_origin": "2014Q1", "seed": 0, "cores": 1}
    brief = backtest(PANEL, "hybrid", errors="sv", **options)
    long = backtest(PANEL, "hybrid", errors="sv", chains=4, thin=4, **options)
    # The Monte Carlo errors are near 0.01, with shocks of size 1.
    for column in ("mean", "log_score"):
        np.testing.assert_allclose(brief.forecasts()[column], long.forecasts()[column], atol=0.1)
