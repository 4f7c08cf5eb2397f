"""Hot loops over plain arrays, compiled by numba when they are first called. They know no games."""

from pspe.kernels.compiling import available, kernel, worthwhile
from pspe.kernels.primitives import bit_count, stopped, trailing_zeros
from pspe.kernels.threads import Stop, side_by_side

__all__ = [
    "Stop",
    "available",
    "bit_count",
    "kernel",
    "side_by_side",
    "stopped",
    "trailing_zeros",
    "worthwhile",
]
