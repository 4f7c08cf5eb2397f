"""Solving again where a prohibitive cost has blurred the others.

A solver's tolerance is a share of the largest cost. Beside a penalty of 10¹², it cannot tell a cost of 10 from one
of 12. The cure is to solve a program with softer penalties, and to show that its optimum is the true one too.

*A penalty that the solution avoids*, by leaving its variable at the cheap bound, is cut down. That makes no point
dearer. So an optimum that still avoids the penalty is an optimum under the true costs, with the same duals.

*A penalty that is paid* cannot be cut alone. The costs are then split into ``small + big``, and for a small θ,

    small + big = (small + θ · big) + (1 − θ) · big.

Neither part on the right has costs of both sizes, so a solver resolves each. A point that minimises both parts
minimises their sum, and the bounds and the duals of the parts add up in the same way.

In both cases the softening may go too far, so that a penalty becomes worth paying. It is then tried again with
harder penalties. A program without such costs is not solved again at all.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .base import Reply, Status
from .branching import TIED
from .matrix import Floats, Matrix
from .scaling import OUTLIER
from .simplex import EXACT

DWARFING = 32
"""Solvers overlook about 10⁻¹¹ of the largest cost. Up to so many times what a solution pays, that is within 10⁻⁹."""

AT_BOUND = 1e-9
"""A variable this close to its bound rests there."""


Solve = Callable[[Matrix, Floats | None], Reply]
"""Solves a program afresh, given a first solution or None."""


def past_penalties(matrix: Matrix, reply: Reply, solve: Solve) -> Reply:
    """Return the solver's `reply` for `matrix`, or a sharper one if penalties may have blurred it."""
    return _past_paid(matrix, reply, solve) or _past_avoided(matrix, reply, solve)


def _past_paid(matrix: Matrix, reply: Reply, solve: Solve) -> Reply | None:
    """Split the costs at their lowest wide gap. None if no cost above it is paid, or if that proves nothing."""
    sizes = np.unique(np.abs(matrix.cost[matrix.cost != 0]))
    gaps = np.flatnonzero(sizes[1:] > OUTLIER * sizes[:-1])
    if (point := reply.point) is None or reply.status is not Status.OPTIMAL or not len(gaps):
        return None
    largest_small, least_big = sizes[gaps[0] : gaps[0] + 2]
    big = np.where(np.abs(matrix.cost) >= least_big, matrix.cost, 0)
    if np.abs(point[big != 0]).max() <= AT_BOUND:
        return None

    def sharply(cost: Floats) -> Reply:
        part = replace(matrix, cost=cost)
        return past_penalties(part, solve(part, point if matrix.is_mip else None), solve)

    if (least := sharply(big)).status is not Status.OPTIMAL or least.point is None:
        return None
    small = matrix.cost - big
    theta = DWARFING * max(largest_small, np.abs(small) @ np.abs(point)) / least_big
    while theta < 1 / DWARFING:
        soft = sharply(small + theta * big)
        if soft.status in (Status.TIME_LIMIT, Status.UNPROVED):
            break
        if soft.point is not None and big @ (soft.point - least.point) <= TIED * np.abs(big) @ np.abs(point):
            return replace(
                soft,
                duals=None
                if soft.duals is None or least.duals is None
                else soft.duals + (1 - theta) * least.duals,
                bound=None
                if soft.bound is None or least.bound is None
                else soft.bound + (1 - theta) * least.bound,
            )
        theta *= DWARFING
    return None


def _past_avoided(matrix: Matrix, reply: Reply, solve: Solve) -> Reply:
    """Cut every cost down to a multiple of what the solution pays, for as long as the optimum avoids those cut."""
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
