"""`span()` neighbouring numbers as one value, with +, -, * and / on all of them at once.

The span divides 8. Where vector instructions cannot be had it is 1, as written here.
"""

import math
from typing import Any, TypeAlias

from crossvar.arrays import Array
from crossvar.compiled import FastSet

Lanes: TypeAlias = float
_vectorised = FastSet("crossvar.models.search.kernels.lane_instructions")


@_vectorised
def span() -> int:
    return 1


@_vectorised
def load(array: Array, index: Any) -> Lanes:
    """From that place on, along the last axis."""
    return array[index]


@_vectorised
def store(array: Array, index: Any, value: Lanes) -> None:
    array[index] = value


@_vectorised
def spread(number: float) -> Lanes:
    return float(number)


@_vectorised
def total(value: Lanes) -> float:
    return value


@_vectorised
def root(value: Lanes) -> Lanes:
    return math.sqrt(value)


@_vectorised
def log(value: Lanes) -> Lanes:
    return math.log(value)


@_vectorised
def smaller(left: Lanes, right: Lanes) -> Lanes:
    return left if left < right else right


@_vectorised
def larger(left: Lanes, right: Lanes) -> Lanes:
    return left if left > right else right
