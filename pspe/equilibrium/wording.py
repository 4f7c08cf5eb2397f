"""Giving the answer for an auction its words."""

from __future__ import annotations

from copy import copy
from dataclasses import replace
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


def worded(answer: T, game: Game, *, own: bool = True) -> T:
    """The answer, which was just made, in the game's words, and with the game if it is its `own`.

    A sale's also says how its bids combine. A Pyomo model gets the words for its legend.
    """
    if hasattr(answer, "component_objects"):
        vars(answer)["_vocabulary"] = vocabulary_of(game)
    if not isinstance(answer, Answer):
        return answer
    object.__setattr__(answer, "_game", _kept(game) if own else None)
    if game.auction is not None and answer._vocabulary is LABOUR:
        words = vocabulary_of(game)
        # The notes on reading the file are in its words already, and hold paths and cells.
        notes = [note if note in game.notes else words(note) for note in answer.notes]
        notes += [] if game.is_tender else _languages(game)
        vars(answer).update(_vocabulary=words, notes=tuple(dict.fromkeys(notes)))
    return answer


def _kept(game: Game) -> Game:
    """An equal game that does not keep samples alive, so that a list of results stays small."""
    valuations = [family.detached() for family in families(game)]
    if all(new is firm.valuation for new, firm in zip(valuations, game.firms, strict=True)):
        return game
    kept = copy(game)
    vars(kept)["firms"] = tuple(
        replace(firm, valuation=new) for new, firm in zip(valuations, game.firms, strict=True)
    )
    return kept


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
