"""Packed downloads: compressed files and ZIP archives. Nothing is written to disk."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from importlib import import_module
from pathlib import PurePosixPath

from crossvar.checks import listing
from crossvar.data.read import limits
from crossvar.data.read import vocabulary as words
from crossvar.errors import InputError, notice

_DOCUMENTS = (".pdf", ".doc", ".docx", ".htm", ".html", ".xml", ".json", ".md", ".png")
_COMPRESSED = re.compile(rb"(?P<gzip>\x1f\x8b)|(?P<bz2>BZh\d1AY&SY)|(?P<lzma>\xfd7zXZ\0)")
_SYSTEM_FILE = re.compile(r"(?:\.|~\$).*|thumbs\.db|desktop\.ini", re.I)


def decompressed(content: bytes, name: str) -> bytes:
    """The content of a gzip, bzip2 or xz file; any other content as it is."""
    if (packed := _COMPRESSED.match(content)) is None:
        return content
    try:
        with import_module(str(packed.lastgroup)).open(io.BytesIO(content)) as stream:
            content = stream.read(limits.FILE_BYTES + 1)
    except Exception:  # each library has errors of its own
        raise InputError(f"{name} is a damaged compressed file. Download it again.") from None
    limits.require_file_size(len(content), f"{name}, once unpacked,")
    return content


def is_archive(content: bytes) -> bool:
    """Whether this is a ZIP archive of files, and not a workbook, which is a ZIP archive too."""
    if not content.startswith(b"PK"):
        return False
    try:
        names = zipfile.ZipFile(io.BytesIO(content)).namelist()
    except zipfile.BadZipFile:
        return False
    return not any(name == "content.xml" or name.startswith("xl/") for name in names)


def members(content: bytes, name: str) -> Iterator[tuple[str, bytes]]:
    """The name and the content of each data file in a ZIP archive."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    # Windows PowerShell packs paths with backslashes.
    names = {own.filename.replace("\\", "/"): own for own in archive.infolist()}
    files = {PurePosixPath(path): own for path, own in names.items() if not path.endswith("/")}
    shown = [path for path in files if not _SYSTEM_FILE.fullmatch(path.name)]
    about = [p for p in shown if words.ABOUT.fullmatch(p.stem) or p.suffix.lower() in _DOCUMENTS]
    data = sorted(set(shown) - set(about))
    if not data:
        raise InputError(f"{name} is an archive with no data file. Unpack it and name the file.")
    limits.require_file_count(len(data), name)
    limits.require_file_size(sum(files[p].file_size for p in data), f"{name}, once unpacked,")
    if about:
        notice(f"{name}: left out files that describe the data: {listing(about, 4)}.")
    for path in data:
        try:
            with archive.open(files[path]) as stream:
                yield str(path), stream.read(limits.FILE_BYTES)
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError) as error:
            raise InputError(
                f"{name} is a damaged or password-protected archive ({error}). "
                "Download it again, or unpack it and name its files."
            ) from None
