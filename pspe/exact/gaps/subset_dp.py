"""A candidate's value of every team, and its best partition by dynamic programming over subsets as bit masks.

The most that k firms can make of a set of workers is the best, over its parts, of what the last firm makes of the part
and the others of the rest. There are 3 ** workers pairs of a set and a part, and each firm takes one pass over them.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np

from pspe.exact.gaps.candidates import Candidate
from pspe.valuations.oracle import Ints


@cache
def members(workers: int) -> Ints:
    """Row t says who is in the team with bit mask t."""
    return np.arange(1 << workers)[:, None] >> np.arange(workers) & 1


@cache
def _splits(workers: int) -> tuple[Ints, Ints, Ints]:
    """Every way to split a team in two, as a part and the rest, and where each team's ways start."""
    part = rest = np.zeros(1, np.int64)
    for j in range(workers):
        part, rest = np.concatenate([part, part | 1 << j, part]), np.concatenate([rest, rest, rest | 1 << j])
    order = np.argsort(part | rest, kind="stable")
    return part[order], rest[order], (part | rest)[order].searchsorted(np.arange(1 << workers))


def loads_of(candidate: Candidate) -> Ints:
    """The total weight of every team."""
    return members(len(candidate.weights)) @ np.array(candidate.weights)


def piece_values(candidate: Candidate, pieces: Sequence[int] | Ints) -> Ints:
    """A row for each piece, with what it adds to every team of the candidate's workers."""
    column = np.array(pieces, np.int64)[:, None]
    if candidate.kind == "weighted":
        return np.minimum(column, loads_of(candidate))
    return np.minimum(column & np.arange(1 << len(candidate.weights)), 1)


def tables_of(candidate: Candidate) -> Ints:
    """The value of every team, a row for each set of pieces."""
    return np.array([piece_values(candidate, pieces).sum(axis=0) for pieces in candidate.pieces])


def best_partition(tables: Ints, firms: int) -> tuple[int, list[int]]:
    """ILP(G) and each firm's team, for values that never fall, so that nobody need be idle."""
    last = tables[-1][::-1]
    if len(tables) == 1:
        # Among like firms, the last may as well be the one that hires the last worker.
        tables = tables[:, : len(last) // 2]
    part, rest, starts = _splits(tables.shape[1].bit_length() - 1)
    #: The most that the first 1, 2, ... firms can make of each set of workers.
    best = [tables[0]]
    for firm in range(1, firms - 1):
        best.append(np.maximum.reduceat(best[-1].take(rest) + tables[firm % len(tables)].take(part), starts))
    totals = best[-1] + last[: len(best[-1])]
    left = int(totals.argmax())
    welfare, teams = int(totals[left]), [len(last) - 1 - left]
    for firm in range(firms - 2, 0, -1):
        ways = slice(starts[left], starts[left] + (1 << left.bit_count()))
        way = (best[firm - 1][rest[ways]] + tables[firm % len(tables)][part[ways]]).argmax()
        teams.append(int(part[ways][way]))
        left ^= teams[-1]
    return welfare, [left, *teams[::-1]]
