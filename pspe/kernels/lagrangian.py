"""Lagrangian bounds for the sixteen children of a node, in the search for the best set of bids.

The problem is to choose bids of the greatest total value, where each row takes at most one of its bids, or at least
one, or both. Give each row a price, of the sign that its limit allows. Then no choice is worth more than the total
of the prices plus every positive profit, where a bid's profit is its value less the prices of its rows. That holds
for any prices, and the best prices give the bound of the LP relaxation.

Good prices come from a few sweeps of coordinate ascent on the augmented Lagrangian, starting at the parent's prices.
A sweep is one pass over the entries of the bids that are still free. The bound has no rounding error, since prices
and values, rounded up, are whole numbers small enough for single precision to add them exactly.

Child k takes the k-th of up to fifteen chosen bids and none before it, and the last child takes none of them. So
every choice belongs to exactly one child. Each child has one of the `lanes` of a vector, so one pass serves all.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pspe.kernels import kernel
from pspe.kernels.lanes import LANES, Table, above, clamp, get, if_above, put, spread

REST = LANES - 1
"""The lane of the child that takes none of the chosen bids."""

LARGEST = 2.0**22
"""The greatest size of a value or a price.

While the prices total at most twice this, no sum that matters passes 2²⁴, up to which single precision is exact.
"""

BARRED = -(2.0**40)
"""The value of a bid in a lane where it is not free."""

ROUNDER = 1.5 * 2.0**23
"""Adding this and taking it away again rounds a number within `LARGEST` to a whole one."""

SWEEPS = 3
"""Sweeps between two appraisals, which look at all the bids and so cost as much as a few sweeps."""

NEAR = 0.02
"""A bid without a share is left out of the sweeps if its loss would hold back a greater share than this."""

HOPE = 1.5
"""How far a child's bound is expected to fall with more sweeps, as a multiple of its distance from the Lagrangian.

