"""A sweep as a list of stages, each compiled by itself.

So a fit compiles only the stages that its model has, and on several cores at once.
"""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, partial
from importlib import import_module
from types import FunctionType
from typing import Any

import numba
import numpy as np

from crossvar.compiled.cache import Notice, sources
from crossvar.compiled.decorators import kernel
from crossvar.errors import notice

_COMPILING = threading.Lock()
_failed = set[tuple["Stage", ...]]()  # are not tried by address again


class Stage:
    """Decorates `function(nest, turn, rng)`, where the nest is of named tuples and arrays."""

    def __init__(self, function: Callable[[Any, int, np.random.Generator], None]) -> None:
        self.function, self._routines = function, dict[Any, Any]()
        self.__module__, self.__name__ = function.__module__, function.__name__
        sources(function)  # read as imported: the files may change before it is compiled

    def __reduce__(self) -> str:
        return self.__name__

    def routine(self, kind: Any) -> Any:
        if kind not in self._routines:
            self._routines[kind] = _addresses().Routine(self.function, kind)
        return self._routines[kind]

    @cached_property
    def plain(self) -> Any:
        # Cached under a name of its own, since reading the routines' entries needs `addresses`.
        twin = FunctionType(self.function.__code__, self.function.__globals__)
        twin.__qualname__ += "_plain"
        return kernel(twin)


class Program:
    """The stages, bound to the arrays of one nest. Compiles those that it must, on `cores`."""

    def __init__(self, stages: Sequence[Stage], nest: Any, cores: int = 1) -> None:
        self._nest = nest  # the table of addresses does not keep its arrays alive
        self._run: Callable[[int, np.random.Generator], None] = partial(_plainly, stages, nest)
        with _COMPILING:
            try:
                if tuple(stages) not in _failed:
                    self._run = _by_address(stages, nest, cores)
            except Exception as error:  # other internals may fail in any way
                _failed.add(tuple(stages))
                cause = f"{type(error).__name__}: {error}".splitlines()[0]
                notice(f"The sampler is compiled in a slower way, because of this error: {cause}")
        self.by_address = tuple(stages) not in _failed

    def run(self, turns: int, rng: np.random.Generator) -> None:
        """All stages in their order, that many times."""
        self._run(turns, rng)


def _addresses() -> Any:
    return import_module("crossvar.compiled.addresses")


def _by_address(
    stages: Sequence[Stage], nest: Any, cores: int
) -> Callable[[int, np.random.Generator], None]:
    kind, table = _addresses().pack(nest)
    missing = [
        one for one in dict.fromkeys(stages) if not one.routine(kind).find(may_compile=False)
    ]
    _compile_all(missing, kind, cores)
    addresses = np.array([one.routine(kind).find() for one in stages], dtype=np.uintp)
    run = partial(_addresses().take_turns, addresses, table)
    run(0, np.random.default_rng(0))  # to fail now, if at all
    return run


def _plainly(stages: Sequence[Stage], nest: Any, turns: int, rng: np.random.Generator) -> None:
    # Finding the type of so large a tuple at every call would take longer than the stage.
    signature = numba.typeof(nest), numba.int64, numba.typeof(rng)
    functions = [one.plain.compile(signature) for one in stages]
    for turn in range(turns):
        for function in functions:
            function(nest, turn, rng)


def _compile_all(stages: list[Stage], kind: Any, cores: int) -> None:
    """Here and in further processes, which leave their work in the cache."""
    if not stages:
        return
    Notice.give()
    waiting = deque(sorted(stages, key=lambda one: _size(one.function, set())))
    others = min(cores, len(stages)) - 1 if stages[0].routine(kind).storable else 0
    with ThreadPoolExecutor(max(others, 1)) as threads:
        for _ in range(others):
            threads.submit(_compile_elsewhere, waiting, kind)
        try:
            _work_off(waiting, lambda one: one.routine(kind).find())
        finally:
            waiting.clear()


def _size(function: Any, counted: set[Any]) -> int:
    """Of its code and of the subroutines that it calls. The largest stages are begun first."""
    counted.add(function)
    total = len(function.__code__.co_code)
    for name in function.__code__.co_names:
        callee = getattr(function.__globals__.get(name), "py_func", function)
        total += 0 if callee in counted else _size(callee, counted)
    return total


def _compile_elsewhere(waiting: deque[Stage], kind: Any) -> None:
    """If this fails, the caller finds the stage missing, and compiles it after all."""
    from joblib.externals.loky import ProcessPoolExecutor

    process = ProcessPoolExecutor(1)
    try:
        _work_off(waiting, lambda one: process.submit(_compile_quietly, one, kind).result())
    finally:
        process.shutdown(kill_workers=True)  # tidying its memory would take seconds


def _work_off(waiting: deque[Stage], compile_one: Callable[[Stage], Any]) -> None:
    while True:
        try:
            stage = waiting.pop()
        except IndexError:
            return
        compile_one(stage)


def _compile_quietly(stage: Stage, kind: Any) -> None:
    Notice.given = True
    stage.routine(kind).find()
