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

from crossvar.drawing.look import look
from crossvar.errors import InputError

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
_HATCHES = ("", "", "////", "....", "||||", r"\\\\", "xxxx")
_SHADES = ("0.15", "0.7", "white", "0.9", "white", "0.75", "white")
_SMALLEST_PANEL = 0.25  # inches
_LONGEST_LABEL = 40
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")


def plain(text: object) -> str:
    """Text that matplotlib prints as it stands: between two bare $ it would read mathematics."""
    return _CONTROL.sub(" ", str(text)).replace("$", r"\$")


def brief(label: object, most: int = _LONGEST_LABEL) -> str:
    """A label's `plain` name, in at most `most` letters."""
    return plain(_shortened(look().name(label), most))


def folded(text: str, letters: float, most: int) -> list[str]:
    """`text` in at most `most` `plain` lines."""
    letters = max(int(letters), 6)
    lines = textwrap.wrap(_CONTROL.sub(" ", text), letters) or [""]
    lines[most - 1 :] = [_shortened(" ".join(lines[most - 1 :]), letters)] * (len(lines) >= most)
    return [plain(line) for line in lines]


def titled(label: object, inches: float) -> str:
    """A label's name as the title of a panel that is so wide."""
    return "\n".join(folded(look().name(label), inches / INCHES_A_LETTER, 3))


def _shortened(text: str, most: int) -> str:
    """The end stays, since labels often differ there."""
    return f"{text[: most - most // 3 - 1]}…{text[-(most // 3) :]}" if len(text) > most else text


def label_inches(labels: Iterable[object]) -> float:
    return INCHES_A_LETTER * min(max(len(look().name(one)) for one in labels), _LONGEST_LABEL)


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


def fill_style(colour: str) -> dict[str, Any]:
    """An area that differs from those of the other `COLOURS` in black and white too."""
    if not look().greyscale or colour not in COLOURS:
        return {"facecolor": colour, "linewidth": 0}
    at = COLOURS.index(colour)
    return {"facecolor": _SHADES[at], "hatch": _HATCHES[at], "edgecolor": "0.3", "linewidth": 0}


