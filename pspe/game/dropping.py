"""The rules that an auction has, of whatever kind, and the game without some of them."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from pspe.game.game import Game
from pspe.game.rules import BUILT_IN, rule_names


def rules_of(game: Game) -> list[str]:
    """The names of an auction's rules: its reserves, its limits, and then its own. A labour market has none."""
    if game.auction is None:
        return []
    reserves = any(worker.reserve is not None or worker.reservation_wage for worker in game.workers)
    held = reserves, game.max_winners, game.has_limits
    return [
        *(rule for rule, present in zip(BUILT_IN, held, strict=True) if present),
        *rule_names(game.auction.rules),
    ]


def without(game: Game, dropped: Collection[str]) -> Game:
    """The auction without the rules of these names."""
    assert game.auction is not None
    workers, firms, rules = game.workers, game.firms, game.auction.rules
    if "reserves" in dropped:
        workers = tuple(replace(worker, reserve=None, reservation_wage=0) for worker in workers)
    if "limits" in dropped:
        firms = tuple(replace(firm, limits=()) for firm in firms)
    auction = replace(
        game.auction,
        max_winners=None if "max_winners" in dropped else game.max_winners,
        rules=[rule for rule, name in zip(rules, rule_names(rules), strict=True) if name not in dropped],
    )
    return replace(game, workers=workers, firms=firms, auction=auction)
