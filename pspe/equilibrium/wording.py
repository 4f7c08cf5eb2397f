"""Giving the answer for an auction its words."""

from __future__ import annotations

from typing import TypeVar

from pspe.answer import Answer, abridged
from pspe.game import Game, families
from pspe.vocabulary import LABOUR, SALE, TENDER, Vocabulary

T = TypeVar("T")

NAMED = 5
"""Bidders in a note, so that it stays a line."""


def vocabulary_of(game: Game) -> Vocabulary:
    """The words for this game."""
    if game.auction is None:
        return LABOUR
    return (TENDER if game.is_tender else SALE).sparing([*game.index, *(firm.name for firm in game.firms)])


def worded(answer: T, game: Game) -> T:
    """The answer, which was just made, with its game and in its words. A sale's also says how its bids combine."""
    if not isinstance(answer, Answer):
        return answer
    object.__setattr__(answer, "_game", game)
    if game.auction is not None and answer._vocabulary is LABOUR:
        words = vocabulary_of(game)
        # The notes on reading the file are in its words already, and hold paths and cells.
        notes = [note if note in game.notes else words(note) for note in answer.notes]
        notes += [] if game.is_tender else _languages(game)
        vars(answer).update(_vocabulary=words, notes=tuple(dict.fromkeys(notes)))
    return answer


def game_of(answer: Answer) -> Game | None:
    """The game that was asked about. An answer that was pickled or copied has none."""
    return getattr(answer, "_game", None)


def _languages(game: Game) -> list[str]:
    bidders: dict[str, dict[str, int]] = {}
    for firm, family in zip(game.firms, families(game), strict=True):
        if language := family.language():
            bidders.setdefault(language, {})[firm.name] = 1
    if len(bidders) == 1:
        return [f"A bidder's bids {language}." for language in bidders]
    return [f"The bids of each of {abridged(who, NAMED)} {language}." for language, who in bidders.items()]
