"""The fit of a restriction search."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from pkgutil import resolve_name
from typing import Any

import numpy as np
import pandas as pd

from crossvar.analysis.volatility import Volatility, volatility
from crossvar.checks import require_known
from crossvar.data.labels import Names
from crossvar.errors import InputError, warn
from crossvar.files import PathLike
from crossvar.fit.fit import Fit
from crossvar.fit.sections import Section, section_of
from crossvar.models.search.findings import concerns, findings
from crossvar.models.search.fixing import KINDS
from crossvar.models.search.posterior import SearchPosterior, telling_kinds
from crossvar.models.search.single_model import modal_model, threshold_model
from crossvar.models.search.typical import departures, typical
from crossvar.posterior.draws import pooled

_FEWEST_MODAL_VISITS = 10
_MOST_PATHS_DRAWN = 60
# A placebo runs many fits, so it is built on them, and a fit knows it by name only.
_PLACEBO_HOOK = "crossvar.evaluation.placebo:placebo"


class SearchFit(Fit):
    """Every result averages over the models drawn; `refit` gives those of a single model.

    Examples
    --------
    >>> fit = cv.S4().fit(panel, draws=25, warmup=50, thin=1, seed=1)
    """

    _posterior_class = SearchPosterior
    _analyses = (
        *Fit._analyses,
        "restrictions",
        "groups",
        "threshold_model",
        "modal_model",
        "volatility",
        "typical",
        "departures",
        "placebo",
    )
    _core: SearchPosterior

    def restrictions(self, *, ranked: bool = False) -> pd.DataFrame:
        """The probability that each restriction holds. A link's is one less that.

        DI: `from_unit`'s lags do not enter `unit`'s equations. SI: their block of Ψ is zero, which
        depends on the order of the units; or, if order-free, of the precision. CSH: their own
        coefficients are equal.

        Parameters
        ----------
        ranked
            Sort each kind from the most probable restriction down, and add its `rank`.

        Returns
        -------
        DataFrame
            `kind, unit, variable, from_unit, from_variable`; `p_restricted` and its Monte Carlo
            error `mcse`; whether it was `searched`; and the `lag`, if it covers only one.

        Examples
        --------
        >>> table = fit.restrictions(ranked=True)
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
        """Groups of units that behave alike.

        Parameters
        ----------
        threshold
            Every pair in a group is homogeneous with a probability above this.

        Returns
        -------
        DataFrame
            One row per `unit`, and per `variable, from_variable` where homogeneity is searched by
            element. `group` is empty for a unit that was never compared, since no other has its
            variables. `p_weakest_pair` is the group's lowest probability; empty for a unit alone.

        Examples
        --------
        >>> table = fit.groups(threshold=0.8)
        """
        return self._core.homogeneous_groups(checked_threshold(threshold))

    def threshold_model(self, *, threshold: float = 0.5) -> pd.DataFrame:
        """The model that holds the probable restrictions.

        Parameters
        ----------
        threshold
            The probability that a restriction must pass. 0.5 gives the median probability model.

        Returns
        -------
        DataFrame
            `kind, unit, variable, from_unit, from_variable, lag, restricted, p_restricted`.

        Examples
        --------
        >>> table = fit.threshold_model(threshold=0.9)
        """
        chosen = threshold_model(
            self._core.search.layout, self._core.probabilities, checked_threshold(threshold)
        )
        return self._core.labels().assign(restricted=chosen, p_restricted=self._core.probabilities)

    def modal_model(self) -> pd.DataFrame:
        """The restrictions, `restricted` as in the model drawn most often.

        Returns
        -------
        DataFrame
            `kind, unit, variable, from_unit, from_variable, lag, restricted, p_restricted`.

        Examples
        --------
        >>> table = fit.modal_model()
        """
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
        """Fit one selected model. Its bands ignore that it was chosen from the same data.

        Parameters
        ----------
        under
            The "threshold" or the "modal" model.
        threshold
            As in `threshold_model`.
        kinds
            The kinds of restriction to fix, of "DI", "SI" and "CSH". Others keep their settings.
        **sampling
            The arguments of `Model.fit`.

        Returns
        -------
        SearchFit
            A new fit.

        Examples
        --------
        >>> selected = fit.refit(kinds=["DI"], draws=25, warmup=50, thin=1)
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

    @property
    def errors(self) -> str:
        """The errors fitted: "gaussian", "t" or "sv", also where the model says "auto"."""
        return self._core.errors.name

    def volatility(self, *, series: Names | None = None, band: float = 0.68) -> Volatility:
        """The standard deviation of each series' errors at each date, in the units of the data.

        Parameters
        ----------
        series : str or list, optional
            The series, units or variables to show; by default all.
        band : float
            The probability between `lower` and `upper`.

        Returns
        -------
        Volatility
            `date, unit, variable, lower, median, upper`.

        Examples
        --------
        >>> turbulent = cv.S4(errors="sv").fit(panel, draws=25, warmup=50, thin=1, seed=1)
        >>> result = turbulent.volatility(series="DE")
        """
        return volatility(self._core, series, band)

    def typical(self) -> pd.DataFrame:
        """The typical unit's coefficients, where they are partly pooled.

        Returns
        -------
        DataFrame
            `term` (own, foreign or dominant), `source` (the weights, or the dominant unit),
            `variable, from_variable, lag`, then `mean, sd` in the median unit's units of measure,
            the units' `spread` around that, and how many `units` have the coefficient.

        Examples
        --------
        >>> table = cv.S4(csh="pool").fit(panel, draws=25, warmup=50, thin=1, seed=1).typical()
        """
        return typical(self._core)

    def departures(self) -> pd.DataFrame:
        """Each unit's partly pooled coefficients beside the typical unit's.

        Returns
        -------
        DataFrame
            `unit`, the labels of `typical`, the coefficient's `mean`, the `typical` one in the same
            units of measure, and `p_above`, the probability that it exceeds that.

        Examples
        --------
        >>> pooled = cv.S4(csh="pool").fit(panel, draws=25, warmup=50, thin=1, seed=1)
        >>> germany = pooled.departures().query("unit == 'DE'")
        """
        return departures(self._core)

    def placebo(
        self,
        replications: int = 20,
        *,
        seed: int | None = None,
        cores: int | None = None,
        scheduler: str | None = None,
        progress: bool | None = None,
        out: PathLike | None = None,
    ) -> Any:
        """Fit the same model to data that are as turbulent as these, and have no links.

        Parameters
        ----------
        replications : int
            The number of placebo data sets for each kind of link.
        seed : int, optional
            Of the placebos; by default the fit's.
        cores : int, optional
            By default all. The result does not depend on it.
        scheduler : str, optional
            The address of a Dask cluster to run on.
        progress : bool, optional
            Whether to show a progress bar; by default where a person is watching.
        out : path, optional
            A folder, usually the fit's, for the tables. The same call goes on from there.

        Returns
        -------
        Placebo
            `kind, threshold, found, placebo_mean, false_discovery_rate`; `by_link()` has a row for
            each link.

        Examples
        --------
        >>> result = fit.placebo(2, cores=1)
        """
        running = {"cores": cores, "scheduler": scheduler, "progress": progress}
        return resolve_name(_PLACEBO_HOOK)(self, replications, seed, out, **running)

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
        tables = super()._tables() | {"restrictions": self.restrictions()}
        if self._core.errors.varies:
            tables["volatility"] = self.volatility().to_frame()
        if "pooled" in self.posterior:
            tables |= {"typical": self.typical(), "departures": self.departures()}
        return tables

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
            "volatility": self._core.errors.varies,
            "departures": "pooled" in self.posterior,
        }
        order = dict.fromkeys(["groups"] * (searched == {"CSH"}) + list(shown))
        return [kind for kind in order if shown[kind]]

    def _sections(self) -> list[Section]:
        tables, own = super()._tables(), self._own_plots()
        tables["restrictions"] = self.restrictions(ranked=True)
        if "groups" in own:
            tables["groups"] = self.groups()
        figures = (self.plot(kind) for kind in ("links", "network", "groups") if kind in own)
        section = section_of("Links and groups", tables, *figures)
        section.sentences = [
            "The pictures show the probability of a link. The table has p_restricted, the "
            "probability that a restriction holds, and mcse, its Monte Carlo error. "
            + self._core.legend.replace("\n", " ")
        ]
        sections = [section]
        if "departures" in own:
            tables = {"typical": self.typical(), "departures": self.departures()}
            picture = self.plot("departures")
            sections.append(section_of("The typical unit", tables, picture, long=("departures",)))
        if "volatility" in own:
            paths, shown = self.volatility(), self.panel.series[:_MOST_PATHS_DRAWN]
            tables, picture = {"volatility": paths.to_frame()}, paths.plot(series=shown)
            sections.append(section_of("Volatility", tables, picture, long=("volatility",)))
            if len(shown) < len(self.panel.series):
                sections[-1].sentences = [f"The first {len(shown)} series are drawn."]
        return sections


def checked_threshold(threshold: Any) -> float:
    if not isinstance(threshold, Real) or not 0 < float(threshold) < 1:
        raise InputError(f"The threshold is a probability between 0 and 1, not {threshold!r}.")
    return float(threshold)
