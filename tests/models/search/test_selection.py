"""Selecting one model: down the ranking, and as a model of its own."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import crossvar as cv
from crossvar.fit.run_folder import CHECKPOINT_FILE
from crossvar.fit.storage import write_fit
from crossvar.models.base import Job
from crossvar.models.chains import Chains
from crossvar.models.search.ranking import cuts, walk
from tests.builders import panel_of, random_panel

pytestmark = pytest.mark.filterwarnings("ignore::crossvar.CrossvarWarning")

PANEL = random_panel(("A", "B", "C"), ("y",), dates=50, seed=1)
SHORT = {"seed": 3, "chains": 1, "warmup": 30, "draws": 40, "thin": 1, "cores": 1}
PLAIN = cv.SSVSP(errors="gaussian")
SELECTING = replace(PLAIN, select=0.5, select_kinds=["DI"])


def scored_by(score):
    def compared(thresholds):
        values = np.array([score(imposed) for imposed in thresholds], dtype=float)
        return pd.DataFrame({"log_ml": values, "log_ml_error": 0, "dic": values, "dic_error": 0})

    return compared


@pytest.mark.parametrize(("size", "peak"), [(1, 0), (9, 4), (14, 13), (379, 0), (379, 351)])
def test_the_walk_finds_the_peak_and_fits_its_neighbours(size, peak):
    path = walk(dict.fromkeys(range(size), 0.5), scored_by(lambda imposed: -abs(imposed - peak)))
    assert path.loc[path["best"], "imposed"].tolist() == [peak]
    assert {max(peak - 1, 0), min(peak + 1, size - 1)} <= set(path["imposed"])
    assert len(path) == size if size < 14 else len(path) < 35


def test_without_marginal_likelihoods_the_lowest_dic_is_best():
    def compared(thresholds):
        return scored_by(lambda imposed: abs(imposed - 3))(thresholds).assign(log_ml=np.nan)

    with pytest.warns(cv.Notice, match="DIC chooses"):
        path = walk(dict.fromkeys(range(6), 0.5), compared)
    assert path["best"].idxmax() == 3


def test_cuts_impose_one_more_each_and_ties_together():
    probabilities = np.array([0.2, 0.9, 0.9, 0.91, 1.0, 0.0])
    found = cuts(probabilities, lambda threshold: probabilities > threshold)
    assert list(found) == [1, 2, 4, 5]
    assert all((probabilities > threshold).sum() == n for n, threshold in found.items())


@pytest.mark.slow
def test_the_best_model_down_the_ranking_keeps_the_true_link():
    rng, values = np.random.default_rng(0), np.zeros((400, 2))
    for t in range(1, 400):
        values[t] = [[0.3, 0.6], [0, 0.3]] @ values[t - 1] + rng.standard_normal(2)
    fit = cv.S4(variant="M3").fit(panel_of(values, ("A", "B"), ("y",)), **SHORT)
    path = fit.ranking_path(**SHORT)
    assert path["imposed"].tolist()[:2] == [0, 1]
    # The data are fixed, and the gap in log likelihood is many times its numerical error.
    chosen = fit.refit("best", **SHORT).restrictions().query("kind == 'DI'")
    assert chosen.set_index("unit")["p_restricted"].to_dict() == {"A": 0, "B": 1}


@pytest.mark.slow
def test_a_selecting_model_is_the_search_and_then_its_refit(tmp_path):
    in_two_steps = PLAIN.fit(PANEL, **SHORT).refit(kinds="DI", **SHORT)
    fit = SELECTING.fit(PANEL, out=tmp_path, **SHORT)
    np.testing.assert_array_equal(
        fit.posterior["coefficients"], in_two_steps.posterior["coefficients"]
    )
    stored = cv.load(tmp_path)
    assert stored.model == SELECTING
    pd.testing.assert_frame_equal(stored.restrictions(), in_two_steps.restrictions())
    np.testing.assert_array_equal(
        stored.extend(10).posterior["coefficients"],
        in_two_steps.extend(10).posterior["coefficients"],
    )
    again = stored.refit(kinds="SI", **SHORT).restrictions().query("kind == 'DI'")
    assert again.equals(fit.restrictions().query("kind == 'DI'"))


@pytest.mark.slow
def test_a_backtest_selects_from_the_data_of_each_origin(monkeypatch):
    seen, started = [], Chains.started

    def spy(model, sampler, job):
        seen.append((str(sampler.sample.dates[-1]), sampler.search.selected))
        return started(model, sampler, job)

    monkeypatch.setattr(Chains, "started", spy)
    origins = [str(date) for date in PANEL.dates[-3:-1]]
    cv.backtest(PANEL, [SELECTING], first_origin=origins[0], **SHORT)
    assert seen == [(origin, selected) for origin in origins for selected in (False, True)]


@pytest.mark.parametrize(
    "settings",
    [
        {"select": 1},
        {"select": "median"},
        {"select_kinds": "DI"},
        {"select": 0.5, "select_kinds": []},
    ],
)
def test_a_selection_that_cannot_be_is_refused(settings):
    with pytest.raises(cv.InputError, match="select"):
        cv.S4(**settings)


@pytest.mark.slow
def test_a_selection_interrupted_in_its_warm_up_resumes_with_the_same_restrictions(tmp_path):
    chains = SELECTING._new_chains(SELECTING._checked_sample(PANEL, None), Job(**SHORT))
    write_fit(chains.to_fit()._core, tmp_path / CHECKPOINT_FILE)
    resumed, whole = cv.resume(tmp_path, cores=1), SELECTING.fit(PANEL, **SHORT)
    np.testing.assert_array_equal(
        resumed.posterior["coefficients"], whole.posterior["coefficients"]
    )
    assert "selected this model" in str(resumed.summary())
