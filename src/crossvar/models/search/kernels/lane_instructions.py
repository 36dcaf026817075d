"""The operations of `lanes.py` as vector instructions, for which numba has no stable interface."""

import operator
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils, registry

from crossvar.arrays import Array

# Wider than the processor's own, a tile of sums would no longer fit in its registers.
_SPAN = 8 if "+avx512f" in registry.cpu_target.target_context.codegen().magic_tuple()[2] else 4
_VECTOR, _INDEX = ir.VectorType(ir.DoubleType(), _SPAN), ir.IntType(32)
_ARITHMETIC = {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}
# Untyped, because numba's annotations count the typing context as an argument of the call.
intrinsic: Any = extending.intrinsic


class _LanesType(types.Type):
    pass


_LANES = _LanesType("lanes")


@extending.register_model(_LanesType)
class _LanesModel(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _as(wanted: Any, context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """A number as a float, or copied into every lane."""
    if kind != _LANES:
        value = context.cast(builder, value, kind, types.float64)
    if kind == _LANES or wanted != _LANES:
        return value
    first = builder.insert_element(_VECTOR(ir.Undefined), value, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, _SPAN)(None))


def _elementwise(operate: Callable[..., Any]) -> Callable[..., Any]:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        typed = zip(arguments, signature.args, strict=True)
        return operate(builder, *(_as(signature.return_type, context, builder, *x) for x in typed))

    return emit


def _define(operation: Any, instruction: str) -> None:
    extending.type_callable(operation)(
        lambda _: lambda left, right: _LANES if _LANES in (left, right) else None
    )
    emit = _elementwise(lambda builder, *x: getattr(builder, instruction)(*x, flags=["contract"]))
    for pair in ((_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)):
        extending.lower_builtin(operation, *pair)(emit)


for _name, _instruction in _ARITHMETIC.items():
    _define(getattr(operator, _name), _instruction)
    _define(getattr(operator, f"i{_name}"), _instruction)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind, index = signature.args[:2]
    array = context.make_array(kind)(context, builder, arguments[0])
    places = cgutils.unpack_tuple(builder, arguments[1]) if kind.ndim > 1 else arguments[1:2]
    kinds = index if kind.ndim > 1 else [index]
    places = [context.cast(builder, *one, types.intp) for one in zip(places, kinds, strict=True)]
    pointer = cgutils.get_item_pointer(context, builder, kind, array, places)
    return builder.bitcast(pointer, _VECTOR.as_pointer())


def _call(builder: Any, name: str, result: Any, *values: Any, **options: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{_SPAN}f64")
    return builder.call(function, values, **options)


def _choice(comparison: str, left: Any, right: Any) -> Any:
    result = _LANES if _LANES in (left, right) else types.float64
    return result(left, right), _elementwise(
        lambda builder, *x: builder.select(builder.fcmp_ordered(comparison, *x), *x)
    )


@intrinsic
def span(_: Any) -> Any:
    return types.intp(), lambda context, *_: context.get_constant(types.intp, _SPAN)


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, *call: Any) -> Any:
        return builder.load(_address(context, builder, *call), align=8)

    return _LANES(array, index), emit


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)

    return types.void(array, index, _LANES), emit


@intrinsic
def spread(_: Any, number: Any) -> Any:
    return _LANES(number), _elementwise(lambda _, value: value)


@intrinsic
def total(_: Any, value: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        zero = ir.DoubleType()(-0.0)
        return _call(
            builder, "vector.reduce.fadd", zero.type, zero, *arguments, fastmath=["reassoc"]
        )

    return types.float64(_LANES), emit


@intrinsic
def root(_: Any, value: Any) -> Any:
    return _LANES(_LANES), _elementwise(lambda builder, x: _call(builder, "sqrt", _VECTOR, x))


@intrinsic
def log(_: Any, value: Any) -> Any:
    return _LANES(_LANES), _elementwise(lambda builder, x: _call(builder, "log", _VECTOR, x))


@intrinsic
def smaller(_: Any, left: Any, right: Any) -> Any:
    return _choice("<", left, right)


@intrinsic
def larger(_: Any, left: Any, right: Any) -> Any:
    return _choice(">", left, right)


def _use_all(rows: Array) -> float:
    value = spread(2.0) / root(load(rows, (1, 0))) - 3 * log(load(rows[0], 0))
    value += larger(smaller(value, 0.0), -4.0)
    store(rows, (0, 0), value)
    return total(value) / span()


def works() -> bool:
    rows = np.arange(1.0, 17.0).reshape(2, 8)
    expected = (2 / np.sqrt(rows[1]) - 3 * np.log(rows[0]))[:_SPAN]
    expected += expected.clip(-4, 0)
    mean = numba.njit(_use_all)(rows)
    return np.allclose(rows[0, :_SPAN], expected) and np.allclose(mean, expected.mean())
