"""The study file as checked tables."""

import datetime
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from crossvar.checks import require_count, require_known
from crossvar.data.rows import located
from crossvar.errors import InputError
from crossvar.study.pictures import picture_options

FORMAT = 1
_DEFAULT_SEED = 1
_KEYS = ("format", "seed", "data", "models", "analyses", "figures", "report")
# Names become file names, joined by dots, on any system.
_NAME = re.compile(r"\w[\w-]{0,39}")
_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)

Table = dict[str, Any]


@dataclass(frozen=True)
class Document:
    """`report` is None where the study asks for none."""

    path: Path
    seed: int
    data: Table
    models: dict[str, Table]
    analyses: dict[str, Table]
    report: Table | None
    figures: Table

    def place(self, table: str) -> str:
        return f"[{table}] of {self.path}"


def read_document(path: Path) -> Document:
    if not path.is_file():
        raise InputError(f"There is no study file {path}. `crossvar init DATA` writes one.")
    try:
        return parse_document(path.read_text(encoding="utf-8-sig"), path)
    except UnicodeDecodeError:
        raise InputError(
            f"{path} is not UTF-8 text. Give a study file, saved as UTF-8; for a data file, "
            f"`crossvar init {path}` writes one."
        ) from None


def parse_document(text: str, path: Path) -> Document:
    try:
        top = _plain(tomllib.loads(text))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Text and dates like 2010Q1 stand in quotation "
            "marks, paths have / between folders, and each key and [table] appears once."
        ) from None
    with located(str(path)):
        _require_format(top)
        for key in top:
            require_known(key, _KEYS, "key or table")
        if "data" not in top:
            raise InputError('There is no table [data]. Add it, with files = "panel.csv".')
        document = Document(
            path,
            require_count(top.get("seed", _DEFAULT_SEED), "seed", 0),
            _table(top["data"], "data"),
            _named_tables(top, "models", "s4"),
            _named_tables(top, "analyses", "spillovers"),
            _table(top["report"], "report") if "report" in top else None,
            picture_options(top.get("figures", {}), "figures"),
        )
        if not (document.models or document.analyses):
            raise InputError("There is nothing to do. Add a model, such as [models.s4].")
    return document


def _plain(value: Any) -> Any:
    """TOML's dates as text, which is how every option takes them."""
    if isinstance(value, dict):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return [_plain(entry) for entry in value]
    return value.isoformat() if isinstance(value, datetime.date | datetime.time) else value


def _require_format(top: Table) -> None:
    if "format" not in top:
        raise InputError(f"The format is not stated. Make `format = {FORMAT}` the first line.")
    if require_count(top["format"], "format") > FORMAT:
        raise InputError(
            f"The format is {top['format']}, and this crossvar reads up to {FORMAT}. Upgrade it."
        )


def _table(value: Any, name: str) -> Table:
    if not isinstance(value, dict):
        raise InputError(f"{name} must be a table: a line [{name}], with its keys below it.")
    return value


def _named_tables(top: Table, group: str, example: str) -> dict[str, Table]:
    tables = top.get(group, {})
    if not isinstance(tables, dict) or not all(isinstance(one, dict) for one in tables.values()):
        raise InputError(
            f"Each of the {group} needs a table with a name of its own: a line like "
            f"[{group}.{example}], with its keys below it."
        )
    seen: dict[str, str] = {}
    for name in tables:
        if not _NAME.fullmatch(name) or _DEVICE.fullmatch(name):
            raise InputError(
                f"The name {name!r} among the {group} cannot name a file. Choose one of at most "
                "40 letters, digits, - and _."
            )
        if seen.setdefault(name.casefold(), name) != name:
            raise InputError(
                f"The {group} {seen[name.casefold()]} and {name} would share their files on "
                "Windows and macOS. Rename one."
            )
    return tables
