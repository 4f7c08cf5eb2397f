"""A sale with a limit on the winners, as a game in which the places among them are the last worker."""

from __future__ import annotations

from pspe.game.game import Game, Worker


class GameWithPlaces(Game):
    """A market of this game gives every team one place. The valuations never hear of them."""

    sale: Game

    def __init__(self, game: Game) -> None:
        name, taken = "entry", {*game.index, *(firm.name for firm in game.firms)}
        while name in taken:
            name += "'"
        places = Worker(name, weight=0, count=game.max_winners or 0)
        # The game is checked already, and a valuation may refuse a worker that it does not know.
        state = {field: getattr(game, field) for field in Game.__dataclass_fields__}
        vars(self).update(state, workers=(*game.workers, places), has_limits=True, sale=game)


def without_places(game: Game) -> Game:
    """The game as the user gave it."""
    return game.sale if isinstance(game, GameWithPlaces) else game
