"""One entry for each question, whatever the rules of the game's auction.

The functions of `equilibrium`, `analysis` and `bargaining` answer for a plain market, and refuse any other.
`routed` sends a tender to `pspe.tenders`, and a sale with rules through `pspe.sales`, and gives the answer,
its errors and its progress the words of an auction.
"""

from __future__ import annotations

import functools
import importlib
import inspect
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar, cast

from pspe.equilibrium.wording import worded
from pspe.errors import reworded
from pspe.game import Game, subject_of

F = TypeVar("F", bound=Callable[..., Any])

TENDERS = {
    **dict.fromkeys(("solve", "exists", "partition", "relax", "prices"), "solving"),
    **dict.fromkeys(("ilp_model", "lpr_model", "lp_model"), "programs"),
    "check": "verification",
    "ranges": "price_ranges",
    "payments": "compensation",
    "region": "region",
}
"""The module of `pspe.tenders` with each question's function. They load Pyomo, so only a tender imports them."""


def routed(function: F) -> F:
    """The function, whose first argument is the game, for auctions too. A tender's result has a class of its own."""

    @functools.wraps(function)
    def answer(*arguments: Any, **options: Any) -> Any:
        name, game = function.__name__, arguments[0] if arguments else options.get("game")
        if not isinstance(game, Game):
            return function(*arguments, **options)
        if game.auction is None:
            return worded(function(*arguments, **options), game)
        words, progress = subject_of(game).words, options.get("progress")
        if progress is not None:
            options["progress"] = lambda event: progress(replace(event, step=words(event.step)))
        with reworded(words):
            if game.is_tender:
                own = name in TENDERS and getattr(
                    importlib.import_module(f"pspe.tenders.{TENDERS[name]}"), name
                )
                return worded((own or function)(*arguments, **options), game)
            from pspe.sales import ask

            return worded(
                ask(function, inspect.signature(function).bind(*arguments, **options).arguments), game
            )

    answer.__module__ = "pspe"  # Where pickle finds it.
    return cast(F, answer)
