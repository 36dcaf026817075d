"""All that is public says what it takes and gives, and has an example that runs.

An example starts with `cv`, the files of `cv.example("simulated")`, their `panel`, and whatever
the example of its class made. The columns of what it calls `table` or `result` must be in the
docstring.
"""

import doctest
import inspect
import re
from contextlib import chdir
from functools import cache

import pandas as pd
import pytest

import crossvar as cv
from crossvar.data.read.options import READ_OPTIONS
from tests.public import everything, is_made_by_users

PUBLIC = everything()
# Open keywords that the docstring lists one by one.
KEYWORDS = {"read_panel": {"units", "variables", "drop", *READ_OPTIONS}}
WITH_EXAMPLES = [name for name, thing in PUBLIC.items() if ">>>" in (thing.__doc__ or "")]


def section(text, title):
    found = re.search(rf"(?ms)^{title}\n-+\n(.*?)(?=^\w+\n-+\n|\Z)", text)
    return found[1] if found else ""


def explained(text):
    """The names under Parameters that have a description."""
    headings = re.findall(r"(?m)^(\S.*)\n +\S", section(text, "Parameters"))
    return {name.strip("* ") for one in headings for name in one.split(" : ")[0].split(",")}


def faults(name, thing):
    text = inspect.getdoc(thing) or ""
    is_class = inspect.isclass(thing)
    if not text or (is_class and not thing.__doc__) or text.startswith(f"{name}("):
        yield "has no docstring"
    if not callable(thing) or (is_class and not is_made_by_users(thing)):
        return
    signature = inspect.signature(thing)
    parameters = {n: one for n, one in signature.parameters.items() if n != "self"}
    open_keywords = {n for n, one in parameters.items() if one.kind is one.VAR_KEYWORD}
    wanted = set(parameters)
    if open_keywords and explained(text) - wanted:
        wanted = wanted - open_keywords | KEYWORDS.get(name, set())
    yield from (f"does not explain {one}" for one in sorted(wanted - explained(text)))
    if not open_keywords:
        yield from (f"has no argument {one}" for one in sorted(explained(text) - wanted))
    if not is_class and signature.return_annotation is not None and not section(text, "Returns"):
        yield "does not say what it returns"
    if ">>>" not in section(text, "Examples"):
        yield "has no example"


def unnamed_columns(outcome, text):
    table = outcome if isinstance(outcome, pd.DataFrame) else outcome.to_frame()
    words = set(re.findall(r"\w+", text.partition("Examples\n")[0]))
    return [one for one in table if re.sub("_(lower|upper)$", "", one) not in words]


def test_every_argument_and_result_is_explained():
    assert len(PUBLIC) > 200
    found = [f"{name} {fault}" for name, thing in PUBLIC.items() for fault in faults(name, thing)]
    assert not found, "\n".join(found)


def test_a_missing_or_stale_argument_is_found():
    def shock(series, size=1, horizon=8) -> float:
        """Respond, up to the `horizon`.

        Parameters
        ----------
        series, sign : str
            What is shocked, and which way.
        size
        """

    assert list(faults("shock", shock)) == [
        "does not explain horizon",
        "does not explain size",
        "has no argument sign",
        "does not say what it returns",
        "has no example",
    ]
    table = pd.DataFrame(columns=["series", "series_lower", "median"])
    assert unnamed_columns(table, shock.__doc__) == ["median"]


@pytest.fixture(scope="module")
def after_example(tmp_path_factory):
    """The names that an example leaves. Each runs once, so a class's methods share its fit."""
    folder = tmp_path_factory.mktemp("examples")
    start = {"cv": cv, "panel": cv.example("simulated", folder)}

    @cache
    def run(name):
        owner = name.rpartition(".")[0].replace("Analyses", "Fit")
        names = run(owner) if owner in PUBLIC else start
        example = doctest.DocTestParser().get_doctest(
            inspect.getdoc(PUBLIC[name]), names, name, None, 0
        )
        report = []
        with chdir(folder):
            outcome = doctest.DocTestRunner().run(example, out=report.append, clear_globs=False)
        assert not outcome.failed, "".join(report)
        return example.globs

    return run


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::crossvar.CrossvarWarning")
def test_the_examples_run_and_their_columns_are_named(after_example):
    assert len(WITH_EXAMPLES) > 120
    found = []
    for name in WITH_EXAMPLES:
        try:
            names = after_example(name)
        except AssertionError as failure:
            found.append(str(failure))
            continue
        text = inspect.getdoc(PUBLIC[name])
        for key in re.findall(r">>> (table|result) =", text):
            unnamed = unnamed_columns(names[key], text)
            found += [f"{name} does not name the column {column}" for column in unnamed]
    assert not found, "\n".join(found)
