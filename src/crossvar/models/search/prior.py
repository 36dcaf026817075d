"""The prior of the restriction searches, and the papers' settings as presets."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from math import inf
from numbers import Real
from typing import Any

from crossvar.checks import require_flag, require_known
from crossvar.errors import InputError

_NARROWEST_SPIKE = 1e-10


@dataclass(frozen=True, kw_only=True)
class SearchPrior:
    """The hyperparameters of the searches and the hybrid model. `None` means learned.

    Names with `di_` are for dynamic links, and those with `si_` for static ones. The manual's page
    on the searches states the prior in full.

    Parameters
    ----------
    standardize
        Whether the prior is for standardised series, and so free of their units of measure.
    di_slab_sd, si_slab_sd
        The standard deviation of a link that is on. Learned, each link has a variance from
        InvGamma(1, theta).
    di_theta, si_theta
        That theta.
    di_spike, si_spike
        The variance of a link that is off, as a share of the slab's; 0 for an exact zero.
    di_inclusion, si_inclusion
        The prior probability that a link is on.
    theta_floor
        The lowest learned theta, which keeps the slab from shrinking onto zero.
    own_sd
        The standard deviation of a unit's coefficients on its own lags.
    csh_spike
        The variance of a unit around its group's value, as a share of `own_sd` squared.
    concentration
        Higher values favour more groups. At 1, two units are homogeneous with probability ½.
    within_sd
        The standard deviation of the entries of Ψ within a unit.
    precision_shape, precision_rate
        The gamma prior of Ψ's squared diagonal.
    external_sd
        The standard deviation of the coefficients on the intercept, trend and exogenous series.
    foreign_sd
        That of the typical coefficient on a partners' average or a dominant unit.
    spread_scale
        The scale of the inverse gamma variance of pooled coefficients around the typical one.
    volatility_step_sd
        The scale of the half-normal prior for the size of a step in log volatility.

    Examples
    --------
    >>> model = cv.S4(prior=cv.SearchPrior(own_sd=1, di_inclusion=0.2))
    """

    standardize: bool = True
    di_slab_sd: float | None = None
    di_theta: float | None = None
    di_spike: float = 0.0
    di_inclusion: float | None = None
    si_slab_sd: float | None = None
    si_theta: float | None = None
    si_spike: float = 0.0
    si_inclusion: float | None = None
    theta_floor: float = 0.03
    own_sd: float = 0.5
    csh_spike: float = 0.0
    concentration: float = 1.0
    within_sd: float = 2.0
    precision_shape: float = 1.0
    precision_rate: float = 0.1
    external_sd: float = 10.0
    foreign_sd: float = 0.2
    spread_scale: float = 0.002
    volatility_step_sd: float = 0.3

    def __post_init__(self) -> None:
        require_flag(self.standardize, "standardize")
        for field in fields(self)[1:]:
            value = getattr(self, field.name)
            if value is not None or field.default is not None:
                object.__setattr__(self, field.name, _checked(field.name, value))

    @classmethod
    def preset(cls, name: str, **changes: Any) -> "SearchPrior":
        """A paper's hyperparameters. They are in the units of the data, and suit shocks of about 1.

        Parameters
        ----------
        name
            "default", "koop-korobilis", "koop-korobilis-simulation" or "schnuecker".
        **changes
            Hyperparameters to set otherwise.

        Returns
        -------
        SearchPrior
            To be given as `prior=`.

        Examples
        --------
        >>> cv.SearchPrior.preset("schnuecker", di_inclusion=0.2).own_sd
        4.0
        """
        for key in changes:
            require_known(key, [field.name for field in fields(cls)], "hyperparameter")
        return replace(PRESETS[require_known(name, PRESETS, "preset")], **changes)


def as_prior(given: "SearchPrior | str | Mapping[str, Any] | None", preset: str) -> SearchPrior:
    """From a prior, a preset's name, or a table of changes to `preset` or to the one it names."""
    if isinstance(given, SearchPrior):
        return given
    if not isinstance(given, Mapping):
        return SearchPrior.preset(preset if given is None else given)
    changes = dict(given)
    return SearchPrior.preset(changes.pop("preset", preset), **changes)


def _checked(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"The prior's {name} must be a number, not {value!r}.")
    number = float(value)
    if name.endswith("spike"):
        if not 0 <= number < 1:
            raise InputError(
                f"The prior's {name} is {number:g}, but a spike must be narrower than its slab. "
                "Give its variance as a share of the slab's, at least 0 (exact) and below 1."
            )
        if 0 < number < _NARROWEST_SPIKE:
            raise InputError(f"The prior's {name} is too small to compute with. Give 0 (exact).")
    elif not 0 < number < (1 if name.endswith("inclusion") else inf):
        bounds = "between 0 and 1" if name.endswith("inclusion") else "positive and finite"
        raise InputError(f"The prior's {name} must be {bounds}, not {number:g}.")
    return number


# Both papers work in the data's own units, with even odds and vague variances.
_PAPERS = SearchPrior(
    standardize=False,
    di_inclusion=0.5,
    si_inclusion=0.5,
    precision_shape=0.01,
    precision_rate=0.01,
    external_sd=100.0,
)
_KOOP_KOROBILIS = replace(
    _PAPERS, di_theta=10, di_spike=1e-6, si_theta=10, si_spike=1e-5, own_sd=60**0.5, csh_spike=1e-5
)
PRESETS = {
    "default": SearchPrior(),
    "koop-korobilis": _KOOP_KOROBILIS,
    "koop-korobilis-simulation": replace(_KOOP_KOROBILIS, di_theta=50, si_theta=25, csh_spike=1e-4),
    "schnuecker": replace(
        _PAPERS,
        di_slab_sd=4,
        di_spike=(0.2 / 4) ** 2,
        si_slab_sd=4,
        si_spike=(0.3 / 4) ** 2,
        own_sd=4,
        csh_spike=(0.2 / 4) ** 2,
        within_sd=4,
    ),
}
