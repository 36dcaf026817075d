"""The settings that the searches share, and the search that they make of a sample."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, ClassVar, Literal, Self

from crossvar.checks import require_known
from crossvar.data.sample import Sample
from crossvar.errors import InputError
from crossvar.models.search.fixing import KINDS, MODES, as_rules, checked_kinds, restriction_status
from crossvar.models.search.layout import Grouping, build_layout
from crossvar.models.search.pooling import DOMINANT, Member, Pooling, lags_of
from crossvar.models.search.prior import SearchPrior, as_prior
from crossvar.models.search.scaling import Scaling
from crossvar.models.search.search import Search
from crossvar.models.search.turbulence import turbulence
from crossvar.posterior.settings import Settings

Mode = Literal["search", "impose", "free"]
POOLED = "pool"


@dataclass(frozen=True, kw_only=True)
class SearchSettings(Settings):
    _variants: ClassVar[dict[str, tuple[str, str, str]]] = {}

    variant: str | None = None
    di: Mode | None = None
    si: Mode | None = None
    csh: Mode | Literal["pool"] | None = None
    fixed: Any = ()
    prior: SearchPrior | str | Mapping[str, Any] | None = None
    errors: Literal["auto", "gaussian", "t", "sv"] = "auto"
    covariance: Literal["cholesky", "inverse-wishart", "order-free"] = "cholesky"
    sampler: Literal["exact", "published"] = "exact"
    select: float | Literal["modal", "best"] | None = None
    select_kinds: Sequence[str] = KINDS

    def __post_init__(self) -> None:
        super().__post_init__()
        require_known(self.errors, ("auto", "gaussian", "t", "sv"), "errors")
        require_known(self.covariance, ("cholesky", "inverse-wishart", "order-free"), "covariance")
        require_known(self.sampler, ("exact", "published"), "sampler")
        for name in ("per_lag", "semi_automatic"):
            if not isinstance(getattr(self, name, False), bool):
                raise InputError(f"{name} must be true or false, not {getattr(self, name)!r}.")
        if getattr(self, "sparse_blocks", None) not in (None, True, False):
            raise InputError("sparse_blocks must be true or false, or left out.")
        if self.errors == "auto" and self._replicates_a_paper():
            object.__setattr__(self, "errors", "gaussian")
        object.__setattr__(self, "fixed", as_rules(self.fixed))
        object.__setattr__(self, "prior", as_prior(self.prior, self._default_preset()))
        self._check_selection()
        modes = self._modes()
        if modes["CSH"] == POOLED and any(rule["kind"] == "CSH" for rule in self.fixed):
            raise InputError("Pooled units have no CSH restrictions to fix. Leave those out.")
        tie_priors = any(rule["kind"] == "CSH" and "prior" in rule for rule in self.fixed)
        if tie_priors and self.sampler == "exact":
            raise InputError(
                "A CSH restriction cannot have a prior of its own: equality is transitive, so the "
                "prior is on whole groupings. Fix the pair as equal or different, or change all "
                "pairs' prior probability, 1 / (1 + concentration), with the prior's concentration."
            )
        if getattr(self, "sparse_blocks", None) and self._prior.di_spike:
            raise InputError(
                "Sparse blocks need exact zeros. Set di_spike to 0, or leave them out."
            )
        about_si = modes["SI"] == "impose" or self.si == "search" or self.variant == "M5"
        if self.covariance == "inverse-wishart" and about_si:
            raise InputError(
                "An inverse-Wishart covariance has no SI restrictions to search or impose. "
                "Leave si out, or use the cholesky covariance."
            )

    def settings(self) -> dict[str, Any]:
        lists = {"fixed": list(self.fixed), "select_kinds": list(self.select_kinds)}
        return super().settings() | {"prior": asdict(self._prior), **lists}

    def _check_selection(self) -> None:
        object.__setattr__(self, "select_kinds", checked_kinds(self.select_kinds))
        if isinstance(self.select, float) and 0 < self.select < 1:
            object.__setattr__(self, "select", float(self.select))
        elif self.select not in (None, "modal", "best"):
            raise InputError(
                "select is the probability between 0 and 1 that a restriction must pass, or modal, "
                f"or best; not {self.select!r}."
            )
        if not self.select_kinds or (self.select is None and self.select_kinds != KINDS):
            raise InputError(
                "select_kinds names the kinds, at least one, that select fixes. Give both, as in "
                "--select 0.5 --select-kinds DI, or leave select_kinds out."
            )

    def _unselected(self) -> Self:
        return replace(self, select=None, select_kinds=KINDS)

    @property
    def _prior(self) -> SearchPrior:
        assert isinstance(self.prior, SearchPrior)
        return self.prior

    @property
    def _label(self) -> str:
        return self.variant or self.name

    def _default_preset(self) -> str:
        return "default"

    def _usual_mode(self, kind: str) -> str:
        return "search"

    def _replicates_a_paper(self) -> bool:
        """The papers' presets, variants and samplers have Gaussian errors, as in the papers."""
        named = self.prior.get("preset") if isinstance(self.prior, Mapping) else self.prior
        preset = isinstance(named, str) and named != "default"
        preset = preset or not as_prior(self.prior, self._default_preset()).standardize
        return preset or self.sampler == "published" or str(self.variant).startswith("M")

    @abstractmethod
    def _grouping(self) -> Grouping: ...

    def _modes(self) -> dict[str, str]:
        given = (self.di, self.si, self.csh)
        if self.variant is None:
            return {
                kind: require_known(
                    self._usual_mode(kind) if mode is None else mode,
                    [*MODES, *[POOLED] * (kind == "CSH")],
                    "mode",
                )
                for kind, mode in zip(KINDS, given, strict=True)
            }
        require_known(self.variant, self._variants, "variant", f"the model {self.name}")
        if given != (None, None, None):
            raise InputError(f"The variant {self.variant} sets di, si and csh. Give it or them.")
        return dict(zip(KINDS, self._variants[self.variant], strict=True))

    def _search(self, sample: Sample, errors: str | None = None) -> Search:
        """`errors` are those that a stored fit has, whatever the check would say today."""
        search = sample.laid_out(self, self._lay_out)
        errors = errors or search.errors
        sparse = getattr(self, "sparse_blocks", False)
        if sparse is None:
            sparse = self._sparse_by_default(errors)
        return replace(search, errors=errors, sparse_blocks=sparse)

    def _sparse_by_default(self, errors: str) -> bool:
        return errors == "sv" and not self._prior.di_spike

    def _lay_out(self, sample: Sample) -> Search:
        modes, errors = self._modes(), self.errors
        if errors == "auto":
            errors = "sv" if turbulence(sample.y) else "gaussian"
        scaling, members = self._regressors(sample)
        leading = dict.fromkeys(source for term, source, *_ in members if term == DOMINANT)
        grouping = self._grouping()._replace(
            searches_psi=self.covariance != "inverse-wishart",
            has_ties=modes["CSH"] != POOLED,
            certain_sources=tuple(leading),
        )
        layout = build_layout(sample, grouping)
        return Search(
            sample,
            grouping,
            layout,
            *restriction_status(layout, sample.panel, modes, self.fixed),
            self._prior,
            scaling,
            Pooling.of(members),
            errors,
            order_free=self.covariance == "order-free",
            sparse_blocks=False,
            semi_automatic=getattr(self, "semi_automatic", False),
        )

    def _regressors(self, sample: Sample) -> tuple[Scaling, list[Member]]:
        """How the regressors are standardised, and which of their coefficients are pooled."""
        members = list(lags_of(sample)) if self._modes()["CSH"] == POOLED else []
        return Scaling.of(sample, self._prior.standardize), members
