"""Inner loops over plain arrays, which numba compiles when they are first called. They know nothing of games.

A *kernel* is an ordinary function under the decorator `kernel`, written in the part of Python that numba compiles.
It runs without the GIL, so `side_by_side` can run it on several threads. Its attribute ``plain`` is the same
function in the interpreter, which serves small inputs and lets tests compare the two.

Numba is slow to import and is missing on some platforms. So a caller asks `worthwhile` or `available` first, and
has another way to its answer.
"""

from pspe.kernels.compiling import available, kernel, worthwhile
from pspe.kernels.primitives import stopped, trailing_zeros
from pspe.kernels.threads import Stop, side_by_side

__all__ = ["Stop", "available", "kernel", "side_by_side", "stopped", "trailing_zeros", "worthwhile"]
