"""From a path or an object to grids. A file's content decides its format, not its name."""

import os
import re
import unicodedata
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from crossvar.data.read import limits
from crossvar.data.read.archives import decompressed, is_archive, members
from crossvar.data.read.frames import object_grids, parquet_grid, stata_grid
from crossvar.data.read.grid import Grid, Origin
from crossvar.data.read.options import ReadOptions
from crossvar.data.read.r_objects import R_FILE, r_files
from crossvar.data.read.text import text_grid
from crossvar.data.read.workbook import workbook_grids
from crossvar.errors import InputError

_WORKBOOK = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_STATA = re.compile(rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01")


def files_of(source: Any, options: ReadOptions, *, takes_options: bool = True) -> list[list[Grid]]:
    """The tables that hold anything, file by file: a ZIP archive may have several, as may R's."""
    if isinstance(source, str | os.PathLike):
        name, content = str(source), _content(Path(source).expanduser())
        origin = Origin(name, _stem(name), takes_options=takes_options)
    elif hasattr(source, "readline"):
        origin = Origin("the open file", takes_options=takes_options)
        content = source.read(limits.FILE_BYTES + 1)
        limits.require_file_size(len(content), origin.file)
        content = content.encode() if isinstance(content, str) else content
    else:
        origin = Origin(f"the {type(source).__name__}", takes_options=takes_options)
        return [_filled(object_grids(source, origin, options), origin)]
    if not is_archive(content):
        return _files(content, origin, options)
    files, cells = [], 0
    for name, packed in members(content, origin.file):
        own = replace(origin, file=f"{origin.file} ({name})", stem=_stem(name), notes=[])
        files += (found := _files(packed, own, options))
        cells += sum(grid.codes.size for file in found for grid in file)
        limits.require_cells(cells, origin.file)
    return files


def _stem(name: str) -> str:
    """macOS writes an accent in a file's name as a letter of its own."""
    return unicodedata.normalize("NFC", Path(re.sub(r"\.(?:gz|bz2|xz)$", "", name)).stem)


def _filled(grids: list[Grid], origin: Origin) -> list[Grid]:
    if not (filled := [grid for grid in grids if grid.codes.size]):
        raise InputError(f"Found nothing in {origin}: it is empty. Export or download it again.")
    return filled


def _content(path: Path) -> bytes:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name the files in it, as in {path / '*.csv'}.")
    if not path.exists():
        beside = [entry.name for entry in path.parent.glob("*")]
        near = get_close_matches(path.name, beside, n=1)
        hint = f"Did you mean {path.with_name(near[0])}?" if near else "Check its path."
        raise InputError(f"There is no file {path}. {hint}")
    limits.require_file_size(path.stat().st_size, str(path))
    with path.open("rb") as stream:
        content = stream.read(limits.FILE_BYTES + 1)
    limits.require_file_size(len(content), str(path))
    return content


def _files(content: bytes, origin: Origin, options: ReadOptions) -> list[list[Grid]]:
    content = decompressed(content, origin.file)
    if R_FILE.match(content):
        return [_filled(grids, origin) for grids in r_files(content, origin, options)]
    return [_filled(_file_grids(content, origin, options), origin)]


def _file_grids(content: bytes, origin: Origin, options: ReadOptions) -> list[Grid]:
    if is_archive(content):
        raise InputError(f"{origin} is an archive inside another. Unpack it and name its files.")
    if content.startswith(_WORKBOOK):
        return workbook_grids(content, origin, options)
    if content.startswith(b"PAR1"):
        return [parquet_grid(content, origin, options)]
    if _STATA.match(content):
        return [stata_grid(content, origin, options)]
    return [text_grid(content, origin, options)]
