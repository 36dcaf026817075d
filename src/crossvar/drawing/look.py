"""The options that every picture takes. Painters ask `look()` for them, and pass none around."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from crossvar.checks import require_count
from crossvar.data.countries import country_name
from crossvar.drawing.axis_units import (
    AxisUnit,
    axis_unit,
    remark_on_axis_units,
    require_axis_units,
)
from crossvar.drawing.captions import caption
from crossvar.errors import InputError

OPTIONS = ("names", "labels", "axis_units", "figsize", "ncols", "ax", "greyscale")
_CODE = re.compile(r"[A-Z]{2,3}")
_AREAS = {"EA": "Euro area", "EU": "European Union", "ROW": "Rest of the world"}
_KINDS_OF_LINK = ("DI", "SI")  # in a sentence, SI is seldom Slovenia
_SMALLEST, _LARGEST = 1, 60  # inches


@dataclass(frozen=True)
class Look:
    """`Result.plot` explains the options. `units` are those of what is drawn."""

    names: bool | None = None
    labels: Mapping[str, str] = field(default_factory=dict)
    axis_units: Mapping[str, str] = field(default_factory=dict)
    figsize: Sequence[float] | None = None
    ncols: int | None = None
    ax: Any = None
    greyscale: bool = False
    units: tuple[str, ...] = ()

    @cached_property
    def _countries(self) -> dict[str, str]:
        """One code that is no country's suggests states or banks, whose CA is not Canada."""
        if self.names is False:
            return {}
        codes = [unit for unit in self.units if self.names or _CODE.fullmatch(unit)]
        found = {code: _AREAS.get(code) or country_name(code) for code in codes}
        if not self.names and not all(name or code in self.labels for code, name in found.items()):
            return {}
        return {code: name for code, name in found.items() if name}

    @cached_property
    def _words(self) -> dict[str, str]:
        return {**self._countries, **self.labels}

    def name(self, label: object) -> str:
        """What a reader sees for a unit, a variable, a series like `GR:spread`, or other label."""
        text = str(label)
        unit, _, variable = text.partition(":")
        if text in self._words or not variable:
            return self._words.get(text, text)
        if unit in self._words or variable in self._words:
            return f"{self.name(unit)}: {self.name(variable)}"
        return text

    def sentence(self, text: str) -> str:
        """With units and series by name. A variable on its own may be any word, and stays."""
        if not self._words or not self.units:
            return text
        units, variables = (
            "|".join(map(re.escape, sorted(words, key=len, reverse=True)))
            for words in (self.units, [*self.labels, "\0"])
        )

        def named(found: re.Match[str]) -> str:
            unit, variable = found.groups()
            if variable is None:
                code = unit.upper() == unit and len(unit) > 1 and not unit.isdigit()
                return self.name(unit) if code and unit not in _KINDS_OF_LINK else unit
            if found[0] in self.labels or self.name(found[0]) == found[0]:
                return self.name(found[0])
            return f"{self.name(variable)} in {self.name(unit)}"

        return re.sub(rf"(?<![\w:=-])({units})(?::({variables}|\w+))?(?![\w-])", named, text)

    def caption(self, description: str) -> str:
        return self.sentence(caption(description))

    def axis_unit(self, variable: str, scale: str, *, change: bool) -> AxisUnit:
        return axis_unit(self.axis_units.get(variable, ""), scale, change=change)

    def columns(self, count: int, most: int) -> int:
        """For `count` panels: the user's `ncols`, or else rows that are as full as can be."""
        if self.ncols is not None:
            return min(self.ncols, count)
        return -(-count // -(-count // most))

    def given_axes(self, count: int) -> list[Axes] | None:
        """The user's own axes for `count` panels, if there are any."""
        if self.ax is None:
            return None
        if len(axes := list(np.ravel(self.ax))) != count:
            raise InputError(
                f"This picture has {count} panel(s), and ax has {len(axes)}. Give one axes for "
                "each, or show fewer panels, as with series=."
            )
        return axes


_PLAIN = Look()
_current: ContextVar[Look] = ContextVar("look")


def look() -> Look:
    return _current.get(_PLAIN)


@contextmanager
def looking(units: Iterable[str], options: Mapping[str, Any]) -> Iterator[Look]:
    """Draw with these `options`. The others stay as they are, so a report sets them once."""
    given = {name: value for name, value in options.items() if value is not None}
    require_look(given)
    remark_on_axis_units(given.get("axis_units", {}))
    everyone = tuple(dict.fromkeys([*look().units, *filter(None, units)]))
    token = _current.set(replace(look(), units=everyone, **given))
    try:
        yield look()
    finally:
        _current.reset(token)


def require_look(given: Mapping[str, Any]) -> None:
    for name, example in (("labels", "'y': 'Output'"), ("axis_units", "'r': 'percent to bp'")):
        texts = given.get(name, {})
        if not isinstance(texts, Mapping) or not all(
            isinstance(text, str) for pair in texts.items() for text in pair
        ):
            raise InputError(f"{name} maps names to texts, like {{{example}}}, not {texts!r}.")
    require_axis_units(given.get("axis_units", {}))
    for name in ("names", "greyscale"):
        if not isinstance(given.get(name, False), bool):
            hint = " Your own names go into labels." * (name == "names")
            raise InputError(f"{name} is true or false, not {given[name]!r}.{hint}")
    require_count(given.get("ncols", 1), "ncols")
    size = given.get("figsize", (_SMALLEST, _SMALLEST))
    if np.shape(np.array(size, dtype=object)) != (2,) or not all(
        isinstance(side, Real) and _SMALLEST <= float(side) <= _LARGEST for side in size
    ):
        raise InputError(
            f"figsize is a width and a height of {_SMALLEST} to {_LARGEST} inches, like (6.5, 4), "
            f"not {size!r}."
        )
    if "ax" in given:
        if not all(isinstance(axes, Axes) for axes in np.ravel(given["ax"])):
            raise InputError(f"ax takes matplotlib axes, one or several, not {given['ax']!r}.")
        if clash := {"figsize", "ncols"} & given.keys():
            raise InputError(f"The axes in ax have their places already. Leave {min(clash)} out.")
