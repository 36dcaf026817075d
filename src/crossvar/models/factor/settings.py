"""The factor model's settings, and the design that they give a sample."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal

from crossvar.checks import require_count, require_flag, require_known
from crossvar.data.panel import Panel
from crossvar.data.sample import Sample
from crossvar.errors import InputError
from crossvar.models.factor.blocks import OWN, Factor, Layout, distinct
from crossvar.models.factor.custom import checked_definitions, custom_factors
from crossvar.models.factor.design import Design
from crossvar.models.factor.roles import (
    Roles,
    filled_list,
    grouped_labels,
    label_list,
    require_one_role_each,
)
from crossvar.posterior.settings import Settings

Grouped = Mapping[str, Sequence[str]] | Sequence[str]

_USUAL = "default"
_SHARED_BLOCKS = ("common", "variable", "lag", OWN)


@dataclass(frozen=True, kw_only=True)
class FactorSettings(Settings):
    outcomes: Grouped | None = None
    channels: Grouped | None = None
    proxies: Sequence[str] | None = None
    blocks: Sequence[str] | None = None
    custom: Mapping[str, Mapping[str, Any]] | None = None
    drift: bool | Sequence[str] = True
    sigma2: float | Literal["learn"] = 0.0
    prior: Literal["default", "paper"] = "default"
    training: int = 0
    drift_sd: float | None = None
    drift_weight: float | None = None
    standardize: bool = True
    contemporaneous: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        plain: dict[str, Any] = {
            "outcomes": grouped_labels(self.outcomes, "outcomes"),
            "channels": grouped_labels(self.channels, "channels"),
            "custom": checked_definitions(self.custom, self.lags),
            "training": require_count(self.training, "training", 0),
        }
        if self.proxies is not None:
            plain["proxies"] = filled_list(self.proxies, "proxies")
        if self.blocks is not None:
            plain["blocks"] = label_list(self.blocks, "blocks")
        if not isinstance(self.drift, bool):
            plain["drift"] = label_list(self.drift, "drift")
        if not (isinstance(self.sigma2, str) and self.sigma2 == "learn"):
            plain["sigma2"] = _number(self.sigma2, "sigma2", "'learn', 0 or a positive number", 0)
        for name in ("drift_sd", "drift_weight"):
            if getattr(self, name) is not None:
                plain[name] = _number(getattr(self, name), name, "a positive number", 1e-100)
        for name, value in plain.items():
            object.__setattr__(self, name, value)
        require_known(self.prior, ("default", "paper"), "prior")
        require_one_role_each(self.outcomes, self.channels, self.proxies)
        for name in ("standardize", "contemporaneous"):
            require_flag(getattr(self, name), name)

    @property
    def _dates_used_up(self) -> int:
        return self.lags + self.training

    def _roles(self, panel: Panel) -> Roles | None:
        given = (self.outcomes, self.channels, self.proxies)
        return Roles.assign(panel.variables, *given) if any(given) else None

    def _design(self, sample: Sample) -> Design:
        layout, roles = Layout(sample), self._roles(sample.panel)
        custom: Any = self.custom or {}
        factors = self._built_in(layout, roles)
        for block in custom:
            if any(factor.block == block for factor in factors):
                raise InputError(f"The model already has a block '{block}'. Rename yours.")
        factors += custom_factors(custom, sample)
        if not factors:
            raise InputError(
                "The chosen blocks hold no factor. Choose others, or define your own. "
                "The block 'lag' needs at least two lags."
            )
        if self.contemporaneous and not any(factor.current for factor in factors):
            raise InputError(
                "Only channels and proxies can enter contemporaneously, and no built-in block of "
                "this model holds one. Name some with --channels or --proxies, and keep their "
                "blocks."
            )
        label, count = Counter(factor.label for factor in factors).most_common(1)[0]
        if count > 1:
            raise InputError(f"Two factors are called '{label}'. Rename a group or a block.")
        blocks = list(dict.fromkeys(factor.block for factor in factors))
        if isinstance(self.drift, bool):
            drifting = blocks if self.drift else []
        else:
            drifting = [require_known(block, blocks, "block", "drift") for block in self.drift]
        side = [] if roles is None else distinct(layout.side_equations(roles))
        return Design(sample, factors, side, drifting, self.standardize, self.prior == "paper")

    def _built_in(self, layout: Layout, roles: Roles | None) -> list[Factor]:
        for group in roles.outcomes if roles else ():
            if group in (*_SHARED_BLOCKS, _USUAL):
                raise InputError(f"'{group}' is the name of a block. Call the group otherwise.")
        offered = list(
            layout.pacifico(roles, self.contemporaneous) if roles else layout.canova_ciccarelli()
        )
        usual = [factor.block for factor in offered]
        known = dict.fromkeys([*usual, *_SHARED_BLOCKS, _USUAL])
        wanted = [_USUAL] if self.blocks is None else self.blocks
        chosen = [require_known(block, known, "block", "blocks") for block in wanted]
        chosen += usual if _USUAL in chosen else []
        return distinct(one for one in (*offered, *layout.own(roles)) if one.block in chosen)


def _number(value: Any, name: str, wanted: str, least: float) -> float:
    if (
        isinstance(value, bool)
        or not isinstance(value, Real)
        or not least <= float(value) < math.inf
    ):
        raise InputError(f"{name} must be {wanted}, not {value!r}.")
    return float(value)
