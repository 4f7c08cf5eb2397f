"""What each rule of an auction costs, found by solving again without it."""

from __future__ import annotations

import math
import time
from dataclasses import replace

from pspe import tolerances
from pspe.equilibrium.results import Result, RuleCost
from pspe.equilibrium.solving import partition
from pspe.errors import TooLargeError
from pspe.game import Game, outside_option
from pspe.game.dropping import rules_of, without
from pspe.game.rules import BUILT_IN, rule_in_words
from pspe.run import Run

SHARE, PATIENCE = 0.5, 6.0
"""All the rules together get this share of the time that the auction itself took, or these seconds if that is more."""

OWN_SHARE = 2.0
"""An auction with rules of its own is run to learn what they cost, so there each rule gets so many times its time."""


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
    }
    costs = {rule: RuleCost(rule, 0.0, 0.0, 0.0) for rule in rules}
    doubtful = [rule for rule in rules if binding.get(rule, True)]
    share = SHARE if set(rules) <= BUILT_IN.keys() else OWN_SHARE * len(doubtful)
    budget = Run(run.solver, min(run.remaining, max(PATIENCE, share * (time.monotonic() - run.started))))
    for done, rule in enumerate(doubtful):
        run.report(f"solving again without {rule_in_words(rule)}")
        now = result.welfare
        if rule == "reserves" and not game.is_tender:
            # A sale's reserves are measured by the bids that they turn away, so its welfare is taken before them.
            now += math.fsum(reserves[name] * n for firm in result.firms for name, n in firm.workers.items())
        costs[rule] = _cost_of(rule, game, result, now, budget.share(1 / (len(doubtful) - done)))
    return replace(result, rules=tuple(costs.values()))


def _cost_of(rule: str, game: Game, result: Result, now: float, run: Run) -> RuleCost:
    if not run.remaining:
        return RuleCost(rule, None)
    try:
        freer = partition(without(game, [rule]), run.solver, time_limit=run.remaining)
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
