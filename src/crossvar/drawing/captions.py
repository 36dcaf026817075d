"""A result's description as a caption, for readers who will never see a command line."""

import re

_TECHNICAL = r"(?<![\w-])--[a-z]|`|\brow \d+ of "
_ASIDE = re.compile(rf" ?\((?:[^()]*?(?:{_TECHNICAL})[^()]*|\w+=[^()]*)\)")
_CLAUSE = re.compile(rf"; (?:(?!\. )[^;])*?(?:{_TECHNICAL}).*?(?=\.(?: |$)|;|$)")
_COUNTED = re.compile(r"\b(\d[\d,]*) ((?:[a-z]+ )?[a-z]+)\(s\)")


def caption(description: str) -> str:
    """Without the asides, clauses and sentences that name an option or a row of a file."""
    description = _COUNTED.sub(lambda n: f"{n[1]} {n[2]}{'s' * (n[1] != '1')}", description)
    lines = (_CLAUSE.sub("", _ASIDE.sub("", line)) for line in description.splitlines())
    sentences = (one for line in lines for one in re.split(r"(?<=\.) +(?=[A-Z`-])", line))
    return " ".join(one for one in sentences if one and not re.search(_TECHNICAL, one))
