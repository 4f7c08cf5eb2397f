"""Maximise the integrality gap over small games, by threshold accepting with random restarts.

A step perturbs the game, then alternates between the best fractional assignment for its values and the
best values for that assignment. The best game of all is then shrunk greedily.

It is a heuristic: every gap that it reports is measured exactly, but a larger one may exist. A step costs a few
evaluations, each of about firms × 3 ** workers operations.
"""

from __future__ import annotations

import random
from collections.abc import Hashable
from fractions import Fraction

from pspe.exact.gaps.candidates import Candidate, SearchSpace, neighbour, random_candidate, simpler
from pspe.exact.gaps.evaluation import Assignment, GapEvaluator
from pspe.exact.gaps.value_lp import with_best_values
from pspe.run import OutOfTime, Run

RESTART_STEPS = 300
"""Steps without a new best in one climb, after which the next begins elsewhere."""

PLATEAU_STEPS = 10
"""Steps among games that all have an equilibrium, after which a fresh start is the better guess."""

THRESHOLD = 0.35
"""The share of its excess over 1 that a step may lose at most, so that a climb can leave a local peak."""


class _Climb:
    """A walk from one random candidate. Its `patience` is the number of steps left unless it finds a better gap."""

    def __init__(self, candidate: Candidate, evaluator: GapEvaluator) -> None:
        self.candidate, self.evaluator = candidate, evaluator
        self.gap = self.best_gap = Fraction(1)
        self.patience = PLATEAU_STEPS
        self.assignment: Assignment = {}
        self._tried: set[Hashable] = set()

    def _with_best_values(
        self, candidate: Candidate, assignment: Assignment, cutoff: float, run: Run
    ) -> Candidate | None:
        if (key := (candidate.weights, frozenset(assignment.items()))) in self._tried:
            return None
        self._tried.add(key)
        return with_best_values(candidate, assignment, cutoff, run)

    def step(self, rng: random.Random, run: Run) -> None:
        """Change the candidate a little. Then take the best assignment for its values and the reverse, in turn."""
        cutoff = float(self.gap) - float(self.gap - 1) * THRESHOLD * rng.random() * rng.random()
        candidate = neighbour(self.candidate, rng)
        if self.assignment and candidate.weights != self.candidate.weights:
            # Caps suit the old weights, so let them follow.
            candidate = self._with_best_values(candidate, self.assignment, cutoff, run) or candidate
        gap, assignment = self.evaluator.measure(candidate)
        while assignment and (
            better := self._with_best_values(candidate, assignment, max(cutoff, float(gap)), run)
        ):
            if (found := self.evaluator.measure(better))[0] <= gap:
                break
            candidate, (gap, assignment) = better, found
        if float(gap) >= cutoff:
            self.candidate, self.gap, self.assignment = candidate, gap, assignment
        self.best_gap, self.patience = (
            (gap, RESTART_STEPS) if gap > self.best_gap else (self.best_gap, self.patience - 1)
        )


def explore(space: SearchSpace, seed: int, steps: int, run: Run) -> tuple[Candidate | None, int]:
    """The candidate of the largest gap above 1, and the steps taken. No step depends on how many will follow."""
    best, record, rng = None, Fraction(1), random.Random(seed)
    climb = _Climb(random_candidate(space, rng), GapEvaluator())
    for step in range(steps):
        if not step % 50:
            run.report(f"step {step:,} of {steps:,}, largest gap {record}")
        if not climb.patience:
            climb = _Climb(random_candidate(space, rng), climb.evaluator)
        try:
            run.check()
            climb.step(rng, run)
        except OutOfTime:
            return best, step
        if climb.gap > record or (best and climb.gap == record and climb.candidate.size < best.size):
            best, record = climb.candidate, climb.gap
    return best, steps


def shrink(candidate: Candidate, run: Run) -> tuple[Candidate, bool]:
    """Simplify for as long as the gap does not fall, and say whether there was time to finish."""
    run.report("shrinking the game")
    evaluator = GapEvaluator()
    gap, _ = evaluator.measure(candidate)
    while True:
        for trial in dict.fromkeys(simpler(candidate)):
            if not run.remaining:
                return candidate, False
            if trial != candidate and (found := evaluator.measure(trial)[0]) >= gap:
                candidate, gap = trial, found
                break
        else:
            return candidate, True
