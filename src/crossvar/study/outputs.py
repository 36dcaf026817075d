"""An analysis's files, and its section of a report, which is made from those files."""

from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.image import imread

from crossvar.drawing.painting import DOTS_PER_INCH, save_figure
from crossvar.files import replacing
from crossvar.result import Result
from crossvar.study.ledger import Ledger
from crossvar.tables.text import write_csv

_FURTHER_TABLES = ("summary", "pairs", "by_unit", "totals", "changes", "dispersion")


def save_outputs(
    ledger: Ledger,
    step: str,
    recipe: str,
    path: Path,
    outcome: Result | pd.DataFrame,
    warnings: list[str],
    plot: dict[str, Any],
) -> None:
    """`path` is that of the main table; the other files stand beside it."""
    if isinstance(outcome, pd.DataFrame):
        tables, description, pictures = {path: outcome}, "", []
    else:
        tables = {path: outcome.to_frame()} | {
            path.with_suffix(f".{name}.csv"): getattr(outcome, name)()
            for name in _FURTHER_TABLES
            if hasattr(outcome, name)
        }
        description, pictures = outcome.describe(), [path.with_suffix(".png")]
        save_figure(outcome.plot(**plot), pictures[0])
    for file, table in tables.items():
        write_csv(table, file)
    notes = [path.with_suffix(".txt")] if description or warnings else []
    for file in notes:
        with replacing(file) as scratch:
            lines = [description, *(f"Warning: {text}" for text in warnings)]
            scratch.write_text("".join(f"{line}\n" for line in lines if line), encoding="utf-8")
    labels = {
        file.name: list(table.select_dtypes(exclude=["number", "bool"]))
        for file, table in tables.items()
    }
    files = [*tables, *pictures, *notes]
    ledger.finish(step, recipe, files, description=description, warnings=warnings, labels=labels)


def stored_section(ledger: Ledger, step: str, path: Path, title: str) -> dict[str, Any]:
    """So that a new report does not need a finished analysis to be run again."""
    record = ledger.records[step]
    tables = {
        title + name.removeprefix(path.stem).removesuffix(".csv").replace(".", " "): pd.read_csv(
            path.with_name(name),
            dtype=dict.fromkeys(labels, str),
            keep_default_na=False,
            na_values=[""],
        )
        for name, labels in record["labels"].items()
    }
    picture = path.with_suffix(".png")
    return {
        "title": title,
        "sentences": record["description"].splitlines(),
        "warnings": [f"{title}: {text}" for text in record["warnings"]],
        "table": tables,
        "figure": [_framed(picture, title)] if record["description"] else [],
    }


def _framed(picture: Path, title: str) -> Figure:
    pixels = (255 * imread(picture)).round().astype("uint8")
    height, width = (side / DOTS_PER_INCH for side in pixels.shape[:2])
    figure = Figure((width, height))
    axes = figure.add_axes((0, 0, 1, 1))
    axes.imshow(pixels, aspect="auto")
    axes.set_axis_off()
    figure.suptitle(title, visible=False)  # the page's text for those who cannot see the picture
    return figure
