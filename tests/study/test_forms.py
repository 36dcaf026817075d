"""A value in the wrong brackets is the file's mistake, and a bug of ours is not."""

from collections.abc import Mapping, Sequence
from typing import Literal, get_args, get_origin

import pytest

import crossvar as cv
from crossvar.data.prepare import DATA_OPTIONS
from crossvar.models.registry import MODELS, model_class
from crossvar.report.page import write_report
from crossvar.study.forms import require_form
from crossvar.study.joint import JOINT
from crossvar.study.options import parameters_of
from tests.study.test_checks import NEEDED

FORMS = ["3", "true", '"x"', "[]", "[3]", '["x", "y"]', '[["x"]]', "[{ y = [3] }]", "{}"]
FORMS += ["{ y = 3 }", '{ y = ["x"] }', "{ y = { y = 3 } }"]
NEEDED = NEEDED | {
    "gvar": {"weights": '"equal"'},
    "weights_test": {"weights": '"equal"', "contemporaneous": "false"},
    "backtest": {"first_origin": '"2014Q1"'},
}


@pytest.mark.parametrize(
    ("form", "good", "bad", "wanted"),
    [
        (Literal["t", "sv"] | None, ["t"], [1, ["t"]], '"t" or "sv"'),
        (Literal["auto"] | int, ["auto", 2], [1.5, True], '"auto" or a whole number'),
        (float | Mapping[str, float], [1, {"y": 0.5}], ["1", {"y": "1"}], "a number or a table"),
        (Sequence[str], ["y", ["y"]], [[["y"]], {"y": 1}], "a list"),
        (
            str | tuple[str, str],
            [["AT", "y"], [134, "y"]],
            [["AT"], ["AT", []]],
            "text in quotation marks or",
        ),
    ],
)
def test_forms_follow_annotations(form, good, bad, wanted):
    for value in good:
        require_form("key", value, form)
    for value in bad:
        with pytest.raises(cv.InputError, match=f"^key must be {wanted}"):
            require_form("key", value, form)


@pytest.mark.parametrize("bug", [TypeError, AttributeError, ValueError])
@pytest.mark.parametrize(
    "place",
    [
        "crossvar.study.setting.prepare_data",
        "crossvar.Minnesota._check",
        "crossvar.fit.analyses.variance_decomposition",
    ],
)
def test_a_bug_of_ours_is_not_blamed_on_the_file(desk, monkeypatch, place, bug):
    def broken(*_, **__):
        raise bug("ours")

    monkeypatch.setattr(place, broken)
    with pytest.raises(bug, match=r"^ours$"):
        desk.run("[models.minnesota]\n[analyses.fevd]", check=True)


def keys():
    """Each kind of key once: the lines above it, the keys that it needs, its name and form."""
    tables = [("", "data", dict.fromkeys(DATA_OPTIONS[1:]))]
    for name in MODELS:
        model = model_class(name)
        tables.append((f"[models.{name}]\n", name, parameters_of(model)))
        above = f"[models.{name}]\n{lines(NEEDED.get(name, {}))}"
        for kind in model._fit_class._analyses:
            method = getattr(model._fit_class, kind)
            tables.append((f"{above}[analyses.{kind}]\n", kind, parameters_of(method)))
    for kind, joint in JOINT.items():
        tables.append((f"[models.ols]\n[analyses.{kind}]\n", kind, joint.parameters))
    report = parameters_of(write_report, without=("sections",))
    tables.append(("[models.ols]\n[report]\n", "report", report))
    found = {}
    for above, table, parameters in tables:
        for key, parameter in parameters.items():
            form = getattr(parameter, "annotation", None)
            case = pytest.param(above, NEEDED.get(table, {}), key, form, id=f"{table}.{key}")
            if form not in (bool, int, float, int | None, float | None):
                found.setdefault((key, str(form)), case)
    return list(found.values())


def lines(table):
    return "".join(f"{key} = {value}\n" for key, value in table.items())


def is_choice(form):
    return get_origin(form) is Literal or Literal in map(get_origin, get_args(form))


@pytest.mark.parametrize(
    ("above", "needed", "key", "form"), [case for case in keys() if is_choice(case.values[-1])]
)
def test_a_word_that_is_not_among_the_choices_is_refused(desk, above, needed, key, form):
    with pytest.raises(cv.InputError, match="zzz"):
        desk.run(above + lines(needed | {key: '"zzz"'}), check=True)


ROW = 'date = "2015Q1", unit = "DE", variable = "y", value = 1'
SIGN = 'shock = "up", unit = "DE", variable = "y", sign = "+", horizon = 0'
FIX = 'kind = "DI", unit = "DE", from_unit = "AT", lag = 1, restricted = true'
OLS = "[models.ols]\n[analyses."


def each_cell(row):
    cells = row.split(", ")
    return [row.replace(cell, cell.split(" = ")[0] + " = ?") for cell in cells]


INNER_PLACES = [
    "[models.a]\nmodel = ?",
    OLS + "a]\nanalysis = ?",
    OLS + "fevd]\nmodels = ?",
    OLS + "fevd]\nidentify = { method = ? }",
    OLS + 'fevd]\nidentify = { method = "cholesky", order = ? }',
    OLS + 'theil]\nvariable = "y"\npopulation = { AT = ?, BE = 1, DE = 1, FR = 1 }',
    "[models.s4]\nprior = { own_sd = ? }",
    "[models.s4]\nprior = { standardize = ? }",
    '[models.gvar]\nweights = "equal"\nforeign = { AT = ? }',
    '[models.gvar]\nweights = "equal"\nforeign_lags = { equal = ? }',
    "[models.factor]\ncustom = { a = { b = ? } }",
    "[models.factor]\ncustom = { a = { b = { equations = ? } } }",
    *(f"[models.s4]\nfixed = [{{ {row} }}]" for row in each_cell(FIX)),
    *(f"{OLS}forecast]\ngiven = [{{ {row} }}]" for row in each_cell(ROW)),
    *(
        f'{OLS}fevd]\nidentify = {{ method = "signs", restrictions = [{{ {row} }}] }}'
        for row in each_cell(SIGN)
    ),
]


def places():
    for case in keys():
        above, needed, key, _ = case.values
        text = above + lines(needed | {key: "?"}) + "[models.bvar]" * (not above)
        yield pytest.param(text, id=case.id)
    yield from INNER_PLACES


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::crossvar.CrossvarWarning")
@pytest.mark.parametrize("place", list(places()))
def test_no_form_in_any_place_ends_in_a_traceback(desk, place):
    crashes = {}
    for value in FORMS:
        try:
            desk.run(place.replace("?", value), check=True)
        except cv.InputError:
            pass
        except Exception as error:
            crashes[value] = repr(error)
    assert not crashes, str(crashes)
