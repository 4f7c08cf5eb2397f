"""Games and outcomes as plain, checked, immutable data."""

from pspe.game.game import (
    Firm,
    Game,
    Worker,
    families,
    floor_premium,
    interchangeable,
    least_salary,
    require_plain_pay,
)
from pspe.game.outcome import Outcome

__all__ = [
    "Firm",
    "Game",
    "Outcome",
    "Worker",
    "families",
    "floor_premium",
    "interchangeable",
    "least_salary",
    "require_plain_pay",
]
