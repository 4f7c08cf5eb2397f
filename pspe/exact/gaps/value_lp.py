"""The values under which a given fractional assignment beats every partition by the most.

With c the amount of each piece, that is a linear program: the assignment is worth g·c, and no
partition may be worth more than 1. Its rows are generated, each by finding the best partition, which takes
most of the time.

The result only steers the search, whose gaps are measured exactly. It has to be the same on every
machine and solver, so the dual simplex method here uses nothing but correctly rounded operations.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from pspe.exact.gaps.candidates import Candidate
from pspe.exact.gaps.evaluation import Assignment
from pspe.exact.gaps.subset_dp import best_partition, loads_of, members, piece_values
from pspe.run import Run
from pspe.valuations.oracle import Floats, Ints

MOST_COPIES = 24
"""Of one piece in a candidate, which keeps the game small."""

TOLERANCE = 1e-7
"""An entry of the tableau below this is rounding, and so is a difference between two gaps."""

GRID = 2**32
"""Amounts are rounded to this many parts, so that their sums are exact in any order."""

MOST_PIVOTS = 5_000
"""For one program, should rounding make the method circle."""


def _useful_pieces(candidate: Candidate, teams: Ints) -> Ints:
    """The pieces that a firm with these teams can need: caps at their weights, or sets with no spare member."""
    if candidate.kind == "weighted":
        return np.setdiff1d(loads_of(candidate)[teams], [0])
    inside = members(len(candidate.weights))
    masks = np.arange(len(inside))[:, None]
    met = np.count_nonzero(masks & teams, axis=1)
    needed = met[:, None] > met[masks & ~(1 << np.arange(len(candidate.weights)))]
    small = inside.sum(axis=1) <= (2 if candidate.kind == "synergy" else len(candidate.weights))
    return np.flatnonzero((needed == inside).all(axis=1) & small)[1:]


class _Tableau:
    """``max gains · c`` over c ≥ 0 and rows ``uses · c ≤ most``, of which the first has no zero.

    It holds the objective, each amount and each row's slack, in terms of the non-basic variables and 1.
    """

    def __init__(self, gains: Floats, uses: Ints, most: int) -> None:
        self.size, self.pivots = len(gains), 0
        # Equal gains are common, and would stall the method.
        gains = gains * (1 - TOLERANCE * (np.sqrt(np.arange(self.size)) % 1))
        self.rows = np.vstack([np.append(gains, 0), np.eye(self.size, self.size + 1)])
        self.add(uses, most)
        self._pivot(-1, int((gains / uses).argmax()))

    @property
    def amounts(self) -> Floats:
        return np.maximum(self.rows[1 : 1 + self.size, -1], 0)

    def add(self, uses: Ints, most: int) -> None:
        row = -(uses[:, None] * self.rows[1 : 1 + self.size]).sum(axis=0)
        row[-1] += most
        self.rows = np.vstack([self.rows, row])

    def solve(self, cutoff: float) -> float | None:
        """The optimum, or None as soon as it cannot be above `cutoff`."""
        while (bound := float(self.rows[0, -1])) > cutoff and self.pivots < MOST_PIVOTS:
            row = self.rows[r := 1 + int(self.rows[1:, -1].argmin())]
            if row[-1] > -TOLERANCE:
                return bound
            if not len(usable := np.flatnonzero(row[:-1] > TOLERANCE)):
                break
            self._pivot(r, int(usable[(self.rows[0, usable] / row[usable]).argmax()]))
        return None

    def _pivot(self, r: int, j: int) -> None:
        column = self.rows[:, j] / self.rows[r, j]
        self.rows -= column[:, None] * self.rows[r]
        self.rows[:, j] = column
        self.pivots += 1


class _Columns:
    """The useful pieces of all firms in one list, with what each adds to the assignment."""

    def __init__(self, candidate: Candidate, assignment: Assignment) -> None:
        self.candidate, rows = candidate, np.arange(len(candidate.pieces))
        each = [
            _useful_pieces(candidate, np.array([t for r, t in assignment if r == row], np.int64))
            for row in rows
        ]
        self.pieces = np.concatenate(each)
        self.owned = np.repeat(rows, [len(own) for own in each]) == rows[:, None]
        self.values = piece_values(candidate, self.pieces)
        self._floats, self.gains = self.values.astype(np.float64), np.zeros(len(self.pieces))
        for (row, team), weight in assignment.items():
            self.gains += float(weight) * self.values[:, team] * self.owned[row]

    def best(self, amounts: Floats) -> tuple[int, list[int]]:
        """The best partition with these whole amounts of the pieces."""
        return best_partition((self.owned * amounts @ self._floats).astype(np.int64), self.candidate.firms)

    def uses(self, teams: list[int]) -> Ints:
        """What each piece adds to a partition."""
        owned = self.owned[np.arange(len(teams)) % len(self.owned)]
        return (self.values[:, teams] * owned.T).sum(axis=1)

    def rounded(self, amounts: Floats, optimum: float) -> Candidate:
        """The candidate with the fewest copies that reaches the optimum, or else the one that comes nearest."""
        record, chosen = 0.0, amounts
        for copies in range(1, MOST_COPIES + 1):
            trial = np.round(amounts / amounts.max() * copies)
            if (gap := math.fsum(self.gains * trial) / self.best(trial)[0]) > record + TOLERANCE:
                record, chosen = gap, trial
            if record > optimum - TOLERANCE:
                break
        pieces = (np.repeat(self.pieces, (chosen * own).astype(np.int64)) for own in self.owned)
        return replace(self.candidate, pieces=tuple(tuple(own.tolist()) for own in pieces))


def with_best_values(
    candidate: Candidate, assignment: Assignment, cutoff: float, run: Run
) -> Candidate | None:
    """The candidate with the pieces that suit the assignment best; None when none give it a gap above `cutoff`."""
    columns = _Columns(candidate, assignment)
    # No firm may make more than 1 of all the workers.
    tableau = _Tableau(columns.gains, columns.values[:, -1], len(candidate.pieces))
    while (optimum := tableau.solve(cutoff + 10 * TOLERANCE)) is not None:
        run.check()
        welfare, teams = columns.best(np.round(tableau.amounts * GRID))
        if welfare <= GRID * (1 + 10 * TOLERANCE):
            return columns.rounded(tableau.amounts, optimum)
        tableau.add(columns.uses(teams), 1)
    return None
