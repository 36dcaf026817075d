"""Weights and flows between regions, from those between their members."""

from dataclasses import replace

import numpy as np

from crossvar.data.regions import Regions, homes_of
from crossvar.data.weights.matrices import Matrices


def merged_matrices(matrices: Matrices, regions: Regions, *, flows: bool = False) -> Matrices:
    """Members' columns are added up, and links within a region dropped; not yet normalised.

    Rows of `flows` are added up too. Rows of shares have lost their totals, so the members' sizes
    stand in for those.
    """
    homes = homes_of(regions, matrices.units, matrices.name, complete=True)
    if not homes:
        return matrices
    owners, sizes = zip(*(homes.get(unit, (unit, 1.0)) for unit in matrices.units), strict=True)
    units = list(dict.fromkeys(owners))
    columns = 1.0 * (np.array(owners)[:, None] == np.array(units))
    rows = columns.T if flows else columns.T * sizes
    values = rows @ matrices.values @ columns * (1 - np.eye(len(units)))
    return replace(matrices, units=units, values=values)
