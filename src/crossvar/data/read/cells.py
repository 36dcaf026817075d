"""What each distinct cell of a table is: empty, a missing mark, a number or text."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime
from math import nan

import numpy as np

from crossvar.arrays import Array

EMPTY, MISSING, NUMBER, TEXT = range(4)

_MISSING_MARKS = {
    *(":", ".", "..", "...", "…", "-", "--", "---", "na", "n/a", "n.a.", "n.a", "nan", "null"),
    *("none", "nd", "n.d.", "nc", "no data", "#n/a", "#na", "#nv", "#n/a n/a", "<na>", "(na)"),
}
# Eurostat's flagged colon; a spreadsheet's errors in any language; Bloomberg's and Datastream's.
_NO_VALUE = re.compile(
    r": ?[a-z@]+|#[¡¿]?[^\W\d][\w/. ]{1,14}[!?]|#(?:n/[abd]|н/д|nd|nb|nom)(?: .*)?|err: ?\d{3}"
    r"|\$\$er:.*"
)
_PLAIN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_GROUPED = re.compile(r"[1-9]\d{0,2}([, '])\d{3}(?:\1\d{3})*(?:\.\d*)?")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}\.\d{3}")
# Eurostat's and the OECD's letters. 'bn', 'm' and 'k' would change the number, so they stay text.
_FLAG = r"(?: (?!bn)[bcdefinprsuvzBEPR]{1,3}|[epr]| [a-z]*@[A-Z]| ?[(\[][a-zA-Z]{1,3}[)\]]| ?\*+)"
_DRESSED = re.compile(
    r"(?P<open>\()?(?P<sign>[-+])? ?[$€£]?(?P<digits>[\d.,' ]*\d[.,]?(?:[eE][-+]?\d+)?) ?%?"
    rf"(?(open)\)|(?P<minus>-)?)(?P<flag>{_FLAG})?"
)
_LONGEST_NUMBER = 60
_SWAP_MARKS = str.maketrans(".,", ",.")
_TYPOGRAPHY = (
    {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
    | dict.fromkeys(map(ord, "−–—‐‑"), ord("-"))
    | dict.fromkeys(map(ord, "’‘"), ord("'"))
    | dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))
)
_CONTROLS = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\x7f]")


class Cells:
    """Distinct cells, each looked at once. A grid holds positions in these arrays.

    `point` and `comma` are a cell's number under each decimal mark; NaN where it has none.
    """

    def __init__(self, raw: Iterable[object], missing: Iterable[str] = ()) -> None:
        marks = {clean(mark).casefold() for mark in missing}
        self._contents = np.fromiter(raw, dtype=object)
        size = len(self._contents)
        self.kind = np.full(size, NUMBER, dtype=np.int8)
        self.point, self.comma = np.full(size, nan), np.full(size, nan)
        self.flagged, self.percent = np.zeros((2, size), dtype=bool)
        for position, content in enumerate(self._contents):
            if type(content) is float:
                self.point[position] = self.comma[position] = content
            elif type(content) is str and "." in content and _PLAIN.fullmatch(content):
                self.point[position] = float(content)
                if _MAYBE_THOUSANDS.fullmatch(content):
                    self.comma[position] = float(content.replace(".", ""))
            else:
                self._look_closer(position, content, marks)
        for mark in filter(_PLAIN.fullmatch, marks):
            self.kind[self.point == float(mark)] = MISSING

    def text(self, codes: Array) -> Array:
        distinct, inverse = np.unique(codes, return_inverse=True)
        return np.array([self.label(code) for code in distinct], dtype=object)[inverse]

    def label(self, code: int) -> str:
        content = self._contents[code]
        return content if isinstance(content, str) else repr(float(content)).removesuffix(".0")

    def _look_closer(self, position: int, content: object, marks: set[str]) -> None:
        if isinstance(content, int | np.number | np.bool_):
            self.point[position] = self.comma[position] = float(content)  # type: ignore[arg-type]
            return
        self._contents[position] = text = clean(_as_text(content))
        folded = text.casefold()
        if not text:
            self.kind[position] = EMPTY
        elif folded in _MISSING_MARKS or folded in marks or _NO_VALUE.fullmatch(folded):
            self.kind[position] = MISSING
        elif numbers := _numbers(text):
            self.point[position], self.comma[position], self.flagged[position] = numbers
            self.percent[position] = "%" in text
        else:
            self.kind[position] = TEXT


def clean(text: str) -> str:
    """Text without stray spaces, control codes and a word processor's punctuation."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_TYPOGRAPHY)
    return " ".join(_CONTROLS.sub("", text).split())


def _as_text(content: object) -> str:
    if isinstance(content, datetime):
        return content.date().isoformat()
    if isinstance(content, bytes):
        return content.decode(errors="replace")
    return content.isoformat() if isinstance(content, date) else str(content)


def _numbers(text: str) -> tuple[float, float, bool] | None:
    match = _DRESSED.fullmatch(text) if len(text) <= _LONGEST_NUMBER else None
    if match is None or (match["sign"] and (match["open"] or match["minus"])):
        return None
    sign = -1 if match["sign"] == "-" or match["open"] or match["minus"] else 1
    point, comma = _number(match["digits"]), _number(match["digits"].translate(_SWAP_MARKS))
    if point != point and comma != comma:
        return None
    return sign * point, sign * comma, bool(match["flag"])


def _number(digits: str) -> float:
    if _PLAIN.fullmatch(digits):
        return float(digits)
    grouped = _GROUPED.fullmatch(digits)
    return float(digits.replace(grouped[1], "")) if grouped else nan
