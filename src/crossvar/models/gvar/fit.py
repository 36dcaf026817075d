"""The fit of a Global VAR: the point estimate of its local models, and bootstrap draws."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from crossvar.checks import require_known
from crossvar.data.dates import DateLike
from crossvar.fit.fit import Fit
from crossvar.fit.sections import Section, section_of
from crossvar.models.gvar.estimation import Estimate
from crossvar.models.gvar.findings import concerns, findings
from crossvar.models.gvar.layout import Layout
from crossvar.models.gvar.local_table import coefficient_table, equation_table
from crossvar.models.gvar.posterior import GvarPosterior


def estimate_group(layout: Layout, estimate: Estimate) -> xr.Dataset:
    """What a stored fit keeps of the point estimate."""
    arrays: dict[str, Any] = {
        "coefficients": (("series", "term"), estimate.coefficients),
        "kept": (("unit", "term"), estimate.kept.astype(np.int8)),
    }
    if estimate.pool.multipliers is not None:
        arrays["multipliers"] = (("star", "series"), estimate.pool.multipliers)
    series = [":".join(series) for series in layout.sample.series]
    labels = {"series": series, "unit": layout.units, "term": list(layout.terms["label"])}
    return xr.Dataset(arrays, labels)


class GvarFit(Fit):
    """A Global VAR. `posterior` holds bootstrap draws of the solved VAR, which give the bands."""

    _posterior_class = GvarPosterior
    _core: GvarPosterior

    def coefficients(self) -> pd.DataFrame:
        """The solved VAR: the point `estimate`, and the `mean` and `sd` of the bootstrap draws."""
        return super().coefficients().assign(estimate=self._core.solved.ravel())

    def residuals(self) -> pd.DataFrame:
        """Dates × series: the errors of the solved VAR, at the point estimate."""
        return super().residuals()

    def local_models(self, unit: str | None = None) -> pd.DataFrame:
        """The coefficients of all units' equations, or of one unit's, with standard errors."""
        table = coefficient_table(self._core.layout, self._core.estimate)
        if unit is not None:
            table = table[table["unit"] == require_known(unit, self.panel.units, "unit")]
        return table.reset_index(drop=True)

    def equations(self) -> pd.DataFrame:
        """Each local equation's residual standard deviation, R² and adjusted R²."""
        return equation_table(self._core.layout, self._core.estimate)

    def stability(self) -> pd.DataFrame:
        """The roots of the solved VAR at the point estimate. A modulus above 1 is explosive."""
        roots = self._core.roots
        return pd.DataFrame({"modulus": np.abs(roots), "real": roots.real, "imaginary": roots.imag})

    def weak_exogeneity(self) -> pd.DataFrame:
        """A Wu-Hausman test per equation. A small p-value casts doubt on OLS there."""
        return self._core.exogeneity.copy()

    def weights(self, date: DateLike | None = None) -> pd.DataFrame:
        """The weights in each star variable at `date`, by default the last; zeros are left out."""
        layout = self._core.layout
        at = -1 if date is None else self._sample.lags + self._core.position(date)
        weights = self._core.estimate.pool.maps[layout.regime[at]]
        rows = [
            (star.channel, star.variable, star.unit, self._sample.series[column][0], row[column])
            for star, row in zip(layout.stars, weights, strict=True)
            for column in np.flatnonzero(row)
        ]
        return pd.DataFrame(rows, columns=["weights", "variable", "unit", "partner", "weight"])

    def _findings(self) -> list[str]:
        return findings(self._core)

    def _concerns(self) -> list[Warning]:
        return concerns(self._core)

    def _tables(self) -> dict[str, pd.DataFrame]:
        return super()._tables() | {
            "local_models": self.local_models(),
            "equations": self.equations(),
            "stability": self.stability(),
            "weak_exogeneity": self.weak_exogeneity(),
            "star_weights": self.weights(),
        }

    def _plots(self) -> dict[str, str]:
        shared = super()._plots()
        own = {kind: f"crossvar.models.gvar.plots:{kind}" for kind in self._own_plots()}
        return {"network": shared["network"]} | own | shared

    def _own_plots(self) -> list[str]:
        return ["weights", "roots"] if self._core.layout.stars else ["roots"]

    def _sections(self) -> list[Section]:
        return [section_of("Estimates", self._tables(), *map(self.plot, self._own_plots()))]
