"""S4, SSVSP and SSVS: one engine, three ways of grouping the coefficients."""

from dataclasses import dataclass, replace
from typing import ClassVar, Literal, cast

import numpy as np

from crossvar.checks import listing, require_known, require_memory
from crossvar.data.sample import Sample
from crossvar.errors import ConvergenceWarning, InputError, notice, warn
from crossvar.fit.fit import Fit
from crossvar.models.base import AnyFit, Job
from crossvar.models.chains import Chains
from crossvar.models.driver import run_chains
from crossvar.models.mcmc import McmcModel
from crossvar.models.sampler import Sampler
from crossvar.models.search.fit import SearchFit
from crossvar.models.search.layout import Grouping
from crossvar.models.search.search import Search
from crossvar.models.search.settings import SearchSettings
from crossvar.models.search.turbulence import turbulence
from crossvar.posterior.settings import Settings

_BYTES_PER_COEFFICIENT = 1000  # labels, decisions and scratch, before any draw is kept
_BRIEF = {"chains": 2, "warmup": 200, "draws": 300, "thin": 1}
_SAMPLING = ("seed", "chains", "draws", "warmup", "thin", "cores", "progress")


@dataclass(frozen=True, kw_only=True)
class SearchModel(SearchSettings, McmcModel[AnyFit]):
    """`di`, `si` and `csh` are each "search" (the default), "impose" or "free".

    `fixed` lists single restrictions by the labels of `fit.restrictions()`, as in
    `[{"kind": "DI", "from_unit": "NZ"}]`. `prior` is a `SearchPrior`, a preset's name or a table
    of changes. `errors` is "gaussian" or "t"; `covariance` is "cholesky" or "inverse-wishart";
    `sampler` is "exact" or "published".
    """

    _fit_class = SearchFit
    _fills = True

    def _check(self, sample: Sample) -> None:
        n_series, n_regressors = len(sample.series), len(sample.regressors)
        own = int(np.bincount(sample.unit_of_series).max())
        own_coefficients = n_series * own * sample.lags
        require_memory(
            _BYTES_PER_COEFFICIENT * n_series * n_regressors + 8 * own_coefficients**2,
            f"A search over {n_series:,} series with {sample.lags} lag(s)",
            "Use fewer series or lags.",
        )
        sample.require_dates(
            own * (sample.lags + 1) + n_regressors - n_series * sample.lags + 1,
            "even one unit's own VAR",
            "Use a longer sample, or fewer lags or variables.",
        )
        if sample.gaps and (self.sampler == "published" or getattr(self, "semi_automatic", False)):
            raise InputError(
                f"The sample has no value for {listing(sample.gap_labels(), 3)}, and neither the "
                "published sampler nor the semi-automatic prior can draw missing values. Use the "
                "exact sampler with another prior, or choose dates or series without gaps."
            )
        search = self._search(sample)
        if self.sampler == "published":
            from crossvar.models.search.published import require_publishable

            require_publishable(search)
        if getattr(self, "semi_automatic", False):
            sample.require_dates(
                len(sample.regressors) + len(sample.series),
                "the OLS fit behind the semi-automatic prior",
                "Use the default prior, or fewer series or lags.",
            )

    def _brief_sampling(self, sample: Sample) -> dict[str, int]:
        return _BRIEF if self.select is None and self._search(sample).needs_dates else {}

    def _sampler(self, sample: Sample) -> Sampler:
        return self._sampler_for(self._search(sample))

    def _new_chains(self, sample: Sample, job: Job) -> Chains:
        """With `select`, the search runs first. Only the second fit is kept and checkpointed."""
        search = self._search(sample)
        if self.select is None or not search.searched_among(self.select_kinds).any():
            return super()._new_chains(sample, job)
        job, plain = replace(job, seed=job.choose_seed()), self._unselected()
        unsaved = replace(job, out=None)
        found = cast(SearchFit, run_chains(plain._new_chains(sample, unsaved), unsaved))
        if not found.finished:
            raise KeyboardInterrupt
        if any(isinstance(concern, ConvergenceWarning) for concern in found._concerns()):
            warn(
                "The search behind the selection may not have converged, so another seed may "
                "select another model. Fit again with more draws or a larger thin.",
                ConvergenceWarning,
            )
        under = (self.select, 0.5) if isinstance(self.select, str) else ("threshold", self.select)
        sampling = {name: getattr(job, name) for name in _SAMPLING}
        status = found._selected(*under, self.select_kinds, sampling)._search(sample).status
        search = replace(search, status=status, selected=True)
        return Chains.started(self, self._sampler_for(search), job)

    def _sampler_of(self, fit: Fit) -> Sampler:
        return self._sampler_for(fit._core.search)

    def _sampler_for(self, search: Search) -> Sampler:
        if self.sampler == "published":
            from crossvar.models.search.published import PublishedSampler
            from crossvar.models.search.published_manual import ManualSampler

            by_likelihood = getattr(self, "indicators", None) == "likelihood"
            return (ManualSampler if by_likelihood else PublishedSampler)(search)
        from crossvar.models.search.samplers import exact_sampler

        return exact_sampler(search)

    def _announce(self, sample: Sample) -> None:
        if self.errors == "auto" and (found := turbulence(sample.y)):
            notice(
                f"The shocks have {found}, which Gaussian errors would mistake for links. So the "
                "errors get stochastic volatility; --errors gaussian keeps a constant variance."
            )

    def _continues(self, earlier: Settings) -> bool:
        """A run begun with Gaussian errors, once the default, keeps them."""
        return super()._continues(earlier) or (
            self.errors == "auto" and replace(self, errors="gaussian")._continues(earlier)
        )


