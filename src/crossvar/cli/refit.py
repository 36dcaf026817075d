"""`crossvar refit`."""

from pathlib import Path
from typing import Any

import click

from crossvar.cli.fit import announce, out_options
from crossvar.cli.options import (
    SAMPLING_NAMES,
    comma_list,
    run_argument,
    sampling_options,
    show_table,
    take,
)
from crossvar.cli.restrictions import load_search, threshold_option


@click.command("refit")
@run_argument
@out_options
@click.option(
    "--under",
    type=click.Choice(["threshold", "modal", "best"]),
    default="threshold",
    show_default=True,
    help="best goes down the ranking to the model that fits best, and prints the way there.",
)
@threshold_option
@click.option(
    "--kinds", default="DI,SI,CSH", callback=comma_list, show_default=True, help="What to fix."
)
@sampling_options
def command(run: str, out: str, **options: Any) -> None:
    """Fit a search again under the model that it selects."""
    from crossvar.fit.run_folder import claim_run

    sampling = take(options, *SAMPLING_NAMES)
    options["kinds"] = [kind.upper() for kind in options["kinds"]]
    fit = load_search(run)
    if options["under"] == "best":
        claim_run(Path(out), force=options["force"], may_resume=True)  # before the long part
        path = fit.ranking_path(kinds=options["kinds"], **sampling)
        show_table(path.astype({"threshold": str}), None, "Down the ranking:")
        options |= {"under": "threshold", "threshold": path.loc[path["best"], "threshold"].item()}
    announce(fit.refit(out=out, **options, **sampling), out)
