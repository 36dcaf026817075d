"""Checks of labels, counts and memory that every part of the library shares."""

import re
import shlex
import sys
from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Integral
from pathlib import Path

from crossvar.errors import InputError

_CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")
_USABLE_SHARE_OF_MEMORY = 0.8


def listing(labels: Iterable[object], most: int = 12) -> str:
    """Labels joined for a message, cut short after `most`. Semicolons part those with commas."""
    names = [str(label) for label in labels]
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ("; " if any("," in name for name in names[:most]) else ", ").join(names[:most]) + rest


def shell_word(text: object) -> str:
    """`text` as it must be typed in a command. Windows' shell knows no single quotes."""
    if sys.platform != "win32":
        return shlex.quote(str(text))
    # PowerShell takes a bare A,B for a list.
    plain = re.fullmatch(r"[\w.:/\\=+-]+", str(text))
    return str(text) if plain else '"' + str(text).replace('"', '""') + '"'


def near_match(label: object, known: Iterable[str]) -> str:
    """A question that suggests the closest of `known`, if any is close."""
    folded = {choice.casefold(): choice for choice in known}
    near = get_close_matches(str(label).strip().casefold(), folded, n=1, cutoff=0.5)
    return f" Did you mean '{folded[near[0]]}'?" if near else ""


def require_flag(value: object, name: str) -> None:
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {value!r}.")


def require_known(label: object, known: Iterable[str], what: str, where: str = "") -> str:
    """Return `label` if it is among `known`; otherwise refuse it and suggest the near match."""
    choices = list(known)
    if isinstance(label, str) and label in choices:
        return label
    hint, place = near_match(label, choices), f" in {where}" if where else ""
    raise InputError(f"Unknown {what} {label!r}{place}.{hint} Choose from: {listing(choices, 40)}.")


def require_count(value: object, name: str, least: int = 1) -> int:
    """Return `value` if it is a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def memory_limit() -> float:
    """The bytes one job may take: most of the machine's memory, or of its container's."""
    import psutil

    total = psutil.virtual_memory().total
    if _CONTAINER_LIMIT.is_file() and (limit := _CONTAINER_LIMIT.read_text().strip()).isdigit():
        total = min(total, int(limit))
    return _USABLE_SHARE_OF_MEMORY * total


def require_memory(needed_bytes: float, job: str, remedy: str) -> None:
    limit = memory_limit()
    if needed_bytes > limit:
        raise InputError(
            f"{job} would need {needed_bytes / 1e9:,.1f} GB of memory, and the limit here is "
            f"{limit / 1e9:,.1f} GB ({_USABLE_SHARE_OF_MEMORY:.0%} of the machine's). {remedy}"
        )
