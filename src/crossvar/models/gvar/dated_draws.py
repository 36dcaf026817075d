"""Under time-varying weights, the bootstrap draws of the VAR at any date.

A fit stores the draws of the local coefficients, and those of the VAR under the last weights.
"""

import numpy as np
import xarray as xr

from crossvar.data.weights.matrices import shares
from crossvar.models.gvar.bootstrap import local_cells
from crossvar.models.gvar.layout import Layout
from crossvar.models.gvar.solved import stacked
from crossvar.posterior.draws import VarDraws, pooled

_CELLS_AT_ONCE = 4_000_000


def draws_under(
    layout: Layout, posterior: xr.Dataset, final: VarDraws, run: tuple[int, ...]
) -> VarDraws:
    """The draws with the weights of the regime `run[l]` at lag l; `final` has the last regime's."""
    regimes, positions = np.unique([*run, layout.regime[-1]], return_inverse=True)
    if len(regimes) == 1:
        return final
    cells, local = local_cells(layout), pooled(posterior["local"])
    coefficients, covariance = np.empty_like(final.coefficients), final.covariance.copy()
    length = max(1, _CELLS_AT_ONCE // cells.size)
    for part in (slice(start, start + length) for start in range(0, len(final), length)):
        equations = np.zeros((len(local[part]), *cells.shape))
        equations[:, cells] = local[part]
        maps = layout.maps[regimes]
        if "multipliers" in posterior:
            maps = shares(maps[:, None] * pooled(posterior["multipliers"])[part])
        impact, terms = stacked(layout, equations, maps, positions)
        coefficients[part] = np.linalg.solve(impact, terms)
        if layout.simultaneous:
            last = stacked(layout, equations, maps, np.full_like(positions, positions[-1]))[0]
            turn = np.linalg.solve(impact, last)
            covariance[part] = turn @ covariance[part] @ turn.swapaxes(1, 2)
    return VarDraws(coefficients, covariance, final.lags)
