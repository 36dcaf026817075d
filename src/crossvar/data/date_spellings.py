"""One date as people write it. What only its neighbours can settle is left open."""

import re
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple


class Spelling(NamedTuple):
    """`form` is a frequency (Y, H, Q, M, W, D) or one of the open forms.

    part: the `first`-th quarter or month, as in 1999:1. slashes: `first` and `second` are day
    and month in either order. fraction: `first` is the digits after the point of 1999.25.
    day of year: the `first`-th day or working day, as in 2020d11.
    number: `year` is a whole number, be it a count, 199901 or a spreadsheet's serial.
    A year under 100 lacks its century.
    """

    form: str
    year: int
    first: int = 1
    second: int = 1


_MONTH_NAMES = (
    "january januar janvier enero gennaio jänner",
    "february februar février febrero febbraio",
    "march märz mars marzo mrz",
    "april avril abril aprile",
    "may mai mayo maggio",
    "june juni juin junio giugno",
    "july juli juillet julio luglio",
    "august août agosto",
    "september septembre septiembre settembre",
    "october oktober octobre octubre ottobre",
    "november novembre noviembre",
    "december dezember décembre diciembre dicembre",
)
MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, len(name))
    if name[:length] != "jui"
}
ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_PARTS = {"Y": 1, "H": 2, "Q": 4, "M": 12, "W": 53, "part": 12, "day of year": 366}
_LETTERS = {"q": "Q", "t": "Q", "k": "Q", "m": "M", "w": "W", "h": "H", "s": "H"}

_YEAR = r"(?P<year>[12]\d{3})"
_ANY_YEAR = r"'?(?P<year>[12]\d{3}|\d\d)"
_GAP = r"[-\s/:._,]*"
_LETTER = r"(?P<letter>[qtkmwhs])(?:uarter|tr)?\s?"
_FIRST = r"(?P<first>\d\d?)"
_SECOND = r"(?P<second>\d\d?)"
_NAME = r"(?P<name>[^\W\d_]{3,10})"
_CLOCK = r"(?:[t\s]\d\d?:\d\d(?::\d\d(?:\.\d+)?)?\s?(?:[ap]m|z|utc|[-+]\d\d:?\d\d)?)?"
_PATTERNS = [
    (form, re.compile(pattern))
    for form, pattern in (
        ("Y", rf"(?:yr|y|x|fy)?\s?{_YEAR}(?:-?[ay]1?|\s\[yr\d{{4}}\]|\s?[pef])?"),
        ("day of year", rf"{_YEAR}(?:[-\s:]?d|-(?=\d{{3}}))(?P<first>\d{{1,3}})"),
        ("letter", rf"x?{_ANY_YEAR}{_GAP}{_LETTER}{_FIRST}(?:\s\[\w+\])?"),
        ("letter", rf"{_LETTER}{_FIRST}[-\s/:._,]+{_ANY_YEAR}"),
        ("letter", rf"(?P<letter>q)(?P<first>\d){_ANY_YEAR}"),
        ("letter", rf"(?P<first>\d)\.?\s?(?P<letter>[qt])(?:uartal)?{_GAP}{_ANY_YEAR}"),
        ("Q", rf"{_YEAR}{_GAP}q?(?P<roman>i{{1,3}}|iv)"),
        ("Q", rf"q?(?P<roman>i{{1,3}}|iv){_GAP}{_YEAR}"),
        ("M", rf"{_YEAR}-(?P<first>\d\d)"),
        ("part", rf"{_YEAR}[-:/\s_]{_FIRST}"),
        ("part", rf"{_FIRST}[-:/\s]{_YEAR}"),
        ("M", r"(?P<first>\d\d)\.(?P<year>(?:19|20)\d\d)"),
        ("D", rf"(?:[-\d]{{10}}/)?x?{_YEAR}[-/.]{_FIRST}[-/.]{_SECOND}{_CLOCK}"),
        ("slashes", rf"{_FIRST}[-/.]\s?{_SECOND}[-/.]\s?{_ANY_YEAR}{_CLOCK}"),
        ("M", rf"{_NAME}{_GAP}{_ANY_YEAR}"),
        ("M", rf"{_ANY_YEAR}{_GAP}{_NAME}\.?"),
        ("D", rf"{_SECOND}{_GAP}{_NAME}{_GAP}{_ANY_YEAR}{_CLOCK}"),
        ("D", rf"{_NAME}{_GAP}{_SECOND}[-\s,/]+{_ANY_YEAR}{_CLOCK}"),
        ("D", rf"{_YEAR}{_GAP}{_NAME}{_GAP}{_SECOND}"),
    )
]
_FRACTION = re.compile(r"([12]\d{3})[.,](\d+)")
_FOOTNOTE = re.compile(r"(?<=\d)\s?(?:\*+|\([pefr]\))$")
_SERIAL_ORIGIN = date(1899, 12, 30)


@lru_cache(maxsize=65536)
def spelling_of(label: str) -> Spelling | None:
    text = label.strip().casefold()
    if whole := re.fullmatch(r"(\d{1,8})(?:\.0+)?", text):
        return Spelling("number", int(whole[1]))
    if fraction := _FRACTION.fullmatch(text):
        digits = fraction[2][:6]
        return Spelling("fraction", int(fraction[1]), int(digits), len(digits))
    text = _FOOTNOTE.sub("", text)
    for form, pattern in _PATTERNS:
        if (match := pattern.fullmatch(text)) and (found := _spelling(form, match.groupdict())):
            return found
    return None


def day_of_serial(serial: int) -> date:
    return _SERIAL_ORIGIN + timedelta(serial)


def _spelling(form: str, groups: dict[str, str]) -> Spelling | None:
    first = int(groups.get("first", 1))
    if "name" in groups:
        first = MONTHS.get(groups["name"], 0)
    elif "roman" in groups:
        first = ROMAN[groups["roman"]]
    elif "letter" in groups:
        form = _LETTERS[groups["letter"]]
    if form != "slashes" and not 1 <= first <= _PARTS.get(form, 12):
        return None
    return Spelling(form, int(groups["year"]), first, int(groups.get("second", 1)))
