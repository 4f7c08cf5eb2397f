"""Partitions for firms that all value a curve of the total weight.

`divide` solves the problem in which weight can be split at will, by bisection on the pay for a unit. Its
value bounds the welfare, and its loads are targets. `balance` and `fill` are local searches for teams that
meet them, in which two firms share out a few workers anew in the best way. They prove nothing by themselves,
but a partition that reaches the bound is optimal. `by_table` is the exact dynamic program of Meir and
Tennenholtz. For k firms and a total weight W it takes W^(k−1) bits for each worker, so it serves only a few
firms.
"""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from pspe import tolerances
from pspe.run import Run
from pspe.valuations.knapsack import set_bits
from pspe.valuations.oracle import Ints, Team, dense, sparse
from pspe.valuations.shortcut import Evidence
from pspe.valuations.weighted.curve import Curve
from pspe.valuations.weighted.oracle import Scales

EXCHANGED = 11
"""Workers whom two firms share out anew in one step, in each of the 2 ** 11 ways."""

PATIENCE = 12
"""`balance` gives up after this many steps for each firm without a gain."""

WANDERING = 1_000
"""`fill` gives up after this many steps that bring it no closer to the targets."""

MOST_STEPS = 3_000
"""The most steps for each firm, with gains or without. A step moves a few people, and there may be millions."""

CROWD = 1_000
"""With more firms, even dealing out the first teams takes long enough to heed the deadline."""

Worth = Callable[[Any], Any]
"""What each of an array of loads is worth to a firm."""

QUICK_CELLS = 50_000
"""A table over team weights of this size is filled sooner than the search for targets ends."""

TABLE_CELLS, TABLE_BITS = 2 * 10**7, 4 * 10**9
"""The most cells in one table over the firms' loads, and in the tables of all workers together (500 MB of bits)."""


