"""Variable elimination over the firm that each worker goes to.

Welfare is the sum, over the workers in the order of a plan, of what each adds to the earlier
workers of its firm. Looking only at a worker's parents can only overstate that, because coverage
is submodular. So the tables give an upper bound on welfare, and for an exact plan the optimum.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pspe.run import Run
from pspe.valuations.coverage.incidence import Incidence, offsets, subset_sums
from pspe.valuations.coverage.plans import Plan
from pspe.valuations.oracle import Floats, Ints


class Step(NamedTuple):
    """The tables of one worker.

    ``best[f, *firms of the parents]`` is the most that the worker, at firm f, and its descendants
    add. ``adds[f][team]`` is what the worker itself adds there, by bit mask of the parents at f.
    """

    best: Floats
    adds: list[Floats]


def _teams(firms: int, parents: int, firm: int) -> Ints:
    """For each way to give the parents to the firms, the bit mask of those whom `firm` gets."""
    codes = np.zeros(1, np.int64)
    for position in reversed(range(parents)):
        codes = (((np.arange(firms) == firm) << position)[:, None] + codes).ravel()
    return codes


_small_teams = lru_cache(maxsize=128)(_teams)


def _adds(coverage: Incidence, worker: int, parents: list[int]) -> Floats:
    """For each team of the parents, the weight of the worker's masks that it misses."""
    if coverage.is_additive:
        return np.broadcast_to(coverage.alone[worker], 1 << len(parents))
    masks = coverage.masks_of[worker]
    bits = np.zeros(coverage.size, np.int64)
    bits[parents] = 1 << np.arange(len(parents))
    codes = np.add.reduceat(bits[coverage.members(masks)], offsets(coverage.lengths[masks])[:-1])
    return subset_sums(codes, coverage.weights[masks], len(parents))[::-1]


def steps(coverages: Sequence[Incidence], plan: Plan, run: Run) -> Iterator[Step]:
    """The tables of each worker, from the last in the plan to the first."""
    firms = len(coverages)
    messages: dict[int, list[tuple[list[int], Floats]]] = {}
    for worker, parents in reversed(plan):
        run.check()
        adds = {each: _adds(each, worker, parents) for each in dict.fromkeys(coverages)}
        best = np.empty((firms,) * (len(parents) + 1))
        teams = _small_teams if best.size <= 2**16 else _teams
        for firm, each in enumerate(coverages):
            row = best.reshape(firms, -1)[firm]
            row[:] = adds[each][0 if each.is_additive else teams(firms, len(parents), firm)]
        for others, message in messages.pop(worker, []):
            shape = [firms if j in others else 1 for j in parents]
            best += np.ascontiguousarray(np.moveaxis(message, -1, 0)).reshape(firms, *shape)
        if parents:
            messages.setdefault(parents[-1], []).append((parents, best.max(axis=0)))
        yield Step(best, [adds[each] for each in coverages])


def eliminate(coverages: Sequence[Incidence], plan: Plan, run: Run) -> Ints:
    """The firm of each worker in a partition of greatest welfare, given an exact plan."""
    small = np.min_scalar_type(len(coverages))
    choices = [step.best.argmax(axis=0).astype(small) for step in steps(coverages, plan, run)]
    owners = np.zeros(len(plan), np.int64)
    for worker, parents in plan:
        owners[worker] = choices.pop()[tuple(owners[parents])]
    return owners
