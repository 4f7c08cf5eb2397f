"""What each rule of an auction costs, found by solving again without it."""

from __future__ import annotations

import math
import time
from dataclasses import replace

from pspe import tolerances
from pspe.equilibrium.results import RULE_NAMES, Result, RuleCost
from pspe.equilibrium.solving import partition
from pspe.errors import TooLargeError
from pspe.game import Auction, Game, outside_option
from pspe.run import Run

SHARE, PATIENCE = 0.5, 6.0
"""All the rules together get this share of the time that the auction itself took, or these seconds if that is more."""


def rules_of(game: Game) -> list[str]:
    """The rules that an auction has. A labour market has none."""
    reserves = any(worker.reserve is not None or worker.reservation_wage for worker in game.workers)
    held = reserves, game.max_winners, game.has_limits
    return [
        rule for rule, present in zip(RULE_NAMES, held, strict=True) if present and game.auction is not None
    ]


def without(game: Game, rule: str) -> Game:
    """The game with one rule dropped."""
    if rule == "reserves":
        return replace(
            game, workers=tuple(replace(w, reserve=None, reservation_wage=0) for w in game.workers)
        )
    if rule == "limits":
        return replace(game, firms=tuple(replace(firm, limits=()) for firm in game.firms))
    return replace(game, auction=replace(game.auction or Auction(), max_winners=None))


def with_rule_costs(result: Result, game: Game, run: Run) -> Result:
    """The result with the cost of each rule. That is only known beside a proved optimum."""
    if not (rules := rules_of(game)) or result.welfare == -math.inf:
        return result
    if not result.teams_proved:
        return replace(result, rules=tuple(RuleCost(rule, None) for rule in rules))
    reserves = {worker.name: float(outside_option(worker)) for worker in game.workers}
    binding = {
        "reserves": bool(result.unfilled) or any(reserves[name] for name in result.idle),
        "max_winners": len(game.copies) > (game.max_winners or 0) and result.entry_fee != 0,
        "limits": True,
    }
    costs = {rule: RuleCost(rule, 0.0, 0.0, 0.0) for rule in rules}
    doubtful = [rule for rule in rules if binding[rule]]
    budget = Run(run.solver, min(run.remaining, max(PATIENCE, SHARE * (time.monotonic() - run.started))))
    for done, rule in enumerate(doubtful):
        run.report(f"solving again without {RULE_NAMES[rule]}")
        now = result.welfare
        if rule == "reserves" and not game.is_tender:
            # A sale's reserves are measured by the bids that they turn away, so its welfare is taken before them.
            now += math.fsum(reserves[name] * n for firm in result.firms for name, n in firm.workers.items())
        costs[rule] = _cost_of(rule, game, result, now, budget.share(1 / (len(doubtful) - done)))
    return replace(result, rules=tuple(costs.values()))


def _cost_of(rule: str, game: Game, result: Result, now: float, run: Run) -> RuleCost:
    try:
        freer = partition(without(game, rule), run.solver, time_limit=run.remaining)
    except TooLargeError:
        return RuleCost(rule, None)
    if freer.status == "infeasible":
        return RuleCost(rule, None, needed=True)
    # Dropping a rule leaves the present teams possible, unless it is the reserves that let items go unfilled.
    floor = -math.inf if freer.teams_proved or (game.is_tender and rule == "reserves") else 0.0
    bound = freer.welfare if freer.teams_proved else freer.welfare_bound
    ends = max(floor, freer.welfare - now), math.inf if bound is None else bound - now
    noise = max(
        tolerances.STABLE * math.fsum(abs(firm.value) for firm in result.firms),
        tolerances.ROUNDING * abs(now),
    )
    least, most = (None if math.isinf(end) else end if abs(end) > noise else 0.0 for end in ends)
    return RuleCost(rule, least if least == most else None, least, most)
