"""The decorators of compiled functions."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pkgutil import resolve_name
from typing import Any, TypeVar, cast

import numba
import numpy as np

from crossvar.compiled.cache import stamp

Function = TypeVar("Function", bound=Callable[..., Any])


def _known(**options: Any) -> dict[str, Any]:
    """Those of the undocumented `options` that this numba has. They only save time."""
    with suppress(ImportError, AttributeError):
        known = resolve_name("numba.core.registry:cpu_target").options
        return {name: value for name, value in options.items() if hasattr(known, name)}
    return {}


# Sums may be reordered and fused so that loops vectorise; NaN and infinity keep their meaning.
ARITHMETIC: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz", "arcp"},
}
_OPTIONS: dict[str, Any] = ARITHMETIC | {"nogil": True} | _known(no_cfunc_wrapper=True)
_INNER_OPTIONS = _OPTIONS | _known(no_cpython_wrapper=True, _nrt=False)
# Given a bare constant, numba compiles the callee once more for that very number.
whole = cast(Callable[[int], int], np.intp)

with suppress(ImportError, AttributeError):
    from numba.core.compiler import Compiler

    class _Unfinished(Compiler):
        """Leaves a subroutine for its kernel to optimise and turn into machine code.

        Otherwise each level of calls does that again for all below it, which doubles the wait.
        """

        def compile_extra(self, func: Any) -> Any:
            state: Any = self.state
            with suppress(AttributeError, NameError):
                library = state.targetctx.codegen().create_library(func.__qualname__)
                if library._finalized is False and callable(library._finalize_final_module):
                    # numba wants some built-in function to stand for one that Python never calls.
                    state.targetctx = state.targetctx.subtarget(get_executable=lambda *_: [].copy)
                    library._optimize_final_module = lambda: None
                    library._finalize_final_module = partial(setattr, library, "_finalized", True)
                    state.library = library
            return super().compile_extra(func)

    _INNER_OPTIONS["pipeline_class"] = _Unfinished


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    try:
        compiled: Any = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # neither the install folder nor the user's cache can be written
        return cast(Function, numba.njit(**_OPTIONS)(function))
    stamp(compiled, function)
    return cast(Function, compiled)


def subroutine(function: Function) -> Function:
    """Compile a function that only kernels call, and that allocates no array.

    It needs no Python wrapper and no reference counts, which shortens compiling and calls.
    """
    return cast(Function, numba.njit(**_INNER_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A subroutine that is copied into its callers, because passing its arguments costs more."""
    return cast(Function, numba.njit(**_known(forceinline=True), **_INNER_OPTIONS)(function))
