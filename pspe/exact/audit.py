"""The record of a recheck: each claim, and whether it was proved, refuted or left open."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pspe.answer import FrozenAnswer, Table
from pspe.errors import InputError
from pspe.run import OutOfTime
from pspe.valuations.rationals import Irrational, TooMuchWork

MOST_REASONS = 20
"""The reasons that fit a screen. The JSON has them all."""


class Step(NamedTuple):
    """A claim and its `result`: ``proved``, ``rejected`` or ``unchecked``, the last two with a `reason`."""

    claim: str
    result: str
    reason: str | None = None


@dataclass
class Audit:
    """The steps so far."""

    steps: list[Step] = field(default_factory=list)

    @contextmanager
    def claim(self, claim: str) -> Iterator[None]:
        """The claim is proved if the block ends, and an `InputError` inside refutes it."""
        try:
            yield
        except InputError as error:
            self.steps.append(Step(claim, "rejected", str(error)))
        except Irrational as error:
            self.steps.append(Step(claim, "unchecked", str(error)))
        except TooMuchWork:
            self.steps.append(Step(claim, "unchecked", "it is too large for exact search"))
        except OutOfTime:
            self.steps.append(Step(claim, "unchecked", "the time limit passed"))
        else:
            self.steps.append(Step(claim, "proved"))

    def passed(self) -> bool:
        """Whether every step so far is proved."""
        return all(step.result == "proved" for step in self.steps)


@dataclass(frozen=True, kw_only=True)
class ExactCheck(FrozenAnswer):
    """A result or an outcome, rechecked in rational arithmetic. `conclusion` is what it claims, in words."""

    steps: tuple[Step, ...]
    conclusion: str = ""
    notes: tuple[str, ...] = ()

    @property
    def reasons(self) -> tuple[str, ...]:
        """Why it is rejected; empty when no fault was found."""
        return tuple(step.reason or "" for step in self.steps if step.result == "rejected")

    @property
    def unchecked(self) -> tuple[str, ...]:
        """The claims that could not be rechecked, each with the cause."""
        return tuple(f"{step.claim} ({step.reason})" for step in self.steps if step.result == "unchecked")

    @property
    def valid(self) -> bool:
        """Whether every claim was rechecked and holds."""
        return not (self.reasons or self.unchecked)

    @property
    def complete(self) -> bool:
        return bool(self.reasons) or not self.unchecked

    def _sentences(self) -> list[str]:
        if self.valid:
            return [
                f"Valid: {self.conclusion}.",
                "Every step was rechecked in rational arithmetic, with no solver.",
            ]
        if self.reasons:
            first, lines = "Rejected.", list(self.reasons)
        else:
            first = "Incomplete: no fault was found, but not every claim could be rechecked."
            lines = [f"Not rechecked: {step}." for step in self.unchecked]
        more = [f"... and {len(lines) - MOST_REASONS:,} more."] if len(lines) > MOST_REASONS else []
        return [first, *lines[:MOST_REASONS], *more]

    def tables(self) -> list[Table]:
        return [Table("Steps", ("claim", "result"), [step[:2] for step in self.steps])]

    def _document(self) -> dict[str, Any]:
        return {
            "valid": self.valid,
            "reasons": list(self.reasons),
            "unchecked": list(self.unchecked),
            "steps": [step._asdict() for step in self.steps],
        }
