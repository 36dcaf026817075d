"""What is left out is named, single series can be dropped, and identities are caught."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import crossvar as cv
from crossvar.checks import listing
from crossvar.data.sample import Sample
from crossvar.models.registry import MODELS, model_class
from tests.builders import panel_of, random_exog, random_panel
from tests.data.helpers import cells

COUNTRIES = "date,country,y,r\n2000,US,1,2\n2001,US,3,4\n2000,GR,5,6\n2001,GR,7,8\n2000,JP,9,\n"
OIL = "date,oil,gas\n2000,1,2\n2001,3,4\n"


def test_a_file_of_which_nothing_is_used_is_named(write):
    files = write(COUNTRIES), write(OIL, "prices.csv")
    with pytest.warns(cv.Notice, match=r"Nothing in .*prices.csv.*oil, gas.*global to --units"):
        cv.read_panel(*files, units="US,GR")
    with pytest.warns(cv.Notice, match=r"Nothing in .*prices.csv.*add oil to --variables"):
        cv.read_panel(*files, variables="y")
    assert ("global", "oil") in cv.read_panel(*files, units="US,global").series


def test_global_series_and_units_lost_by_a_choice_are_named(write):
    with pytest.warns(cv.Notice, match="Left out the global series oil"):
        cv.read_panel(write("date,US_y,DE_y,oil\n2000,1,2,3\n2001,4,5,6"), units="US,DE")
    with pytest.warns(cv.Notice, match="none of the chosen variables: JP"):
        cv.read_panel(write(COUNTRIES), variables="r")


@pytest.mark.parametrize("blank", ["", "NA"])
def test_a_country_without_values_is_named(write, blank):
    path = write(f"date,US,FR,DE\n2000,1,{blank},2\n2001,3,{blank},4")
    with pytest.warns(cv.Notice, match="units that are empty, with no values: FR"):
        assert cv.read_panel(path).units == ["US", "DE"]
    with pytest.raises(cv.InputError, match="The unit France is empty"):
        cv.read_panel(path, units="US,France")


def test_an_empty_column_of_countries_is_named(write):
    with pytest.raises(cv.InputError, match="the column 'country' is empty"):
        cv.read_panel(write(re.sub("US|GR|JP", "", COUNTRIES)))
    with pytest.warns(cv.Notice, match="the column 'country' is empty"):
        cv.read_panel(write("date,country,y\n2000,,1\n2001,,2"))


@pytest.mark.parametrize(
    "mark",
    ["#DIV/0!", "#VALUE!", "#NAME?", "#BEZUG!", "#¡DIV/0!", "#N/A Invalid Security", "Err:502"],
)
def test_a_spreadsheets_errors_are_missing(write, mark):
    assert cells(cv.read_panel(write(f"date,y\n2000,1\n2001,{mark}\n2002,3"))) == {
        "global:y": {"2000": 1, "2002": 3}
    }


def test_labels_with_commas_stay_apart_and_can_be_dropped(write):
    assert listing(["Korea, Rep.", "Chile"]) == "Korea, Rep.; Chile"
    panel = cv.read_panel(write(COUNTRIES.replace("GR", '"Korea, Rep."')))
    assert panel.select(drop="Korea, Rep.:y,JP:y").series[0] == ("Korea, Rep.", "r")


@pytest.mark.parametrize(
    ("drop", "left"),
    [
        ("GR:r", "GR:y JP:y US:y US:r"),
        (("GR", "r"), "GR:y JP:y US:y US:r"),
        (["Greece:R", "JP"], "GR:y US:y US:r"),
        ("r,US:y", "GR:y JP:y"),
    ],
)
def test_drop(write, drop, left):
    path = write(COUNTRIES)
    assert list(cells(cv.read_panel(path, drop=drop))) == left.split()
    assert cv.read_panel(path).select(drop=drop) == cv.read_panel(path, drop=drop)


def test_mistakes_in_drop(write):
    with pytest.raises(cv.InputError, match="Unknown series to drop 'JP:r'"):
        cv.read_panel(write(COUNTRIES), drop="JP:r")
    with pytest.raises(cv.InputError, match="leaves no series"):
        cv.read_panel(write(COUNTRIES), drop="y,r")


def rates(units=("AT", "BE", "FR"), dates=60, seed=0):
    return random_panel(units, ["lr", "r"], dates, seed).values.cumsum()


def with_spread(values, units=("AT", "BE", "FR")):
    return values.join(
        pd.DataFrame({(unit, "spread"): values[unit, "lr"] - values[unit, "r"] for unit in units})
    )


def added(label, make):
    values = rates()
    values[tuple(label.split(":"))] = make(values)
    return values


FLAWED = {
    "constant": (added("BE:r", lambda v: 1.0), "Constant.*--drop BE:r "),
    "copies": (
        added("FR:r", lambda v: v["AT", "r"]).pipe(
            lambda v: v.join(v[["AT"]].rename(columns={"AT": "IT"}))
        ),
        "identical.*copies too.*--drop FR:r,IT:lr,IT:r ",
    ),
    "identity": (with_spread(rates()), "AT:spread moves as AT:lr - AT:r.*--drop spread "),
    "single precision": (
        with_spread(rates() + 100).astype("float32").astype(float),
        "AT:spread moves as AT:lr - AT:r",
    ),
    "aggregate": (
        added("EA:r", lambda v: 0.25 * v["AT", "r"] + 0.75 * v["FR", "r"]),
        r"EA:r moves as 0.25 AT:r \+ 0.75 FR:r",
    ),
    "own change": (added("BE:dr", lambda v: v["BE", "r"].diff()), r"- BE:r\(-1\) \+ BE:r"),
    "empty window": (added("BE:r", lambda v: v["BE", "r"].where(v.index < "2001")), "No values"),
}


@pytest.mark.parametrize("case", FLAWED)
def test_the_advice_on_a_flawed_series_works(cli, tmp_path, case):
    values, message = FLAWED[case]
    cv.Panel(values).to_frame().to_csv(path := tmp_path / "p.csv", index=False)
    fit = ["fit", path, "--start", 2001, "--model", "ols", "--draws", 5, "--out", tmp_path / "run"]
    fit += ["--units", ",".join(values.columns.unique(0))]
    fit += ["--variables", ",".join(values.columns.unique(1))]
    refusal = cli(*fit).stderr
    assert re.search(message, refusal)
    assert cli(*fit, *shlex.split(re.search(r"--drop \S+", refusal)[0])).exit_code == 0


@pytest.mark.parametrize("name", MODELS)
def test_every_model_refuses_an_identity(name):
    settings = {"weights": "equal"} if name == "gvar" else {}
    with pytest.raises(cv.InputError, match="An identity holds"):
        model_class(name)(**settings).fit(cv.Panel(with_spread(rates())))


def test_an_identity_is_found_among_more_series_than_dates():
    values = rates([f"U{n}" for n in range(30)], dates=40)
    Sample.build(cv.Panel(values))
    values["U7", "gap"] = values["U7", "lr"] - values["U20", "r"]
    with pytest.raises(cv.InputError, match=r"U20:r moves as U7:lr - U7:gap"):
        Sample.build(cv.Panel(values))


def test_identities_with_exogenous_series():
    exog = random_exog().values
    exog["global", "sum"] = exog.sum(axis=1)
    exog["global", "trend"] = np.arange(len(exog))
    Sample.build(cv.Panel(rates()), cv.Panel(exog))  # a prior can tell collinear regressors apart
    real = added("AT:real", lambda v: v["AT", "r"] - exog["global", "oil"])
    with pytest.raises(cv.InputError, match=r"AT:real moves as - global:oil \+ AT:r"):
        Sample.build(cv.Panel(real), cv.Panel(exog))


def test_an_identity_up_to_rounding_is_a_warning():
    with pytest.warns(cv.CrossvarWarning, match="but for rounding: AT:spread"):
        Sample.build(cv.Panel(with_spread(rates()).round(2)))


@pytest.mark.filterwarnings("error")
@given(st.integers(0, 2**32), st.integers(12, 60), st.integers(1, 6))
def test_smooth_trending_series_are_no_identity(seed, dates, decimals):
    steps = np.random.default_rng(seed).normal(1, 0.3, (dates, 12))
    Sample.build(panel_of(steps.cumsum(0).round(decimals), ["AT", "BE", "FR"], list("wxyz")))


def test_the_advice_on_g7_works(cli, shared_data, tmp_path):
    fit = ["fit", shared_data / "g7.csv", "--model", "minnesota", "--draws", 5, "--out", tmp_path]
    assert "--drop FR:stir,IT:stir " in cli(*fit).stderr
    assert cli(*fit, "--drop", "FR:stir,IT:stir").exit_code == 0
