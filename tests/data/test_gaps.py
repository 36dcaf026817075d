"""Which samples with missing values are accepted, and what is known about their gaps."""

import re
import tomllib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import crossvar as cv
from crossvar.data.gaps import filled_levels
from crossvar.data.prepare import prepare_data
from crossvar.data.sample import Sample
from crossvar.errors import Notice
from crossvar.study.starter import write_starter


def levels(dates=60, units=("AT", "BE", "DE")):
    values = np.exp(np.random.default_rng(0).normal(0, 0.1, (dates, len(units))).cumsum(axis=0))
    index = pd.period_range("2000Q1", periods=dates, freq="Q")
    return pd.DataFrame(values, index, pd.MultiIndex.from_product([units, ["r"]]))


@pytest.mark.slow
@settings(max_examples=20, deadline=None, derandomize=True)
@given(
    st.sets(st.tuples(st.integers(0, 59), st.integers(0, 2)), min_size=1, max_size=12),
    st.sampled_from(["diff", "logdiff", "log"]),
)
def test_any_filling_meets_every_known_level_with_one_unknown_for_each_other(holes, transform):
    table = levels()
    for hole in holes:
        table.iloc[hole] = np.nan
    panel = cv.Panel(table).transform(r=transform).relative_to("DE").unbalanced()
    sample = Sample.build(panel, fills=True)
    gaps, dates = sample.gaps, sample.history_dates
    unknowns = np.random.default_rng(1).normal(size=(1, len(gaps.unknowns)))
    history = gaps.inserted(gaps.values(unknowns))
    whole = [filled_levels(panel, column, dates, history[..., column])[0] for column in (0, 1)]
    whole = pd.DataFrame(np.transpose(whole), table.index, panel.levels.columns)
    assert (whole.notna() & panel.levels.isna()).sum(axis=None).sum() == len(gaps.unknowns)
    again = cv.Panel(whole).transform(r=transform).values.loc[dates]
    np.testing.assert_allclose(again, history[0], atol=1e-9)


def test_growth_over_a_year_leads_back_to_a_missing_level():
    table = levels()
    growth = cv.Panel(table).transform(r="yoy").values.iloc[4:, 0]
    holed = table.copy()
    holed.iloc[[1, 30, 34, 59], 0] = np.nan
    panel = cv.Panel(holed).transform(r="yoy")
    found = filled_levels(panel, 0, growth.index, growth.to_numpy()[None])
    np.testing.assert_allclose(found[0], table.iloc[:, 0])


def test_trimming_names_the_option_and_the_series_that_cost_most(tmp_path):
    table = levels()
    table.iloc[:20, 1] = table.iloc[-2:, 0] = np.nan
    with pytest.warns(Notice, match=r"lost to BE:r \(20\).*AT:r \(2\)\. --unbalanced keeps"):
        assert len(Sample.build(cv.Panel(table), fills=True).dates) == 37
    cv.Panel(table).to_frame().to_csv(tmp_path / "r.csv", index=False)
    options = {"data": tmp_path / "r.csv", "unbalanced": True, "transform": "r=diff"}
    panel = prepare_data(options).panel.select(units=["AT", "BE"])
    assert len(Sample.build(panel, fills=True).dates) == 58


@pytest.mark.parametrize("model", [cv.Minnesota(), cv.GVAR(weights="equal")])
@pytest.mark.parametrize("rows", [slice(20, 21), slice(10)])
def test_a_model_that_cannot_fill_says_which_can(model, rows):
    table = levels()
    table.iloc[rows, 1] = np.nan
    with pytest.raises(cv.InputError, match=r"BE:r.*s4, ssvsp, ssvs and hybrid draw missing"):
        model.fit(cv.Panel(table).unbalanced())


@pytest.mark.parametrize("model", [cv.S4(sampler="published"), cv.SSVS(semi_automatic=True)])
def test_the_papers_own_methods_refuse_gaps(model):
    table = levels()
    table.iloc[20, 1] = np.nan
    with pytest.raises(cv.InputError, match="no value for BE:r 2005Q1"):
        model.fit(cv.Panel(table))


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (np.s_[:46, 1], r"BE:r \(77%\): a series may lack at most 75%"),
        (np.s_[1::2, 1], "Too few values follow one another in BE:r"),
        (np.s_[:40, :2], "44% of all, and at most 40%"),
    ],
)
def test_too_many_missing_values_are_refused_with_advice_that_works(cells, words):
    table = levels()
    table.iloc[cells] = np.nan
    panel = cv.Panel(table).unbalanced()
    with pytest.raises(cv.InputError, match=words) as refusal:
        Sample.build(panel, fills=True)
    Sample.build(panel.select(drop=re.search(r"--drop (\S+)", str(refusal.value))[1]), fills=True)


@pytest.mark.parametrize("kind", ["Constant", "identical", "An identity"])
def test_redundant_series_are_found_whatever_each_one_lacks(kind):
    table = levels(120, [f"U{number}" for number in range(12)])
    first, second = table.iloc[:, 0], table.iloc[:, 1]
    table.iloc[:, 2] = {"Constant": 1.0, "identical": 2 * first, "An identity": first - second}[
        kind
    ]
    table = table.mask(np.random.default_rng(2).random(table.shape) < 0.1)
    with pytest.raises(cv.InputError, match=f"{kind}.*--drop U2:r"):
        Sample.build(cv.Panel(table).unbalanced(), fills=True)
    Sample.build(cv.Panel(table).select(drop="U2").unbalanced(), fills=True)


def test_a_new_study_of_an_unbalanced_panel_keeps_all_series_for_the_search(tmp_path):
    table = levels()
    table.iloc[:20, 1] = np.nan
    cv.Panel(table).to_frame().to_csv(tmp_path / "r.csv", index=False)
    write_starter({"data": [tmp_path / "r.csv"], "unbalanced": True}, tmp_path / "study.toml")
    study = tomllib.loads((tmp_path / "study.toml").read_text(encoding="utf-8"))
    assert study["data"] == {"files": "r.csv", "unbalanced": True}
    assert list(study["models"]) == ["s4"]
    cv.run_study(tmp_path / "study.toml", check=True)
