"""Named tuples of arrays, and compiled functions, that are passed by their address.

numba copies all of a tuple at every call. With a hundred arrays in it, that is most of what there
is to compile. Here a nest of tuples becomes one table of numbers, and a field is read when used.
"""

import gc
import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import ccallback, imputils
from numba.core.typing import templates

from crossvar.arrays import Array
from crossvar.compiled.cache import stamp
from crossvar.compiled.decorators import ARITHMETIC, kernel

_WORD = ir.IntType(64)
_GENERATOR = numba.typeof(np.random.default_rng(0))
# Untyped, because numba's annotations leave out what is used here.
intrinsic: Any = extending.intrinsic
_AttributeTemplate: Any = templates.AttributeTemplate
_CFunc: Any = ccallback.CFunc


class Packed(types.Type):
    """`fields` has each field's name, type and place in the table."""

    def __init__(self, name: str, fields: tuple[tuple[str, Any, int], ...]) -> None:
        self.fields = fields
        super().__init__(f"{name}_{hashlib.sha256(repr(fields).encode()).hexdigest()[:12]}")

    def field(self, name: str) -> tuple[Any, int]:
        return next((field[1:] for field in self.fields if field[0] == name), (None, 0))


def pack(nest: Any) -> tuple[Packed, Array]:
    """Its type and its table, which is valid for as long as its arrays live."""
    fields, words = [], list[int]()
    for name, value in nest._asdict().items():
        kind: Any
        if isinstance(value, tuple):
            kind, own = pack(value)
        elif isinstance(value, np.ndarray):
            if not value.flags.c_contiguous:
                raise TypeError(f"{name} is not a contiguous array")
            kind = types.Array(numba.from_dtype(value.dtype), value.ndim, "C")
            own = np.array([value.ctypes.data, *value.shape])
        elif isinstance(value, bool | np.bool_):
            kind, own = types.boolean, np.array([int(value)])
        elif type(nest).__annotations__[name] is int:
            kind, own = types.int64, np.array([value])
        else:
            kind, own = types.float64, np.array([value], dtype=float).view(np.int64)
        fields.append((name, kind, len(words)))
        words += own.tolist()
    return Packed(type(nest).__name__, tuple(fields)), np.array(words, dtype=np.int64)


@extending.register_model(Packed)
class _Address(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Packed) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@templates.infer_getattr
class _FieldTypes(_AttributeTemplate):
    key = Packed

    def generic_resolve(self, kind: Packed, name: str) -> Any:
        return kind.field(name)[0]


@imputils.lower_getattr_generic(Packed)
def _read_field(context: Any, builder: Any, owner: Packed, table: Any, name: str) -> Any:
    kind, place = owner.field(name)

    def word(offset: int) -> Any:
        value = builder.load(builder.gep(table, [_WORD(place + offset)]))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if isinstance(kind, Packed):
        return builder.gep(table, [_WORD(place)])
    if kind == types.float64:
        return builder.bitcast(word(0), ir.DoubleType())
    if not isinstance(kind, types.Array):
        return context.cast(builder, word(0), types.int64, kind)
    array, shape = context.make_array(kind)(context, builder), [*map(word, range(1, kind.ndim + 1))]
    strides = [_WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    data = builder.inttoptr(word(0), array.data.type)
    context.populate_array(
        array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None
    )
    return array._getvalue()


class Routine(_CFunc):
    """`function(nest, turn, rng)` as machine code, for one type of nest."""

    def __init__(self, function: Callable[..., None], kind: Packed) -> None:
        signature = (kind, types.int64, _GENERATOR), types.void
        super().__init__(function, signature, {}, ARITHMETIC | {"_nrt": False})
        self.storable = self._may_compile = True
        try:
            self.enable_caching()
        except RuntimeError:  # neither the install folder nor the user's cache can be written
            self.storable = False
        stamp(self, function)

    def find(self, may_compile: bool = True) -> int | None:
        """Its address. None if it is not in the cache, and may not be compiled."""
        self._may_compile = may_compile
        if not self.address:
            with suppress(_NotCached), _no_collecting():
                self.compile()
        return self.address

    def _compile_uncached(self) -> Any:
        if not self._may_compile:
            raise _NotCached
        return super()._compile_uncached()


class _NotCached(Exception):
    pass


@contextmanager
def _no_collecting() -> Iterator[None]:
    """The compiler makes so many objects that looking for garbage takes a sixth of its time."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


@intrinsic
def _call(_: Any, address: Any, table: Any, turn: Any, rng: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        first = context.make_array(table)(context, builder, arguments[1]).data
        passed = [first, *arguments[2:]]
        kind = ir.FunctionType(context.get_value_type(types.void), [one.type for one in passed])
        builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), passed)

    return types.void(address, table, turn, rng), emit


@kernel
def take_turns(addresses: Array, table: Array, turns: int, rng: np.random.Generator) -> None:
    for turn in range(turns):
        for address in addresses:
            _call(address, table, turn, rng)
