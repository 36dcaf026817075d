"""What all steps of a study share: its file, its data, its folder and how it is run."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from crossvar.checks import require_known
from crossvar.data.panel import Panel
from crossvar.data.prepare import DATA_OPTIONS, prepare_data
from crossvar.errors import InputError
from crossvar.study.document import Document, Table
from crossvar.study.ledger import Ledger
from crossvar.study.options import Reader, fingerprint, names_in


@dataclass(frozen=True)
class Setting:
    document: Document
    panel: Panel
    exog: Panel | None
    ledger: Ledger
    cores: int | None = None
    scheduler: str | None = None
    progress: bool | None = None

    def reader(self) -> Reader:
        return Reader(self.document.path.parent)


def read_data(table: Table, folder: Path) -> tuple[Panel, Panel | None]:
    known = ["files" if key == "data" else key for key in DATA_OPTIONS]
    options = {require_known(key, known, "key"): value for key, value in table.items()}
    if "files" not in options:
        raise InputError('The key files is missing. Add it, like files = "panel.csv".')
    for key, option in (("files", "data"), ("exog", "exog")):
        if key in options:
            names = names_in(options.pop(key), key)
            options[option] = [Reader(folder).path(name, key) for name in names]
    prepared = prepare_data(options)
    return prepared.panel, prepared.exog


def data_print(*panels: Panel | None) -> str:
    """The same for the same numbers and labels, however the files were saved."""
    parts: list[Any] = [
        [panel.series, sorted(panel.transforms.items()), str(frame.index[0]), frame.values.tolist()]
        for panel in panels
        if panel is not None
        for frame in (panel.values, panel.levels)
    ]
    return fingerprint(parts + ["unbalanced" for one in panels if one and one.is_unbalanced])
