"""How hot loops are compiled: cached, without the GIL, and announced the first time.

Whatever rests on numba's internals or on llvmlite has a plain way to fall back on.
"""

import hashlib
import sys
from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass
from functools import cache, cached_property, partial
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba import extending

Function = TypeVar("Function", bound=Callable[..., Any])


def _known(**options: Any) -> dict[str, Any]:
    """Those of the undocumented `options` that this numba has. They only save time."""
    with suppress(ImportError, AttributeError):
        known = resolve_name("numba.core.registry:cpu_target").options
        return {name: value for name, value in options.items() if hasattr(known, name)}
    return {}


# Sums may be reordered and fused so that loops vectorise; NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract", "nsz", "arcp"},
    **_known(no_cfunc_wrapper=True),
}
_INNER_OPTIONS = _OPTIONS | _known(no_cpython_wrapper=True, _nrt=False)
_missing_routines: list[str] = []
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
    """Compile a function that Python calls. Keep it in a folder with all that it calls."""
    try:
        compiled: Any = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # neither the install folder nor the user's cache can be written
        return cast(Function, numba.njit(**_OPTIONS)(function))
    # numba watches the kernel's own file only, and would run old code after a callee changed.
    stamp = _digest(Path(function.__code__.co_filename).parent) + "".join(_missing_routines)
    with suppress(AttributeError):
        compiled._cache._cache_file._source_stamp = stamp
    return cast(Function, compiled)


def subroutine(function: Function) -> Function:
    """Compile a function that only kernels call, and that allocates no array.

    It needs no Python wrapper and no reference counts, which shortens compiling and calls.
    """
    return cast(Function, numba.njit(**_INNER_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A subroutine that is copied into its callers, because passing its arguments costs more."""
    return cast(Function, numba.njit(**_known(forceinline=True), **_INNER_OPTIONS)(function))


def accelerated(fast: Any, *example: Any) -> Callable[[Function], Function]:
    """Compile a plain subroutine, and call `fast` in its place wherever `fast` works.

    `fast` is a subroutine, or an intrinsic named as `module:function`. It works if it compiles
    and leaves the `example` arguments as the plain one does. That is tried when a caller is
    first compiled, so cached kernels pay nothing for it.
    """
    return lambda plain: cast(Any, _Accelerated(plain, fast, example))


@dataclass(eq=False)
class _Accelerated:
    plain: Callable[..., None]
    fast: Any
    example: tuple[Any, ...]

    @cached_property
    def chosen_type(self) -> Any:
        expected, found = ([deepcopy(one) for one in self.example] for _ in range(2))
        self.plain(*expected)
        with suppress(Exception):  # other internals may fail in any way
            fast = resolve_name(self.fast) if isinstance(self.fast, str) else self.fast
            trial = numba.njit(lambda arguments: fast(*arguments))
            trial(tuple(found))
            if all(map(np.allclose, found, expected)):
                return trial.typingctx.resolve_value_type(fast)
        return numba.typeof(self.fallback)

    @cached_property
    def fallback(self) -> Callable[..., None]:
        """Held here, since numba's type of a function does not keep it alive."""
        return subroutine(self.plain)


extending.typeof_impl.register(_Accelerated, lambda function, _: function.chosen_type)


def scipy_routine(library: str, name: str, arguments: int) -> Any:
    """A routine of "cython_lapack" or "cython_blas", which takes its arguments by address.

    It is None if it cannot be had, so call it only in the fast half of `accelerated`.
    """
    try:
        address = extending.get_cython_function_address(f"scipy.linalg.{library}", name)
        # Called by name, not by address, so that compiled callers can be cached.
        resolve_name("llvmlite.binding:add_symbol")(f"crossvar_{name}", address)
        signature = numba.types.void(*[numba.types.uintp] * arguments)
        return numba.types.ExternalFunction(f"crossvar_{name}", signature)
    except (ImportError, AttributeError, TypeError, ValueError):
        _missing_routines.append(name)  # a kernel cached with it would crash
        return None


@cache
def _digest(folder: Path) -> str:
    """Of a kernel's folder, and of the folder `kernels` if it lies within that."""
    folders = {folder, folder.parent} if folder.parent.name == "kernels" else {folder}
    sources = sorted(path for one in folders for path in one.glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


with suppress(ImportError, AttributeError, TypeError):
    from numba.core import event

    class _Announcer(event.Listener):
        said = False

        def on_start(self, started: Any) -> None:
            with suppress(AttributeError, KeyError, TypeError):
                if not self.said and started.data["dispatcher"].__module__.startswith("crossvar."):
                    self.said = True
                    wait = "This happens once and takes about half a minute."
                    print(f"Compiling for this machine. {wait}", file=sys.stderr)

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", _Announcer())
