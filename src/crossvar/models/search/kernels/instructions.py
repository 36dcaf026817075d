"""The loops of `vectors.py` as vector instructions, for which numba has no stable interface.

On rows this short, an ordinary loop's overlap checks and remainder handling take longer than its
arithmetic.
"""

from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

LANES = 8  # as in `vectors.py`
# Untyped, because numba's annotations count the typing context as an argument of the call.
intrinsic: Any = extending.intrinsic
_INDEX = ir.IntType(64)


def _vector_at(builder: Any, start: Any, offset: Any, lanes: int) -> Any:
    pointer = builder.gep(start, [offset])
    return builder.bitcast(pointer, ir.VectorType(ir.DoubleType(), lanes).as_pointer())


def _multiply_add(builder: Any, factor: Any, source: Any, total: Any) -> Any:
    lanes = total.type.count
    spread = builder.insert_element(total.type(ir.Undefined), factor, ir.IntType(32)(0))
    spread = builder.shuffle_vector(spread, spread, ir.VectorType(ir.IntType(32), lanes)(None))
    product = builder.fmul(spread, builder.load(source, align=8), flags=["contract"])
    return builder.fadd(total, product, flags=["contract"])


def _arrays(context: Any, builder: Any, signature: Any, arguments: Any, *places: int) -> list[Any]:
    return [context.make_array(signature.args[i])(context, builder, arguments[i]) for i in places]


@intrinsic
def add_scaled(_: Any, factor: Any, source: Any, target: Any, length: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        rows = _arrays(context, builder, signature, arguments, 1, 2)
        with cgutils.for_range_slice(builder, _INDEX(0), arguments[3], _INDEX(LANES)) as (at, _):
            read, write = (_vector_at(builder, row.data, at, LANES) for row in rows)
            total = _multiply_add(builder, arguments[0], read, builder.load(write, align=8))
            builder.store(total, write, align=8)

    return types.void(types.float64, source, target, types.intp), emit


@intrinsic
def add_combination(_: Any, factors: Any, matrix: Any, count: Any, target: Any, length: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        weights, rows, out = _arrays(context, builder, signature, arguments, 0, 1, 3)
        stride, start = builder.extract_value(rows.shape, 1), _INDEX(0)
        room = builder.and_(builder.add(arguments[4], _INDEX(LANES - 1)), _INDEX(-LANES))
        for lanes in (4 * LANES, 2 * LANES, LANES):
            stop = builder.and_(room, _INDEX(-lanes))
            total = cgutils.alloca_once(builder, ir.VectorType(ir.DoubleType(), lanes))
            with cgutils.for_range_slice(builder, start, stop, _INDEX(lanes)) as (at, _):
                write = _vector_at(builder, out.data, at, lanes)
                builder.store(builder.load(write, align=8), total)
                with cgutils.for_range(builder, arguments[2]) as loop:
                    offset = builder.add(builder.mul(loop.index, stride), at)
                    read = _vector_at(builder, rows.data, offset, lanes)
                    factor = builder.load(builder.gep(weights.data, [loop.index]))
                    builder.store(_multiply_add(builder, factor, read, builder.load(total)), total)
                builder.store(builder.load(total), write, align=8)
            start = stop

    return types.void(factors, matrix, types.intp, target, types.intp), emit


@intrinsic
def set_scaled(_: Any, factor: Any, source: Any, target: Any, length: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        rows = _arrays(context, builder, signature, arguments, 1, 2)
        zeros = ir.VectorType(ir.DoubleType(), LANES)(None)
        with cgutils.for_range_slice(builder, _INDEX(0), arguments[3], _INDEX(LANES)) as (at, _):
            read, write = (_vector_at(builder, row.data, at, LANES) for row in rows)
            builder.store(_multiply_add(builder, arguments[0], read, zeros), write, align=8)

    return types.void(types.float64, source, target, types.intp), emit
