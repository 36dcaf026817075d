"""A search model bound to its sample."""

from collections.abc import Sequence
from dataclasses import dataclass

from crossvar.arrays import Array
from crossvar.data.sample import Sample
from crossvar.models.search.fixing import SEARCHED
from crossvar.models.search.layout import Grouping, Layout
from crossvar.models.search.pooling import Pooling
from crossvar.models.search.prior import SearchPrior
from crossvar.models.search.scaling import Scaling


@dataclass(frozen=True)
class Search:
    """A search on one sample: what every sampler needs to know."""

    sample: Sample
    grouping: Grouping
    layout: Layout
    status: Array
    own_priors: Array  # the prior probability of a restriction that was given one, or NaN
    prior: SearchPrior
    scaling: Scaling
    pooling: Pooling
    errors: str  # gaussian, t or sv
    order_free: bool
    sparse_blocks: bool
    semi_automatic: bool
    selected: bool = False  # whether an earlier search chose `status`

    def searched_among(self, kinds: Sequence[str]) -> Array:
        return self.layout.table["kind"].isin(kinds).to_numpy() & (self.status == SEARCHED)

    @property
    def student(self) -> bool:
        return self.errors != "gaussian"

    @property
    def needs_dates(self) -> bool:
        """Whether the sweep on X'X, X'Y and Y'Y cannot do it."""
        pooled = len(self.pooling.pools) > 0
        return (
            self.errors == "sv"
            or self.order_free
            or self.sparse_blocks
            or pooled
            or bool(self.sample.gaps)
        )
