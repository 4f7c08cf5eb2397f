"""Single machine instructions for kernels, each with its meaning in plain Python."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from pspe.kernels.compiling import Kernel


class _Primitive(Kernel[..., int]):
    def __init__(self, meaning: Callable[[Any], int], emit: Callable[..., Any]) -> None:
        super().__init__(meaning)
        self._emit, self.plain = emit, meaning

    def __call__(self, argument: Any) -> int:
        return self._function(argument)

    def native(self, cache: bool) -> Any:
        from numba import extending, int64

        def typed(typing_context: Any, argument: Any) -> Any:
            def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
                return self._emit(context, builder, argument, values[0])

            return int64(argument), generate

        return extending.intrinsic(typed)


def _emit_bit_count(context: Any, builder: Any, kind: Any, word: Any) -> Any:
    return builder.ctpop(word)


def _emit_trailing_zeros(context: Any, builder: Any, kind: Any, word: Any) -> Any:
    from numba import boolean

    return builder.cttz(word, context.get_constant(boolean, False))


def _emit_stopped(context: Any, builder: Any, kind: Any, flag: Any) -> Any:
    # The compiler would lift an ordinary load out of the loop, which then never ends.
    return builder.load_atomic(context.make_array(kind)(context, builder, flag).data, "monotonic", 8)


bit_count = _Primitive(lambda word: (int(word) % 2**64).bit_count(), _emit_bit_count)
"""The number of ones in a 64-bit word."""

trailing_zeros = _Primitive(
    lambda word: (~int(word) & (int(word) - 1) % 2**64).bit_count(), _emit_trailing_zeros
)
"""The position of the lowest one in a 64-bit word, or 64 if it has none."""

stopped = _Primitive(lambda stop: int(stop[0]), _emit_stopped)
"""Whether another thread has raised this `Stop` flag."""
