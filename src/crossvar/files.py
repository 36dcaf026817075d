"""Writing files so that a failure never damages what was there.

Windows lets no one rename, replace or delete a file that another program has open.
"""

import errno
import os
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

PathLike = str | os.PathLike[str]

# A virus scanner, a search index or a cloud drive holds a new file for a moment.
_WAITS = (0.02, 0.08, 0.2, 0.5)


class FileInUse(PermissionError):
    """Another program keeps a file from being replaced."""

    def __init__(self, path: PathLike) -> None:
        super().__init__(errno.EACCES, "in use", str(path))

    def __str__(self) -> str:
        return (
            f"Cannot replace {self.filename}: it is open in another program, such as Excel, or "
            "write-protected. Close it."
        )

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return type(self), (self.filename,)


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` only if the block succeeds."""
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = _beside(target, "partial")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        _move(scratch, target, target)
    finally:
        discard(scratch)


@contextmanager
def removing(paths: Iterable[Path]) -> Iterator[None]:
    """Remove all of these files if the block succeeds, and otherwise none."""
    moved = {}
    try:
        for path in filter(Path.is_file, paths):
            _move(path, aside := _beside(path, "old"), path)
            moved[path] = aside
        yield
    except BaseException:
        for path, aside in moved.items():
            _move(aside, path, path)
        raise
    for aside in moved.values():
        discard(aside)


def require_replaceable(paths: Iterable[Path]) -> None:
    """Raise `FileInUse` now, rather than after the work. Renaming a file to itself tells."""
    for path in filter(Path.is_file, paths):
        _move(path, path, path)


def require_writable(folder: Path) -> None:
    """`tempfile` would try names for hours in a Windows folder that refuses them all."""
    folder.mkdir(parents=True, exist_ok=True)
    probe = _beside(folder / "probe", "partial")
    probe.touch()
    discard(probe)


def discard(scratch: Path) -> None:
    """Delete a file that does no harm if it stays."""
    with suppress(OSError):
        scratch.unlink()


def _beside(path: Path, kind: str) -> Path:
    # Short, since a Windows path ends at 260 characters.
    return path.with_name(f".{path.stem[:12]}.{uuid.uuid4().hex[:8]}.{kind}{path.suffix}")


def _move(source: Path, target: Path, blamed: Path) -> None:
    for wait in _WAITS:
        try:
            source.replace(target)
        except PermissionError:
            time.sleep(wait)
        else:
            return
    raise FileInUse(blamed)
