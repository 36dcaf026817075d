"""The options of `--model factor`."""

from typing import Any

import click

from crossvar.cli.options import comma_list, stacked
from crossvar.data.names import as_list
from crossvar.errors import InputError

options = stacked(
    click.option(
        "--outcomes",
        multiple=True,
        metavar="GROUP=x,y",
        help="factor: a group of outcomes, for Pacifico's blocks. Repeat for each group.",
    ),
    click.option(
        "--channels",
        multiple=True,
        metavar="[GROUP=]x,y",
        help="factor: transmission channels W, of one group or of all.",
    ),
    click.option(
        "--proxies", callback=comma_list, metavar="x,y", help="factor: structural proxies Z."
    ),
    click.option(
        "--factor-contemporaneous",
        is_flag=True,
        default=None,
        help="factor: W and Z enter the outcomes' equations at lag 0 too.",
    ),
    click.option(
        "--blocks",
        callback=comma_list,
        metavar="A,B|none",
        help="factor: some of common,unit,variable,lag; default,own adds each series' own lags.",
    ),
    click.option(
        "--factor",
        "custom",
        multiple=True,
        metavar="BLOCK:NAME=A,B[@C,D]",
        help="factor: your own factor, of A's and B's equations on their lags (or on C's and D's).",
    ),
    click.option(
        "--drift",
        callback=comma_list,
        metavar="all|none|A,B",
        help="factor: the blocks that drift. [default: all]",
    ),
    click.option(
        "--sigma2",
        metavar="X|learn",
        help="factor: variance of the coefficients about their factors. [default: 0]",
    ),
    click.option("--factor-prior", metavar="default|paper", help="factor: the prior's numbers."),
    click.option(
        "--training", type=int, metavar="N", help="factor: centre the prior on the first N dates."
    ),
    click.option(
        "--drift-sd", type=float, help="factor: prior guess of a factor's step. [default: 0.03]"
    ),
    click.option(
        "--drift-weight",
        type=float,
        help="factor: that guess's worth in observations.",
    ),
    click.option(
        "--raw-scale", is_flag=True, default=None, help="factor: do not standardise the series."
    ),
)
_PASSED_ON = ("proxies", "training", "drift_sd", "drift_weight")


def settings(model: str, given: dict[str, Any]) -> dict[str, Any]:
    chosen = {name: given[name] for name in _PASSED_ON if name in given}
    chosen |= {
        name: _groups(given[name], name) for name in ("outcomes", "channels") if name in given
    }
    if "blocks" in given:
        chosen["blocks"] = [] if given["blocks"] == ["none"] else given["blocks"]
    if "custom" in given:
        chosen["custom"] = _definitions(given["custom"])
    if "drift" in given:
        chosen["drift"] = {"all": True, "none": False}.get(",".join(given["drift"]), given["drift"])
    if "sigma2" in given:
        chosen["sigma2"] = _number_or_word(given["sigma2"])
    if "factor_prior" in given:
        chosen["prior"] = given["factor_prior"]
    if given.get("factor_contemporaneous"):
        chosen["contemporaneous"] = True
    if given.get("raw_scale"):
        chosen["standardize"] = False
    return chosen


def _groups(entries: tuple[str, ...], role: str) -> dict[str, list[str]] | list[str]:
    if not any("=" in entry for entry in entries):
        return as_list(",".join(entries))
    groups: dict[str, list[str]] = {}
    for entry in entries:
        group, named, labels = entry.partition("=")
        if not (named and group.strip()):
            raise InputError(f"--{role} {entry} names no group. Write it like --{role} real=x,y.")
        groups.setdefault(group.strip(), []).extend(as_list(labels))
    return groups


def _definitions(entries: tuple[str, ...]) -> dict[str, dict[str, Any]]:
    blocks: dict[str, dict[str, Any]] = {}
    for entry in entries:
        label, defined, members = entry.partition("=")
        block, _, name = (part.strip() for part in label.partition(":"))
        if not (defined and block):
            raise InputError(
                f"Cannot read --factor {entry}. Write it like --factor region:south=ES,IT."
            )
        if (name or block) in blocks.setdefault(block, {}):
            raise InputError(f"--factor defines {label} twice. Give each factor its own name.")
        equations, crossed, sources = members.partition("@")
        blocks[block][name or block] = {
            "equations": as_list(equations),
            "sources": as_list(sources if crossed else equations),
        }
    return blocks


def _number_or_word(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
