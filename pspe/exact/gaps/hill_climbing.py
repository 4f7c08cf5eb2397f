"""The steps of the search for a large gap: climbs from random drafts, and shrinking the best."""

from __future__ import annotations

import random
from collections.abc import Hashable
from fractions import Fraction

from pspe.exact.gaps.drafts import Draft, Shape, neighbour, random_draft, simpler
from pspe.exact.gaps.gauge import Assignment, Gauge
from pspe.exact.gaps.tuning import tuned
from pspe.run import OutOfTime, Run

CLIMB = 300
"""Steps without a new best in one climb, after which the next begins elsewhere."""

WANDER = 10
"""Steps among games that all have an equilibrium, after which a fresh start is the better guess."""

LENIENCE = 0.35
"""The share of its excess over 1 that a step may lose at most, so that a climb can leave a local peak."""


class _Climb:
    """A walk from one random draft, which is over when its `patience` is."""

    def __init__(self, draft: Draft, gauge: Gauge) -> None:
        self.draft, self.gauge = draft, gauge
        self.height = self.peak = Fraction(1)
        self.patience = WANDER
        self.assignment: Assignment = {}
        self._tried: set[Hashable] = set()

    def _tuned(self, draft: Draft, assignment: Assignment, floor: float, run: Run) -> Draft | None:
        if (key := (draft.weights, frozenset(assignment.items()))) in self._tried:
            return None
        self._tried.add(key)
        return tuned(draft, assignment, floor, run)

    def step(self, rng: random.Random, run: Run) -> None:
        """Change the draft a little. Then take the best assignment for its values and the reverse, in turn."""
        floor = float(self.height) - float(self.height - 1) * LENIENCE * rng.random() * rng.random()
        draft = neighbour(self.draft, rng)
        if self.assignment and draft.weights != self.draft.weights:
            # Caps suit the old weights, so let them follow.
            draft = self._tuned(draft, self.assignment, floor, run) or draft
        gap, assignment = self.gauge.measure(draft)
        while assignment and (better := self._tuned(draft, assignment, max(floor, float(gap)), run)):
            if (found := self.gauge.measure(better))[0] <= gap:
                break
            draft, (gap, assignment) = better, found
        if float(gap) >= floor:
            self.draft, self.height, self.assignment = draft, gap, assignment
        self.peak, self.patience = (gap, CLIMB) if gap > self.peak else (self.peak, self.patience - 1)


def explore(shape: Shape, seed: int, steps: int, run: Run) -> tuple[Draft | None, int]:
    """The draft of the largest gap above 1, and the steps taken. No step depends on how many will follow."""
    best, record, rng = None, Fraction(1), random.Random(seed)
    climb = _Climb(random_draft(shape, rng), Gauge())
    for step in range(steps):
        if not step % 50:
            run.report(f"step {step:,} of {steps:,}, largest gap {record}")
        if not climb.patience:
            climb = _Climb(random_draft(shape, rng), climb.gauge)
        try:
            run.check()
            climb.step(rng, run)
        except OutOfTime:
            return best, step
        if climb.height > record or (best and climb.height == record and climb.draft.size < best.size):
            best, record = climb.draft, climb.height
    return best, steps


def shrink(draft: Draft, run: Run) -> tuple[Draft, bool]:
    """Simplify for as long as the gap does not fall, and say whether there was time to finish."""
    run.report("shrinking the game")
    gauge = Gauge()
    gap, _ = gauge.measure(draft)
    while True:
        for trial in dict.fromkeys(simpler(draft)):
            if not run.remaining:
                return draft, False
            if trial != draft and (found := gauge.measure(trial)[0]) >= gap:
                draft, gap = trial, found
                break
        else:
            return draft, True
