"""Plans for variable elimination: an order in which to place the workers, and a few earlier parents for each.

A worker's table has an entry for each way to give its parents to the firms, so its size is exponential in
their number. An exact plan makes a parent of every earlier worker who matters, and is found by the
minimum-degree rule. A thin plan keeps only the parents who overlap most, so that its tables give an upper
bound.

In every plan, the parents of a worker are its latest parent and some of that parent's parents. That lets each
table pass its result to a single other table.
"""

from __future__ import annotations

import heapq
from collections.abc import Sequence

import numpy as np

from pspe.valuations.coverage.incidence import Incidence, sums
from pspe.valuations.oracle import Floats

TABLE_CELLS = 2**23
"""Cells in any one table."""

Plan = list[tuple[int, list[int]]]
"""Each worker with its parents, both in the order of placing."""


def most_parents(firms: int, cells: float) -> int:
    """How many parents a table of at most this many cells has room for; -1 if there is no such table."""
    parents = -1
    while max(firms, 2) ** (parents + 2) <= min(cells, TABLE_CELLS):
        parents += 1
    return parents


def exact_plan(coverages: Sequence[Incidence], cells: int) -> Plan | None:
    """A plan in which a worker's parents include all earlier workers with whom it shares a mask.

    It is an elimination order by least degree, reversed; None if its tables exceed `cells` in all.
    """
    room = most_parents(len(coverages), cells)
    if any(each.lengths.max(initial=0) > room + 1 for each in coverages):
        return None
    neighbours: list[set[int]] = [set() for _ in range(coverages[0].size)]
    for each in dict.fromkeys(coverages):
        if not each.is_additive:
            for j, others in enumerate(neighbours):
                others.update(each.neighbours(j).tolist())
                others.discard(j)
    queue = sorted((len(others), j) for j, others in enumerate(neighbours))
    parents: dict[int, set[int]] = {}
    while queue:
        degree, worker = heapq.heappop(queue)
        if worker in parents or degree != len(neighbours[worker]):
            continue
        if degree > room or (cells := cells - len(coverages) ** (degree + 1)) < 0:
            return None
        parents[worker] = others = neighbours[worker]
        for j in others:
            neighbours[j] |= others
            neighbours[j] -= {j, worker}
            heapq.heappush(queue, (len(neighbours[j]), j))
    turn = {worker: i for i, worker in enumerate(reversed(parents))}
    return [(worker, sorted(parents[worker], key=turn.__getitem__)) for worker in turn]


def affinity(coverages: Sequence[Incidence]) -> Floats:
    """How much each two workers overlap. A large mask counts for less, as others can stand in."""
    matrix = np.zeros((coverages[0].size,) * 2)
    for each in dict.fromkeys(coverages):
        shares = each.weights / np.maximum(each.lengths - 1, 1)
        for j, masks in enumerate(each.masks_of):
            matrix[j] += sums(each.members(masks), shares[masks].repeat(each.lengths[masks]), each.size)
    np.fill_diagonal(matrix, 0)
    return matrix


def thin_plan(overlap: Floats, firms: int, cells: int) -> Plan:
    """A plan whose tables have about `cells` in all, and which keeps much of the `overlap` within families."""
    room = max(1, most_parents(firms, cells / len(overlap)))
    # A try takes about as long as a table of 2^12 cells for each worker.
    tries = max(1, min(cells // len(overlap) >> 13, 16))
    strongest = np.argsort(-overlap.sum(axis=1), kind="stable")[:tries].tolist()
    return max((_grow(overlap, room, first) for first in strongest), key=lambda grown: grown[0])[1]


def _grow(overlap: Floats, room: int, first: int) -> tuple[float, Plan]:
    """Join the worker who overlaps most with an existing family, again and again, as Prim's algorithm does."""
    plan: Plan = []
    waiting = np.ones(len(overlap), np.bool_)
    pull, home = np.zeros(len(overlap)), np.zeros(len(overlap), np.int64)
    kept, worker, family = 0.0, first, np.zeros(0, np.int64)
    while True:
        if len(family) > room:
            family = np.delete(family, overlap[worker, family].argmin())
        kept += overlap[worker, family].sum()
        plan.append((worker, family.tolist()))
        waiting[worker] = False
        if not waiting.any():
            return kept, plan
        ties = overlap[[*family, worker]]
        offered = ties.sum(axis=0) - (ties.min(axis=0) if len(ties) > room else 0)
        home[offered >= pull] = len(plan) - 1
        np.maximum(pull, offered, out=pull)
        worker = int(np.where(waiting, pull, -1).argmax())
        head, parents = plan[home[worker]]
        family = np.array([*parents, head])
