"""The most profitable teams under a weighted coverage, by branch and bound.

Each *mask* is a set of workers with a weight, which a team earns if it has any of them. The problem is to list the
teams whose weight less their salaries is near the greatest.

The search adds workers in a fixed order, depth first. Coverage is submodular: a worker adds no more to a larger
team. So a team's profit plus the positive gains of all later workers, each taken alone, bounds every team that
extends it. Masks that differ only in workers already decided are merged, so a node costs one pass over lists
that shrink with depth. The number of nodes is exponential at worst, which limits this to a few dozen workers.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pspe.kernels import Stop, kernel, stopped
from pspe.kernels.primitives import Floats, Ints


@kernel
def search_cover(
    bounds: Ints,
    parents: NDArray[np.uint32],
    weights: Floats,
    salaries: Floats,
    prefix: int,
    fixed: int,
    floor: float,
    window: float,
    teams: Ints,
    profits: Floats,
    stop: Stop,
) -> tuple[int, float]:
    """List the teams of profit at least `floor`, and within `window` of the best, that begin with `prefix`.

    Level j has the masks of the workers from j on: those from ``bounds[j, 0]`` lack worker j, and those from
    ``bounds[j, 1]`` to the next level have it. Without j, each is its entry of `parents`. Folding the weights that
    a team misses through the levels gives what each later worker would add, and none adds more to a larger team.
    The first `fixed` workers are hired as the bits of `prefix` say.

    When `teams` is full the floor rises. Returns how many are listed, or -1 if stopped, and the floor.
    """
    size, count = len(salaries), 0
    missed: Any = np.zeros((size - fixed + 1, len(parents)), np.float64)
    gains: Any = np.zeros((size + 1, size), np.float64)
    hopes: Any = np.zeros((size + 1, size + 1), np.float64)
    team: Any = np.zeros(size + 1, np.int64)
    profit: Any = np.zeros(size + 1, np.float64)
    following: Any = np.zeros(size + 1, np.int64)
    depth, start = 0, 0
    team[0] = prefix
    for m in range(len(weights)):
        missed[0, m] = weights[m]
    while True:
        if stopped(stop):
            return -1, floor
        own = missed[depth]
        for m in range(np.uint64(bounds[start + 1, 0]), np.uint64(len(parents))):
            own[np.uint64(m)] = 0.0
        for j in range(start, size):
            for m in range(np.uint64(bounds[j, 0]), np.uint64(bounds[j, 1])):
                own[parents[np.uint64(m)]] = own[np.uint64(m)]
            gain, kept = -salaries[j], 0.0 if prefix >> j & 1 else 1.0
            for m in range(np.uint64(bounds[j, 1]), np.uint64(bounds[j + 1, 0])):
                gain += own[np.uint64(m)]
                own[parents[np.uint64(m)]] += kept * own[np.uint64(m)]
            gains[depth, j] = gain
            profit[depth] += (1.0 - kept) * gain
        for j in range(size - 1, start - 1, -1):
            hopes[depth, j] = hopes[depth, j + 1] + max(gains[depth, j], 0.0)
        following[depth] = max(start, fixed)
        if profit[depth] >= floor:
            teams[count], profits[count] = team[depth], profit[depth]
            count += 1
            floor = max(floor, profit[depth] - window)
            if count == len(teams):
                count, floor = _better_half(teams, profits, floor)
        while True:
            j = following[depth]
            following[depth] += 1
            if j == size:
                depth -= 1
                if depth < 0:
                    return count, floor
            elif profit[depth] + gains[depth, j] + hopes[depth, j + 1] >= floor:
                break
        own, child, start = missed[depth], missed[depth + 1], j + 1
        for m in range(np.uint64(bounds[start, 0]), np.uint64(bounds[start + 1, 0])):
            child[np.uint64(m)] = 0.0
        for m in range(np.uint64(bounds[j, 0]), np.uint64(bounds[j, 1])):
            child[parents[np.uint64(m)]] = own[np.uint64(m)]
        team[depth + 1], profit[depth + 1] = team[depth] | 1 << j, profit[depth] + gains[depth, j]
        depth += 1


@kernel
def _better_half(teams: Ints, profits: Floats, floor: float) -> tuple[int, float]:
    """Raise the floor until at most half of the teams reach it, and keep those and a best one."""
    best = 0
    for k in range(len(teams)):
        best = k if profits[k] > profits[best] else best
    team, profit, count = teams[best], profits[best], len(teams)
    while 2 * count > len(teams):
        middle = floor + (profit - floor) / 8
        floor = middle if floor < middle < profit else np.nextafter(profit, np.inf)
        before, count = count, 0
        for k in range(before):
            if profits[k] >= floor:
                teams[count], profits[count] = teams[k], profits[k]
                count += 1
    if not count:
        teams[0], profits[0], count = team, profit, 1
    return count, floor
