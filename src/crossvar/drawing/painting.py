"""Running a painter, and saving its picture."""

from collections.abc import Iterable
from inspect import signature
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from crossvar.checks import require_known
from crossvar.drawing.canvas import STYLE
from crossvar.drawing.greyscale import drain_colour
from crossvar.drawing.look import OPTIONS, looking
from crossvar.errors import InputError
from crossvar.files import PathLike, replacing

_FORMATS = ("png", "pdf", "svg")
DOTS_PER_INCH = 200
# Journals refuse Type 3 fonts, and a fixed salt makes the same picture the same file.
_SAVING: dict[Any, Any] = {"pdf.fonttype": 42, "svg.hashsalt": "crossvar"}


def picture_format(path: PathLike) -> str:
    ending = Path(path).suffix.lower().removeprefix(".")
    if ending not in _FORMATS:
        raise InputError(f"Cannot save a picture as {path}. End the name in .png, .pdf or .svg.")
    return ending


def save_figure(figure: Figure, path: PathLike) -> None:
    ending = picture_format(path)
    with replacing(path) as scratch, rc_context(_SAVING):
        figure.savefig(scratch, format=ending, dpi=DOTS_PER_INCH)


def paint(name: str, subject: Any, units: Iterable[str], options: dict[str, Any]) -> Figure:
    """Draw `subject`, which is about these `units`, with the painter `module:function`."""
    painter, options = resolve_name(name), dict(options)
    own = list(signature(painter).parameters)[1:]
    for option in options:
        require_known(option, [*own, "title", *OPTIONS], "option", "this plot")
    title = options.pop("title", None)
    shared = {option: options.pop(option, None) for option in OPTIONS if option not in own}
    with rc_context(STYLE), looking(units, shared) as look:
        theirs = [] if look.ax is None else list(np.ravel(look.ax))
        before = {artist for axes in theirs for artist in axes.findobj()}
        picture = painter(subject, **options)
        if theirs:
            picture.hand_over(title)
        else:
            picture.finish(title)
        if look.greyscale:
            drain_colour({one for part in theirs or [picture] for one in part.findobj()} - before)
    # The figure of a subfigure is the whole one, and that of a whole one is itself.
    return theirs[0].figure.figure if theirs else picture
