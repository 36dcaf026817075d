"""Vector instructions where they work, and plain loops where they do not."""

from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from pkgutil import resolve_name
from typing import Any, cast

import numba
import numpy as np
from numba import extending

from crossvar.compiled.decorators import Function, inlined, subroutine


def accelerated(fast: str, *example: Any) -> Callable[[Function], Function]:
    """Compile a plain subroutine, and call `fast` in its place wherever `fast` works.

    `fast` is an intrinsic, named as `module:function`. It works if it compiles
    and leaves the `example` arguments as the plain one does. That is tried when a caller is
    first compiled, so cached kernels pay nothing for it.
    """
    return lambda plain: cast(Any, _Accelerated(plain, fast, example))


@dataclass(eq=False)
class _Accelerated:
    plain: Callable[..., None]
    fast: str
    example: tuple[Any, ...]

    @cached_property
    def chosen_type(self) -> Any:
        expected, found = ([deepcopy(one) for one in self.example] for _ in range(2))
        self.plain(*expected)
        with suppress(Exception):  # other internals may fail in any way
            fast = resolve_name(self.fast)
            trial = numba.njit(lambda arguments: fast(*arguments))
            trial(tuple(found))
            if all(map(np.allclose, found, expected)):
                return trial.typingctx.resolve_value_type(fast)
        return numba.typeof(self.fallback)

    @cached_property
    def fallback(self) -> Callable[..., None]:
        """Held here, since numba's type of a function does not keep it alive."""
        return subroutine(self.plain)


@dataclass(eq=False)
class FastSet:
    """Intrinsics of the `module` that work only together, and have plain twins of the same names.

    They work if the module's `works()` says so, which is asked as late as for `accelerated`.
    """

    module: str

    def __call__(self, plain: Function) -> Function:
        return cast(Function, _Member(self, inlined(plain)))

    @cached_property
    def types(self) -> Callable[[str], Any] | None:
        with suppress(Exception):  # other internals may fail in any way
            module = import_module(self.module)
            if module.works():
                context = numba.njit(lambda: None).typingctx
                return lambda name: context.resolve_value_type(getattr(module, name))
        return None


@dataclass(eq=False)
class _Member:
    of: FastSet
    plain: Any

    @property
    def chosen_type(self) -> Any:
        return self.of.types(self.plain.__name__) if self.of.types else numba.typeof(self.plain)


for _kind in (_Accelerated, _Member):
    extending.typeof_impl.register(_kind, lambda function, _: function.chosen_type)
