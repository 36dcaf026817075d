"""The models by the names that the command line, study files and stored fits use."""

from importlib import import_module
from typing import TYPE_CHECKING

from crossvar.checks import require_known

if TYPE_CHECKING:
    from crossvar.models.base import Model

MODELS = {
    "s4": ("search", "S4"),
    "ssvsp": ("search", "SSVSP"),
    "ssvs": ("search", "SSVS"),
    "hybrid": ("hybrid", "Hybrid"),
    "minnesota": ("baselines", "Minnesota"),
    "bvar": ("baselines", "BVAR"),
    "ols": ("baselines", "OLS"),
    "separate": ("baselines", "SeparateVARs"),
    "gvar": ("gvar", "GVAR"),
    "factor": ("factor", "FactorVAR"),
}


def model_class(name: str) -> "type[Model]":
    package, attribute = MODELS[require_known(name, MODELS, "model")]
    return getattr(import_module(f"crossvar.models.{package}"), attribute)
