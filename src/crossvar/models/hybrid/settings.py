"""The hybrid model's settings, and the search that they make of a sample."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Literal, Self

from crossvar.checks import require_known
from crossvar.data.regions import Regions
from crossvar.data.sample import Sample
from crossvar.errors import InputError
from crossvar.models.gvar.channels import as_channels, as_foreign, merged_channels, stored_stars
from crossvar.models.gvar.stars import dominant_units, star_variables
from crossvar.models.hybrid.regressors import HybridScaling, persistent_variables, star_members
from crossvar.models.search.layout import Grouping
from crossvar.models.search.pooling import Member, lags_of
from crossvar.models.search.settings import POOLED, SearchSettings


@dataclass(frozen=True, kw_only=True)
class HybridSettings(SearchSettings):
    _variants: ClassVar = {
        "gvar": ("impose", "search", POOLED),
        "panel": ("impose", "search", POOLED),
    }

    covariance: Literal["cholesky", "inverse-wishart", "order-free"] = "order-free"
    weights: Any = field(default="equal", hash=False)
    foreign: Any = field(default=None, hash=False)
    dominant: str | Sequence[str] | None = None
    links_by: Literal["block", "element"] = "block"
    sparse_blocks: bool | None = None
    random_walk: Sequence[str] | None = None

    def __post_init__(self) -> None:
        if self.csh not in (None, POOLED):
            raise InputError("The hybrid model pools its units. Leave csh out, or use s4.")
        super().__post_init__()
        require_known(self.links_by, ("block", "element"), "links_by")
        if self.sampler != "exact" or not self._prior.standardize:
            raise InputError(
                "The hybrid model has only the exact sampler and a prior on standardised data. "
                "Leave the sampler and the preset out."
            )
        weights = as_channels("equal" if self.weights is None else self.weights)
        for one in (one for several in weights.values() for one in several if one.estimated):
            raise InputError(
                f"The weights '{one._name}' are estimated from the data, which the hybrid model "
                "does through its links instead. Give a matrix, or equal."
            )
        object.__setattr__(self, "weights", weights)
        object.__setattr__(self, "foreign", as_foreign(self.foreign))
        for name in ("dominant", "random_walk"):
            object.__setattr__(self, name, _labels(getattr(self, name), name))

    def settings(self) -> dict[str, Any]:
        return super().settings() | stored_stars(self.weights, self.foreign)

    @property
    def foreign_lags(self) -> int:
        """The stars have as many lags as the series."""
        return self.lags

    @property
    def _label(self) -> str:
        return f"{self.name} ({self.variant})" if self.variant else self.name

    def _between(self, regions: Regions) -> Self:
        return replace(self, weights=merged_channels(self.weights, regions))

    def _usual_mode(self, kind: str) -> str:
        return POOLED if kind == "CSH" else "search"

    def _sparse_by_default(self, errors: str) -> bool:
        return not self._prior.di_spike

    def _grouping(self) -> Grouping:
        return Grouping(links_by_block=self.links_by == "block")

    def _regressors(self, sample: Sample) -> tuple[HybridScaling, list[Member]]:
        panel, members = sample.panel, list(lags_of(sample))
        stars, maps, regime = star_variables(self, panel, sample.history_dates)
        if self.variant == "panel":
            stars, maps, regime = [], maps[:1, :0], 0 * regime
        else:
            members += star_members(sample, stars)
            members += [
                one for unit in dominant_units(self, panel) for one in lags_of(sample, unit)
            ]
        walking = persistent_variables(sample) if self.random_walk is None else self.random_walk
        walking = [
            require_known(name, panel.variables, "variable", "random_walk") for name in walking
        ]
        return HybridScaling.laid_over(sample, stars, maps, regime, walking), members


def _labels(given: Any, name: str) -> tuple[str, ...] | None:
    labels = [given] if isinstance(given, str) else given
    if labels is None:
        return None
    if not isinstance(labels, list | tuple) or not all(isinstance(one, str) for one in labels):
        raise InputError(f"{name} must be a name or a list of names, not {given!r}.")
    return tuple(dict.fromkeys(labels))
