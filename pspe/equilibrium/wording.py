"""Giving the answer for an auction its words."""

from __future__ import annotations

from dataclasses import replace
from typing import TypeVar

from pspe.answer import FrozenAnswer
from pspe.game import Game, subject_of, vocabulary_of

T = TypeVar("T")


def worded(answer: T, game: Game, *, own: bool = True) -> T:
    """The answer in the game's words, and with the game if it is its `own`."""
    if hasattr(answer, "component_objects"):
        vars(answer)["_vocabulary"] = vocabulary_of(game)
    if not isinstance(answer, FrozenAnswer):
        return answer
    subject = subject_of(game)
    # The notes on reading the file are in its words already, and hold paths and cells.
    notes = [note if note in game.notes else subject.words(note) for note in answer.notes]
    changes = {"notes": tuple(dict.fromkeys(notes)), "_subject": subject if own else subject.without_game()}
    return replace(answer, **changes)  # type: ignore[arg-type]