@dataclass(frozen=True, kw_only=True)
class S4(SearchModel[SearchFit]):
    """Restriction search by country block (Koop and Korobilis 2016).

    It averages over the panel VARs in which some pairs of units have no dynamic link (DI), no
    static link (SI), or equal coefficients (CSH). `fit` gives a `SearchFit`.

    Parameters
    ----------
    lags
        How many lags of the series enter.
    intercept, trend
        Whether each equation has an intercept, and a linear trend.
    exog_lags
        The last lag of the exogenous series: 0 is their current value alone, and 1 adds one lag.
    variant
        One of the paper's "M1" to "M8", in place of `di`, `si` and `csh`.
    di, si
        The restrictions of no dynamic link, and of no static link: "search" (the default), "impose"
        them on all pairs, or leave all pairs "free".
    csh
        The restriction that two units have equal coefficients on their own lags: "search" (the
        default), "impose" or "free". "pool" pulls all units toward a common value instead.
    fixed
        Single restrictions that override those modes, as dicts with the labels of
        `fit.restrictions()`. A label left out means all. `{"kind": "DI", "from_unit": "BE"}` says
        that BE affects nobody; with `"restricted": False`, that it affects everyone. With
        `"prior": 0.9` instead, those links are searched, and each is absent with that probability.
    prior
        A `SearchPrior`, the name of one of its presets, or a dict of changes to the default.
    errors
        "sv" for stochastic volatility, "t" for Student-t, or "gaussian". "auto" takes "sv" for
        turbulent data and otherwise "gaussian", which the papers' variants and presets always get.
    covariance
        Where static links are searched: in the "cholesky" factor of the errors' precision, which
        depends on the order of the units, or "order-free" in the precision itself.
        "inverse-wishart" searches none.
    sampler
        "exact", or "published" for the paper's own sampler, which is for replication only.
    select, select_kinds
        Search, select one model, and fit that: the restrictions whose probability passes `select`,
        or the "modal" or "best" model, as in `SearchFit.refit`. Only `select_kinds` are fixed. A
        backtest selects afresh at each origin.
    csh_by
        Whether homogeneity is searched for a unit's whole "block" of coefficients, or by "element".
    per_lag
        Whether each lag has its own DI restriction.
    sparse_blocks
        Whether a link may involve only some of the two units' variables. By default it may under
        stochastic volatility.
    indicators
        How the published sampler draws DI and CSH: from the "prior" densities of the coefficients,
        as in the paper's appendix, or from the "likelihood", as in the authors' code manual.

    Examples
    --------
    >>> model = cv.S4(lags=2, covariance="order-free", fixed=[{"kind": "DI", "from_unit": "BE"}])
    """

    name = "s4"
    title = "S4 restriction search"
    _variants: ClassVar = {
        "M1": ("search", "search", "search"),
        "M2": ("search", "search", "free"),
        "M3": ("search", "free", "free"),
        "M4": ("free", "free", "search"),
        "M5": ("free", "search", "free"),
        "M6": ("impose", "impose", "free"),
        "M7": ("impose", "impose", "impose"),
        "M8": ("free", "free", "free"),
    }

    csh_by: Literal["block", "element"] = "block"
    per_lag: bool = False
    sparse_blocks: bool | None = None
    indicators: Literal["prior", "likelihood"] = "prior"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_known(self.csh_by, ("block", "element"), "csh_by")
        require_known(self.indicators, ("prior", "likelihood"), "indicators")
        if self.indicators != "prior" and self.sampler != "published":
            raise InputError(
                "indicators is an option of the published sampler. Add --sampler published, or "
                "leave it out: the exact sampler draws them from the marginal likelihood."
            )

    def _default_preset(self) -> str:
        return "koop-korobilis" if self.sampler == "published" else "default"

    def _grouping(self) -> Grouping:
        by_block = self.csh_by == "block"
        return Grouping(links_by_block=True, ties_by_block=by_block, per_lag=self.per_lag)


