"""Delimited text: its encoding, its separator and its rows."""

import codecs
import csv
import io
import re
from dataclasses import replace

import numpy as np

from crossvar.data.read.grid import Grid, Origin, rectangle
from crossvar.data.read.limits import require_cells
from crossvar.data.read.options import ReadOptions
from crossvar.errors import InputError, notice

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950"]
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_NUMERIC = re.compile(r"[-+]?[\d.,]*\d(?:[eE][-+]?\d+)?")
_STARTS_AS_NUMBER = re.compile(r"\s*[-+]?\d[^;|\t]*")
_SAMPLE = 200_000
_TITLE_ROWS = 20
_COHERENT = 0.5


def text_grid(content: bytes, origin: Origin, options: ReadOptions) -> Grid:
    text, encoding = _decoded(content, origin, options.encoding)
    text = text.removeprefix("\ufeff").replace("\0", "")
    if re.match(r'\s*(<[?!a-zA-Z][^>\n]*>|[\[{]\s*["{\[])', text) or _is_binary(text):
        raise _no_table(origin)
    declared = re.match(r'"?sep=(.)"?(?=[\r\n])', text)
    text = text[declared.end() :] if declared else text
    separator = options.separator or (declared[1] if declared else _separator(text[:_SAMPLE]))
    lines = max(text.count("\n"), text.count("\r"))
    require_cells(text.count(separator) + lines, str(origin))
    rows, numbers = _rows(text, separator, origin)
    _report_short_rows(rows, numbers, origin)
    origin.notes.append(
        f"{encoding} text (--encoding) separated by "
        f"{_SEPARATORS.get(separator, repr(separator))} (--separator)"
    )
    table = rectangle(_with_key_split(_with_row_names(rows)), str(origin))
    return Grid.of(replace(origin, separator=separator), table, options, np.array(numbers))


def _decoded(content: bytes, origin: Origin, given: str | None) -> tuple[str, str]:
    encoding = given or _marked_encoding(content)
    try:
        return content.decode(encoding or "utf-8"), encoding or "utf-8"
    except UnicodeError as error:
        if encoding:
            raise InputError(
                f"{origin} is not {encoding} text ({error}). {_encoding_remedy(origin)}"
            ) from None
    text = content.decode("utf-8", "surrogateescape")
    if _is_binary(text):
        raise _no_table(origin)
    strays = re.compile("[\udc80-\udcff]")
    if len(re.findall("[\u0080-\ud7ff]", text)) > len(strays.findall(text)):
        encoding = "utf-8 with some cp1252"
        text = strays.sub(
            lambda byte: bytes([ord(byte[0]) % 256]).decode("cp1252", "replace"), text
        )
    else:
        encoding = _code_page(content, origin)
        text = content.decode(encoding, "replace")
    notice(f"{origin} was read as {encoding}. Do labels look wrong? {_encoding_remedy(origin)}")
    return text, encoding


def _encoding_remedy(origin: Origin) -> str:
    return origin.remedy("Save the file as UTF-8", "name its encoding, as in --encoding cp1251")


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:400]
    for half, other, encoding in ((1, 0, "utf-16-le"), (0, 1, "utf-16-be")):
        if start[half::2].count(0) > len(start) / 3 and not start[other::2].count(0):
            return encoding
    return None


def _code_page(content: bytes, origin: Origin) -> str:
    """Accents stand among plain letters; in other scripts most bytes of a word are high."""
    words = b" ".join(re.findall(rb"[A-Za-z]{0,20}[\x80-\xff][^,;\t\r\n]*", content)[:2000])
    runs = re.findall(rb"[\x80-\xff]+", words)
    if sum(map(len, runs)) < 0.4 * len(words) or max(map(len, runs)) < 2:
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(words, cp_isolation=_OTHER_SCRIPTS).best()
    if best is None or best.coherence < _COHERENT:
        row = content.count(b"\n", 0, content.index(runs[0])) + 1
        raise InputError(
            f"{origin}, row {row}: the text is in a code page that cannot be told from it. "
            f"{_encoding_remedy(origin)}"
        )
    return best.encoding


