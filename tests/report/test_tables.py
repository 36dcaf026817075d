"""Labels stay text in LaTeX, workbooks and CSV."""

import csv
import io
import re
import shutil
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import crossvar as cv
from crossvar.fit.sections import Sheet
from crossvar.report import workbook
from crossvar.tables.latex import latex_table
from crossvar.tables.text import csv_text
from tests.report.awkward import UNITS, VARIABLES

FORMULAS = ["=1+1", "+A1", "-A1", "@SUM(A1)", " =A1"]
LABELS = [*UNITS, *VARIABLES, *FORMULAS, "{=A1}", "007", "mailto:a", " [2]", "*", r"\input{a}#^|"]


def test_latex_of_every_kind_of_cell():
    table = pd.DataFrame(
        {
            "from_unit": ["R&D", "[a]"],
            "blank": ["", None],
            "lag": pd.array([1, None], dtype="Int64"),
            "mean": [-0.5, -1e-9],
            "tiny": [0.000123, np.nan],
            "ess": [1234.56, np.inf],
            "searched": [True, False],
        }
    )
    assert latex_table(table).splitlines() == [
        r"\begin{tabular}{lrrrrl}",
        r"\toprule",
        r"from\_unit & lag & mean & tiny & ess & searched \\",
        r"\midrule",
        r"R\&D & 1 & $-$0.500 & 0.000123 & 1234.6 & yes \\",
        r"{}[a] &  & 0.000 &  & $\infty$ & no \\",
        r"\bottomrule",
        r"\end{tabular}",
    ]
    assert "$-$0.5 " in latex_table(table, decimals=1)


def test_latex_keeps_labels_that_are_in_the_index():
    columns = pd.MultiIndex.from_tuples([("AT", "y")])
    table = pd.DataFrame([[1.0]], pd.PeriodIndex(["2000Q1"], freq="Q", name="date"), columns)
    assert latex_table(table).splitlines()[2:5:2] == [r"date & AT:y \\", r"2000Q1 & 1.000 \\"]
    with pytest.raises(cv.InputError, match="DataFrame"):
        latex_table([1, 2])


@given(st.text(r"\{}$&#^_~%a" + "\n", min_size=1))
def test_no_label_leaves_a_latex_command(label):
    cell = latex_table(pd.DataFrame({"a": [label]})).splitlines()[4].removesuffix(r" \\")
    escapes = r"\\[&%$#_{}]|\\text(backslash|asciitilde|asciicircum)\{\}"
    assert re.fullmatch(r"[a ]*", rest := re.sub(escapes, "a", cell))
    assert len(rest) == len(label)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_latex_compiles(tmp_path):
    short, long = (pd.DataFrame({"(a_": LABELS * times, "x": -1.0}) for times in (1, 9))
    preamble = r"\documentclass{article}\usepackage{booktabs,longtable}\begin{document}"
    body = latex_table(short) + latex_table(long)
    (tmp_path / "a.tex").write_text(preamble + body + r"\end{document}")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "a.tex"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert "longtable" in body


def test_a_spreadsheet_finds_no_formula_in_csv():
    table = pd.DataFrame({FORMULAS[0]: FORMULAS, "value": -1.5})
    heading, *rows = csv.reader(io.StringIO(csv_text(table)))
    assert heading[0] == "'=1+1"
    assert rows == [[f"'{label}", "-1.5"] for label in FORMULAS]


def test_workbook_cells_keep_their_text_and_numbers(tmp_path):
    table = pd.DataFrame({"=label": LABELS, "x": 1 / 3, "gap": np.nan, "end": np.inf, "on": True})
    workbook.write_workbook(tmp_path / "a.xlsx", [("=A1", "=B1")], {"a": Sheet("a", table)})
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    heading, *rows = book["a"].values
    assert list(heading) == list(table)
    assert rows == [(label, 1 / 3, None, "inf", True) for label in LABELS]
    cells = [cell for sheet in book for row in sheet.rows for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]


def test_a_sheet_that_is_cut_short_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "_MOST_CELLS", 4)
    table = pd.DataFrame({"a": range(5), "b": 0})
    workbook.write_workbook(tmp_path / "a.xlsx", [], {"long": Sheet("long", table)})
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert list(book["summary"].values) == [("Sheet: long", "Only the first 2 of 5 rows.")]
    assert book["long"].max_row == 3


@given(st.lists(st.sampled_from(["Summary", "history", "a" * 40]) | st.text("aA'[/\\ ")))
def test_sheet_names_are_valid_and_distinct(wanted):
    names = workbook.sheet_names(wanted)
    assert len({name.lower() for name in names} - {"summary", "history"}) == len(wanted)
    assert all(re.fullmatch(r"[\w ()]{1,31}", name) for name in names)
