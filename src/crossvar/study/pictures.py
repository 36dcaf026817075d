"""The options for pictures: those of `[figures]` for all, and an analysis's own `plot`."""

from collections.abc import Sequence
from typing import Any

from crossvar.checks import require_known
from crossvar.data.labels import Names
from crossvar.data.rows import located
from crossvar.drawing.look import require_look
from crossvar.drawing.overlays import require_bands
from crossvar.errors import InputError
from crossvar.study.forms import require_form

_FOR_ALL = {"names": bool, "labels": Any, "axis_units": Any, "greyscale": bool}
_FOR_ONE = _FOR_ALL | {
    **dict.fromkeys(("kind", "title", "column"), str),
    **dict.fromkeys(("ncols", "horizon", "past", "arrows"), int),
    "figsize": Sequence[float],
    "bands": float | Sequence[float],
    "series": Names,
    "same_scale": bool,
}


def picture_options(table: Any, name: str) -> dict[str, Any]:
    """The checked table `name`, which is `figures` or `plot`."""
    if not isinstance(table, dict):
        raise InputError(f"{name} must be a table, like {name} = {{ greyscale = true }}.")
    forms: dict[str, Any] = _FOR_ALL if name == "figures" else _FOR_ONE
    with located(name):
        for key, value in table.items():
            require_form(key, value, forms[require_known(key, forms, "key")])
        require_look(table)
        require_bands(table.get("bands", 0.9))
    return table
