"""`crossvar example`."""

from pathlib import Path
from textwrap import fill

import click

from crossvar.checks import shell_word


@click.command("example")
@click.argument("name", required=False)
@click.option("--out", default=".", metavar="DIR", help="Folder for the files. [default: this one]")
@click.option("--force", is_flag=True, help="Replace files that hold something else.")
def command(name: str | None, out: str, force: bool) -> None:
    """Write data to try: rates, growth or simulated.

    Without NAME, say what each holds. The real ones need the extra crossvar[examples].
    """
    from crossvar.examples import EXAMPLES, write_example

    if name is None:
        for known, example in EXAMPLES.items():
            text = f"{known:<11}{example.content} {example.credit}"
            click.echo(fill(text, 80, subsequent_indent=" " * 11))
        return
    files = write_example(name, Path(out), force=force)
    click.echo("\n".join(filter(None, [EXAMPLES[name].content, EXAMPLES[name].credit])))
    click.echo(f"Wrote {', '.join(map(str, files))}. Next: crossvar inspect {shell_word(files[0])}")