Sweeping stops early when no child is expected to reach the cutoff. A wrong guess costs time, but no accuracy.
"""

BOUND, CUTOFF, LAGRANGIAN, SPLIT, UNMET = range(5)
"""The rows of `Children.totals`. `SPLIT` is the value held in fractions; `UNMET` counts rows that lack a bid."""


class Bids(NamedTuple):
    """Bid b is in the `rows` from ``starts[b]`` to ``starts[b + 1]``, and in one group, of which one bid may win.

    A row's price lies from `lowest` to `highest`: it may be negative if the row needs a bid, and positive if
    it takes no more than one. `ceilings` are the values rounded up, and `weights` rank bids for branching.
    """

    starts: NDArray[np.uint32]
    rows: NDArray[np.uint16]
    groups: NDArray[np.uint16]
    values: NDArray[np.float64]
    ceilings: NDArray[np.float32]
    steps: NDArray[np.float32]
    weights: NDArray[np.float32]
    lowest: NDArray[np.float32]
    highest: NDArray[np.float32]
    penalty: float


class Nodes(NamedTuple):
    """Subproblems. Each has `sizes` bids still `free`, and a bit for each bid `taken`, which together are worth
    `values` and leave some rows `vacant`. `shares` of the free bids and `prices` nearly solve its relaxation.
    """

    sizes: NDArray[np.int64]
    free: NDArray[np.uint16]
    shares: NDArray[np.float32]
    prices: NDArray[np.float32]
    vacant: NDArray[np.bool_]
    taken: NDArray[np.uint8]
    values: NDArray[np.float64]
    bounds: NDArray[np.float64]


class Children(NamedTuple):
    """Working space. The first three tables have a row for each free bid of the parent, and the next four for each row.

    `pressures` are the prices plus the penalty times the excess demand, and `quotes` the same within their range.
    """

    gains: Table
    shares: Table
    profits: Table
    prices: Table
    pressures: Table
    quotes: Table
    vacant: Table
    totals: Table
    free: NDArray[np.uint16]
    swept: NDArray[np.uint16]
    chosen: NDArray[np.int64]
    values: NDArray[np.float64]
    taken: NDArray[np.uint8]


@kernel
def branch(bids: Bids, nodes: Nodes, at: int, count: int, children: Children) -> int:
    """Set up the children for the first `count` positions in `chosen`. Returns the lanes that may have a solution."""
    starts, rows, free, zero, one = bids.starts, bids.rows, children.free, spread(0), spread(1)
    gains, vacant, bars, loads = children.gains, children.vacant, children.quotes, children.pressures
    for j in range(len(vacant)):
        put(vacant, j, spread(nodes.vacant[at, j]))
        put(bars, j, zero)
        put(loads, j, zero)
    for f in range(nodes.sizes[at]):
        free[f], children.swept[f] = nodes.free[at, f], f
        put(gains, f, spread(bids.ceilings[free[f]]))
    for w in range(len(children.taken)):
        children.taken[w] = nodes.taken[at, w]
    for k in range(LANES):
        children.values[k] = nodes.values[at]
    for k in range(count):
        b = free[children.chosen[k]]
        children.values[k] += bids.values[b]
        for p in range(starts[b], starts[b + 1]):
            vacant[rows[p], k], bars[rows[p], k] = 0, BARRED if bids.highest[rows[p]] else 0
        for later in range(k, LANES):
            gains[children.chosen[k], later] = BARRED
    for f in range(nodes.sizes[at]):
        b, gain = free[f], get(gains, f)
        for p in range(starts[b], starts[b + 1]):
            gain = gain + get(bars, rows[p])
        # Every free bid has some share, so a row has a load exactly if it has a free bid.
        share = if_above(gain, spread(BARRED / 2), spread(nodes.shares[at, f] + 1e-6), zero)
        put(gains, f, gain)
        put(children.shares, f, share)
        for p in range(starts[b], starts[b + 1]):
            put(loads, rows[p], get(loads, rows[p]) + share)
    possible, unmet = (1 << count) - 1 | 1 << REST, zero
    for j in range(len(vacant)):
        load, room = get(loads, j), get(vacant, j)
        if bids.lowest[j]:
            possible &= above(load, zero) | above(one, room)
            unmet = unmet + room
        price = if_above(load, zero, room * spread(nodes.prices[at, j]), zero)
        pressure = price + spread(bids.penalty) * (load - room)
        put(children.prices, j, price)
        put(children.pressures, j, pressure)
        put(children.quotes, j, clamp(pressure, bids.lowest[j], bids.highest[j]))
    put(children.totals, UNMET, unmet)
    return possible


@kernel
def sweep(bids: Bids, count: int, children: Children) -> None:
    """Move the share of each of the first `count` bids in `swept` to its best, and then the prices."""
    starts, rows, lowest, highest, zero = bids.starts, bids.rows, bids.lowest, bids.highest, spread(0)
    prices, pressures, quotes = children.prices, children.pressures, children.quotes
    for i in range(count):
        f = children.swept[i]
        b, profit, before = children.free[f], get(children.gains, f), get(children.shares, f)
        for p in range(starts[b], starts[b + 1]):
            profit = profit - get(quotes, rows[p])
        share = clamp(before + profit * spread(bids.steps[b]), 0, 1)
        if above(share + before, zero):
            put(children.shares, f, share)
            move = (share - before) * spread(bids.penalty)
            for p in range(starts[b], starts[b + 1]):
                j = rows[p]
                pressure = get(pressures, j) + move
                put(pressures, j, pressure)
                put(quotes, j, clamp(pressure, lowest[j], highest[j]))
    for j in range(len(prices)):
        price = get(quotes, j) + spread(ROUNDER) - spread(ROUNDER)
        pressure = get(pressures, j) + price - get(prices, j)
        put(prices, j, price)
        put(pressures, j, pressure)
        put(quotes, j, clamp(pressure, lowest[j], highest[j]))


@kernel
def appraise(bids: Bids, size: int, children: Children) -> None:
    """Work out each bid's profit at the present prices, and from those each child's bound and other `totals`.

    A bound whose sums may have been rounded is replaced by infinity.
    """
    starts, rows, prices, zero = bids.starts, bids.rows, children.prices, spread(0)
    bound = magnitude = split = zero
    for j in range(len(prices)):
        price = get(prices, j)
        bound = bound + price * get(children.vacant, j)
        magnitude = magnitude + if_above(price, zero, price, zero - price)
    lagrangian = bound
    for f in range(size):
        b, profit, share = children.free[f], get(children.gains, f), get(children.shares, f)
        for p in range(starts[b], starts[b + 1]):
            profit = profit - get(prices, rows[p])
        put(children.profits, f, profit)
        bound = bound + if_above(profit, zero, profit, zero)
        lagrangian = lagrangian + share * profit
        split = split + (share - share * share) * spread(abs(bids.ceilings[b]))
    exact = if_above(spread(2 * LARGEST), bound, bound, spread(np.inf))
    put(children.totals, BOUND, if_above(magnitude, spread(2 * LARGEST), spread(np.inf), exact))
    put(children.totals, LAGRANGIAN, lagrangian)
    put(children.totals, SPLIT, split)


@kernel
def descend(
    bids: Bids, size: int, alive: int, rounds: tuple[int, int], cutoff: float, children: Children
) -> tuple[int, int]:
    """Lower the bounds for the first number of `rounds`, and on to the second while any may fall to `cutoff`.

    Returns the lanes that stay above it, and the work done.
    """
    totals, zero, swept, work = children.totals, spread(0), size, 0
    for k in range(LANES):
        totals[CUTOFF, k] = np.floor(cutoff - children.values[k])
    for done in range(1, rounds[1] + 1):
        for _ in range(SWEEPS):
            sweep(bids, swept, children)
        appraise(bids, size, children)
        work += size + SWEEPS * (swept + len(children.prices) // 8)
        bound = get(totals, BOUND)
        alive &= above(bound, get(totals, CUTOFF))
        hope = get(totals, LAGRANGIAN) * spread(HOPE) - bound * spread(HOPE - 1)
        if not alive or (done >= rounds[0] and not alive & ~above(hope, get(totals, CUTOFF))):
            break
        swept = 0
        for f in range(size):
            near = above(get(children.profits, f) * spread(bids.steps[children.free[f]]), spread(-NEAR))
            children.swept[swept] = f
            swept += (near | above(get(children.shares, f), zero)) & alive != 0
    return alive, work


@kernel
def store(size: int, k: int, ceiling: float, children: Children, nodes: Nodes, at: int) -> int:
    """Write child k as the node at position `at`, and return how many free bids it has.

    A bid is dropped if its loss at the prices would take the bound down to the cutoff (reduced-cost fixing).
    """
    bound, kept = float(children.totals[BOUND, k]), 0
    least = max(float(children.totals[CUTOFF, k]) - bound, BARRED / 2)
    for f in range(size):
        nodes.free[at, kept], nodes.shares[at, kept] = children.free[f], children.shares[f, k]
        kept += children.profits[f, k] > least
    for j in range(len(children.prices)):
        nodes.prices[at, j], nodes.vacant[at, j] = children.prices[j, k], children.vacant[j, k] > 0
    for w in range(len(children.taken)):
        nodes.taken[at, w] = children.taken[w]
    if k != REST:
        b = children.free[children.chosen[k]]
        nodes.taken[at, b >> 3] |= 1 << (b & 7)
    nodes.sizes[at], nodes.values[at] = kept, children.values[k]
    nodes.bounds[at] = min(ceiling, children.values[k] + bound)
    return kept
