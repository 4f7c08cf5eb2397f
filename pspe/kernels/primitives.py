"""The array types of kernels, and single machine instructions for them, each with its meaning in plain Python."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pspe.kernels.compiling import Kernel, compiler

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Words = NDArray[np.uint64]


class Primitive(Kernel[..., Any]):
    """A kernel that is written as LLVM instructions, for an operation that numba does not offer.

    `meaning` is the same operation in plain Python. `emit` writes the instructions, given numba's context, a builder,
    the arguments' types and their values. `result` gives numba's type for the result, by default a 64-bit integer.
    """

    def __init__(
        self, meaning: Callable[..., Any], emit: Callable[..., Any], result: Callable[[], Any] | None = None
    ) -> None:
        super().__init__(emit)
        self.plain, self._result = meaning, result

    def __call__(self, *arguments: Any) -> Any:
        return self.plain(*arguments)

    def native(self, cache: bool) -> Any:
        numba = compiler()
        result = self._result() if self._result else numba.int64

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return self._function(context, builder, signature.args, *values)

        def typed(typing_context: Any, *kinds: Any) -> Any:
            return result(*kinds), generate

        parameters = [*inspect.signature(self._function).parameters.values()]
        typed.__signature__ = inspect.Signature(parameters[2:])  # type: ignore[attr-defined]
        return self._dispatchers.setdefault(True, numba.extending.intrinsic(typed))


def _emit_trailing_zeros(context: Any, builder: Any, kinds: Any, word: Any) -> Any:
    return builder.cttz(word, context.get_constant(compiler().boolean, False))


def _emit_stopped(context: Any, builder: Any, kinds: Any, flag: Any) -> Any:
    # The compiler would lift an ordinary load out of the loop, which then never ends.
    return builder.load_atomic(context.make_array(kinds[0])(context, builder, flag).data, "monotonic", 8)


trailing_zeros = Primitive(
    lambda word: (~int(word) & (int(word) - 1) % 2**64).bit_count(), _emit_trailing_zeros
)
"""The position of the lowest one in a 64-bit word, or 64 if it has none."""

stopped = Primitive(lambda stop: int(stop[0]), _emit_stopped)
"""Whether another thread has raised this `Stop` flag."""
