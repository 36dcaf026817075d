"""The figure that every picture is drawn on, its colours, and labels that stay text."""

import io
import re
import textwrap
from collections.abc import Iterable, Sequence
from itertools import cycle, islice
from math import ceil
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
BLUE, RED, GREEN, ORANGE, PINK, SKY, YELLOW = COLOURS = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
    "#F0E442",
)
INK, GREY, PALE = "#222222", "#777777", "#DDDDDD"
SMALL = 7.5
STYLE: dict[Any, Any] = {
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "font.size": 8.5,
    "text.usetex": False,
    "text.parse_math": True,
    "axes.titlesize": 9,
    "axes.labelsize": 8,
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
    "legend.frameon": False,
    "legend.fontsize": 8,
}
INCHES_A_LETTER = 0.07
_DASHES = ("-", "--", "-.", ":")
_MARKERS = "osD^vPX"
_LINE, _EDGE = 0.17, 0.08  # inches
_LONGEST_LABEL = 26
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")


def plain(text: object) -> str:
    """Text that matplotlib prints as it stands: between two bare $ it would read mathematics."""
    return _CONTROL.sub(" ", str(text)).replace("$", r"\$")


def brief(label: object, most: int = _LONGEST_LABEL) -> str:
    """A `plain` label of at most `most` letters. The end stays, since labels often differ there."""
    text = str(label)
    if len(text) > most:
        text = f"{text[: most - most // 3 - 1]}…{text[-(most // 3) :]}"
    return plain(text)


def label_inches(labels: Iterable[object]) -> float:
    return INCHES_A_LETTER * min(max(len(str(label)) for label in labels), _LONGEST_LABEL)


def name_ticks(axis: Axis, labels: Sequence[object], at: Any = None, **style: Any) -> None:
    axis.set_ticks(range(len(labels)) if at is None else at, [brief(x) for x in labels], **style)


def name_rows(axes: Axes, labels: Sequence[object]) -> None:
    """Label rows 0, 1, ... from the top down."""
    name_ticks(axes.yaxis, labels)
    axes.set_ylim(len(labels) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)


def line_styles(count: int, **shared: Any) -> list[dict[str, Any]]:
    """Lines that differ in black and white too, except in what is `shared`."""
    styles = islice(zip(cycle(COLOURS[:-1]), cycle(_DASHES), cycle(_MARKERS)), count)
    return [{"color": c, "linestyle": d, "marker": m, **shared} for c, d, m in styles]


class Picture(Figure):
    """A figure that pyplot does not know of, so it needs no display and no closing.

    Painters set `heading`, `note` and `keys`; `finish` adds room for them around the axes.
    """

    heading = ""
    note = ""
    keys: dict[str, Artist]
    _margins: tuple[float, float, float, float] | None = None

    @classmethod
    def sized(cls, width: float, height: float, heading: str, note: str = "") -> "Picture":
        picture = cls(figsize=(width, height), facecolor="white")
        picture.heading, picture.note, picture.keys = heading, note, {}
        return picture

    def panels(self, rows: int, columns: int, **options: Any) -> list[Axes]:
        return [tidy(axes) for axes in self.subplots(rows, columns, squeeze=False, **options).flat]

    def fix_margins(self, left: float, bottom: float, right: float, top: float) -> None:
        """In inches. Measuring the labels of a hundred panels would take seconds."""
        self._margins = left, bottom, right, top

    def finish(self, title: str | None) -> None:
        """`title` replaces the heading; an empty one drops the note too, for a paper's caption."""
        width, height = self.get_size_inches()
        heading = _wrapped(self.heading if title is None else title, width / 0.088)
        note = _wrapped("" if title == "" else self.note, width / 0.058)
        per_row = max(1, int(width / (label_inches(self.keys or [""]) + 0.6)))
        key_rows = ceil(len(self.keys) / per_row)
        above = (2 * _EDGE + _LINE * len(heading)) * bool(heading)
        notes = _EDGE + (_EDGE + 0.76 * _LINE * len(note)) * bool(note)
        below = notes + (_LINE * key_rows + _EDGE) * bool(key_rows)
        total = height + above + below
        self.set_size_inches(width, total)
        if heading:
            self.text(
                _EDGE / width,
                1 - _EDGE / total,
                "\n".join(heading),
                va="top",
                size=10,
                weight="bold",
            )
        if note:
            self.text(
                _EDGE / width, _EDGE / total, "\n".join(note), va="bottom", size=SMALL, color="#555"
            )
        if self.keys:
            self._add_legend(ceil(len(self.keys) / key_rows), notes / total)
        if self._margins is None:
            self.set_layout_engine("constrained", rect=(0, below / total, 1, height / total))
        else:
            left, bottom, right, top = self._margins
            self.subplots_adjust(
                left / width, (below + bottom) / total, 1 - right / width, 1 - (above + top) / total
            )

    def _add_legend(self, columns: int, bottom: float) -> None:
        # The labels come afterwards, since a legend may skip those that start with an underscore.
        legend = self.legend(
            list(self.keys.values()),
            ["key"] * len(self.keys),
            loc="lower center",
            bbox_to_anchor=(0.5, bottom),
            ncols=columns,
            borderaxespad=0,
            columnspacing=1.4,
        )
        for text, label in zip(legend.get_texts(), self.keys, strict=True):
            text.set_text(brief(label))

    def show(self, warn: bool = True) -> None:
        """Open the picture in a window, which is when pyplot first hears of it."""
        from matplotlib import pyplot

        window = pyplot.figure(figsize=tuple(self.get_size_inches()))
        window.canvas.figure = self
        self.set_canvas(window.canvas)
        self.set_dpi(window.dpi)
        pyplot.show()

    def _repr_png_(self) -> bytes:
        """Jupyter shows plain figures only once pyplot has been used."""
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=110)
        return image.getvalue()


def tidy(axes: Axes) -> Axes:
    axes.tick_params(labelsize=SMALL, length=2.5, width=0.6, pad=2, color=GREY)
    return axes


def _wrapped(text: str, letters: float) -> list[str]:
    return [plain(line) for line in textwrap.wrap(str(text), int(letters))]
