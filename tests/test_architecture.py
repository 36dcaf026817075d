"""What import-linter cannot see: modules that are named in text, and the types of fits."""

import ast
import re
import subprocess
import sys
import tomllib
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import crossvar as cv
from crossvar.models.registry import MODELS, model_class

ROOT, PACKAGE = Path(__file__).parents[1], Path(cv.__file__).parent
LAYERS = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["contracts"]
DEPTH = {name: at for at, layer in enumerate(LAYERS[0]["layers"]) for name in layer.split(" | ")}
SOURCES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}


def nodes_of(module):
    return ast.walk(ast.parse(SOURCES[module].read_text(encoding="utf-8")))


def imports_of(module):
    for node in nodes_of(module):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import"
            whole = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in SOURCES else node.module for name in whole)


def test_no_import_circle_even_inside_functions_or_for_typing():
    graph = {module: set(imports_of(module)) & set(SOURCES) for module in SOURCES}
    assert "crossvar.drawing.painting" in graph["crossvar.result"]  # inside a method
    TopologicalSorter(graph).prepare()


def test_a_painter_stands_in_the_layer_that_names_it_or_below():
    named = {
        (module, *found.groups())
        for module in SOURCES
        for node in nodes_of(module)
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
        if (found := re.fullmatch(r"(crossvar\.[\w.]+):(\w*)", node.value))
    }
    assert len(named) > 15
    assert {target for _, target, _ in named} <= set(SOURCES)
    upward = {one for one in named if DEPTH[one[1].split(".")[1]] < DEPTH[one[0].split(".")[1]]}
    assert upward == {
        ("crossvar.fit.fit", "crossvar.report.page", "write_report"),
        ("crossvar.models.search.fit", "crossvar.evaluation.placebo", "placebo"),
        ("crossvar.models.search.fit", "crossvar.evaluation.comparison", "compare"),
    }


def test_editors_see_every_export():
    typed = (node for node in nodes_of("crossvar") if isinstance(node, ast.ImportFrom))
    assert {alias.asname for node in typed for alias in node.names} >= set(cv.__all__)


def test_the_manual_lists_the_layers_in_their_order():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    listed = re.findall(r"(?m)^\| `(\w+)/` \|", page)
    assert set(listed) == {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    assert listed == sorted(listed, key=DEPTH.get)


@pytest.mark.slow
def test_an_editor_knows_each_models_own_fit_and_the_words_that_options_take(tmp_path):
    pytest.importorskip("mypy")
    models = [model_class(name) for name in MODELS]
    lines = [f"reveal_type(cv.{model.__name__}().fit(panel))" for model in models]
    lines += ['cv.S4(errors="zzz")', 'cv.OLS().fit(panel).fevd(by="zzz")']
    lines += ['cv.OLS().fit(panel).irf("a", identify="zzz")']
    script = tmp_path / "script.py"
    script.write_text("\n".join(["import crossvar as cv", "panel: cv.Panel", *lines]))
    # Beside the package's own files, so that the cache of an earlier run of mypy serves.
    command = [sys.executable, "-m", "mypy", "src", script]
    printed = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    fits = [f"{model._fit_class.__module__}.{model._fit_class.__name__}" for model in models]
    assert re.findall(r'Revealed type is "(.*)"', printed) == fits
    assert len(re.findall(r"script\.py.*error.*zzz", printed)) == 3
