"""Flows and weights in the layouts of their publishers."""

import re
import shlex
import zipfile

import numpy as np
import pandas as pd
import pytest

import crossvar as cv
from crossvar import Weights
from tests.builders import random_panel
from tests.data.helpers import save_workbook

UNITS = ["AT", "DE", "FR"]
FLOWS = {
    2019: [[None, 6, 4], [3, None, 7], [1, 9, None]],
    2020: [[None, 8, 2], [5, None, 5], [2, 8, None]],
}
SHARES = [[0, 0.7, 0.3], [0.4, 0, 0.6], [0.15, 0.85, 0]]
NUMBERS = {"AT": 122, "DE": 134, "FR": 132}
PAIRS = [(u, p) for u in UNITS for p in UNITS if u != p]


def flow(year, unit, partner):
    return FLOWS[year][UNITS.index(unit)][UNITS.index(partner)]


def long(header, row):
    return [header, *(row(y, u, p, flow(y, u, p)) for y in FLOWS for u, p in PAIRS)]


def across(header, row):
    return [header, *(row(y, u, FLOWS[y][UNITS.index(u)]) for y in FLOWS for u in UNITS)]


def years_across(header, row, pairs=PAIRS):
    return [[*header, *FLOWS], *([*row(u, p), *(flow(y, u, p) for y in FLOWS)] for u, p in pairs)]


def of(unit):
    return [pair for pair in PAIRS if pair[0] == unit]


LAYOUTS = {
    "Comtrade": long(
        [
            "refYear",
            "period",
            "reporterCode",
            "reporterISO",
            "flowDesc",
            "partnerCode",
            "partnerISO",
            "qty",
            "primaryValue",
        ],
        lambda y, u, p, v: [y, y, NUMBERS[u], u, "Export", NUMBERS[p], p, 1, v],
    ),
    "DOTS, long": long(
        [
            "Country Name",
            "Country Code",
            "Counterpart Country Name",
            "Counterpart Country Code",
            "Time Period",
            "Value",
            "Status",
        ],
        lambda y, u, p, v: [u, NUMBERS[u], p, NUMBERS[p], y, v, "e"],
    ),
    "SDMX": long(
        ["FREQ", "REF_AREA", "COUNTERPART_AREA", "UNIT", "TIME_PERIOD", "OBS_VALUE", "UNIT_MULT"],
        lambda y, u, p, v: ["A", u, p, "USD", y, v, 6],
    ),
    "BACI": long(["t", "i", "j", "v", "q"], lambda y, u, p, v: [y, u, p, v, 1.5]),
    "gravity": long(["year", "iso3_o", "iso3_d", "trade"], lambda *row: row),
    "exporters": long(["importer", "exporter", "Year", "USD"], lambda y, u, p, v: [p, u, y, v]),
    "partners by another name": long(
        ["date", "unit", "partner", "flow"],
        lambda y, u, p, v: [y, u, {"AT": "Austria", "DE": "DEU", "FR": "FR"}[p], v],
    ),
    "slips in a label": long(
        ["date", "unit", "partner", "flow"],
        lambda y, u, p, v: [y, {6: "at", 7: "DE."}.get(v, u), p, v],
    ),
    "partners across": across(["country", "year", *UNITS], lambda y, u, v: [u, y, *v]),
    "and their total": across(["year", "iso", *UNITS, "World"], lambda y, u, v: [y, u, *v, 10]),
    "under no names": across(["", "", *UNITS], lambda y, u, v: [y, u, *v]),
    "as Stata reshapes": across(
        ["year", "reporter", *(f"trade{u}" for u in UNITS)], lambda y, u, v: [y, u, *v]
    ),
    "years across": years_across(["Reporter", "Partner", "Indicator"], lambda u, p: [u, p, "X"]),
    "years across, under a title": [["Trade"], [], *years_across(["", ""], lambda u, p: [u, p])],
    "one matrix": [["partner", *UNITS], *([u, *row] for u, row in zip(UNITS, SHARES, strict=True))],
    "a sheet for each unit": {
        u: [["year", *UNITS], *([y, *FLOWS[y][UNITS.index(u)]] for y in FLOWS)] for u in UNITS
    }
    | {"Notes": [["version", 2], ["pages", 3]]},
    "without its own column": {
        u: [
            ["", *(p for _, p in of(u))],
            *([y, *(flow(y, *pair) for pair in of(u))] for y in FLOWS),
        ]
        for u in UNITS
    },
    "with partners down": {u: years_across(["country"], lambda _, p: [p], of(u)) for u in UNITS},
    "with partners down, under no name": {
        u: years_across([""], lambda _, p: [p], of(u)) for u in UNITS
    },
    "long in each sheet": {
        u: [["year", "partner", "flow"], *([y, p, flow(y, u, p)] for y in FLOWS for _, p in of(u))]
        for u in UNITS
    },
    "a sheet for each year": {
        str(y): [[y, *UNITS], *([u, *row] for u, row in zip(UNITS, FLOWS[y], strict=True))]
        for y in FLOWS
    },
}


