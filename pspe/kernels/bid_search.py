"""Two walks through the branch-and-bound tree over bids, whose nodes `lagrangian` bounds.

`depth_first` visits every node whose bound is above a given level. When its stack is empty, it has proved that no
choice beats both that level and the best one known by more than the step. It may take exponential time, so it
returns after a budget of work, and can be called again on the same stack.

`beam` is a beam search. It keeps only the most promising nodes of each generation, so it proves nothing, but it
finds good choices in time proportional to its width. Both walks round the fractional shares of nodes as they go.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pspe.kernels import Stop, kernel, stopped
from pspe.kernels.lagrangian import BOUND, REST, SPLIT, UNMET, Bids, Children, Nodes, branch, descend, store

WHOLE_SCORE = 0.008
"""The branching score of a bid whose share is 0 or 1. A bid with half a share scores 0.25 more."""

SURE, SURE_SCORE = 0.9, 0.01
"""A group is sure to win if the shares of its best bids add up to the first number.

It is then only torn between bids of equal value, and branching on those hardly moves a bound. So their scores are
multiplied by the second number.
"""

TIED = 300.0
"""A node whose bound is within this of the cutoff may tie with it, which approximate prices cannot show.

The root's bound is about 2²¹ in these units.
"""

ROUNDING_LOSS = 0.3
"""Rounding is expected to lose this share of a node's fractional value, and is tried only if a gain remains."""


class Walker(NamedTuple):
    """The best solution that one walk knows, as bits and with its `value` in one element, and its working space."""

    best: NDArray[np.uint8]
    value: NDArray[np.float64]
    trial: NDArray[np.uint8]
    vacant: NDArray[np.bool_]
    scores: NDArray[np.float64]
    group_values: NDArray[np.float64]
    group_shares: NDArray[np.float64]


@kernel
def group_bound(bids: Bids, nodes: Nodes, at: int, walker: Walker) -> float:
    """The node's value if every group won its best free bid. Unlike prices, this is exact where a group's bids tie.

    It leaves the share of each group's best bids in `group_shares`.
    """
    total = nodes.values[at]
    for f in range(nodes.sizes[at]):
        g = bids.groups[nodes.free[at, f]]
        walker.group_values[g] = walker.group_shares[g] = 0
    for f in range(nodes.sizes[at]):
        b = nodes.free[at, f]
        g = bids.groups[b]
        if bids.values[b] > walker.group_values[g]:
            total += bids.values[b] - walker.group_values[g]
            walker.group_values[g], walker.group_shares[g] = bids.values[b], 0
        if bids.values[b] == walker.group_values[g]:
            walker.group_shares[g] += nodes.shares[at, f]
    return total


@kernel
def choose(
    bids: Bids, nodes: Nodes, at: int, tied: bool, walker: Walker, children: Children
) -> tuple[int, float]:
    """Put the bids to branch on in `chosen`. Returns their number, and the value that the node holds in fractions.

    If `tied`, the groups that are not sure to win come first: once they are gone, `group_bound` settles the node.
    """
    count, split, scores, chosen = 0, 0.0, walker.scores, children.chosen
    for f in range(nodes.sizes[at]):
        b, share = nodes.free[at, f], float(nodes.shares[at, f])
        split += share * (1 - share) * abs(bids.values[b])
        score = (share * (1 - share) + WHOLE_SCORE) * bids.weights[b]
        if walker.group_shares[bids.groups[b]] > SURE:
            score *= SURE_SCORE
        elif tied:
            score += 1 + share
        if count < REST or score > scores[count - 1]:
            k = min(count, REST - 1)
            count = k + 1
            while k and scores[k - 1] < score:
                scores[k], chosen[k] = scores[k - 1], chosen[k - 1]
                k -= 1
            scores[k], chosen[k] = score, f
    return count, split


