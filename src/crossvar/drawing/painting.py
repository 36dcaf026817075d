"""Running a painter, and saving its picture."""

from inspect import signature
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

from crossvar.checks import require_known
from crossvar.drawing.canvas import STYLE, Picture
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


def paint(name: str, subject: Any, options: dict[str, Any]) -> Picture:
    """Draw `subject` with the painter `module:function`."""
    painter = resolve_name(name)
    known = [*list(signature(painter).parameters)[1:], "title"]
    for option in options:
        require_known(option, known, "option", "this plot")
    title = options.pop("title", None)
    with rc_context(STYLE):
        picture = painter(subject, **options)
        picture.finish(title)
    return picture