def as_text(rows):
    return "\n".join(",".join("" if cell is None else str(cell) for cell in row) for row in rows)


def saved(layout, folder):
    if isinstance(layout, dict):
        return save_workbook(folder / "flows.xlsx", layout)
    (folder / "flows.csv").write_text(as_text(layout))
    return folder / "flows.csv"


def assert_shares(weights, expected=SHARES):
    assert sorted(weights.matrix().index) == UNITS
    np.testing.assert_allclose(weights.matrix().loc[UNITS, UNITS], expected)


@pytest.mark.parametrize("case", LAYOUTS)
def test_layouts_of_flows(tmp_path, case):
    path = saved(LAYOUTS[case], tmp_path)
    assert_shares(Weights.from_flows(path))
    if case != "one matrix":
        assert Weights.from_flows(path, start=2020).matrix().loc["AT", "DE"] == pytest.approx(0.8)


def test_a_file_for_each_unit(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "flows.zip", "w") as archive:
        for unit, rows in LAYOUTS["without its own column"].items():
            archive.writestr(f"{unit}.csv", as_text(rows))
    assert_shares(Weights.from_flows(path))


def test_a_sheet_for_each_year_gives_time_varying_weights(tmp_path):
    weights = Weights.from_matrix(saved(LAYOUTS["a sheet for each year"], tmp_path))
    assert [weights.matrix(year).loc["AT", "DE"] for year in FLOWS] == pytest.approx([0.6, 0.8])


def test_which_side_is_the_unit_is_said_and_can_be_swapped(tmp_path):
    with pytest.warns(cv.Notice, match="took 'exporter' for the unit.*--transpose"):
        weights = Weights.from_flows(saved(LAYOUTS["exporters"], tmp_path), transpose=True)
    assert weights.matrix().loc["AT", "DE"] == pytest.approx(8 / 11)


def test_mistakes_in_rename(tmp_path):
    path = saved(LAYOUTS["one matrix"], tmp_path)
    with pytest.raises(cv.InputError, match=r"several units .* the label EA.*--regions"):
        Weights.from_matrix(path, rename="AT=EA,DE=EA")
    with pytest.raises(cv.InputError, match="Unknown label to rename 'IT'"):
        Weights.from_flows(path, rename={"IT": "EA"})


BOTH_WAYS = [
    ["year", "reporter", "partner", "flow", "value"],
    *(
        [y, u, p, kind, flow(y, u, p) if kind == "Export" else 5]
        for y in FLOWS
        for u, p in PAIRS
        for kind in ("Export", "Import")
    ),
]


def test_kinds_of_flow_are_added_only_on_request(tmp_path):
    weights = Weights.from_flows(saved(BOTH_WAYS, tmp_path), where={"flow": "Export,Import"})
    assert weights.matrix().loc["AT", "DE"] == pytest.approx(24 / 40)