@kernel
def round_shares(bids: Bids, nodes: Nodes, at: int, walker: Walker) -> None:
    """Add the free bids that fit and are of use, those with large shares first, and keep the result if it is best."""
    starts, rows, vacant, value = bids.starts, bids.rows, walker.vacant, nodes.values[at]
    for j in range(len(vacant)):
        vacant[j] = nodes.vacant[at, j]
    for w in range(len(walker.trial)):
        walker.trial[w] = nodes.taken[at, w]
    high = 2.0
    for low in (0.7, 0.49, 0.3, 0.05, -1.0):
        for f in range(nodes.sizes[at]):
            if low < nodes.shares[at, f] <= high:
                b = nodes.free[at, f]
                useful, fits = bids.values[b] > 0, True
                for p in range(starts[b], starts[b + 1]):
                    if vacant[rows[p]]:
                        useful |= bids.lowest[rows[p]] < 0
                    elif bids.highest[rows[p]]:
                        fits = False
                        break
                if useful and fits:
                    value += bids.values[b]
                    walker.trial[b >> 3] |= 1 << (b & 7)
                    for p in range(starts[b], starts[b + 1]):
                        vacant[rows[p]] = False
        high = low
    for j in range(len(vacant)):
        if vacant[j] and bids.lowest[j]:
            return
    if value > walker.value[0]:
        walker.value[0] = value
        for w in range(len(walker.trial)):
            walker.best[w] = walker.trial[w]


@kernel
def expand(
    bids: Bids,
    nodes: Nodes,
    at: int,
    rounds: tuple[int, int],
    step: float,
    level: float,
    walker: Walker,
    children: Children,
) -> tuple[int, int]:
    """Branch at a node and bound its children.

    Returns a bit for each child that may beat `level` and also beat the best choice by over `step`, and the work done.
    """
    size, ceiling = nodes.sizes[at], nodes.bounds[at]
    cutoff = max(level, walker.value[0] + step)
    tied = ceiling < cutoff + TIED
    if ceiling <= cutoff or group_bound(bids, nodes, at, walker) <= cutoff:
        return 0, 1
    count, split = choose(bids, nodes, at, tied, walker, children)
    if ceiling - ROUNDING_LOSS * split > walker.value[0]:
        round_shares(bids, nodes, at, walker)
    possible = branch(bids, nodes, at, count, children)
    for k in range(count):
        if not children.totals[UNMET, k] and children.values[k] > walker.value[0]:
            walker.value[0], b = children.values[k], children.free[children.chosen[k]]
            for w in range(len(walker.best)):
                walker.best[w] = children.taken[w]
            walker.best[b >> 3] |= 1 << (b & 7)
    return descend(bids, size, possible, rounds, max(level, walker.value[0] + step), children)


@kernel
def depth_first(
    bids: Bids,
    stack: Nodes,
    height: int,
    rounds: tuple[int, int],
    step: float,
    level: float,
    budget: int,
    walker: Walker,
    children: Children,
    stop: Stop,
) -> tuple[int, int]:
    """Work off the stack until it is empty or full, or the budget is spent. Returns its height, and the work done."""
    work = 0
    while height and work < budget and height + REST <= len(stack.sizes) and not stopped(stop):
        height -= 1
        size, ceiling = stack.sizes[height], stack.bounds[height]
        alive, spent = expand(bids, stack, height, rounds, step, level, walker, children)
        work += spent
        for k in range(REST, -1, -1):
            if alive >> k & 1 and store(size, k, ceiling, children, stack, height):
                height += 1
    return height, work


@kernel
def beam(
    bids: Bids,
    nodes: Nodes,
    estimates: NDArray[np.float64],
    rounds: tuple[int, int],
    step: float,
    loss: float,
    walker: Walker,
    children: Children,
    stop: Stop,
) -> int:
    """From the first node down, keep of each generation as many as there are `estimates`. Returns the work done.

    A node is expected to lose the share `loss` of the value that it holds in fractions. `nodes` holds two generations.
    """
    width, first, parents, work = len(estimates), 0, 1, 0
    while parents:
        following, born, worst = width - first, 0, 0
        for at in range(first, first + parents):
            if stopped(stop):
                return work
            alive, spent = expand(bids, nodes, at, rounds, step, -np.inf, walker, children)
            work += spent
            for k in range(REST + 1):
                if not alive >> k & 1:
                    continue
                bound = min(nodes.bounds[at], children.values[k] + children.totals[BOUND, k])
                estimate = bound - loss * children.totals[SPLIT, k]
                if born < width or estimate > estimates[worst]:
                    place = born if born < width else worst
                    if not store(nodes.sizes[at], k, bound, children, nodes, following + place):
                        nodes.bounds[following + place] = estimate = -np.inf
                    estimates[place], born = estimate, max(born, place + 1)
                    for other in range(width if born == width else 0):
                        if estimates[other] < estimates[worst]:
                            worst = other
        first, parents = following, born
    return work
