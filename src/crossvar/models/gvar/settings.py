"""The Global VAR's settings."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any, Literal, Self

from crossvar.checks import require_count, require_flag, require_known
from crossvar.data.regions import Regions, as_regions
from crossvar.errors import InputError
from crossvar.models.gvar.channels import (
    as_channels,
    as_dominant,
    as_foreign,
    as_names,
    merged_channels,
    stored_stars,
)
from crossvar.models.gvar.specification import (
    AUTO,
    Specification,
    as_case,
    as_long_run,
    as_rank,
    as_specification,
)
from crossvar.posterior.settings import Settings

OLS, SUR, ML = "ols", "sur", "ml"
REDUCED_RANK = "reduced-rank"  # what ols becomes once there are ranks
LEVELS, ERROR_CORRECTION = "levels", "error-correction"


@dataclass(frozen=True, kw_only=True)
class GvarSettings(Settings):
    weights: Any = field(default=None, hash=False)
    foreign_lags: Any = None
    contemporaneous: bool = True
    foreign: Any = field(default=None, hash=False)
    dominant: str | Sequence[str] | None = None
    unit_exog_lags: int | None = None
    estimator: Literal["ols", "sur", "ml"] = "ols"
    form: Literal["levels", "error-correction"] = "levels"
    shrinkage: float | None = None
    max_iterations: int = 200
    rank: int | Literal["auto"] | None = None
    case: int | None = None
    lag_criterion: Literal["aic", "bic"] | None = None
    specification: Any = field(default=None, hash=False)
    long_run: Any = field(default=None, hash=False)
    global_series: str | Sequence[str] = ()
    regions: Any = field(default=None, hash=False)
    bias_correction: bool | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        require_known(self.estimator, (OLS, SUR, ML), "estimator")
        require_known(self.form, (LEVELS, ERROR_CORRECTION), "form")
        if self.lag_criterion is not None:
            require_known(self.lag_criterion, ("aic", "bic"), "lag_criterion")
        correcting = True if self.bias_correction is None else self.bias_correction
        for name, flag in {
            "contemporaneous": self.contemporaneous,
            "bias_correction": correcting,
        }.items():
            require_flag(flag, name)
        share = self.shrinkage
        if share is not None and not (isinstance(share, Real) and 0 <= share <= 1):
            raise InputError(f"shrinkage must be a number from 0 to 1, not {share!r}.")
        own_lags = self.unit_exog_lags
        if own_lags is not None and require_count(own_lags, "unit_exog_lags", 0) > self.exog_lags:
            raise InputError(f"unit_exog_lags cannot exceed exog_lags, which is {self.exog_lags}.")
        foreign_lags = self.lags if self.foreign_lags is None else self.foreign_lags
        for name, value in {
            "foreign_lags": require_count(foreign_lags, "foreign_lags", 0),
            "max_iterations": require_count(self.max_iterations, "max_iterations"),
            "foreign": as_foreign(self.foreign),
            "dominant": as_dominant(self.dominant),
            "weights": as_channels(self.weights),
            "rank": None if self.rank is None else as_rank(self.rank),
            "case": None if self.case is None else as_case(self.case),
            "specification": as_specification(self.specification),
            "long_run": as_long_run(self.long_run),
            "global_series": as_names(self.global_series, "global_series"),
            "regions": as_regions(self.regions),
        }.items():
            object.__setattr__(self, name, value)
        self._check_cointegration()

    def settings(self) -> dict[str, Any]:
        return super().settings() | stored_stars(self.weights, self.foreign)

    @property
    def cointegrated(self) -> bool:
        """Whether the local models have cointegrating ranks."""
        return self.rank is not None or bool(self.long_run) or bool(self._column("rank"))

    @property
    def _regions(self) -> Regions:
        return self.regions

    def _between(self, regions: Regions) -> Self:
        return replace(self, weights=merged_channels(self.weights, regions))

    def _lags_of(self, unit: str) -> tuple[int, int]:
        """Its own and its foreign lag order; before a criterion has chosen, the highest."""
        cells = self.specification.get(unit, {})
        return cells.get("lags", self.lags), cells.get("foreign_lags", self.foreign_lags)

    def _rank_of(self, unit: str) -> Any:
        """Where no number is given, as many as its restricted relations, or else the test's."""
        relations = {row["relation"] for row in self.long_run if row["unit"] == unit}
        default = (len(relations) or AUTO) if self.rank in (None, AUTO) else self.rank
        return self.specification.get(unit, {}).get("rank", default)

    def _case_of(self, unit: str) -> int:
        default = self.case or (4 if self.trend else 3 if self.intercept else 1)
        return self.specification.get(unit, {}).get("case", default)

    def _specified(self, specification: Specification) -> Self:
        return replace(self, specification=specification, lag_criterion=None)

    def _column(self, name: str) -> list[Any]:
        return [cells[name] for cells in self.specification.values() if name in cells]

    @property
    def _method(self) -> str:
        return REDUCED_RANK if self.cointegrated else self.estimator

    @property
    def _most_foreign_lags(self) -> int:
        return max([self.foreign_lags, *self._column("foreign_lags")])

    @property
    def _dates_used_up(self) -> int:
        return max([self.lags, self._most_foreign_lags, *self._column("lags")])

    @property
    def _cases(self) -> set[int]:
        """Those that are given in so many words."""
        return {case for case in (*self._column("case"), self.case) if case is not None}

    def _check_cointegration(self) -> None:
        if not self.cointegrated:
            if self._cases:
                raise InputError("A case belongs to a model with ranks. Add --rank auto.")
            return
        if self.estimator != OLS:
            raise InputError(
                f"With ranks, each unit is estimated by reduced-rank regression, not by "
                f"{self.estimator}. Leave out the estimator, or the ranks."
            )
        if any(one.estimated for several in self.weights.values() for one in several):
            raise InputError(
                "The tests of a model with ranks do not hold for weights that are estimated from "
                "the same data. Give a matrix, or leave out the ranks."
            )
        if self.intercept and 1 in self._cases:
            raise InputError("Case 1 has no intercept. Add --no-intercept, or choose 2, 3 or 4.")
        if not self.intercept and (self.trend or self._cases - {1}):
            raise InputError("Cases 2 to 4, and a trend, need an intercept. Drop --no-intercept.")
        if self.trend and self.case not in (None, 4):
            raise InputError(f"Case {self.case} has no trend. Leave out --trend, or choose case 4.")
