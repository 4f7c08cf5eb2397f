"""What each rule of an auction costs, found by solving again without it."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

from pspe import tolerances
from pspe.answer import show
from pspe.errors import TooLargeError
from pspe.game import Auction, Game
from pspe.run import Run

SHARE, PATIENCE = 0.5, 6.0
"""All the rules together get this share of the time that the auction itself took, or these seconds if that is more."""

WORDS = {"reserves": "the reserves", "max_winners": "the limit on winners", "limits": "the bidders' limits"}

Loss = Callable[[str, Game, Run], tuple[float, float]]
"""From a rule and the game without it to bounds on what it costs. Both are -inf if no award is left."""


@dataclass(frozen=True)
class RuleCost:
    """What a rule takes from the welfare of a sale, or adds to the cost of a tender.

    `cost` is None if it is not proved, and then lies from `least` to `most` where those are known. It is also None
    for a rule that is `needed`: the reserves of a tender that has no award without them.
    """

    rule: str
    cost: float | None
    least: float | None = None
    most: float | None = None
    needed: bool = False

    def sentence(self, *, tender: bool) -> str:
        """The figure in words."""
        opening, total = f"Without {WORDS[self.rule]}", "the cost" if tender else "the winning bids' total"
        if self.needed:
            return f"{opening} there would be no award."
        if self.cost == 0:
            return f"{opening}, {total} would be the same."
        if self.cost is not None:
            way = "lower" if tender and self.cost > 0 else "higher"
            net = "" if tender or self.rule == "reserves" else ", net of any reserves,"
            return f"{opening}, {total}{net} would be {show(abs(self.cost))} {way}."
        ends = [f"at {side} {show(end)}" for side, end in (("least", self.least), ("most", self.most)) if end]
        known = f": it is {' and '.join(ends)}" if ends else ""
        return f"The cost of {WORDS[self.rule]} was not proved in the time that it had{known}."


def rules_of(game: Game) -> list[str]:
    """The rules that an auction has."""
    reserves = any(worker.reserve is not None or worker.reservation_wage for worker in game.workers)
    held = reserves, game.max_winners, game.has_limits
    return [rule for rule, present in zip(WORDS, held, strict=True) if present]


def without(game: Game, rule: str) -> Game:
    """The game with one rule dropped."""
    if rule == "reserves":
        return replace(
            game, workers=tuple(replace(w, reserve=None, reservation_wage=0) for w in game.workers)
        )
    if rule == "limits":
        return replace(game, firms=tuple(replace(firm, limits=()) for firm in game.firms))
    return replace(game, auction=replace(game.auction or Auction(), max_winners=None))


def rule_costs(
    game: Game, run: Run, optimum: float | None, slack: Collection[str], loss: Loss
) -> tuple[RuleCost, ...]:
    """Each rule's cost beside a proved `optimum`. Those in `slack` are known not to bind."""
    if optimum is None:
        return tuple(RuleCost(rule, None) for rule in rules_of(game))
    seconds = min(run.remaining, max(PATIENCE, SHARE * (time.monotonic() - run.started)))
    budget, costs = Run(run.solver, seconds), {rule: RuleCost(rule, 0.0, 0.0, 0.0) for rule in rules_of(game)}
    doubtful = [rule for rule in costs if rule not in slack]
    for done, rule in enumerate(doubtful):
        run.report(f"solving again without {WORDS[rule]}")
        try:
            ends = loss(rule, without(game, rule), budget.share(1 / (len(doubtful) - done)))
        except TooLargeError:
            ends = -math.inf, math.inf
        least, most = (
            None if math.isinf(end) else end if abs(end) > tolerances.STABLE * abs(optimum) else 0.0
            for end in ends
        )
        costs[rule] = RuleCost(rule, least if least == most else None, least, most, ends[1] == -math.inf)
    return tuple(costs.values())
