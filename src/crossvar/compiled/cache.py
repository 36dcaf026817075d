"""When compiled code is out of date, and the notice that it is being made."""

import hashlib
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

_ROOT = Path(__file__).parents[1]


def stamp(compiled: Any, function: Callable[..., Any]) -> None:
    """numba watches the function's own file only, and would run old code after a callee changed."""
    digest = hashlib.sha256(b"".join(sources(function))).hexdigest()
    with suppress(AttributeError):
        compiled._cache._cache_file._source_stamp = digest


def sources(function: Callable[..., Any]) -> list[bytes]:
    """Its file, the modules that this names, and so on."""
    found, waiting = set(), [Path(function.__code__.co_filename)]
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            waiting += _read(path)[1]
    return [_read(path)[0] for path in sorted(found)]


@cache
def _read(path: Path) -> tuple[bytes, list[Path]]:
    text = path.read_bytes()
    names = re.findall(r"crossvar\.([\w.]*\w)", text.decode())
    places = [_ROOT.joinpath(*name.split(".")) for name in names]
    files = [file for place in places for file in (place.with_suffix(".py"), *place.glob("*.py"))]
    return text, [file for file in files if file.is_file()]


class Notice:
    given = False

    @classmethod
    def give(cls) -> None:
        if not cls.given:
            cls.given = True
            wait = "This happens once and takes up to half a minute."
            print(f"Compiling for this machine. {wait}", file=sys.stderr)


with suppress(ImportError, AttributeError, TypeError):
    from numba.core import event

    class _Announcer(event.Listener):
        def on_start(self, started: Any) -> None:
            with suppress(AttributeError, KeyError, TypeError):
                if started.data["dispatcher"].__module__.startswith("crossvar."):
                    Notice.give()

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", _Announcer())
