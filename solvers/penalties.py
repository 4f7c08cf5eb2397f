"""Solving again where a prohibitive cost has blurred the others.

A solver's tolerance is a share of the largest cost. A penalty that the solution avoids, by leaving its variable at the
cheap bound, can be cut down. That makes no point dearer, so an optimum that still avoids it is an optimum under the
true costs, with the same duals.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .base import Reply, Status
from .matrix import Floats, Matrix
from .simplex import EXACT

DWARFING = 32
"""Solvers overlook about 10⁻¹¹ of the largest cost. Up to so many times what a solution pays, that is within 10⁻⁹."""

AT_BOUND = 1e-9
"""A variable this close to its bound rests there."""


def past_penalties(matrix: Matrix, reply: Reply, solve: Callable[[Matrix, Floats | None], Reply]) -> Reply:
    """The reply, or that for softer penalties. `solve` takes a matrix and a first solution."""
    sizes, cheap = np.abs(matrix.cost), np.where(matrix.cost > 0, matrix.lower, matrix.upper)
    ratio, largest = float(DWARFING), sizes.max(initial=0)
    while (point := reply.point) is not None and reply.raw != EXACT:
        avoided = np.abs(point - cheap) <= AT_BOUND
        ceiling = ratio * float(sizes[~avoided] @ np.maximum(np.abs(point[~avoided]), 1))
        if not 0 < 2 * ceiling < largest:
            break
        cut = sizes > ceiling
        cost = np.clip(matrix.cost, -ceiling, ceiling)
        again = solve(replace(matrix, cost=cost), point if matrix.is_mip else None)
        if again.bound is not None:
            again = replace(again, bound=again.bound + float((matrix.cost - cost)[cut] @ cheap[cut]))
        if again.status in (Status.TIME_LIMIT, Status.UNPROVED):
            better = again.point is not None and matrix.cost @ again.point < matrix.cost @ point
            return again if better else replace(again, point=point)
        if again.point is not None and (np.abs(again.point - cheap)[cut] <= AT_BOUND).all():
            reply, largest = again, ceiling
        else:
            ratio *= DWARFING
    return reply
