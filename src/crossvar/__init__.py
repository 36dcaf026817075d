"""Multi-country vector autoregressions. What this module exports is the public interface."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from crossvar._version import __version__ as __version__

if TYPE_CHECKING:
    from crossvar.analysis.structural.identification import Identification as Identification
    from crossvar.data.dummies import dummies as dummies
    from crossvar.data.panel import Panel as Panel
    from crossvar.data.read import read_panel as read_panel
    from crossvar.data.weights import Weights as Weights
    from crossvar.errors import ConvergenceWarning as ConvergenceWarning
    from crossvar.errors import CrossvarWarning as CrossvarWarning
    from crossvar.errors import InputError as InputError
    from crossvar.errors import Notice as Notice
    from crossvar.evaluation.backtest import backtest as backtest
    from crossvar.evaluation.comparison import compare as compare
    from crossvar.evaluation.convergence import compare_diagnostics as compare_diagnostics
    from crossvar.examples import example as example
    from crossvar.fit.fit import Fit as Fit
    from crossvar.models.baselines import BVAR as BVAR
    from crossvar.models.baselines import OLS as OLS
    from crossvar.models.baselines import Minnesota as Minnesota
    from crossvar.models.baselines import SeparateVARs as SeparateVARs
    from crossvar.models.baselines import select_lags as select_lags
    from crossvar.models.factor import FactorVAR as FactorVAR
    from crossvar.models.gvar import GVAR as GVAR
    from crossvar.models.gvar import weights_test as weights_test
    from crossvar.models.hybrid import Hybrid as Hybrid
    from crossvar.models.runs import load as load
    from crossvar.models.runs import resume as resume
    from crossvar.models.search import S4 as S4
    from crossvar.models.search import SSVS as SSVS
    from crossvar.models.search import SSVSP as SSVSP
    from crossvar.models.search import SearchPrior as SearchPrior
    from crossvar.simulation import simulate as simulate
    from crossvar.study import run_study as run_study
    from crossvar.tables.latex import latex_table as latex_table

# Names load on first use, so that the command line starts without numpy, pandas or numba.
_HOMES = {
    "backtest": "crossvar.evaluation.backtest",
    "compare": "crossvar.evaluation.comparison",
    "compare_diagnostics": "crossvar.evaluation.convergence",
    "Identification": "crossvar.analysis.structural.identification",
    "dummies": "crossvar.data.dummies",
    "Panel": "crossvar.data.panel",
    "read_panel": "crossvar.data.read",
    "Weights": "crossvar.data.weights",
    "ConvergenceWarning": "crossvar.errors",
    "CrossvarWarning": "crossvar.errors",
    "InputError": "crossvar.errors",
    "Notice": "crossvar.errors",
    "example": "crossvar.examples",
    "Fit": "crossvar.fit.fit",
    "BVAR": "crossvar.models.baselines",
    "OLS": "crossvar.models.baselines",
    "Minnesota": "crossvar.models.baselines",
    "SeparateVARs": "crossvar.models.baselines",
    "select_lags": "crossvar.models.baselines",
    "FactorVAR": "crossvar.models.factor",
    "GVAR": "crossvar.models.gvar",
    "weights_test": "crossvar.models.gvar",
    "Hybrid": "crossvar.models.hybrid",
    "load": "crossvar.models.runs",
    "resume": "crossvar.models.runs",
    "S4": "crossvar.models.search",
    "SSVS": "crossvar.models.search",
    "SSVSP": "crossvar.models.search",
    "SearchPrior": "crossvar.models.search",
    "latex_table": "crossvar.tables.latex",
    "simulate": "crossvar.simulation",
    "run_study": "crossvar.study",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'crossvar' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted([*_HOMES, "__version__"])
