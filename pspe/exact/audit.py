"""The record of a recheck: each claim, and whether it was proved, refuted or left open."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from pspe.answer import FrozenAnswer, Table
from pspe.errors import InputError
from pspe.run import OutOfTime
from pspe.valuations.rationals import Irrational, TooMuchWork
from pspe.vocabulary import LABOUR, Vocabulary

MOST_REASONS = 20
"""The most reasons that a summary prints, so that it fits a screen. The JSON has them all."""


Verdict = Literal["proved", "rejected", "unchecked"]


class Step(NamedTuple):
    """A claim and its `result`: ``proved``, ``rejected`` or ``unchecked``, the last two with a `reason`."""

    claim: str
    result: Verdict
    reason: str | None = None


Wording = str | Callable[[Vocabulary], str]
"""A claim as a sentence, or as a function that writes it in the terms of a market."""


@dataclass
class Audit:
    """The steps so far, and the claim of each in the `words` of the game."""

    words: Vocabulary
    steps: list[Step] = field(default_factory=list)
    worded: list[str] = field(default_factory=list)

    def add(self, claim: Wording, result: Verdict, reason: str | None = None) -> None:
        """Record a step. Programs match on a step's claim, so a sale has it in the terms of a labour market."""
        fixed = self.words if self.words.is_tender else LABOUR
        self.steps.append(Step(claim if isinstance(claim, str) else claim(fixed), result, reason))
        self.worded.append(claim if isinstance(claim, str) else claim(self.words))

    @contextmanager
    def claim(self, claim: Wording, *, quiet: bool = False) -> Iterator[None]:
        """Record a step for the block inside. A `quiet` one is recorded only if it fails.

        The claim is proved if the block ends, and rejected if it raises `InputError`. It is left unchecked if the
        block meets an irrational value, a limit of exact search or the time limit.
        """
        try:
            yield
        except InputError as error:
            self.add(claim, "rejected", str(error))
        except Irrational as error:
            self.add(claim, "unchecked", str(error))
        except TooMuchWork:
            self.add(claim, "unchecked", "it is too large for exact search")
        except OutOfTime:
            self.add(claim, "unchecked", "the time limit passed")
        else:
            if not quiet:
                self.add(claim, "proved")

    def report(self, **fields: Any) -> ExactCheck:
        """The steps as a result, with these other fields."""
        return ExactCheck(steps=tuple(self.steps), _worded=tuple(self.worded), **fields)

    def passed(self) -> bool:
        """Whether every step so far is proved."""
        return all(step.result == "proved" for step in self.steps)


@dataclass(frozen=True, kw_only=True)
class ExactCheck(FrozenAnswer):
    """What `check_exact` found when it rechecked a result or an outcome in rational arithmetic.

    Attributes
    ----------
    steps : tuple of Step
        Each `claim` that was looked at, with its `result` and, unless it is proved, the `reason`.
    conclusion : str
        What the result claims, in words. It holds only if the check is `valid`.
    notes : tuple of str
        What the proof takes on trust in this game, such as the samples of a network.
    valid : bool
        Whether every claim was rechecked and holds.
    reasons : tuple of str
        Why claims were rejected. It is empty if no fault was found.
    unchecked : tuple of str
        The claims that could not be rechecked, each with the cause.
    complete : bool
        Whether the check reached a verdict either way.

    Examples
    --------
    >>> game = pspe.Game(["ann"], [pspe.Firm("diner", pspe.Additive({"ann": 5}), count=2)])
    >>> outcome = {"firms": [{"workers": ["ann"]}, {"workers": []}], "salaries": {"ann": "14/3"}}
    >>> checked = pspe.check_exact(game, outcome)
    >>> checked.valid, checked.reasons
    (False, ("'diner#2' gains 1/3 by hiring ann instead",))
    """

    steps: tuple[Step, ...]
    conclusion: str = ""
    notes: tuple[str, ...] = ()
    #: The claim of each step in the words of the game.
    _worded: tuple[str, ...] = field(default=(), compare=False, repr=False)

    @property
    def reasons(self) -> tuple[str, ...]:
        """Why it is rejected; empty when no fault was found."""
        return tuple(step.reason or "" for step in self.steps if step.result == "rejected")

    @property
    def unchecked(self) -> tuple[str, ...]:
        """The claims that could not be rechecked, each with the cause."""
        return tuple(f"{claim} ({reason})" for claim, result, reason in self._shown if result == "unchecked")

    @property
    def _shown(self) -> list[Step]:
        claims = self._worded or [step.claim for step in self.steps]
        return [step._replace(claim=claim) for step, claim in zip(self.steps, claims, strict=True)]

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
        return [Table("Steps", ("claim", "result"), [step[:2] for step in self._shown])]

    def _document(self) -> dict[str, Any]:
        return {
            "valid": self.valid,
            "reasons": list(self.reasons),
            "unchecked": list(self.unchecked),
            "steps": [step._asdict() for step in self.steps],
        }
