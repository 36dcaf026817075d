"""What an axis is measured in, and the factor that takes a result's numbers there."""

from collections.abc import Mapping
from typing import NamedTuple

from crossvar.checks import require_known
from crossvar.errors import notice

PER_CENT, POINTS, BASIS_POINTS = "per cent", "percentage points", "basis points"
# Each has the factor, the word for a level, and the word for a change in it. A conversion names
# both its ends, since the data do not say whether 0.5 is half a per cent or one half.
CONVERSIONS = {
    "log to percent": (100, "100 × log", PER_CENT),
    "fraction to percent": (100, PER_CENT, POINTS),
    "fraction to bp": (10_000, BASIS_POINTS, BASIS_POINTS),
    "percent to bp": (100, BASIS_POINTS, BASIS_POINTS),
}
_SPELLINGS = {
    **dict.fromkeys(("percent", PER_CENT, "%"), (1, PER_CENT, POINTS)),
    **dict.fromkeys(("bp", BASIS_POINTS), (1, BASIS_POINTS, BASIS_POINTS)),
}
# A transform that leaves the data's own unit behind settles the axis.
_BY_SCALE = {
    "log": ((1, "log"), (100, PER_CENT)),
    "logdiff": ((100, "growth, per cent"), (100, "growth, points")),
    "percent": ((1, PER_CENT), (1, PER_CENT)),
    "yoy": ((1, "per cent a year"), (1, POINTS)),
}


class AxisUnit(NamedTuple):
    factor: float
    text: str


def axis_unit(stated: str, scale: str, *, change: bool) -> AxisUnit:
    """For a variable whose data are in the `stated` unit, shown on a result's `scale`.

    A `change` is a response, a contribution or a difference between paths.
    """
    if scale in _BY_SCALE:
        return AxisUnit(*_BY_SCALE[scale][change])
    factor, level, moved = (CONVERSIONS | _SPELLINGS).get(stated.lower(), (1, stated, stated))
    if scale == "diff":
        return AxisUnit(factor, f"change, {moved}" if moved else "change")
    return AxisUnit(factor, moved if change else level)


def in_axis_words(description: str, *, change: bool) -> str:
    """A table's description, for axes that have per cent in place of its logs."""
    text = description.replace("in differences of logs", "in 100 × differences of logs")
    return text.replace("in log points of the level", "in per cent") if change else text


def require_axis_units(stated: Mapping[str, str]) -> None:
    for text in stated.values():
        if " to " in text and text.lower().startswith(("log ", "fraction", "percent", "per cent")):
            require_known(text.lower(), CONVERSIONS, "conversion")


def remark_on_axis_units(stated: Mapping[str, str]) -> None:
    for variable, text in stated.items():
        if text.lower() in ("bp", BASIS_POINTS):
            notice(
                f"The data of {variable} are taken to be in basis points already. If they are in "
                "per cent, write 'percent to bp'."
            )
