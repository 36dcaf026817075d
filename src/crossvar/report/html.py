"""The page: one file that holds its pictures, its numbers and its script."""

import io
import re
import warnings
from base64 import b64encode
from hashlib import sha256
from importlib.resources import files
from typing import Any

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup
from matplotlib import rc_context
from matplotlib.figure import Figure

from crossvar.drawing.canvas import Picture
from crossvar.fit.sections import Sheet
from crossvar.tables.cells import cell_texts, columns_of, filled, flat, is_numeric

_CODE = re.compile(r"(`[^`]+`|(?<![\w-])--[a-z][a-z0-9-]*)")
_ROWS_SHOWN = 200
_PIXELS_AN_INCH = 112
_LARGEST_SVG = 400_000  # bytes


def render(**content: Any) -> str:
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"image": _image, "cells": _cells, "prose": _prose}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    script = _template("charts.js")
    return environment.from_string(_template("page.html")).render(
        style=Markup(_template("page.css")),
        script=Markup(script),
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
        **content,
    )


def _template(name: str) -> str:
    return files("crossvar.report").joinpath("templates", name).read_text(encoding="utf-8")


def _prose(sentence: str) -> Markup:
    """Escaped, with `commands` and --options set as code."""
    return Markup().join(
        Markup("<code>{}</code>").format(piece.strip("`")) if at % 2 else piece
        for at, piece in enumerate(_CODE.split(sentence))
    )


def _image(figure: Figure) -> dict[str, Any]:
    """As SVG, whose text is set in the reader's fonts, or as PNG where that is much smaller."""
    with (
        rc_context({"svg.fonttype": "none", "svg.hashsalt": "crossvar"}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        if isinstance(figure, Picture):
            figure.settle()
        kind, content = "svg+xml", _saved(figure, format="svg", metadata={"Date": None})
    # Otherwise a browser widens small letters to whole pixels, and long labels leave the picture.
    content = content.replace(b"<svg ", b'<svg text-rendering="geometricPrecision" ', 1)
    if len(content) > _LARGEST_SVG and len(png := _saved(figure, format="png")) < len(content):
        kind, content = "png", png
    width, height = (round(_PIXELS_AN_INCH * side) for side in figure.get_size_inches())
    return {
        "source": f"data:image/{kind};base64,{b64encode(content).decode()}",
        "width": width,
        "height": height,
        "description": getattr(figure, "heading", "") or figure.get_suptitle() or "Picture",
    }


def _saved(figure: Figure, **options: Any) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, dpi=130, **options)
    return file.getvalue()


def _cells(sheet: Sheet) -> dict[str, Any]:
    table = filled(flat(sheet.table))
    columns = columns_of(table.head(_ROWS_SHOWN))
    return {
        "headings": list(table.columns),
        "numeric": [is_numeric(column) for column in columns],
        "rows": list(zip(*map(cell_texts, columns), strict=True)),
        "total": len(table),
    }
