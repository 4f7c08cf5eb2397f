"""Sixteen single-precision numbers that a kernel treats as one, with ``+``, ``-`` and ``*``.

In machine code they are a vector register, or as many as this processor needs. In plain Python they are an array.
A table of them is a float32 array with a row of `LANES` for each.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pspe.kernels.primitives import Primitive

LANES = 16

Table = NDArray[np.float32]


def table(rows: int) -> Table:
    """Zeros, with each row in one cache line."""
    raw = np.zeros((rows + 1) * LANES, np.float32)
    return raw[-raw.ctypes.data % 64 // 4 :][: rows * LANES].reshape(rows, LANES)


def _vector() -> Any:
    from llvmlite import ir

    return ir.VectorType(ir.FloatType(), LANES)


@cache
def _lanes() -> Any:
    """Numba's type for them, with its operators."""
    from numba import extending, types

    kind = type("Lanes", (types.Type,), {})
    lanes = kind("lanes")
    extending.register_model(kind)(
        lambda models, _: extending.models.PrimitiveModel(models, lanes, _vector())
    )
    for symbol, name in ((operator.add, "fadd"), (operator.sub, "fsub"), (operator.mul, "fmul")):
        extending.type_callable(symbol)(lambda _: lambda a, b: lanes if a == b == lanes else None)
        extending.lower_builtin(symbol, kind, kind)(_instruction(name))
    return lanes


def _instruction(name: str) -> Callable[..., Any]:
    return lambda context, builder, signature, values: getattr(builder, name)(*values)


def _row(context: Any, builder: Any, kinds: Any, rows: Any, row: Any) -> Any:
    from numba import int64

    first = builder.bitcast(context.make_array(kinds[0])(context, builder, rows).data, _vector().as_pointer())
    return builder.gep(first, [context.cast(builder, row, kinds[1], int64)])


def _emit_get(context: Any, builder: Any, kinds: Any, rows: Any, row: Any) -> Any:
    return builder.load(_row(context, builder, kinds, rows, row), align=4)


def _emit_put(context: Any, builder: Any, kinds: Any, rows: Any, row: Any, lanes: Any) -> Any:
    builder.store(lanes, _row(context, builder, kinds, rows, row), align=4)
    return lanes


def _emit_spread(context: Any, builder: Any, kinds: Any, number: Any) -> Any:
    from llvmlite import ir
    from numba import float32

    index = ir.IntType(32)
    first = builder.insert_element(
        _vector()(None), context.cast(builder, number, kinds[0], float32), index(0)
    )
    return builder.shuffle_vector(first, first, ir.VectorType(index, LANES)(None))


def _emit_if_above(context: Any, builder: Any, kinds: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), then, otherwise)


def _emit_clamp(context: Any, builder: Any, kinds: Any, lanes: Any, low: Any, high: Any) -> Any:
    low, high = (
        _emit_spread(context, builder, kinds[1:], low),
        _emit_spread(context, builder, kinds[2:], high),
    )
    lanes = _emit_if_above(context, builder, kinds, lanes, low, lanes, low)
    return _emit_if_above(context, builder, kinds, high, lanes, lanes, high)


def _emit_above(context: Any, builder: Any, kinds: Any, a: Any, b: Any) -> Any:
    from llvmlite import ir

    return builder.zext(builder.bitcast(builder.fcmp_ordered(">", a, b), ir.IntType(LANES)), ir.IntType(64))


get = Primitive(lambda rows, row: rows[row].copy(), _emit_get, _lanes)
"""A row of a table."""

put = Primitive(operator.setitem, _emit_put, _lanes)
"""Write a row of a table."""

spread = Primitive(lambda number: np.full(LANES, number, np.float32), _emit_spread, _lanes)
"""One number in every lane."""

if_above = Primitive(lambda a, b, then, otherwise: np.where(a > b, then, otherwise), _emit_if_above, _lanes)
"""In each lane, the third argument where the first exceeds the second, and otherwise the fourth."""

clamp = Primitive(lambda lanes, low, high: np.minimum(np.maximum(lanes, low), high), _emit_clamp, _lanes)
"""Each lane moved into the range between two numbers."""

above = Primitive(lambda a, b: int((a > b) @ (1 << np.arange(LANES))), _emit_above)
"""A bit for each lane in which the first argument exceeds the second."""
