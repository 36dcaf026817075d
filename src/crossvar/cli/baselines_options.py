"""The options of the baselines. Only the Minnesota prior has any."""

from typing import Any

import click

from crossvar.cli.options import stacked
from crossvar.errors import InputError

options = stacked(
    click.option("--tightness", type=float, help="minnesota: prior sd. [default: from the data]"),
    click.option(
        "--own-lag",
        multiple=True,
        metavar="[VAR=]X",
        help="minnesota: prior mean of the own first lag. [default: from the data]",
    ),
)


def settings(model: str, given: dict[str, Any]) -> dict[str, Any]:
    if model == "minnesota":
        return given | ({"own_lag": _own_lag(given["own_lag"])} if "own_lag" in given else {})
    # In a backtest the options are meant for the Minnesota model that stands beside this one.
    if given and "minnesota" not in click.get_current_context().params.get("models", ()):
        flag = "--" + next(iter(given)).replace("_", "-")
        raise InputError(
            f"{flag} is an option of minnesota, not of {model}. Leave it out, or choose minnesota."
        )
    return {}


def _own_lag(texts: tuple[str, ...]) -> float | dict[str, float]:
    try:
        if len(texts) == 1 and "=" not in texts[0]:
            return float(texts[0])
        pairs = (text.rsplit("=", 1) for text in texts)
        return {variable.strip(): float(mean) for variable, mean in pairs}
    except ValueError:
        raise InputError(
            f"Cannot read --own-lag {' '.join(texts)}. Give one number, or repeat the option "
            "for variables: --own-lag y=1 --own-lag p=0."
        ) from None
