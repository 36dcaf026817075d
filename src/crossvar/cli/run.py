"""`crossvar run`."""

from typing import Any

import click

from crossvar.cli.options import TableFile, cores_option, csv_option, scheduler_option, show_table


@click.command("run")
@click.argument("study", type=click.Path())
@click.option("--out", metavar="FOLDER", help="[default: NAME-results, beside NAME.toml]")
@click.option("--check", is_flag=True, help="Only check the study, and list what there is to do.")
@click.option("--force", is_flag=True, help="Replace the fits whose data or settings have changed.")
@cores_option
@scheduler_option
@csv_option
def command(study: str, csv: TableFile | None, **options: Any) -> None:
    """Run a whole study from a TOML file, but for its finished steps.

    `crossvar init DATA` writes a study file to start from.
    """
    from crossvar.study import run_study

    steps = run_study(study, **options)
    show_table(steps, csv, f"{study} passes all checks." if options["check"] else "")
