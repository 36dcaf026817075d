"""The options of `--model hybrid`, beside those of the searches and some of the Global VAR's."""

from typing import Any

import click

from crossvar.cli import gvar_options, search_options
from crossvar.cli.options import comma_list, names_of, stacked, take

_OF_THE_GVAR = ("weights", "foreign", "dominant")
BORROWED = (*_OF_THE_GVAR, *names_of(search_options.options))

options = stacked(
    click.option(
        "--links-by", metavar="block|element", help="hybrid: links of units, or of series."
    ),
    click.option(
        "--random-walk",
        callback=comma_list,
        metavar="x,y|none",
        help="hybrid: the variables in levels. [default: the persistent ones]",
    ),
)


def settings(model: str, given: dict[str, Any]) -> dict[str, Any]:
    if given.get("random_walk") == ["none"]:
        given["random_walk"] = []
    weights = gvar_options.settings("gvar", take(given, *_OF_THE_GVAR))
    return weights | search_options.settings(model, given)
