"""The settings that the searches share, and the search that they make of a sample."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, ClassVar, Literal

from crossvar.checks import require_known
from crossvar.data.sample import Sample
from crossvar.errors import InputError
from crossvar.models.search.fixing import KINDS, MODES, as_rules, restriction_status
from crossvar.models.search.layout import Grouping, build_layout
from crossvar.models.search.prior import SearchPrior, as_prior
from crossvar.models.search.scaling import Scaling
from crossvar.models.search.search import Search
from crossvar.posterior.settings import Settings

Mode = Literal["search", "impose", "free"]


@dataclass(frozen=True, kw_only=True)
class SearchSettings(Settings):
    _variants: ClassVar[dict[str, tuple[str, str, str]]] = {}

    variant: str | None = None
    di: Mode | None = None
    si: Mode | None = None
    csh: Mode | None = None
    fixed: Any = ()
    prior: SearchPrior | str | Mapping[str, Any] | None = None
    errors: Literal["gaussian", "t"] = "gaussian"
    covariance: Literal["cholesky", "inverse-wishart"] = "cholesky"
    sampler: Literal["exact", "published"] = "exact"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_known(self.errors, ("gaussian", "t"), "errors")
        require_known(self.covariance, ("cholesky", "inverse-wishart"), "covariance")
        require_known(self.sampler, ("exact", "published"), "sampler")
        for name in ("per_lag", "semi_automatic"):
            if not isinstance(getattr(self, name, False), bool):
                raise InputError(f"{name} must be true or false, not {getattr(self, name)!r}.")
        object.__setattr__(self, "fixed", as_rules(self.fixed))
        object.__setattr__(self, "prior", as_prior(self.prior, self._default_preset()))
        modes = self._modes()
        about_si = modes["SI"] == "impose" or self.si == "search" or self.variant == "M5"
        if self.covariance == "inverse-wishart" and about_si:
            raise InputError(
                "An inverse-Wishart covariance has no SI restrictions to search or impose. "
                "Leave si out, or use the cholesky covariance."
            )

    def settings(self) -> dict[str, Any]:
        return super().settings() | {"prior": asdict(self._prior), "fixed": list(self.fixed)}

    @property
    def _prior(self) -> SearchPrior:
        assert isinstance(self.prior, SearchPrior)
        return self.prior

    @property
    def _label(self) -> str:
        return self.variant or self.name

    def _default_preset(self) -> str:
        return "default"

    @abstractmethod
    def _grouping(self) -> Grouping: ...

    def _modes(self) -> dict[str, str]:
        given = (self.di, self.si, self.csh)
        if self.variant is None:
            modes = [require_known("search" if m is None else m, MODES, "mode") for m in given]
            return dict(zip(KINDS, modes, strict=True))
        require_known(self.variant, self._variants, "variant", f"the model {self.name}")
        if given != (None, None, None):
            raise InputError(f"The variant {self.variant} sets di, si and csh. Give it or them.")
        return dict(zip(KINDS, self._variants[self.variant], strict=True))

    def _search(self, sample: Sample) -> Search:
        return sample.laid_out(self, self._lay_out)

    def _lay_out(self, sample: Sample) -> Search:
        grouping = self._grouping()
        layout = build_layout(sample, grouping)
        return Search(
            sample,
            grouping,
            layout,
            restriction_status(layout, sample.panel, self._modes(), self.fixed),
            self._prior,
            Scaling.of(sample, self._prior.standardize),
            student=self.errors == "t",
            semi_automatic=getattr(self, "semi_automatic", False),
        )
