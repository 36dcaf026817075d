"""Cutting the coefficient matrix and Ψ into the slices that a sweep visits."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from crossvar.arrays import Array
from crossvar.models.search.kernels.structures import FLIP, FOLLOW, HOLD, TIE, Slices


def cut(
    batches: Iterable[Array],
    decision_of: Array,
    slot_of: Array,
    element: Array,
    searched: Array,
    copies: int = 1,
) -> Slices:
    """One slice per batch of rows. A decision or slot can change only where a slice has it whole.

    The matrices have one shape, and hold -1 where an entry has no decision, or no slot.
    A symmetric matrix holds two `copies` of each entry.
    """
    decision_size = np.bincount(decision_of[decision_of >= 0], minlength=len(searched)) // copies
    slot_size = np.bincount(slot_of[slot_of >= 0])
    bounds, groups = list[tuple[int, ...]](), list[tuple[int, ...]]()
    rows, positions = list[int](), list[int]()
    for batch in batches:
        members = defaultdict(list)
        decisions, slots = decision_of[batch].max(axis=0), slot_of[batch].max(axis=0)
        for position in np.flatnonzero((decisions >= 0) | (slots >= 0)):
            members[decisions[position], slots[position]].append(int(position))
        first_group = len(groups)
        for (decision, slot), covered in members.items():
            size = len(batch) * len(covered)
            if slot >= 0:
                whole = size == slot_size[slot] and (slot_of[batch][:, covered] == slot).all()
                role = TIE if whole else HOLD
            else:
                role = FLIP if searched[decision] and size == decision_size[decision] else FOLLOW
            groups.append(
                (role, max(decision, slot), len(positions), len(positions) + len(covered))
            )
            positions += covered
        bounds.append((len(rows), len(rows) + len(batch), first_group, len(groups)))
        rows += list(batch)
    return Slices(
        np.array(bounds, dtype=np.int64).reshape(-1, 4),
        np.array(rows, dtype=np.int64),
        np.array(groups, dtype=np.int64).reshape(-1, 4),
        np.array(positions, dtype=np.int64),
        np.array(element, dtype=np.int64, order="C"),
    )
