"""Options of S4, SSVSP and SSVS."""

from typing import Any

import click

from crossvar.cli.options import stacked
from crossvar.errors import InputError

_MODE = "search|impose|free"
_WORDS = {"true": True, "yes": True, "false": False, "no": False, "learned": None}

options = stacked(
    click.option(
        "--variant", metavar="NAME", help="s4: M1 to M8. ssvsp: DI or CSH. hybrid: gvar or panel."
    ),
    click.option("--di", metavar=_MODE, help="No dynamic links. [default: search]"),
    click.option("--si", metavar=_MODE, help="No static links. [default: search]"),
    click.option("--csh", metavar=f"{_MODE}|pool", help="Homogeneous units. [default: search]"),
    click.option("--csh-by", metavar="block|element", help="s4: how homogeneity is searched."),
    click.option(
        "--sparse-blocks/--full-blocks",
        default=None,
        help="Whether a link between units may involve only some of their variables. "
        "[default: with sv and hybrid, it may]",
    ),
    click.option("--per-lag", is_flag=True, default=None, help="A DI restriction for each lag."),
    click.option(
        "--fix",
        multiple=True,
        metavar="KIND,LABEL=VALUE,...",
        help="Fix restrictions: DI,from_unit=NZ or DI,unit=NZ,from_unit=US,restricted=no. With "
        "prior=0.9 instead they are searched, and hold with that prior probability.",
    ),
    click.option(
        "--errors",
        metavar="auto|gaussian|t|sv",
        help="Searches and hybrid; sv is stochastic volatility. [default: auto, gaussian or sv]",
    ),
    click.option(
        "--covariance",
        metavar="cholesky|order-free|inverse-wishart",
        help="Where static links are searched. [default: cholesky; hybrid: order-free]",
    ),
    click.option("--preset", metavar="NAME", help="koop-korobilis[-simulation] or schnuecker."),
    click.option("--prior", multiple=True, metavar="NAME=VALUE", help="Change a hyperparameter."),
    click.option(
        "--semi-automatic", is_flag=True, default=None, help="ssvs, ssvsp: prior from OLS."
    ),
    click.option("--sampler", metavar="exact|published", help="Searches. [default: exact]"),
    click.option(
        "--indicators",
        metavar="prior|likelihood",
        help="s4's published sampler: as in the paper, or in its code manual. [default: prior]",
    ),
    click.option(
        "--select",
        metavar="P|modal|best",
        callback=lambda _, __, text: text and _value(text),
        help="Search, then fit one model: the restrictions more probable than P, the modal "
        "model, or the best down the ranking.",
    ),
    click.option(
        "--select-kinds",
        metavar="DI,SI,CSH",
        callback=lambda _, __, text: text and [kind.strip().upper() for kind in text.split(",")],
        help="What --select fixes. [default: all]",
    ),
)


def settings(model: str, given: dict[str, Any]) -> dict[str, Any]:
    result = {
        name: value for name, value in given.items() if name not in ("fix", "preset", "prior")
    }
    if "fix" in given:
        result["fixed"] = [_rule(text) for text in given["fix"]]
    prior = {name: _value(text) for name, text in _pairs(given.get("prior", ()), "--prior")}
    if "preset" in given:
        prior["preset"] = given["preset"]
    return result | ({"prior": prior} if prior else {})


def _rule(text: str) -> dict[str, Any]:
    kind, *labels = text.split(",")
    rule: dict[str, list[Any]] = {"kind": [kind.strip().upper()]}
    for key, value in _pairs(labels, "--fix"):
        is_label = key not in ("lag", "restricted", "prior")
        rule.setdefault(key, []).append(value if is_label else _value(value))
    return rule


def _pairs(texts: Any, flag: str) -> list[tuple[str, str]]:
    pairs = [text.partition("=") for text in texts]
    for name, _, value in pairs:
        if not value.strip():
            raise InputError(f"Cannot read '{name}' in {flag}. Write it as NAME=VALUE.")
    return [(name.strip().replace("-", "_"), value.strip()) for name, _, value in pairs]


def _value(text: str) -> Any:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    try:
        return int(text) if text.isdigit() else float(text)
    except ValueError:
        return text
