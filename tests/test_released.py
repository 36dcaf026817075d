"""A program written against a release keeps working: the interface may only grow."""

import json

import pytest

from tests.released import RECORD, commands, describe

RELEASED = json.loads(RECORD.read_text())

pytestmark = pytest.mark.filterwarnings("ignore::crossvar.CrossvarWarning")


def breaks(then, now):
    """What a caller could do then, and cannot now."""
    for kind, names in then.items():
        if kind == "parameters":
            yield from broken_calls(names, now[kind])
        elif kind == "required":
            yield from (
                f"needs {one}" for one in now[kind] if now[kind].count(one) > names.count(one)
            )
        else:
            yield from (f"lost {name} among its {kind}" for name in names if name not in now[kind])


def broken_calls(then, now):
    for at, one in enumerate(then):
        name = one.removesuffix("=")
        forms = {name + "="} | ({name} if name == one else set())
        if one.startswith(("**", "...")):
            kept = any(other[:2] == one[:2] for other in now)
        elif one.startswith("*"):
            kept = bool((forms | {form[1:] for form in forms}) & set(now))
        else:
            kept = at < len(now) and now[at] in forms
        if not kept:
            yield f"lost or moved {one}"
    had = {one.lstrip("*") for one in then}
    needed = (one.lstrip("*") for one in now if not one.startswith(("**", "...")))
    yield from (f"needs {one}" for one in needed if not one.endswith("=") and one not in had)


def test_every_released_name_argument_and_column_is_still_there():
    calls = {key: then for key, then in RELEASED.items() if not key.startswith("crossvar")}
    assert len(calls) > 300
    found = [f"{key} {one}" for key in calls for one in breaks(calls[key], describe(key))]
    assert not found, "\n".join(found)


def test_every_released_command_and_flag_is_still_there():
    now, then = dict(commands()), [key for key in RELEASED if key.startswith("crossvar")]
    assert len(then) > 24
    assert not [f"{key} {one}" for key in then for one in breaks(RELEASED[key], now[key])]


@pytest.mark.parametrize(
    ("now", "broken"),
    [
        ("a b= *c=", False),
        ("a= b= c= *d=", False),
        ("a b=", True),
        ("b= a *c=", True),
        ("a *b= *c=", True),
        ("a b *c=", True),
        ("a b= *c= *d", True),
    ],
)
def test_a_change_of_signature_is_judged_by_its_callers(now, broken):
    assert bool(list(broken_calls(["a", "b=", "*c="], now.split()))) == broken


def test_a_lost_column_or_a_newly_required_flag_is_a_break():
    then = {"columns": ["unit", "sd"], "required": []}
    now = {"columns": ["unit", "mean"], "required": ["--out"]}
    assert list(breaks(then, now)) == ["lost sd among its columns", "needs --out"]
