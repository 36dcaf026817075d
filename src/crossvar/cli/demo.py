"""`crossvar demo`."""

import click

from crossvar.checks import shell_word


@click.command("demo")
@click.option("--out", metavar="DIR", help="Folder for the results. [default: crossvar-demo]")
@click.option("--seed", type=int, default=1, show_default=True, help="Another seed, another panel.")
def command(out: str | None, seed: int) -> None:
    """The whole job on a simulated panel, with the truth beside it."""
    from crossvar.demo import DATA_FILE, INTRODUCTION, SHOCK, demo_folder, run_demo
    from crossvar.tables.text import plain_text

    folder = demo_folder(out)
    click.echo(INTRODUCTION)
    for part in run_demo(folder, seed):
        click.echo(f"\n{part.title}\n{part.sentence}\n{plain_text(part.brief)}")
    run, data = shell_word(folder), shell_word(folder / DATA_FILE)
    click.echo(
        f"\nOpen the report in a browser: {folder / 'report.html'}\n\nTry next:\n"
        f"  crossvar irf {run} --shock {SHOCK} --size 1 --plot irf.png\n"
        f"  crossvar spillovers {run}\n"
        f"  crossvar compare {data} --models s4,minnesota,separate\n"
        f"  crossvar init {data}\n"
        "On your own data, start with `crossvar inspect FILE` and `crossvar init FILE`."
    )