def _is_binary(text: str) -> bool:
    start = text[:2000]
    return len(re.findall(r"[\x00-\x08\x0e-\x1a]", start)) > 1 + len(start) / 50


def _no_table(origin: Origin) -> InputError:
    return InputError(
        f"{origin} holds no table: it is a web page, XML, JSON or some binary format. "
        "Download or save it as CSV or as an Excel workbook."
    )


def _separator(sample: str) -> str:
    """The one that sets the most numbers free; failing that, the one on the most lines."""
    lines = [line for line in re.sub(r'"[^"]*"', "0", sample).splitlines()[:300] if line.strip()]

    def score(separator: str) -> tuple[float, int]:
        split = [line.split(separator) for line in lines if separator in line]
        numbers = sum(bool(_STARTS_AS_NUMBER.fullmatch(cell)) for row in split for cell in row)
        # Commas also stand in dates, titles and decimals, so they lose a near tie.
        return numbers * (0.8 if separator == "," else 1) + len(split), len(split)

    best = max("\t;|,", key=score)
    spaced = score(best)[1] < len(lines) / 10 and score(" ")[1] > len(lines) / 2
    return " " if spaced else best


def _rows(text: str, separator: str, origin: Origin) -> tuple[list[list[str]], list[int]]:
    """The rows and the line on which each starts."""
    # An unclosed quotation mark swallows the rest of the file, and with it this last line.
    lines = io.StringIO(f"{text}\nend", newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows, numbers = [], [1]
    try:
        for row in reader:
            rows.append(row)
            numbers.append(reader.line_num + 1)
        complete, start = rows.pop() == ["end"], numbers[-2]
    except csv.Error:
        complete, start = False, numbers[-1]
    if not complete:
        raise InputError(
            f"{origin}, row {start}: a cell never ends. Close or remove its quotation mark."
        )
    return rows, numbers[:-2]


def _report_short_rows(rows: list[list[str]], numbers: list[int], origin: Origin) -> None:
    """A row that lacks a separator puts its values in the wrong columns."""
    lengths = np.array([len(row) for row in rows], dtype=int)
    if len(rows) < 3:
        return
    usual = np.bincount(lengths).argmax()
    full = np.flatnonzero(lengths == usual)
    if not any(rows[position][-1:] != [""] for position in full):
        usual -= 1
    short = [
        position
        for position in np.flatnonzero((lengths < usual) & (lengths > 1))
        if position > full[0] and _NUMERIC.fullmatch(rows[position][-1].strip()[:40])
    ]
    if short:
        notice(
            f"{origin}: {len(short)} row(s) have fewer cells than the others, first row "
            f"{numbers[short[0]]}. The cells that they lack were taken to be the last ones."
        )


def _with_row_names(rows: list[list[str]]) -> list[list[str]]:
    """R's write.table numbers the rows, and leaves out the cell above the numbers."""
    body = enumerate(filter(None, rows[1:]), 1)
    if len(rows) > 2 and all(len(row) == len(rows[0]) + 1 and row[0] == str(n) for n, row in body):
        return [["", *rows[0]], *rows[1:]]
    return rows


def _with_key_split(rows: list[list[str]]) -> list[list[str]]:
    """Eurostat joins the labels in the first column, under a name like freq,geo\\TIME_PERIOD."""
    keys = (
        (top, at, cell.count(","))
        for top, row in enumerate(rows[:_TITLE_ROWS])
        for at, cell in enumerate(row)
        if "\\" in cell and re.fullmatch(r"(\w[\w ]*,)+[\w ]+\\[\w ]+", cell.strip())
    )
    if (key := next(keys, None)) is None:
        return rows
    top, at, commas = key
    return rows[:top] + [
        [*row[:at], *(row[at].split(",", commas) + [""] * commas)[: commas + 1], *row[at + 1 :]]
        if len(row) > at
        else row
        for row in rows[top:]
    ]
