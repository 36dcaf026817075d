"""A search's draws, with the probabilities of its restrictions."""

from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from crossvar.arrays import Array
from crossvar.errors import InputError
from crossvar.models.search.fixing import SEARCHED
from crossvar.models.search.layout import ALL_LAGS
from crossvar.models.search.search import Search
from crossvar.models.search.settings import SearchSettings
from crossvar.models.search.single_model import threshold_clusters
from crossvar.posterior.draws import pooled
from crossvar.posterior.mixing import mixing
from crossvar.posterior.posterior import Posterior

_NEGLIGIBLE_MCSE = 1e-4


class SearchPosterior(Posterior):
    model: SearchSettings

    @cached_property
    def search(self) -> Search:
        search = self.model._search(self.sample)
        if search.layout.names != self.draws["restriction"].to_numpy().tolist():
            raise InputError("The fit's restrictions are not those of its settings. Fit again.")
        return search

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
        monitored = {str(name): draws for name, draws in self.draws.items()}
        del monitored["restricted"]
        # Chains that differ between 1e-9 and 1e-12 have a huge R-hat, and agree.
        monitored["p_restricted"] = monitored["p_restricted"][..., self.mcse > _NEGLIGIBLE_MCSE]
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
        return table.assign(group=by_element.rank(method="dense").astype(int))


def telling_kinds(table: pd.DataFrame) -> list[str]:
    """The kinds of link that were neither all imposed nor all left free."""
    by_kind = table[table["kind"] != "CSH"].groupby("kind")
    return [
        k for k, rows in by_kind if rows["searched"].any() or rows["p_restricted"].nunique() > 1
    ]
