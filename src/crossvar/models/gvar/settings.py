"""The Global VAR's settings."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, Literal

from crossvar.checks import require_count, require_known
from crossvar.errors import InputError
from crossvar.models.gvar.channels import as_channels, as_dominant, as_foreign, stored_channels
from crossvar.posterior.settings import Settings

OLS, SUR, ML = "ols", "sur", "ml"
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

    def __post_init__(self) -> None:
        super().__post_init__()
        require_known(self.estimator, (OLS, SUR, ML), "estimator")
        require_known(self.form, (LEVELS, ERROR_CORRECTION), "form")
        if not isinstance(self.contemporaneous, bool):
            raise InputError(
                f"contemporaneous must be true or false, not {self.contemporaneous!r}."
            )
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
        }.items():
            object.__setattr__(self, name, value)

    def settings(self) -> dict[str, Any]:
        foreign = {unit: list(names) for unit, names in self.foreign.items()}
        return super().settings() | {"weights": stored_channels(self.weights), "foreign": foreign}

    @property
    def _dates_used_up(self) -> int:
        return max(self.lags, self.foreign_lags)
