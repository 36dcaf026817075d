"""Builds the manual as a site that needs no network: sphinx-build -W docs build/site

The pages under reference/ are written here, from the docstrings and from the commands' help.
"""

import inspect
import shutil
import sys
import textwrap
from pathlib import Path

import click
from pygments.lexers.special import TextLexer

import crossvar as cv
from crossvar.cli.main import main
from crossvar.models.base import Model
from crossvar.result import Result

DOCS = Path(__file__).resolve().parent
sys.path.insert(0, str(DOCS.parent))

from tests.public import exports, is_made_by_users, returned_classes  # noqa: E402

project = html_title = "crossvar"
release = cv.__version__
html_theme = "furo"
html_show_copyright = html_copy_source = html_show_sourcelink = False
# No page may be called search.md: the site's own search has that address.
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 4
smartquotes = False  # which would join the dashes of an option
default_role = "literal"
add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_param = napoleon_use_rtype = napoleon_attr_annotations = False
toc_object_entries_show_parents = "hide"

# What every model, fit or result has stands once, with these.
COMMON = {"Model", "Settings", "Fit", "Analyses", "Result", "Table", "object"}
METHODS_OF_MODELS = ("fit", "settings", "from_settings")
EXAMPLES = (
    "The examples take for granted ``import crossvar as cv`` and "
    '``panel = cv.example("simulated", ".")``. That of a method continues that of its class.'
)


def heading(title, line="="):
    return f"{title}\n{line * len(title)}\n\n"


def entry(thing, common=COMMON):
    home = "crossvar" if thing in exports() else thing.__module__
    name = f"{home}.{thing.__name__}"
    if not inspect.isclass(thing):
        return f".. autofunction:: {name}\n"
    if issubclass(thing, BaseException):
        return f".. autoexception:: {name}\n"
    return (
        f".. autoclass:: {name}{'' if is_made_by_users(thing) else '()'}\n   :members:\n"
        f"   :inherited-members: {', '.join(sorted(common))}\n"
        "   :exclude-members: settings, describe\n"
    )


def python_pages():
    def within(*packages):
        return [one for one in exports() if one.__module__.split(".")[1] in packages]

    parts = {"ConjugateFit", "FactorResults", "Flows", "Table", "Result"}
    returned = [one for one in returned_classes() if one.__name__ not in parts]
    fits = [one for one in returned if issubclass(one, cv.Fit)]
    data, storing = within("data", "examples", "simulation"), [cv.load, cv.resume]
    models = [one for one in within("models") if one not in storing]
    others = [one for one in exports() if one not in [*data, *models, *storing, cv.Fit]]
    shared = [f".. automethod:: {Model.__module__}.Model.{name}\n" for name in METHODS_OF_MODELS]
    return {
        "data": ("Data and weights", map(entry, data)),
        "models": ("Models", [*shared, *map(entry, models)]),
        "fits": (
            "Fits and analyses",
            [entry(cv.Fit, {"object"}), *map(entry, storing)]
            + [entry(one, COMMON | {"SearchFit"} - {one.__name__}) for one in fits],
        ),
        "results": (
            "Results",
            [f".. autoclass:: {Result.__module__}.Result()\n   :members:\n"]
            + [entry(one) for one in returned if one not in fits],
        ),
        "tools": ("Shocks, evaluation and studies", map(entry, others)),
    }


def help_texts(command, context):
    text = textwrap.indent(command.get_help(context), "   ")
    yield f"{heading(context.command_path, '-')}.. code-block:: text\n\n{text}\n"
    for word in command.list_commands(context) if isinstance(command, click.Group) else ():
        inner = command.get_command(context, word)
        yield from help_texts(inner, click.Context(inner, context, word))


def write_reference():
    folder = DOCS / "reference"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    pages = {
        name: f"{heading(title)}{EXAMPLES}\n\n" + "\n".join(entries)
        for name, (title, entries) in python_pages().items()
    }
    root = click.Context(main, info_name="crossvar", terminal_width=84)
    pages["commands"] = heading("Every command's options") + "\n".join(help_texts(main, root))
    for name, text in pages.items():
        (folder / f"{name}.rst").write_text(text, encoding="utf-8")


def setup(app):
    app.add_lexer("csv", TextLexer)
    write_reference()
