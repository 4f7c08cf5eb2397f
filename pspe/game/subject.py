"""What an answer remembers of the game that it is about."""

from __future__ import annotations

from copy import copy
from dataclasses import replace

from pspe.answer import Answer, Subject, abridged
from pspe.game.game import Game, families, vocabulary_of

NAMED = 5
"""How many bidders a note names, so that it stays one line long."""


def subject_of(game: Game) -> Subject:
    """The subject to build an answer with. That of a sale remarks on how each bidder's bids combine."""
    words = vocabulary_of(game)
    return Subject(words, _without_samples(game), _languages(game) if words.is_auction else ())


def game_of(answer: Answer) -> Game | None:
    """The game that was asked about, if the answer has it."""
    game: Game | None = answer._subject.game
    return game


def _without_samples(game: Game) -> Game:
    """An equal game that does not keep sampled cascades alive, so that a list of results stays small."""
    valuations = [family.detached() for family in families(game)]
    if all(new is firm.valuation for new, firm in zip(valuations, game.firms, strict=True)):
        return game
    # A copy spares the checks that building a new game would repeat.
    kept = copy(game)
    firms = tuple(replace(firm, valuation=new) for new, firm in zip(valuations, game.firms, strict=True))
    object.__setattr__(kept, "firms", firms)
    return kept


def _languages(game: Game) -> tuple[str, ...]:
    bidders: dict[str, dict[str, int]] = {}
    for firm, family in zip(game.firms, families(game), strict=True):
        if language := family.language():
            bidders.setdefault(language, {})[firm.name] = 1
    if len(bidders) == 1:
        return tuple(f"A bidder's bids {language}." for language in bidders)
    return tuple(
        f"The bids of each of {abridged(who, NAMED)} {language}." for language, who in bidders.items()
    )
