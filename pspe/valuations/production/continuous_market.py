"""The market in which people are divisible: one concave program, whose multipliers are the marginal products.

A production firm is a block with its head counts as variables. Any other firm mixes teams that it has demanded, and
gets more of them until it wants no other at the salaries, as in column generation.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pspe import tolerances
from pspe.run import Run
from pspe.valuations.oracle import Floats, Ints, Oracle, Team, dense
from pspe.valuations.production.interior_point import Program, maximise
from pspe.valuations.production.oracle import Producer
from pspe.valuations.production.technology import Expansion

STEPS = 100
"""Newton steps. Some 20 do, unless an elasticity is extreme."""


class Block(NamedTuple):
    """One firm of a type: its program, the people that each variable hires, its tops, and a point to start from."""

    program: Program
    hiring: Floats
    high: Floats
    point: Floats
    multipliers: Floats
    #: The size of its value there.
    money: float


class Allocation(NamedTuple):
    """The head counts of one firm of each type and their value, the salaries, and whether the limits could be met."""

    heads: Floats
    values: Floats
    salaries: Floats
    feasible: bool


def producing(firm: Producer, costs: Floats, firms: int) -> Block:
    """The block of a production firm, which starts from its even share among so many firms."""
    profit, even = firm.profit_program(costs), firm.room / (firms + 1)
    money = float(profit.technology.values(even[None])[0])
    # Room for one more keeps a bound from taking a part of the salary that belongs to the supply row.
    room = (firm.room + (firm.room == firm.counts[firm.used]))[None]
    hiring = np.zeros((len(costs), len(profit.costs)))
    hiring[firm.used, np.arange(len(firm.used))] = 1
    return Block(profit, hiring, profit.box(0 * room, room)[1], *profit.start(even, money or 1.0), money)


def mixing(oracle: Oracle, teams: Sequence[Team], firms: int) -> Block:
    """The block of a firm that takes shares of these teams, which add up to at most 1."""
    values, size = np.array([oracle.value(team) for team in teams]), len(teams)

    def program(points: Floats, multipliers: Floats) -> Expansion:
        rows, sides = 1 - points.sum(axis=1, keepdims=True), -np.ones((1, 1, size))
        return Expansion(points @ values, rows, sides, values - multipliers, np.zeros((1, size, size)))

    hiring = np.array([dense(team, len(oracle.counts)) for team in teams], float).T
    point, money = np.full((1, size), 1 / size / (firms + 1)), float(abs(values).mean()) / (firms + 1)
    return Block(program, hiring, np.full((1, size), 2.0), point, np.array([[money or 1.0]]), money)


def allocate(blocks: Sequence[Block], copies: Ints, counts: Ints, run: Run) -> Allocation:
    """The best use of the people by ``copies[i]`` firms of each block, which may be 0."""
    active = np.flatnonzero(copies).tolist()
    welfare = _Welfare([blocks[i] for i in active], copies[active], counts)
    money = float(copies @ [block.money for block in blocks]) or 1.0
    high, point, multipliers = (
        np.hstack([getattr(blocks[i], part) for i in active]) for part in ("high", "point", "multipliers")
    )
    start = point, np.hstack([money / len(counts) / counts[None], multipliers])
    noise = tolerances.ROUNDING * money
    found = maximise(welfare, (0 * high, high), start, np.array([money]), None, noise, STEPS, run)
    heads, values = np.zeros((len(blocks), len(counts))), np.zeros(len(blocks))
    for i, columns, rows in zip(active, welfare.columns, welfare.rows[1:], strict=True):
        heads[i] = blocks[i].hiring @ found.points[0, columns]
        values[i] = blocks[i].program(found.points[:, columns], found.multipliers[:, rows]).objective[0]
    salaries = np.where(counts - copies @ heads > 0.5, 0.0, found.multipliers[0, : len(counts)])
    feasible = welfare(found.points, found.multipliers).rows.min() > -0.5
    return Allocation(heads, values, salaries, bool(feasible))


class _Welfare:
    """The sum of the blocks, with a row for the supply of each worker type before their own."""

    def __init__(self, blocks: Sequence[Block], copies: Ints, counts: Ints) -> None:
        self.blocks, self.copies, self.counts = blocks, copies, counts
        self.columns = _slices([block.point.size for block in blocks])
        self.rows = _slices([len(counts), *(block.multipliers.size for block in blocks)])
        self.hiring = np.hstack([n * block.hiring for n, block in zip(copies, blocks, strict=True)])

    def __call__(self, points: Floats, multipliers: Floats) -> Expansion:
        (supply, *own), width = self.rows, points.shape[1]
        welfare, rows, gradient = np.zeros(1), [self.counts - points @ self.hiring.T], []
        jacobian, hessian = np.zeros((1, self.rows[-1].stop, width)), np.zeros((1, width, width))
        jacobian[0, supply] = -self.hiring
        for block, columns, its_rows, n in zip(self.blocks, self.columns, own, self.copies, strict=True):
            at = block.program(points[:, columns], multipliers[:, its_rows])
            welfare += n * at.objective
            rows.append(n * at.rows)
            gradient.append(n * at.gradient)
            jacobian[:, its_rows, columns], hessian[:, columns, columns] = n * at.jacobian, n * at.hessian
        slopes = np.hstack(gradient) - multipliers[:, supply] @ self.hiring
        return Expansion(welfare, np.hstack(rows), jacobian, slopes, hessian)


def _slices(sizes: Sequence[int]) -> list[slice]:
    return [slice(end - size, end) for size, end in zip(sizes, np.cumsum(sizes).tolist(), strict=True)]