@dataclass(frozen=True, kw_only=True)
class SSVSP(SearchModel[SearchFit]):
    """Restriction search by element (Schnücker 2016).

    As `S4`, but a link joins two series, and homogeneity is searched one coefficient at a time.

    Parameters
    ----------
    lags
        How many lags of the series enter.
    intercept, trend
        Whether each equation has an intercept, and a linear trend.
    exog_lags
        The last lag of the exogenous series: 0 is their current value alone, and 1 adds one lag.
    variant
        "DI" or "CSH" searches that kind alone, in place of `di`, `si` and `csh`.
    di, si
        The restrictions of no dynamic link, and of no static link: "search" (the default), "impose"
        them on all pairs, or leave all pairs "free".
    csh
        The restriction that two units have equal coefficients on their own lags: "search" (the
        default), "impose" or "free". "pool" pulls all units toward a common value instead.
    fixed
        Single restrictions that override those modes, as dicts with the labels of
        `fit.restrictions()`. A label left out means all. `{"kind": "DI", "from_unit": "BE"}` says
        that BE affects nobody; with `"restricted": False`, that it affects everyone. With
        `"prior": 0.9` instead, those links are searched, and each is absent with that probability.
    prior
        A `SearchPrior`, the name of one of its presets, or a dict of changes to the default.
    errors
        "sv" for stochastic volatility, "t" for Student-t, or "gaussian". "auto" takes "sv" for
        turbulent data and otherwise "gaussian", which the papers' variants and presets always get.
    covariance
        Where static links are searched: in the "cholesky" factor of the errors' precision, which
        depends on the order of the units, or "order-free" in the precision itself.
        "inverse-wishart" searches none.
    sampler
        "exact", or "published" for the paper's own sampler, which is for replication only.
    select, select_kinds
        Search, select one model, and fit that: the restrictions whose probability passes `select`,
        or the "modal" or "best" model, as in `SearchFit.refit`. Only `select_kinds` are fixed. A
        backtest selects afresh at each origin.
    per_lag
        Whether each lag has its own DI restriction.
    semi_automatic
        Set a link's spike and slab to 0.1 and 10 OLS standard errors, with even odds. The published
        sampler does so for homogeneity too.

    Examples
    --------
    >>> model = cv.SSVSP(variant="DI", prior="schnuecker")
    """

    name = "ssvsp"
    title = "SSVSP restriction search"
    _variants: ClassVar = {"DI": ("search", "free", "free"), "CSH": ("free", "free", "search")}

    per_lag: bool = False
    semi_automatic: bool = False

    def _default_preset(self) -> str:
        return "schnuecker" if self.sampler == "published" else "default"

    def _grouping(self) -> Grouping:
        return Grouping(per_lag=self.per_lag)


@dataclass(frozen=True, kw_only=True)
class SSVS(SearchModel[SearchFit]):
    """Search over every lag coefficient and entry of Ψ (George, Sun and Ni 2008).

    Ψ is the Cholesky factor of the errors' precision. `fit` gives a `SearchFit`.

    Parameters
    ----------
    lags
        How many lags of the series enter.
    intercept, trend
        Whether each equation has an intercept, and a linear trend.
    exog_lags
        The last lag of the exogenous series: 0 is their current value alone, and 1 adds one lag.
    variant, csh
        Of no use here: this search has no variants and no homogeneity restrictions.
    di, si
        The restrictions of no dynamic link, and of no static link: "search" (the default), "impose"
        them on all pairs, or leave all pairs "free".
    fixed
        Single restrictions that override those modes, as dicts with the labels of
        `fit.restrictions()`. A label left out means all. `{"kind": "DI", "from_unit": "BE"}` says
        that BE affects nobody; with `"restricted": False`, that it affects everyone. With
        `"prior": 0.9` instead, those links are searched, and each is absent with that probability.
    prior
        A `SearchPrior`, the name of one of its presets, or a dict of changes to the default.
    errors
        "sv" for stochastic volatility, "t" for Student-t, or "gaussian". "auto" takes "sv" for
        turbulent data and otherwise "gaussian", which the papers' variants and presets always get.
    covariance
        Where static links are searched: in the "cholesky" factor of the errors' precision, which
        depends on the order of the units, or "order-free" in the precision itself.
        "inverse-wishart" searches none.
    sampler
        "exact", or "published" for the paper's own sampler, which is for replication only.
    select, select_kinds
        Search, select one model, and fit that: the restrictions whose probability passes `select`,
        or the "modal" or "best" model, as in `SearchFit.refit`. Only `select_kinds` are fixed. A
        backtest selects afresh at each origin.
    semi_automatic
        Set spike and slab to 0.1 and 10 OLS standard errors, with even odds.

    Examples
    --------
    >>> model = cv.SSVS(semi_automatic=True)
    """

    name = "ssvs"
    title = "SSVS"

    semi_automatic: bool = False

    def __post_init__(self) -> None:
        if self.csh is not None or self.variant is not None:
            raise InputError("SSVS knows no units, so it has no csh and no variant. Use SSVSP.")
        super().__post_init__()

    def _default_preset(self) -> str:
        return "schnuecker" if self.sampler == "published" else "default"

    def _grouping(self) -> Grouping:
        return Grouping(per_lag=True, panel_structure=False)
