"""Output under an encoding that lacks some letters, as Windows gives a file or a pipe."""

import codecs
import sys
import unicodedata

import click

_HANDLER = "crossvar.plain"
_PLAIN = dict(zip("−–—‘’“”×·łŁđĐıøØ", "---''\"\"x*lLdDioO", strict=True))
_PLAIN |= {"→": "->", "←": "<-", "↔": "<->", "≤": "<=", "≥": ">=", "±": "+/-", "…": "..."}


def spell_out_missing_letters() -> None:
    """Have the standard streams print chi² for χ² and Cesko for Česko, rather than fail."""
    codecs.register_error(_HANDLER, _spelled_out)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure") and not stream.encoding.lower().startswith("utf"):
            stream.reconfigure(errors=_HANDLER)


def echo_exactly(text: str) -> None:
    """For a table that a program will read: in UTF-8, where a label would otherwise change."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        click.echo(f"Note: The table is in UTF-8, since {encoding} lacks some letters.", err=True)
        click.echo(text.encode("utf-8", "replace"), nl=False)
    else:
        click.echo(text, nl=False)


def _spelled_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_plain, error.object[error.start : error.end])), error.end


def _plain(letter: str) -> str:
    if letter in _PLAIN or unicodedata.combining(letter):
        return _PLAIN.get(letter, "")
    match unicodedata.name(letter, "").replace("LAMDA", "LAMBDA").split():
        case ["GREEK", size, "LETTER", name]:
            return name.lower() if size == "SMALL" else name.title()
    bare = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore")
    return (bare or letter.encode("ascii", "backslashreplace")).decode()