class Picture(Figure):
    """A figure that pyplot does not know of, so it needs no display and no closing.

    Painters set `heading`, `note` and `keys`; `finish` adds room for them around the axes.
    `drawn` are the panels, which belong to another figure if the user gave `ax`.
    """

    heading = ""
    note = ""
    keys: dict[str, Artist]
    drawn: list[Axes]
    _margins: tuple[float, float, float, float] | None = None
    _gaps = 0.0, 0.0

    @classmethod
    def sized(cls, width: float, height: float, heading: str, note: str = "") -> "Picture":
        width, height = (width, height) if (size := look().figsize) is None else size
        picture = cls(figsize=(width, height), facecolor="white")
        picture.heading, picture.note = look().sentence(heading), look().caption(note)
        picture.keys, picture.drawn = {}, []
        return picture

    def panels(self, rows: int, columns: int, count: int = 0, **shared: bool) -> list[Axes]:
        """The first `count` cells of a grid, by default all."""
        cells = [divmod(at, columns) for at in range(count or rows * columns)]
        return self.panels_at(cells, columns, **shared)

    def panels_at(
        self, cells: list[tuple[int, int]], columns: int, sharex: bool = False, sharey: bool = False
    ) -> list[Axes]:
        given = look().given_axes(len(cells))
        spec = self.add_gridspec(cells[-1][0] + 1, columns)
        self.drawn = [tidy(axes) for axes in given or (self.add_subplot(spec[at]) for at in cells)]
        first = self.drawn[0]
        for axes, (row, column) in zip(self.drawn, cells, strict=True):
            if sharex and not axes.get_shared_x_axes().joined(axes, first) and axes is not first:
                axes.sharex(first)
            if sharey and not axes.get_shared_y_axes().joined(axes, first) and axes is not first:
                axes.sharey(first)
            if sharex and not given and (row + 1, column) in cells:
                axes.tick_params(labelbottom=False)
            if sharey and not given and column:
                axes.tick_params(labelleft=False)
        return self.drawn

    def fix_margins(
        self, left: float, bottom: float, right: float, top: float, gaps: Any = (0, 0)
    ) -> None:
        """In inches, with the `gaps` between columns and rows. Measuring the labels of a hundred
        panels would take seconds."""
        self._margins, self._gaps = (left, bottom, right, top), gaps

    def finish(self, title: str | None) -> None:
        """`title` replaces the heading; an empty one drops the note too, for a paper's caption."""
        width, height = self.get_size_inches()
        heading = _wrapped(self.heading if title is None else title, (width - _EDGE) / 0.092)
        note = _wrapped("" if title == "" else self.note, (width - _EDGE) / 0.06)
        longest = max(len(look().name(key)) for key in self.keys or [""])
        per_row = max(1, int(width / (INCHES_A_LETTER * longest + 0.6)))
        key_rows = ceil(len(self.keys) / per_row)
        above = (2 * _EDGE + _LINE * len(heading)) * bool(heading)
        notes = _EDGE + (_EDGE + 0.76 * _LINE * len(note)) * bool(note)
        below = notes + (_LINE * key_rows + _EDGE) * bool(key_rows)
        total = height if look().figsize is not None else height + above + below
        height = total - above - below
        self.set_size_inches(width, total)
        if heading:
            place = _EDGE / width, 1 - _EDGE / total
            self.text(*place, "\n".join(heading), va="top", size=10, weight="bold")
        if note:
            place = _EDGE / width, _EDGE / total
            self.text(*place, "\n".join(note), va="bottom", size=SMALL, color="#555")
        if self.keys:
            self._add_legend(
                self,
                loc="lower center",
                bbox_to_anchor=(0.5, notes / total),
                ncols=ceil(len(self.keys) / key_rows),
                borderaxespad=0,
            )
        left, bottom, right, top = self._margins or (0.4, 0.4, 0.1, 0.1)
        rows, columns = self.drawn[0].get_gridspec().get_geometry()  # type: ignore[union-attr]
        across = (width - left - right - (columns - 1) * self._gaps[0]) / columns
        down = (height - bottom - top - (rows - 1) * self._gaps[1]) / rows
        if min(across, down) < _SMALLEST_PANEL and look().figsize is not None:
            raise InputError(
                f"A figure of {width:g} by {total:g} inches has no room for {rows} row(s) of "
                f'{columns} panel(s). Enlarge figsize, show fewer series, or set title="" to '
                "leave out the heading and the note."
            )
        if self._margins is None:
            inside = _EDGE / 2 / width, below / total, 1 - _EDGE / width, height / total
            self.set_layout_engine("constrained", rect=inside)
            return
        edges = left / width, (below + bottom) / total, 1 - right / width, 1 - (above + top) / total
        self.subplots_adjust(*edges, self._gaps[0] / across, self._gaps[1] / down)

    def settle(self) -> None:
        """Fix the layout as it is now. Saving would otherwise draw the picture twice."""
        if (engine := self.get_layout_engine()) is not None:
            engine.execute(self)
            self._layout_engine = None  # with set_layout_engine a placeholder would stay

    def hand_over(self, title: str | None) -> None:
        """In the user's own axes, the legend goes into the first, and the caption is theirs."""
        if self.keys:
            self._add_legend(self.drawn[0], fontsize=SMALL)
        if title is not None and len(self.drawn) == 1:
            self.drawn[0].set_title(plain(title))

    def _add_legend(self, parent: Figure | Axes, **place: Any) -> None:
        # The labels come afterwards, since a legend may skip those that start with an underscore.
        handles = list(self.keys.values())
        legend = parent.legend(handles, ["key"] * len(handles), columnspacing=1.4, **place)
        letters = int((self.get_figwidth() - 0.6) / INCHES_A_LETTER)
        for text, label in zip(legend.get_texts(), self.keys, strict=True):
            text.set_text(brief(label, letters))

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
