"""`crossvar init`."""

from pathlib import Path
from typing import Any

import click

from crossvar.checks import shell_word
from crossvar.cli.data_options import data_options
from crossvar.cli.options import take


@click.command("init")
@data_options
@click.option("--out", default="study.toml", metavar="FILE", show_default=True)
def command(out: str, **options: Any) -> None:
    """Write a commented study file for DATA, with these options in it."""
    from crossvar.data.prepare import DATA_OPTIONS
    from crossvar.study.starter import write_starter

    write_starter(take(options, *DATA_OPTIONS), Path(out))
    click.echo(f"Wrote {out}. Edit it, or run it as it is: crossvar run {shell_word(out)}")
