"""The fit of a restriction search."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from pkgutil import resolve_name
from typing import Any

import numpy as np
import pandas as pd

from crossvar.analysis.filled import Filled, filled, gap_finding
from crossvar.analysis.volatility import Volatility, volatility
from crossvar.arrays import Array
from crossvar.checks import listing, require_known
from crossvar.data.labels import Names
from crossvar.errors import InputError, warn
from crossvar.files import PathLike
from crossvar.fit.fit import Fit
from crossvar.fit.sections import Section, Sheet, section_of
from crossvar.models.search.findings import concerns, findings
from crossvar.models.search.fixing import KINDS, checked_kinds
from crossvar.models.search.posterior import SearchPosterior, telling_kinds
from crossvar.models.search.ranking import cuts, walk
from crossvar.models.search.single_model import modal_model, threshold_model
from crossvar.models.search.tables import as_matrix, surviving_links
from crossvar.models.search.typical import departures, typical
from crossvar.posterior.draws import pooled

_FEWEST_MODAL_VISITS = 10
_MOST_PATHS_DRAWN = 60
# These run many fits, so they are built on them, and a fit knows them by name only.
_PLACEBO_HOOK = "crossvar.evaluation.placebo:placebo"
_COMPARE_HOOK = "crossvar.evaluation.comparison:compare"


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
        "restriction_matrix",
        "links",
        "groups",
        "threshold_model",
        "modal_model",
        "volatility",
        "filled",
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

    def restriction_matrix(self, *, kind: str = "DI") -> pd.DataFrame:
        """The probabilities that the restrictions of one kind hold, as a matrix.

        Parameters
        ----------
        kind
            "DI", "SI" or "CSH". For CSH by element, the cell (DE:y, FR:p) is the probability that
            the coefficient of y on p is the same in DE and FR.

        Returns
        -------
        DataFrame
            The rows' `lag` if each has its own, `unit`, and `variable` if the search is by
            element; then a column for each source, like `FR` or `FR:p`. A cell without a
            restriction is empty.

        Examples
        --------
        >>> static = fit.restriction_matrix(kind="SI")
        """
        require_known(kind, KINDS, "kind")
        table = self.restrictions()
        rows = table[table["kind"] == kind]
        if rows.empty:
            raise InputError(f"This model has no {kind} restrictions. Choose another kind.")
        return as_matrix(rows, self.panel)

    def links(self, *, threshold: float = 0.5) -> pd.DataFrame:
        """The links that survive the search, and the pairs of units that differ.

        Parameters
        ----------
        threshold
            A restriction is listed if its probability does not pass this.

        Returns
        -------
        DataFrame
            The columns of `restrictions`, with `p_link`, the probability that the restriction does
            not hold, in place of `p_restricted`.

        Examples
        --------
        >>> dynamic = fit.links().query("kind == 'DI'")
        """
        return surviving_links(self.restrictions(), checked_threshold(threshold))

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

    def ranking_path(self, *, kinds: Sequence[str] = KINDS, **sampling: Any) -> pd.DataFrame:
        """Impose restrictions from the most probable down, and fit and score the models on the way.

        Up to 13 models are all fitted. Of more, seven evenly spaced ones are, then others around
        the best so far, until its neighbours in the ranking have been fitted.

        Parameters
        ----------
        kinds
            The kinds to rank together, of "DI", "SI" and "CSH". Others keep their settings.
        **sampling
            `seed`, `chains`, `draws`, `warmup`, `thin`, `cores` and `progress`, as in `Model.fit`.

        Returns
        -------
        DataFrame
            How many searched restrictions are `imposed`, the `threshold` at which `refit` gives
            that model, and `log_ml, log_ml_error, dic, dic_error`. The `best` has the highest
            marginal likelihood, or the lowest DIC unless every row has one.

        Examples
        --------
        >>> small = cv.S4().fit(panel.select(units=["DE", "FR"]), draws=25, warmup=50, seed=1)
        >>> path = small.ranking_path(kinds=["CSH"], draws=25, warmup=50, thin=1, cores=1)
        """
        core, kinds = self._core, checked_kinds(kinds)
        layout, sampling = core.search.layout, {"seed": self.seed, **sampling}
        ranked = core.search.searched_among(kinds)
        if not ranked.any():
            raise InputError(
                f"This fit searched no restriction of the kinds {', '.join(kinds)}, so there is no "
                "ranking to go down. Choose a kind that it searched."
            )

        def compared(thresholds: dict[int, float]) -> pd.DataFrame:
            models = {
                f"{imposed} imposed": self._fixing(self.threshold_model(threshold=at), kinds)
                for imposed, at in thresholds.items()
            }
            compare = resolve_name(_COMPARE_HOOK)
            return compare(self.panel, models=models, exog=self.exog, **sampling).to_frame()

        def model_at(threshold: float) -> Array:
            return threshold_model(layout, core.probabilities, threshold)[ranked]

        return walk(cuts(core.probabilities[ranked], model_at), compared)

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
            The "threshold" model, the "modal" one, or the "best" of `ranking_path`.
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
        model = self._selected(under, threshold, checked_kinds(kinds), sampling)
        return model.fit(self.panel, exog=self.exog, **{"seed": self.seed, **sampling})

    def _selected(
        self, under: str, threshold: float, kinds: Sequence[str], sampling: dict[str, Any]
    ) -> Any:
        if require_known(under, ("threshold", "modal", "best"), "model") == "modal":
            return self._fixing(self.modal_model(), kinds)
        if under == "best":
            unsaved = {key: value for key, value in sampling.items() if key not in ("out", "force")}
            path = self.ranking_path(kinds=kinds, **unsaved)
            threshold = path.loc[path["best"], "threshold"].item()
        return self._fixing(self.threshold_model(threshold=threshold), kinds)

    def _fixing(self, chosen: pd.DataFrame, kinds: Sequence[str]) -> Any:
        """The model with those kinds as `chosen`, and with what this fit has selected already."""
        if self.model.select is not None:
            kinds = [*kinds, *self.model.select_kinds]
        chosen = chosen[chosen["kind"].isin(kinds)].drop(columns="p_restricted")
        others = [rule for rule in self.model.fixed if rule["kind"] not in kinds]
        return replace(self.model._unselected(), fixed=[*others, *chosen.to_dict("records")])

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

    def filled(
        self, *, series: Names | None = None, levels: bool = True, band: float = 0.68
    ) -> Filled:
        """The values that were drawn where the sample has none.

        Parameters
        ----------
        series : str or list, optional
            The series, units or variables to show; by default all that have missing values.
        levels : bool
            Whether to show them before `diff`, `log` or `logdiff`, as the file would hold them.
            Otherwise, and always for `yoy`, they are as modelled.
        band : float
            The probability between `lower` and `upper`.

        Returns
        -------
        Filled
            `date, unit, variable, lower, median, upper, scale`.

        Examples
        --------
        >>> values = panel.values
        >>> values.iloc[:8, 0] = float("nan")
        >>> late = cv.S4().fit(cv.Panel(values).unbalanced(), draws=25, warmup=50, thin=1, seed=1)
        >>> result = late.filled()
        """
        return filled(self._core, series, levels, band)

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
        if self._sample.gaps:
            return np.nan, np.nan, "it is not computed for a sample with missing values"
        value, error, method = log_marginal_likelihood(self._core)
        if self._core.search.selected:
            method += ", given restrictions chosen from the same data, which flatters it"
        return value, error, method

    def _concerns(self) -> list[Warning]:
        return concerns(self._core)

    def _findings(self) -> list[str]:
        found = ([gap_finding(self._sample)] if self._sample.gaps else []) + findings(self._core)
        if not self._core.search.selected:
            return found
        table = self.restrictions()
        held = table[table["kind"].isin(self.model.select_kinds)].groupby("kind", sort=False)
        counts = [f"{rows['p_restricted'].sum():.0f} of {len(rows)} {kind}" for kind, rows in held]
        return [
            f"A first search selected this model, which imposes {listing(counts)} restrictions. "
            "Its bands ignore that choice.",
            *found,
        ]

    def _tables(self) -> dict[str, pd.DataFrame]:
        tables = super()._tables() | {"restrictions": self.restrictions()}
        if self._core.errors.varies:
            tables["volatility"] = self.volatility().to_frame()
        if self._sample.gaps:
            tables["filled"] = self.filled().to_frame()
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
            sheet = Sheet("volatility", self.volatility().to_frame(), shown=False)
            said = ["The standard deviation of each series' errors: medians and 68% bands."]
            sections.append(Section("Volatility", said, sheets=[sheet], volatility=sheet.table))
        if self._sample.gaps:
            drawn = self.filled()
            picture = drawn.plot(series=list(drawn.data.columns[:_MOST_PATHS_DRAWN]))
            tables = {"filled": drawn.to_frame()}
            sections.append(section_of("Missing values", tables, picture, long=("filled",)))
        return sections


def checked_threshold(threshold: Any) -> float:
    if not isinstance(threshold, Real) or not 0 < float(threshold) < 1:
        raise InputError(f"The threshold is a probability between 0 and 1, not {threshold!r}.")
    return float(threshold)