def divide(curves: Sequence[Curve], firm_types: Sequence[int], total: int) -> tuple[list[int], float]:
    """The best loads if every unit of weight could go anywhere, and the lowest unit pay that holds them.

    Curves that are not concave count as their upper hulls, which keeps the bound valid.
    """
    counts = np.bincount(firm_types).tolist()

    def wanted(price: float) -> list[int]:
        return [curve.load_at(price) for curve in curves]

    def excess(loads: list[int]) -> int:
        return sum(load * count for load, count in zip(loads, counts, strict=True)) - total

    cheap, dear = 0.0, max(curve.slope(0) for curve in curves)
    more, less = wanted(cheap), wanted(dear)
    if excess(more) <= 0:
        less = more
    # Stop when the two ends differ only in units of equal slope, which may go to any firm.
    while excess(less):
        slopes = {c.slope(t) for c, a, b in zip(curves, less, more, strict=True) if a < b for t in (a, b - 1)}
        if len(slopes) <= 1 or not cheap < (price := (cheap + dear) / 2) < dear:
            break
        if excess(loads := wanted(price)) > 0:
            cheap, more = price, loads
        else:
            dear, less = price, loads
    targets, spare = [less[i] for i in firm_types], -excess(less)
    by_room = sorted(range(len(targets)), key=lambda c: more[firm_types[c]] - targets[c])
    for done, c in enumerate(by_room):
        extra = min(more[firm_types[c]] - targets[c], spare // (len(targets) - done))
        targets[c] += extra
        spare -= extra
    return targets, max(curves[i].slope(target) for i, target in zip(firm_types, targets, strict=True))


def balance(evidence: Evidence, scales: Scales, curves: Sequence[Curve], targets: Sequence[int]) -> None:
    """Offer the best partition that exchanges between pairs of firms can find, aiming at `targets`."""
    own = [curves[i] for i in evidence.market.firm_types]
    teams = _deal(scales, targets, evidence.run)
    loads = (teams @ scales.array).tolist()
    rng, firms, idle_steps = random.Random(0), range(len(own)), 0
    values = [float(curve(load)) for curve, load in zip(own, loads, strict=True)]
    noise = tolerances.ROUNDING * evidence.upper
    for _ in _steps(evidence, len(own)):
        over, under = [c for c in firms if loads[c] > targets[c]], [c for c in firms if loads[c] < targets[c]]
        at_bound = math.fsum(values) >= evidence.upper - noise / 100
        if not under or at_bound or idle_steps >= PATIENCE * len(own):
            break
        a = rng.choice(under if rng.random() < 0.5 else over or under)
        opposite = over if loads[a] < targets[a] else under
        b = rng.choice(opposite if opposite and rng.random() < 0.5 else firms)
        if a == b:
            continue
        before = values[a] + values[b]
        _exchange(teams[a], teams[b], own[a], own[b], scales, rng)
        for c in (a, b):
            loads[c] = int(teams[c] @ scales.array)
            values[c] = float(own[c](loads[c]))
        idle_steps = 0 if values[a] + values[b] > before * (1 + 1e-15) else idle_steps + 1
    evidence.offer_partition([sparse(team) for team in teams])


def fill(evidence: Evidence, scales: Scales, targets: Sequence[int]) -> None:
    """Offer teams that meet `targets`, or come close.

    Only the total distance from the targets counts, so one firm's excess wanders freely among
    the others until it meets a shortfall.
    """
    teams = np.array([dense(team, len(scales.counts)) for team in evidence.partition])
    teams[0] += scales.counts - teams.sum(axis=0)
    misses = (teams @ scales.array - targets).tolist()
    aims = [partial(_closeness, target) for target in targets]
    rng, firms, idle_steps = random.Random(0), range(len(targets)), 0
    for _ in _steps(evidence, len(targets)):
        if not any(misses) or idle_steps >= WANDERING:
            break
        a = rng.choice([c for c in firms if misses[c]])
        opposite = [c for c in firms if misses[c] * misses[a] < 0]
        if a == (b := rng.choice(opposite if opposite and rng.random() < 0.25 else firms)):
            continue
        before = abs(misses[a]) + abs(misses[b])
        _exchange(teams[a], teams[b], aims[a], aims[b], scales, rng)
        misses[a], misses[b] = (int(teams[c] @ scales.array) - targets[c] for c in (a, b))
        idle_steps = 0 if abs(misses[a]) + abs(misses[b]) < before else idle_steps + 1
    evidence.offer_partition([sparse(team) for team in teams])


def _steps(evidence: Evidence, firms: int) -> Iterator[int]:
    return itertools.takewhile(
        lambda _: evidence.run.remaining, range(MOST_STEPS * firms if firms > 1 else 0)
    )


def _closeness(target: int, loads: Ints) -> Ints:
    return -np.abs(loads - target)


def _deal(scales: Scales, targets: Sequence[int], run: Run) -> Ints:
    """Shares of each type in proportion to the targets; the rest, heaviest first, where most is missing."""
    wanted = np.array(targets, np.float64)
    teams = np.floor(np.outer(wanted / max(wanted.sum(), 1), scales.counts) * (1 - 1e-12)).astype(np.int64)
    missing = wanted - teams @ scales.array
    left = scales.counts - teams.sum(axis=0)
    for j in np.argsort(-scales.array, kind="stable").tolist():
        if left[j] > len(targets):
            teams[0, j] += left[j]
            continue
        for _ in range(left[j]):
            if len(targets) > CROWD:
                run.check()
            c = missing.argmax()
            teams[c, j] += 1
            missing[c] -= scales.weights[j]
    return teams


def _exchange(
    first: Ints, second: Ints, curve: Worth, other: Worth, scales: Scales, rng: random.Random
) -> None:
    """Take some workers from both teams and share them out in the best way; ties fall at random."""
    sides = [[(team, j) for j in np.flatnonzero(team).tolist()] for team in (first, second)]
    people = [*sides[0], *sides[1]]
    rng.shuffle(people)
    people += [
        (team, j) for extra in range(1, EXCHANGED) for team, j in people[:EXCHANGED] if team[j] > extra
    ]
    sums = np.zeros(2 ** len(people[:EXCHANGED]), np.int64)
    for bit, (team, j) in enumerate(people[:EXCHANGED]):
        team[j] -= 1
        np.add(sums[: 1 << bit], scales.weights[j], out=sums[1 << bit : 2 << bit])
    values = curve(first @ scales.array + sums) + other(second @ scales.array + sums[-1] - sums)
    choice = rng.choice(np.flatnonzero(values >= values.max()))
    for bit, (_, j) in enumerate(people[:EXCHANGED]):
        (first if choice >> bit & 1 else second)[j] += 1


def table_cells(scales: Scales, firms: int) -> float:
    """The size of the table over team weights; infinite when it would not fit, or one firm needs none."""
    if not 2 <= firms <= 24:
        return math.inf
    cells = (scales.total + 1) ** (firms - 1)
    people = sum(n for _, n in scales.lots)
    return cells if cells <= TABLE_CELLS and cells * people <= TABLE_BITS else math.inf


def by_table(evidence: Evidence, scales: Scales, curves: Sequence[Curve]) -> list[Team]:
    """The paper's dynamic program: which loads can the firms have together, worker by worker?

    The last firm takes the rest, so a cell is the loads of the others. The table is one long
    integer with a bit a cell, and giving a worker to a firm is a shift.
    """
    own = [curves[i] for i in evidence.market.firm_types]
    strides = [(scales.total + 1) ** c for c in range(len(own) - 1)]
    people = [j for j, n in scales.lots for _ in range(n)]
    tables = [1]
    for j in people:
        evidence.run.check()
        reachable = tables[-1]
        for stride in strides:
            reachable |= tables[-1] << scales.weights[j] * stride
        tables.append(reachable)
    cells = set_bits(tables.pop())
    loads = [cells // stride % (scales.total + 1) for stride in strides]
    loads.append(scales.total - sum(loads, np.zeros_like(cells)))
    everything = np.arange(scales.total + 1)
    cell = int(cells[np.argmax(sum(curve(everything)[load] for curve, load in zip(own, loads, strict=True)))])
    teams = np.zeros((len(own), len(scales.counts)), np.int64)
    for j, table in zip(reversed(people), reversed(tables), strict=True):
        for c, stride in enumerate([*strides, 0]):
            earlier = cell - scales.weights[j] * stride
            room = not stride or cell // stride % (scales.total + 1) >= scales.weights[j]
            if room and table >> earlier & 1:
                teams[c, j] += 1
                cell = earlier
                break
    return [sparse(team) for team in teams]
