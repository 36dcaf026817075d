"""The errors u of the units' own models, of which the solved VAR's are e = G₀⁻¹u."""

import numpy as np
import xarray as xr

from crossvar.arrays import Array
from crossvar.data.weights.matrices import shares
from crossvar.errors import InputError
from crossvar.models.gvar.bootstrap import DIMS, Redraw, current_cells, local_cells, shrinkage
from crossvar.models.gvar.estimation import Estimate
from crossvar.models.gvar.layout import Layout
from crossvar.models.gvar.replications import Collected, Runner
from crossvar.posterior.draws import labelled_posterior, pooled

_SAME = 1e-4  # of the largest coefficient


def local_errors(
    layout: Layout, draws: xr.Dataset, which: Array, regime: int
) -> tuple[Array, Array]:
    """G₀⁻¹ under the weights of `regime`, and Var(u), for the pooled draws `which`.

    Nothing inverts Var(u), so it is shrunk only if the model's settings ask for that.
    """
    covariance, diagonal = pooled(draws["covariance"])[which], np.eye(layout.size)
    share, last = shrinkage(layout), _impact(layout, draws, which, layout.regime[-1])
    local = last @ (covariance * (1 - share * diagonal)) @ last.swapaxes(1, 2)
    if layout.model.shrinkage is None:
        local /= 1 - share
    else:
        local += share * diagonal * pooled(draws["local_variance"])[which][:, None]
    impact = last if regime == layout.regime[-1] else _impact(layout, draws, which, regime)
    return np.linalg.inv(impact), local


def replayed(
    layout: Layout, estimate: Estimate, draws: xr.Dataset, seed: int, count: int
) -> xr.Dataset:
    """The draws of a fit that was stored without its local models, made again from its seed."""
    collected, stored = Collected.none_of(count), pooled(draws["coefficients"])
    Runner(seed, progress=False).complete(Redraw.around(layout, estimate, count), collected, "")
    arrays = collected.whole()
    again = arrays["coefficients"][: len(stored)]
    if again.shape != stored.shape or np.abs(again - stored).max() > _SAME * np.abs(stored).max():
        raise InputError(
            "This fit was stored without the draws of its local models, and its seed does not "
            "repeat them on this machine. Fit it again."
        )
    arrays = {name: values[None, : len(stored)] for name, values in arrays.items()}
    return labelled_posterior(layout.sample, arrays, DIMS)


def _impact(layout: Layout, draws: xr.Dataset, which: Array, regime: int) -> Array:
    """G₀, (D, M, M)."""
    now, size = layout.endogenous_now, layout.size
    cells = current_cells(layout)
    current = np.zeros((len(pooled(draws["local_variance"])[which]), size, now.sum()))
    if "local" in draws:
        current[:, cells[:, now]] = pooled(draws["local"])[which][:, cells[local_cells(layout)]]
    elif cells.any():
        current[:, cells[:, now]] = pooled(draws["current"])[which]
    impact = np.eye(size) - current[..., :size]
    if not layout.current.any():
        return impact
    maps = layout.maps[regime]
    if "multipliers" in draws:
        maps = shares(maps * pooled(draws["multipliers"])[which])
    return impact - current[..., size:] @ maps
