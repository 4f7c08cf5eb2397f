"""Stopping a side question after a fixed amount of work, and the error for a question that is left open."""

from __future__ import annotations

from pspe.run import Run

STEPS = 3_000_000
"""Work on one side question, in members of the teams that are valued for it: a few seconds."""


class Undecided(TimeoutError):
    """A question was not settled within the time limit, the size limits or the solver's precision."""


class Effort:
    """Counts work rather than time, so that an answer does not depend on the machine."""

    def __init__(self, run: Run) -> None:
        self.run, self.left = run, STEPS

    def spend(self, steps: int) -> None:
        """Raise a `TimeoutError` when the work or the time is used up."""
        self.run.check()
        self.left -= steps
        if self.left < 0:
            raise Undecided("the game is too large for this question")
