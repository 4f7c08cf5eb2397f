"""The values under which a given fractional assignment beats every partition by the most.

With c the amount of each piece, that is a linear program: the assignment is worth g·c, and no
partition may be worth more than 1. Its rows are generated, each by finding the best partition.

The result only steers the search, whose gaps are measured exactly. It has to be the same on every
machine and solver, so the dual simplex method here uses nothing but correctly rounded operations.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from pspe.exact.gaps.drafts import Draft
from pspe.exact.gaps.gauge import Assignment
from pspe.exact.gaps.teams import best_partition, loads_of, members, piece_values
from pspe.run import Run
from pspe.valuations.oracle import Floats, Ints

MOST_COPIES = 24
"""Of one piece in a tuned draft, which keeps the game small."""

NOISE = 1e-7
"""An entry of the tableau below this is rounding, and so is a difference between two gaps."""

GRID = 2**32
"""Amounts are rounded to this many parts, so that their sums are exact in any order."""

PIVOTS = 5_000
"""For one program, should rounding make the method circle."""


def _candidates(draft: Draft, teams: Ints) -> Ints:
    """The pieces that a firm with these teams can need: caps at their weights, or sets with no spare member."""
    if draft.kind == "weighted":
        return np.setdiff1d(loads_of(draft)[teams], [0])
    inside = members(len(draft.weights))
    masks = np.arange(len(inside))[:, None]
    met = np.count_nonzero(masks & teams, axis=1)
    needed = met[:, None] > met[masks & ~(1 << np.arange(len(draft.weights)))]
    small = inside.sum(axis=1) <= (2 if draft.kind == "synergy" else len(draft.weights))
    return np.flatnonzero((needed == inside).all(axis=1) & small)[1:]


class _Tableau:
    """``max gains · c`` over c ≥ 0 and rows ``uses · c ≤ most``, of which the first has no zero.

    It holds the objective, each amount and each row's slack, in terms of the non-basic variables and 1.
    """

    def __init__(self, gains: Floats, uses: Ints, most: int) -> None:
        self.size, self.pivots = len(gains), 0
        # Equal gains are common, and would stall the method.
        gains = gains * (1 - NOISE * (np.sqrt(np.arange(self.size)) % 1))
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

    def solve(self, floor: float) -> float | None:
        """The optimum, or None as soon as it cannot be above `floor`."""
        while (bound := float(self.rows[0, -1])) > floor and self.pivots < PIVOTS:
            row = self.rows[r := 1 + int(self.rows[1:, -1].argmin())]
            if row[-1] > -NOISE:
                return bound
            if not len(usable := np.flatnonzero(row[:-1] > NOISE)):
                break
            self._pivot(r, int(usable[(self.rows[0, usable] / row[usable]).argmax()]))
        return None

    def _pivot(self, r: int, j: int) -> None:
        column = self.rows[:, j] / self.rows[r, j]
        self.rows -= column[:, None] * self.rows[r]
        self.rows[:, j] = column
        self.pivots += 1


class _Menu:
    """The candidate pieces of all firms in one list, with what each adds to the assignment."""

    def __init__(self, draft: Draft, assignment: Assignment) -> None:
        self.draft, rows = draft, np.arange(len(draft.pieces))
        each = [
            _candidates(draft, np.array([t for r, t in assignment if r == row], np.int64)) for row in rows
        ]
        self.pieces = np.concatenate(each)
        self.owned = np.repeat(rows, [len(own) for own in each]) == rows[:, None]
        self.values = piece_values(draft, self.pieces)
        self._floats, self.gains = self.values.astype(np.float64), np.zeros(len(self.pieces))
        for (row, team), weight in assignment.items():
            self.gains += float(weight) * self.values[:, team] * self.owned[row]

    def best(self, amounts: Floats) -> tuple[int, list[int]]:
        """The best partition with these whole amounts of the pieces."""
        return best_partition((self.owned * amounts @ self._floats).astype(np.int64), self.draft.firms)

    def uses(self, teams: list[int]) -> Ints:
        """What each piece adds to a partition."""
        owned = self.owned[np.arange(len(teams)) % len(self.owned)]
        return (self.values[:, teams] * owned.T).sum(axis=1)

    def rounded(self, amounts: Floats, optimum: float) -> Draft:
        """The draft with the fewest copies that reaches the optimum, or else the one that comes nearest."""
        record, chosen = 0.0, amounts
        for copies in range(1, MOST_COPIES + 1):
            trial = np.round(amounts / amounts.max() * copies)
            if (gap := math.fsum(self.gains * trial) / self.best(trial)[0]) > record + NOISE:
                record, chosen = gap, trial
            if record > optimum - NOISE:
                break
        pieces = (np.repeat(self.pieces, (chosen * own).astype(np.int64)) for own in self.owned)
        return replace(self.draft, pieces=tuple(tuple(own.tolist()) for own in pieces))


def tuned(draft: Draft, assignment: Assignment, floor: float, run: Run) -> Draft | None:
    """The draft with the pieces that suit the assignment best; None when none give it a gap above `floor`."""
    menu = _Menu(draft, assignment)
    # No firm may make more than 1 of all the workers.
    tableau = _Tableau(menu.gains, menu.values[:, -1], len(draft.pieces))
    while (optimum := tableau.solve(floor + 10 * NOISE)) is not None:
        run.check()
        welfare, teams = menu.best(np.round(tableau.amounts * GRID))
        if welfare <= GRID * (1 + 10 * NOISE):
            return menu.rounded(tableau.amounts, optimum)
        tableau.add(menu.uses(teams), 1)
    return None
