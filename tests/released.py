"""The public interface, described in a way that one version can be held against another.

`python -m tests.released` records the importable version in `released.json`. Do that at a
release, and only while `test_released.py` passes, so that nothing drops out of the record.
"""

import inspect
import json
import re
import warnings
from functools import cache
from pathlib import Path

import click
import pandas as pd
import xarray as xr

import crossvar as cv
from crossvar.cli.main import main

RECORD = Path(__file__).with_name("released.json")
STORED = Path(__file__).parent / "stored" / "format-1"
PANEL = cv.read_panel(STORED / "panel.csv")
UNIT, VARIABLE = PANEL.series[0]
QUICK = "seed=1, cores=1"
GIVEN = [{"date": str(PANEL.dates[-1] + 1), "unit": UNIT, "variable": VARIABLE, "value": 1.0}]
# One fit stands for what all have. The others add what is their own.
COMMON, OTHERS = "bvar", ["s4", "ssvsp", "ssvs", "minnesota", "ols", "separate", "gvar", "factor"]
RESULTS = [
    "PANEL",
    "cv.select_lags(PANEL)",
    "cv.compare(fit('bvar'), fit('bvar'))",
    f"cv.backtest(PANEL, ['ols', 'bvar'], first_origin=PANEL.dates[-3], draws=20, {QUICK})",
    f"cv.weights_test(PANEL, 'equal', contemporaneous=False, bootstrap=19, {QUICK})",
    "cv.Weights.from_matrix(STORED / 'weights.csv')",
    "fit('bvar').irf((UNIT, VARIABLE))",
    "fit('bvar').forecast(2, given=GIVEN)",
    "fit('bvar').theil(VARIABLE, population=dict.fromkeys(PANEL.units, 1), logs=True)",
    "fit('factor').conditional_irf((UNIT, VARIABLE))",
    "fit('factor').scenario(GIVEN, kind='fix', horizon=2)",
    "fit('factor').compare_spillovers({'a': (PANEL.dates[-3], PANEL.dates[-2])})",
]
NOT_CALLED = {"plot", "extend", "refit", "summary", "describe", "to_latex"}


@cache
def fit(name):
    return cv.load(STORED / name)


@cache
def value_of(expression):
    """Chains of calls share their beginnings, so each call is made once."""
    if found := re.fullmatch(r"(.*)(\.\w+(\(\))?)", expression):
        return eval(f"owner{found[2]}", {"owner": value_of(found[1])})
    return eval(expression)


def members(thing):
    return [name for name in dir(thing) if not name.startswith("_")]


def parameters(function):
    """In order: `name` or, if it has a default, `name=`; a * stands before keyword-only ones."""
    marks = {"KEYWORD_ONLY": "*", "VAR_POSITIONAL": "...", "VAR_KEYWORD": "**"}
    return [
        marks.get(one.kind.name, "") + name + "=" * (one.default is not one.empty)
        for name, one in inspect.signature(function).parameters.items()
    ]


def offered(call):
    """What a method with open keywords lists when it refuses an unknown one."""
    try:
        call()
    except cv.InputError as error:
        return re.findall(r"\w+", str(error).partition("Choose from:")[2])
    raise AssertionError("an unknown option was accepted")


def describe(expression):
    """The names that the value of `expression` offers, by kind."""
    thing = value_of(expression)
    if isinstance(thing, pd.DataFrame):
        return {"columns": [name for name in thing.columns if isinstance(name, str)]}
    if isinstance(thing, xr.Dataset | xr.DataArray):
        return {
            "labels": sorted(
                map(str, {*thing.dims, *thing.coords, *getattr(thing, "data_vars", ())})
            )
        }
    if inspect.isroutine(thing):
        return {"parameters": parameters(thing)}
    found = {"members": members(thing)}
    if inspect.isclass(thing):
        private = issubclass(thing, BaseException | cv.Fit | cv.Identification | cv.Weights)
        return found if private else found | {"parameters": parameters(thing)}
    if isinstance(thing, cv.Fit):
        found["plots"] = offered(lambda: thing.plot("unknown"))
        found["report options"] = offered(lambda: thing.report("unused", unknown=1))
    if hasattr(thing, "plot"):
        found["plot options"] = offered(lambda: thing.plot(unknown=1))
    return found


def commands(command=main, name="crossvar"):
    """Each command's flags, with `=` if they take a value, and what it cannot do without."""
    flags, required = [], []
    for one in command.params:
        option = isinstance(one, click.Option)
        valued = "=" * (option and not one.is_flag)
        flags += [flag + valued for flag in one.opts + one.secondary_opts] * option
        required += [one.opts[0] if option else "argument"] * one.required
    yield name, {"flags": flags, "required": required}
    if isinstance(command, click.Group):
        context = click.Context(command)
        for word in command.list_commands(context):
            yield from commands(command.get_command(context, word), f"{name} {word}")


def reachable(expression, known=()):
    """The expression, its methods, and the tables and results that it gives without arguments."""
    yield expression
    thing = value_of(expression)
    for name in [name for name in members(thing) if name not in known]:
        step = f"{expression}.{name}"
        if inspect.isbuiltin(member := getattr(thing, name)) or inspect.ismethoddescriptor(member):
            continue
        if inspect.isroutine(member):
            yield step
            if name in NOT_CALLED or not all(one.endswith("=") for one in parameters(member)):
                continue
            step += "()"
        if not inspect.isclass(thing):
            yield from outcomes(step, type(thing))


def outcomes(expression, owner):
    try:
        outcome = value_of(expression)
    except cv.InputError:  # not for this fit
        return
    if isinstance(outcome, pd.DataFrame | xr.Dataset | xr.DataArray):
        yield expression
    elif isinstance(outcome, owner | cv.Panel) or expression.endswith(".model"):
        return  # these have entries of their own
    elif type(outcome).__module__.startswith("crossvar"):
        yield from reachable(expression)


def record():
    expressions = [one for name in cv.__all__ for one in reachable(f"cv.{name}")]
    expressions += reachable(f"fit('{COMMON}')")
    shared = set(members(fit(COMMON))) - {"posterior", "coefficients"}
    for name in OTHERS:
        expressions += reachable(f"fit('{name}')", shared)
    for result in RESULTS:
        expressions += reachable(result)
    described = {one: describe(one) for one in expressions} | dict(commands())
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in described.items())
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore", category=cv.CrossvarWarning):
        record()
