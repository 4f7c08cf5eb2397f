"""Kernels for games that are small enough to have a table of every team's value.

Teams are numbered in mixed radix, with a digit for each type of worker. Joining two teams then adds their numbers.

`spread_maxima` finds the best part of every team, by the zeta transform with max in place of a sum. After the pass
for type j, each entry is the best over all ways to drop workers of the types up to j. That is one pass over the
table for each type.

`pack_teams` finds the best partition by depth-first branch and bound. At any salaries, a partition is worth at most
their bound less each firm's *loss*, which is how far its team falls short of its best profit. Losses are never
negative, so a branch can be cut once they use up the gap to the best partition known. The search is exponential in
the number of firms at worst, and so it stops when its allowance of work is spent.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pspe.kernels import Stop, kernel, stopped, trailing_zeros
from pspe.kernels.primitives import Floats, Ints

NODE_WORK = 16
"""The work that a node counts for, in words of a bit set. A node takes as long because it misses the cache."""

SCATTER = 0x2545F491
"""An odd multiplier that spreads neighbouring keys over the memory of states, and cannot overflow."""


@kernel
def spread_maxima(table: Floats, strides: Ints, sizes: Ints) -> None:
    """Raise each team's entry to the greatest among its parts."""
    for j in range(len(strides)):
        # Unsigned positions spare the test for negative ones, which keeps the loop from running in vectors.
        stride, block = np.uint64(strides[j]), np.uint64(strides[j] * sizes[j])
        for start in range(np.uint64(0), np.uint64(len(table)), block):
            for at in range(np.uint64(start), np.uint64(start) + block - stride):
                above = np.uint64(at) + stride
                table[above] = max(table[above], table[at])


@kernel
def pack_teams(
    levels: Ints,
    teams: Ints,
    values: Floats,
    losses: Floats,
    digits: Ints,
    fits: NDArray[np.uint64],
    rest: Floats,
    seen: Ints,
    seen_losses: Floats,
    chosen: Ints,
    bound: float,
    slack: float,
    step: float,
    welfare: float,
    work: int,
    stop: Stop,
) -> tuple[bool, float, int]:
    """Choose a team at each level, depth first, so that their values and `rest` of those left beat `welfare`.

    A row of `levels` is the start and end of its list, which rises in loss, and how many like firms are still to
    choose. A choice is worth at most `bound` less its losses. Those that lose more than `slack`, or cannot gain
    `step`, are passed over. A row of `digits` is a stride, a size and a first row of `fits`: the row at that digit
    of the workers taken has a bit for each team that still fits. `seen` remembers the least loss of some states.

    Returns whether the search ended, the best welfare, whose teams are in `chosen`, and the `work` that is left.
    """
    depth, last = 0, len(levels) - 1
    following: Any = np.zeros(len(levels), np.int64)
    taken: Any = np.zeros(len(levels), np.int64)
    lost: Any = np.zeros(len(levels), np.float64)
    worth: Any = np.zeros(len(levels), np.float64)
    rows: Any = np.zeros((len(levels), len(digits)), np.int64)
    for d in range(len(digits)):
        rows[0, d] = digits[d, 2]
    following[0] = levels[0, 0]
    while depth >= 0:
        if work < 0 or stopped(stop):
            return False, welfare, work
        # Like firms choose in the order of their list, so each of the later ones loses as much again.
        most = (min(slack, bound - welfare - step) - lost[depth]) / levels[depth, 2]
        at, end, word = following[depth], levels[depth, 1], np.uint64(0)
        while at < end and losses[at] <= most:
            word = fits[rows[depth, 0], at >> 6]
            for d in range(1, len(digits)):
                word &= fits[rows[depth, d], at >> 6]
            word >>= np.uint64(at & 63)
            if word:
                at += trailing_zeros(word)
                break
            at, work = (at | 63) + 1, work - 1
        if not word or losses[at] > most:
            depth -= 1
            continue
        following[depth], work = at + 1, work - NODE_WORK
        union, loss, value = taken[depth] + teams[at], lost[depth] + losses[at], worth[depth] + values[at]
        if depth == last:
            if value + rest[len(rest) - 1 - union] > welfare:
                welfare = value + rest[len(rest) - 1 - union]
                for level in range(len(levels)):
                    chosen[level] = teams[following[level] - 1]
            continue
        # Whatever completes this state also completed the earlier one, in some order of the like firms.
        key = depth * len(rest) + union
        slot = (key * SCATTER >> 16) & (len(seen) - 1)
        if seen[slot] == key and seen_losses[slot] <= loss:
            continue
        seen[slot], seen_losses[slot] = key, loss
        depth += 1
        taken[depth], lost[depth], worth[depth] = union, loss, value
        following[depth] = at if levels[depth, 0] == levels[depth - 1, 0] else levels[depth, 0]
        for d in range(len(digits)):
            rows[depth, d] = digits[d, 2] + union // digits[d, 0] % digits[d, 1]
    return True, welfare, work
