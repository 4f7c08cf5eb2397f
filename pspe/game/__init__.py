"""Games and outcomes as plain, checked, immutable data."""

from pspe.game.auction import Auction
from pspe.game.game import (
    Firm,
    Game,
    Worker,
    families,
    floor_premium,
    has_menus,
    interchangeable,
    least_salary,
    outside_option,
    require_plain_pay,
    require_plain_sale,
    require_whole_sale,
    rule_scope,
    vocabulary_of,
)
from pspe.game.outcome import Outcome
from pspe.game.rules import Rule
from pspe.game.subject import game_of, subject_of

__all__ = [
    "Auction",
    "Firm",
    "Game",
    "Outcome",
    "Rule",
    "Worker",
    "families",
    "floor_premium",
    "game_of",
    "has_menus",
    "interchangeable",
    "least_salary",
    "outside_option",
    "require_plain_pay",
    "require_plain_sale",
    "require_whole_sale",
    "rule_scope",
    "subject_of",
    "vocabulary_of",
]
