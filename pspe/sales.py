"""A sale under rules: the limit on winners as a good of its own, and what each rule costs.

The ordinary functions answer for the game with places. The places then leave the answer, and their price stays.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any

from pspe.analysis.checking import require_salaries
from pspe.analysis.stability import Check
from pspe.answer import Answer, show
from pspe.equilibrium.placement import as_outcome
from pspe.equilibrium.results import Result
from pspe.equilibrium.rule_costs import RuleCost, rule_costs, rules_of
from pspe.equilibrium.solving import partition
from pspe.errors import InputError
from pspe.game import Auction, Game, Outcome, outside_option, require_plain_sale
from pspe.game.places import GameWithPlaces
from pspe.run import Run

WITH_PLACES = {
    *(
        "solve",
        "exists",
        "partition",
        "relax",
        "prices",
        "check",
        "ranges",
        "payments",
        "stabilize",
        "simulate",
        "region",
    ),
    *("ilp_model", "lpr_model", "lp_model"),
}
"""The questions that take a limit on the winners."""

Question = Callable[..., Any]


def ask(question: Question, arguments: dict[str, Any]) -> Any:
    """The answer for a sale. `arguments` are the question's, by name."""
    run = Run(arguments.get("solver", "highs"), arguments.get("time_limit"), arguments.get("progress"))
    answer = _answer(question, arguments, run)
    if question.__name__ != "solve" or not rules_of(arguments["game"]):
        return answer
    return replace(answer, rules=_rule_costs(arguments["game"], answer, run))


def _answer(question: Question, arguments: dict[str, Any], run: Run) -> Any:
    game = arguments["game"]
    if game.max_winners is None or question.__name__ not in WITH_PLACES:
        return question(**arguments)
    if arguments.get("exact") or arguments.get("proportional"):
        require_plain_sale(
            game, "exact arithmetic" if arguments.get("exact") else "pay in proportion to weight"
        )
    if question.__name__ == "check":
        return _check(question, game, as_outcome(arguments["outcome"], game), run)
    arguments = arguments | {"game": (placed := GameWithPlaces(game))}
    if "outcome" in arguments:
        outcome = as_outcome(arguments["outcome"], game, salaries=False)
        if crowd := _too_many(game, outcome):
            raise InputError(crowd, "outcome")
        arguments["outcome"] = _with_places(outcome, placed, 0)
    answer = question(**arguments)
    return _without_places(answer, placed) if isinstance(answer, Answer) else answer


def _too_many(game: Game, outcome: Outcome) -> str | None:
    winners = sum(map(bool, outcome.teams))
    return (
        f"{winners} bidders win, but the limit is {game.max_winners}"
        if winners > (game.max_winners or 0)
        else None
    )


def _with_places(outcome: Outcome, placed: Game, fee: Any) -> Outcome:
    place = placed.workers[-1].name
    teams = [{**team, place: 1} if team else {} for team in outcome.teams]
    return Outcome(teams, None if outcome.salaries is None else {**outcome.salaries, place: fee})


def _check(check: Question, game: Game, outcome: Outcome, run: Run) -> Check:
    """An outcome without an entry fee gets the least one that keeps the losers out."""
    require_salaries(outcome)
    if crowd := _too_many(game, outcome):
        plain = check(
            replace(game, auction=Auction()),
            Outcome(outcome.teams, outcome.salaries),
            run.solver,
            run.remaining,
            progress=run.progress,
        )
        return replace(plain, status="not-equilibrium", fault=crowd)
    placed = GameWithPlaces(game)

    def at(fee: Any) -> Check:
        answer = check(
            placed, _with_places(outcome, placed, fee), run.solver, run.remaining, progress=run.progress
        )
        return _without_places(answer, placed, float(fee))

    answer = at(outcome.entry_fee or 0)
    if outcome.entry_fee is None and sum(map(bool, outcome.teams)) == game.max_winners:
        losers = {name for (name, _), team in zip(game.copies, outcome.teams, strict=True) if not team}
        if fee := max((move.gain for move in answer.deviations if move.firm in losers), default=0):
            return at(fee)
    return answer


def _without_places(answer: Any, placed: Game, fee: Any = None) -> Any:
    place = placed.workers[-1].name

    def cleared(part: Any) -> Any:
        if is_dataclass(part) and not isinstance(part, type):
            changes = {field.name: cleared(getattr(part, field.name)) for field in fields(part)}
            if "entry_fee" in changes:
                changes["entry_fee"] = (getattr(part, "salaries", None) or {}).get(place, fee)
            return replace(part, **changes)
        if isinstance(part, Mapping):
            return {key: cleared(value) for key, value in part.items() if key != place}
        return tuple(cleared(each) for each in part if each != place) if type(part) is tuple else part

    answer = cleared(answer)
    fee = getattr(getattr(answer, "nearest", None) or answer, "entry_fee", None)
    if not fee or fee == (0, 0):
        return answer
    amount = " to ".join(dict.fromkeys(map(show, fee))) if isinstance(fee, tuple) else show(fee)
    note = f"Each winner also pays an entry fee of {amount}, which is the price of the limit on winners."
    return replace(answer, notes=(note, *answer.notes))


def _rule_costs(game: Game, result: Result, run: Run) -> tuple[RuleCost, ...]:
    """Reserves are measured by the bids that they turn away, so the welfare is taken before them."""
    reserves = {worker.name: float(outside_option(worker)) for worker in game.workers}
    sold = math.fsum(reserves[name] * n for firm in result.firms for name, n in firm.workers.items())

    def loss(rule: str, freer: Game, turn: Run) -> tuple[float, float]:
        best = _answer(partition, {"game": freer, "solver": turn.solver, "time_limit": turn.remaining}, turn)
        now = result.welfare + (sold if rule == "reserves" else 0)
        least = best.welfare - now if best.teams_proved else max(0.0, best.welfare - now)
        return least, math.inf if best.welfare_bound is None else best.welfare_bound - now

    slack = {
        "reserves": not any(reserves[name] for name in result.idle),
        "max_winners": len(game.copies) <= (game.max_winners or 0) or result.entry_fee == 0,
    }
    idle = [rule for rule, plainly in slack.items() if plainly]
    return rule_costs(game, run, result.welfare + sold if result.teams_proved else None, idle, loss)
