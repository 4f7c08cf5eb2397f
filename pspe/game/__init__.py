"""Games and outcomes as plain, checked, immutable data."""

from pspe.game.game import Firm, Game, Worker, families, interchangeable
from pspe.game.outcome import Outcome

__all__ = ["Firm", "Game", "Outcome", "Worker", "families", "interchangeable"]
