"""The toy model's flags, as `cli/toy_options.py` would hold them."""

import click

options = click.option("--penalty", type=float, help="toy: prior precision. [default: 1]")


def settings(model, given):
    return given
