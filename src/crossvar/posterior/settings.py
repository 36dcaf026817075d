"""What a model is told, as far as its draws need to know: the VAR's terms, and storable values."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Self

from crossvar.checks import require_count, require_flag, require_known
from crossvar.data.regions import Regions


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A model's settings, checked when it is made. `exog_lags=1` means lags 0 and 1."""

    name: ClassVar[str]
    title: ClassVar[str]

    lags: int = 1
    intercept: bool = True
    trend: bool = False
    exog_lags: int = 0

    def __post_init__(self) -> None:
        require_count(self.lags, "lags")
        require_count(self.exog_lags, "exog_lags", 0)
        for name in ("intercept", "trend"):
            require_flag(getattr(self, name), name)

    def settings(self) -> dict[str, Any]:
        """The settings as JSON values.

        Returns
        -------
        dict
            By name, as `from_settings` takes them.

        Examples
        --------
        >>> cv.BVAR(lags=2).settings()
        {'lags': 2, 'intercept': True, 'trend': False, 'exog_lags': 0}
        """
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @classmethod
    def from_settings(cls, settings: Mapping[str, Any]) -> Self:
        """The inverse of `settings`.

        Parameters
        ----------
        settings
            Settings by name. What is left out takes its default.

        Returns
        -------
        Model
            A model of this class.

        Examples
        --------
        >>> cv.BVAR.from_settings({"lags": 2}) == cv.BVAR(lags=2)
        True
        """
        known = [field.name for field in fields(cls) if field.init]
        for key in settings:
            require_known(key, known, "setting", f"the model {cls.name}")
        return cls(**settings)

    def _continues(self, earlier: "Settings") -> bool:
        """Whether an unfinished run of `earlier` counts as one of this model."""
        texts = {json.dumps(one.settings(), sort_keys=True, default=int) for one in (earlier, self)}
        return earlier.name == self.name and len(texts) == 1

    @property
    def _regions(self) -> Regions:
        """The units that the model merges before it is fitted."""
        return {}

    def _between(self, regions: Regions) -> Self:
        """This model for a panel whose units another model has merged."""
        return self

    @property
    def _label(self) -> str:
        """Its name among other models."""
        return self.name

    @property
    def _dates_used_up(self) -> int:
        """How many dates at the start of its data the model does not fit."""
        return self.lags