@pytest.mark.parametrize(
    "layout",
    [
        BOTH_WAYS,
        long(["year", "unit", "partner", "goods sold", "services"], lambda *row: [*row, 1]),
        {"goods sold": LAYOUTS["one matrix"], "services": LAYOUTS["one matrix"]},
    ],
    ids=["rows", "columns", "sheets"],
)
def test_the_advice_on_several_kinds_of_flow_works(cli, tmp_path, layout):
    command = ["weights", "--flows", saved(layout, tmp_path), "--csv", tmp_path / "w.csv"]
    advice = re.search(r"--\w+ ('.*?'|[\w=]+)", cli(*command).stderr)[0]
    assert cli(*command, *shlex.split(advice)).exit_code == 0
    assert_shares(Weights.from_matrix(tmp_path / "w.csv"))


@pytest.mark.parametrize(
    ("labels", "names"),
    [
        ("122 134 132", "_122 _134 _132"),
        ("122 134 132", "X122 X134 X132"),
        ("122 134 132", "v122 v134 v132"),
        ("AT DE FR", "w_at w_de w_fr"),
        ("AT DE FR", "AT_share DE_share FR_share"),
        ("AT DE FR", "V1 V2 V3"),
        ("1 11 111", "c1 c11 c111"),
        ("New-York Ohio Rhode_Island", "New.York Ohio Rhode.Island"),
        ("AU US RU", "AUS USA RUS"),
    ],
)
def test_names_that_a_program_changed(tmp_path, labels, names):
    rows = [
        ["id", *names.split()],
        *([u, *row] for u, row in zip(labels.split(), SHARES, strict=True)),
    ]
    matrix = Weights.from_matrix(saved(rows, tmp_path)).matrix()
    assert list(matrix.columns) == labels.split()
    np.testing.assert_allclose(matrix, SHARES)


def test_numbered_columns_in_another_order_are_refused(tmp_path):
    rows = [
        ["id", "V1", "V2", "V3"],
        *([u, *row] for u, row in zip(UNITS, SHARES[::-1], strict=True)),
    ]
    with pytest.raises(cv.InputError, match="different labels"):
        Weights.from_matrix(saved(rows, tmp_path))


@pytest.mark.slow
def test_rename_reaches_the_weights_of_a_fit(cli, tmp_path):
    rows = [["name", "code", "_122", "_134", "_132"]]
    rows += [[f"{u}-land", NUMBERS[u], *row] for u, row in zip(UNITS, SHARES, strict=True)]
    random_panel(UNITS, ["y"]).to_frame().to_csv(data := tmp_path / "p.csv", index=False)
    fit = ["fit", data, "--model", "gvar", "--weights", saved(rows, tmp_path), "--draws", 2]
    fit += ["--cores", 1, "--out", tmp_path / "run"]
    assert "--rename OLD=NEW" in cli(*fit).stderr
    assert cli(*fit, "--rename", "122=AT,134=DE,132=FR", "--rename", "y=gdp").exit_code == 0
    (weights,) = cv.load(tmp_path / "run").model.weights["*"]
    assert_shares(weights)
    assert "Unknown label to rename '111'" in cli(*fit, "--force", "--rename", "111=US").stderr


def test_the_gvar_databases_workbook_gives_the_published_shares(shared_data):
    weights = Weights.from_flows(
        shared_data / "raw/gvar_trade_flows.xls",
        start=2014,
        end=2016,
        rename="110=US,112=GB,134=DE,158=JP,160=CN,156=CA",
    )
    known = ["US", "GB", "DE", "JP", "CN", "CA"]
    published = pd.read_csv(shared_data / "world_weights.csv", index_col=0).loc[known, known]
    np.testing.assert_allclose(weights.matrix().loc[known, known], published, atol=1e-6)
