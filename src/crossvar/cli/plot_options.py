"""--plot, and the options that shape its picture. Their names are those of `plot` in Python."""

from pathlib import Path
from typing import Any

import click

from crossvar.errors import InputError

_KEPT = "crossvar.plot"


def _pairs(_: click.Context, option: click.Parameter, given: tuple[str, ...]) -> Any:
    for text in given:
        if "=" not in text[1:]:
            raise InputError(f"{option.opts[0]} takes {option.metavar}, not {text!r}.")
    # A name may itself start with an equals sign.
    return {text[: text.index("=", 1)]: text[text.index("=", 1) + 1 :] for text in given} or None


def _numbers(ctx: click.Context, option: click.Parameter, text: str | None) -> Any:
    return None if text is None else [click.FLOAT(one, option, ctx) for one in text.split(",")]


def _runs(_: click.Context, __: click.Parameter, text: str | None) -> Any:
    return None if text is None else [run.strip() for run in text.split(",")]


def _as_given(_: click.Context, __: click.Parameter, value: Any) -> Any:
    return value


def _kept(*names: str, read: Any = _as_given, key: str = "", **settings: Any) -> Any:
    """An option that the command never sees: `save_plot` finds it under `key`."""

    def keep(ctx: click.Context, option: click.Parameter, given: Any) -> None:
        if (value := read(ctx, option, given)) is not None:
            ctx.meta.setdefault(_KEPT, {})[key or option.name] = value

    return click.option(*names, is_eager=True, expose_value=False, callback=keep, **settings)


def chosen_look() -> dict[str, Any]:
    """The options for the picture that the user gave to the running command."""
    ctx = click.get_current_context(silent=True)
    return dict(ctx.meta.get(_KEPT, {})) if ctx else {}


def _picture_file(_: click.Context, __: click.Parameter, path: str | None) -> str | None:
    if path is None:
        if chosen_look():
            raise InputError("Options for a picture need a file for it. Add --plot FILE.")
        return None
    from crossvar.drawing.look import require_look
    from crossvar.drawing.overlays import require_bands
    from crossvar.drawing.painting import picture_format

    picture_format(path)
    require_look(chosen_look())
    require_bands(chosen_look().get("bands", 0.9))
    return path


LOOK_OPTIONS = (
    _kept(
        "--label",
        key="labels",
        read=_pairs,
        multiple=True,
        metavar="NAME=TEXT",
        help="Show a variable or unit under this label; repeat for others.",
    ),
    _kept(
        "--axis-unit",
        key="axis_units",
        read=_pairs,
        multiple=True,
        metavar="VAR=TEXT",
        help="What the data are in, or 'percent to bp', 'log to percent', 'fraction to percent' "
        "or 'fraction to bp'; repeat for others.",
    ),
    _kept(
        "--names/--no-names",
        "country_names",  # `factors --only` has the name "names"
        key="names",
        default=None,
        help="Countries by name, or by code. [default: by name, if all codes are countries']",
    ),
    _kept("--greyscale", is_flag=True, default=None, help="Pictures without colour."),
)
PLOT_OPTIONS = (
    click.option(
        "--plot",
        metavar="FILE",
        callback=_picture_file,
        help="Save a picture (.png, .pdf or .svg).",
    ),
    _kept("--plot-kind", key="kind", metavar="KIND", help="Which picture, if there are several."),
    _kept("--plot-title", key="title", help="Its heading; '' leaves out the note too."),
    _kept("--figsize", read=_numbers, metavar="W,H", help="Its size in inches."),
    _kept("--ncols", type=int, help="Its panels in a row."),
    *LOOK_OPTIONS,
)
PATH_OPTIONS = (
    _kept("--bands", read=_numbers, metavar="P,Q", help="Two bands in the picture, like 68,90."),
    _kept("--compare", read=_runs, metavar="RUN,RUN", help="Other fits to draw in the picture."),
)


def save_plot(subject: Any, plot: str | None, **options: Any) -> None:
    """Save the picture of a result or a fit if --plot named a file."""
    if plot is not None:
        from crossvar.drawing.painting import save_figure

        chosen = chosen_look()
        chosen.pop("compare", None)  # these are paths, and `options` have their results
        save_figure(subject.plot(**options | chosen), plot)


def run_names(runs: list[str]) -> list[str]:
    """For a legend: the folders' names, or the paths where those are not all different."""
    if len(set(runs)) < len(runs):
        raise InputError("--compare names a run twice, or the run itself. Name each once.")
    folders = (Path(run).resolve() for run in runs)
    names = [(folder.parent if folder.is_file() else folder).name for folder in folders]
    return names if len(set(names)) == len(runs) else runs
