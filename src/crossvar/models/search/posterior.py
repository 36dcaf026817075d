"""A search's draws, with the probabilities of its restrictions."""

import warnings
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from crossvar.arrays import Array
from crossvar.errors import InputError, Notice
from crossvar.models.search.fixing import SEARCHED, SELECTION
from crossvar.models.search.layout import ALL_LAGS
from crossvar.models.search.search import Search
from crossvar.models.search.settings import SearchSettings
from crossvar.models.search.single_model import threshold_clusters
from crossvar.posterior.draws import pooled
from crossvar.posterior.mixing import mixing
from crossvar.posterior.posterior import Posterior

_NEGLIGIBLE_MCSE = 1e-4
_DATES_MONITORED = 8


class SearchPosterior(Posterior):
    model: SearchSettings

    @cached_property
    def search(self) -> Search:
        with warnings.catch_warnings(action="ignore", category=Notice):  # the fit has told
            search = self.model._search(self.sample, self.errors.name)
        if search.layout.names != self.draws["restriction"].to_numpy().tolist():
            raise InputError("The fit's restrictions are not those of its settings. Fit again.")
        if SELECTION in self.draws.coords:
            return replace(search, status=self.draws[SELECTION].to_numpy(), selected=True)
        return search

    def as_fitted(self) -> SearchSettings:
        """The model with what it chose from these data made explicit, for use on other data."""
        return replace(self.model, errors=self.search.errors)  # type: ignore[arg-type]

    @cached_property
    def probabilities(self) -> Array:
        return pooled(self.draws["p_restricted"]).mean(axis=0, dtype=float)

    @cached_property
    def mcse(self) -> Array:
        return mixing(self.draws["p_restricted"].to_numpy()).mcse

    def labels(self) -> pd.DataFrame:
        table = self.search.layout.table
        return table.assign(lag=table["lag"].astype("Int64").replace(ALL_LAGS, pd.NA))

    def monitored(self) -> dict[str, xr.DataArray]:
        hidden = ("restricted", "volatility", "volatility_level", "pooled")
        monitored = {str(name): draws for name, draws in self.draws.items() if name not in hidden}
        # Chains that differ between 1e-9 and 1e-12 have a huge R-hat, and agree.
        monitored["p_restricted"] = monitored["p_restricted"][..., self.mcse > _NEGLIGIBLE_MCSE]
        if self.errors.varies:
            dates = np.unique(np.linspace(0, len(self.dates) - 1, _DATES_MONITORED).astype(int))
            paths = self.draws["volatility"].isel(date=dates).transpose(..., "series", "date")
            monitored["log_volatility"] = paths.copy(data=np.log(paths.data))
        return monitored

    def restrictions(self) -> pd.DataFrame:
        table = self.labels().assign(p_restricted=self.probabilities, mcse=self.mcse)
        table["searched"] = self.search.status == SEARCHED
        table["lag"] = table.pop("lag")
        return table

    def homogeneous_groups(self, threshold: float) -> pd.DataFrame:
        layout = self.search.layout
        clusters = threshold_clusters(layout, self.probabilities, threshold)
        ends = clusters[layout.pairs]
        inside = ends[:, 0] == ends[:, 1]
        weakest = np.full(len(clusters), np.nan)
        np.fmin.at(weakest, ends[inside, 0], self.probabilities[layout.first_pair :][inside])
        table = pd.DataFrame(
            [(*slot.family[1:], 0, slot.unit) for slot in layout.slots],
            columns=["variable", "from_variable", "group", "unit"],
        ).assign(group=clusters, p_weakest_pair=weakest[clusters])
        table = table.sort_values("group", kind="stable", ignore_index=True)
        by_element = table.groupby(["variable", "from_variable"])["group"]
        compared = table["unit"].isin(self.compared_units)
        numbers = table["group"].where(compared).groupby(by_element.ngroup()).rank(method="dense")
        return table.assign(group=numbers.astype(int if compared.all() else "Int64"))

    @property
    def compared_units(self) -> set[str]:
        """Those that share their variables with another, and so can be homogeneous."""
        layout = self.search.layout
        return {layout.slots[slot].unit for slot in layout.pairs.ravel()}

    @property
    def static_caveat(self) -> str:
        if self.search.order_free:
            return "A static link is a direct one between two errors, given all the others."
        return (
            "Static links are in the errors' Cholesky factor, so they depend on the order of the "
            "units; with --covariance order-free they do not."
        )

    @property
    def has_foreign_terms(self) -> bool:
        return not self.search.pooling.channels.empty

    @property
    def legend(self) -> str:
        """What the kinds in the table of restrictions mean."""
        beyond = ", beyond the weighted averages" * self.has_foreign_terms
        ties = " CSH: the two have equal own coefficients." * bool(len(self.search.layout.pairs))
        return (
            f"DI: from_unit's lags do not affect unit{beyond}.{ties}\n"
            f"SI: the two have no static link. {self.static_caveat}"
        )


def telling_kinds(table: pd.DataFrame) -> list[str]:
    """The kinds of link that were neither all imposed nor all left free."""
    by_kind = table[table["kind"] != "CSH"].groupby("kind")
    return [
        k for k, rows in by_kind if rows["searched"].any() or rows["p_restricted"].nunique() > 1
    ]
