"""The fit of a restriction search."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from crossvar.checks import require_known
from crossvar.errors import InputError, warn
from crossvar.fit.fit import Fit
from crossvar.fit.sections import Section, section_of
from crossvar.models.search.findings import concerns, findings
from crossvar.models.search.fixing import KINDS
from crossvar.models.search.posterior import SearchPosterior, telling_kinds
from crossvar.models.search.single_model import modal_model, threshold_model
from crossvar.posterior.draws import pooled

_FEWEST_MODAL_VISITS = 10


class SearchFit(Fit):
    """Every result averages over the models drawn; `refit` gives those of a single model."""

    _posterior_class = SearchPosterior
    _analyses = (*Fit._analyses, "restrictions", "groups", "threshold_model", "modal_model")
    _core: SearchPosterior

    def restrictions(self, *, ranked: bool = False) -> pd.DataFrame:
        """The probability that each restriction holds, with its Monte Carlo error.

        DI: `from_unit`'s lags do not enter `unit`'s equations. SI: their block of Ψ is zero, which
        depends on the order of the units. CSH: their own coefficients are equal. `ranked` sorts
        each kind from the most probable restriction down.
        """
        table = self._core.restrictions()
        if not ranked:
            return table
        table["rank"] = (
            table.groupby("kind")["p_restricted"].rank(method="first", ascending=False).astype(int)
        )
        kinds = table["kind"].map(KINDS.index)
        return table.iloc[np.lexsort((table["rank"], kinds))].reset_index(drop=True)

    def groups(self, *, threshold: float = 0.5) -> pd.DataFrame:
        """Groups in which every pair of units is homogeneous with a probability over `threshold`.

        One row per unit, and per coefficient where homogeneity is searched by element.
        `p_weakest_pair` is the lowest such probability in the group; empty for a unit alone.
        """
        return self._core.homogeneous_groups(checked_threshold(threshold))

    def threshold_model(self, *, threshold: float = 0.5) -> pd.DataFrame:
        """The restrictions, `restricted` where more probable than `threshold`."""
        chosen = threshold_model(
            self._core.search.layout, self._core.probabilities, checked_threshold(threshold)
        )
        return self._core.labels().assign(restricted=chosen, p_restricted=self._core.probabilities)

    def modal_model(self) -> pd.DataFrame:
        """The restrictions, `restricted` as in the model drawn most often."""
        draws = pooled(self.posterior["restricted"])
        chosen, visits = modal_model(draws, self._core.probabilities)
        if visits < min(_FEWEST_MODAL_VISITS, len(draws)):
            warn(
                f"The most frequent model has only {visits} of {len(draws):,} draws, so another "
                "seed will give another. Prefer model averaging or the threshold model."
            )
        return self._core.labels().assign(restricted=chosen, p_restricted=self._core.probabilities)

    def refit(
        self,
        under: str = "threshold",
        *,
        threshold: float = 0.5,
        kinds: Sequence[str] = KINDS,
        **sampling: Any,
    ) -> "SearchFit":
        """Fit again with the restrictions of `kinds` fixed as in the threshold or modal model.

        Other kinds keep their settings. `sampling` takes the arguments of `Model.fit`.
        """
        modal = require_known(under, ("threshold", "modal"), "model") == "modal"
        kinds = [
            require_known(k, KINDS, "kind") for k in ([kinds] if isinstance(kinds, str) else kinds)
        ]
        chosen = self.modal_model() if modal else self.threshold_model(threshold=threshold)
        chosen = chosen[chosen["kind"].isin(kinds)].drop(columns="p_restricted")
        others = [rule for rule in self.model.fixed if rule["kind"] not in kinds]
        model = replace(self.model, fixed=[*others, *chosen.to_dict("records")])
        return model.fit(self.panel, exog=self.exog, **{"seed": self.seed, **sampling})

    def _log_marginal_likelihood(self) -> tuple[float, float, str]:
        from crossvar.models.search.evidence import log_marginal_likelihood

        if self.model.sampler == "published":
            return np.nan, np.nan, "the published sampler does not draw from a posterior"
        return log_marginal_likelihood(self._core)

    def _concerns(self) -> list[Warning]:
        return concerns(self._core)

    def _findings(self) -> list[str]:
        return findings(self._core)

    def _tables(self) -> dict[str, pd.DataFrame]:
        return super()._tables() | {"restrictions": self.restrictions()}

    def _plots(self) -> dict[str, str]:
        own = {kind: f"crossvar.models.search.plots:{kind}" for kind in self._own_plots()}
        return own | {kind: name for kind, name in super()._plots().items() if kind not in own}

    def _own_plots(self) -> list[str]:
        """Those that have something to show. A search for groups alone leads with them."""
        table = self.restrictions()
        kinds, searched = set(table["kind"]), set(table.loc[table["searched"], "kind"])
        shown = {
            "links": bool(kinds & {"DI", "SI"}),
            "groups": "CSH" in kinds,
            "network": "DI" in telling_kinds(table) and len(self.panel.units) > 1,
        }
        order = ["groups", "links", "network"] if searched == {"CSH"} else list(shown)
        return [kind for kind in order if shown[kind]]

    def _sections(self) -> list[Section]:
        tables, own = self._tables(), self._own_plots()
        tables["restrictions"] = self.restrictions(ranked=True)
        if "groups" in own:
            tables["groups"] = self.groups()
        figures = (self.plot(kind) for kind in ("links", "network", "groups") if kind in own)
        section = section_of("Links and groups", tables, *figures)
        section.sentences = [
            "The pictures show the probability of a link. The table has p_restricted, the "
            "probability that a restriction holds, and mcse, its Monte Carlo error. DI: "
            "from_unit's lags do not affect unit. SI: the two have no static link. CSH: the two "
            "have equal own coefficients."
        ]
        return [section]


def checked_threshold(threshold: Any) -> float:
    if not isinstance(threshold, Real) or not 0 < float(threshold) < 1:
        raise InputError(f"The threshold is a probability between 0 and 1, not {threshold!r}.")
    return float(threshold)
