"""The options of the Global VAR, for `fit` and `test-weights`."""

import os
from typing import Any

import click

from crossvar.cli.data_options import weight_source
from crossvar.cli.options import stacked
from crossvar.data.names import as_list
from crossvar.errors import InputError

WEIGHTS_HELP = (
    "Weight matrix, or one of equal, gross, t-statistics, split:FILE. A comma joins channels; "
    "y+p=FILE is for those variables only."
)

specification_options = stacked(
    click.option(
        "--foreign-lags", type=int, help="GVAR: lags of star variables. [default: --lags]"
    ),
    click.option(
        "--contemporaneous/--no-contemporaneous",
        default=None,
        help="GVAR: star variables at lag 0. [default: contemporaneous]",
    ),
    click.option(
        "--foreign",
        multiple=True,
        metavar="[UNIT=]x,y",
        help="GVAR: star variables of all units, or of one. [default: all]",
    ),
    click.option(
        "--dominant",
        multiple=True,
        metavar="UNIT",
        help="GVAR: unit that enters all others directly. Repeat it for several, in causal order.",
    ),
    click.option(
        "--global-series",
        multiple=True,
        metavar="UNIT:VAR",
        help="GVAR: one unit's series that enters all others, like US:oil. Repeat for others.",
    ),
    click.option(
        "--regions", metavar="FILE", help="GVAR: merge units first: region, unit, weight."
    ),
    click.option(
        "--specification",
        metavar="FILE",
        help="GVAR: a row for each unit, with any of lags, foreign_lags, rank, case, foreign.",
    ),
    click.option(
        "--unit-exog-lags",
        type=int,
        help="GVAR: lags of a unit's own exogenous series. [default: --exog-lags]",
    ),
    click.option("--max-iterations", type=int, help="GVAR: for sur and ml. [default: 200]"),
)

options = stacked(
    click.option("--weights", multiple=True, metavar="FILE[,FILE]", help=f"GVAR: {WEIGHTS_HELP}"),
    click.option(
        "--rank", metavar="auto|N", help="GVAR: cointegrating rank of each unit. [default: none]"
    ),
    click.option(
        "--case",
        type=int,
        metavar="2|3|4",
        help="GVAR with ranks: intercept in the long run only; free intercept; also a trend in "
        "the long run. [default: 3; 4 with --trend]",
    ),
    click.option(
        "--lag-criterion",
        metavar="aic|bic",
        help="GVAR: choose each unit's lags, up to --lags and --foreign-lags.",
    ),
    click.option(
        "--long-run",
        metavar="FILE",
        help="GVAR: restrictions on the cointegrating vectors: unit, relation, term, value.",
    ),
    click.option(
        "--bias-correction/--no-bias-correction",
        default=None,
        help="GVAR: of the bootstrap draws. [default: bias-correction]",
    ),
    click.option("--estimator", metavar="ols|sur|ml", help="GVAR. [default: ols]"),
    click.option(
        "--form",
        metavar="levels|error-correction",
        help="GVAR: form of the local models' tables. [default: levels]",
    ),
    click.option(
        "--shrinkage",
        type=float,
        help="GVAR: pull of the covariance to its diagonal. [default: 0; 0.01 if singular]",
    ),
    specification_options,
)


def settings(model: str, given: dict[str, Any]) -> dict[str, Any]:
    chosen = dict(given)
    if "weights" in given:
        chosen["weights"] = parse_weights(",".join(given["weights"]))
    if "foreign" in given:
        chosen["foreign"] = {}
        for text in given["foreign"]:
            unit, _, names = text.rpartition("=")
            listed = chosen["foreign"].setdefault(unit.strip() or "*", [])
            listed += as_list(names)
    return chosen


def parse_weights(text: str) -> dict[str, list[Any]]:
    """`a.csv,y+p=b.csv` as each variable's sources, with `*` for the variables not named."""
    sources: dict[str, list[Any]] = {}
    for part in [text] if _is_file(text) else [part.strip() for part in text.split(",")]:
        variables, _, source = ("", "", part) if _is_file(part) else part.rpartition("=")
        if not source:
            raise InputError(f"--weights {text!r} has an empty part. Write FILE or FILE,FILE.")
        for variable in (variables or "*").split("+"):
            sources.setdefault(variable.strip(), []).append(weight_source(source))
    return sources


def _is_file(text: str) -> bool:
    return os.path.isfile(text.removeprefix("split:"))
