"""Working through draws a few at a time, so that memory does not grow with their number."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

import numpy as np

from crossvar.arrays import Array
from crossvar.progress import progress_bar

Item = TypeVar("Item")

_CELLS_PER_CHUNK = 2_000_000
_CHUNKS_OF_A_SHORT_JOB = 50


def chunks(count: int, cells_each: float) -> list[slice]:
    """Slices of `count` items, where working on one item takes `cells_each` numbers."""
    size = max(1, int(_CELLS_PER_CHUNK / max(cells_each, 1)))
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def tracked(work: Sequence[Item], label: str) -> Iterator[Item]:
    """The pieces of `work`, under a progress bar if they are many and a person is watching."""
    with progress_bar(label, None if len(work) > _CHUNKS_OF_A_SHORT_JOB else False) as update:
        for done, piece in enumerate(work):
            update(done, len(work))
            yield piece


def evenly_spaced(items: Array, most: int) -> Array:
    """At most `most` of `items`, spread over all of them and so over all chains."""
    return items if most >= len(items) else items[np.arange(most) * len(items) // most]
