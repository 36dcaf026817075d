"""The `crossvar` command: finds subcommands, and turns mistakes into one message."""

import atexit
import errno
import gc
import sys
import warnings
from importlib import import_module
from typing import Any

import click

from crossvar._version import __version__
from crossvar.cli.streams import spell_out_missing_letters
from crossvar.errors import CrossvarWarning, InputError, Notice

# Each module has a `command`, and imports numpy, pandas and the models only inside functions.
_COMMANDS = (
    "demo",
    "example",
    "inspect",
    "lags",
    "fit",
    "resume",
    "refit",
    "restrictions",
    "placebo",
    "volatility",
    "filled",
    "diagnostics",
    "residual-tests",
    "irf",
    "forecast",
    "fevd",
    "history",
    "spillovers",
    "connectedness",
    "theil",
    "factors",
    "weights",
    "test-weights",
    "contagion",
    "compare",
    "backtest",
    "report",
    "init",
    "run",
)
_USER_MISTAKE = 2
_INTERRUPTED = 130
_OBJECTS_BETWEEN_COLLECTIONS = 50_000


class _Commands(click.Group):
    def main(self, *args: Any, **options: Any) -> Any:
        spell_out_missing_letters()
        # Looking for garbage among the libraries' objects, also at exit, takes a fifth of a report.
        usual = gc.get_threshold()
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)
        try:
            return super().main(*args, **options)
        finally:
            gc.set_threshold(*usual)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        module = f"crossvar.cli.{cmd_name.replace('-', '_')}"
        if cmd_name not in _COMMANDS:
            return None
        return import_module(module).command

    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("default", CrossvarWarning)
            warnings.showwarning = _show_warning
            try:
                return super().invoke(ctx)
            except BrokenPipeError:
                raise
            except (InputError, OSError) as error:
                if _is_closed_pipe(error):
                    raise BrokenPipeError(errno.EPIPE, "Broken pipe") from None
                click.echo(f"Error: {error}", err=True)
                ctx.exit(_USER_MISTAKE)
            except KeyboardInterrupt:
                click.echo("Interrupted.", err=True)
                ctx.exit(_INTERRUPTED)


def _is_closed_pipe(error: Exception) -> bool:
    """Windows reports a reader that has left, as `head` does, as an invalid argument."""
    nameless = isinstance(error, OSError) and error.filename is None
    invalid = nameless and error.args == (errno.EINVAL, "Invalid argument")
    return invalid and sys.platform == "win32"


def _show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    click.echo(f"{'Note' if issubclass(category, Notice) else 'Warning'}: {message}", err=True)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="crossvar")
def main() -> None:
    """Multi-country VARs: who affects whom, who behaves alike, and what a shock does.

    Start with `crossvar demo`.
    """
