"""ILP(G), LPR(G) and LP(G,P) as Pyomo models in the game's own names and units, to extend and solve.

With ``method="enumerate"`` a model has every team, and stays right under any side constraint.
With ``"generate"`` it has all bids and what row generation needed, or for ILP(G) the compact form. The default
writes every team out while there are few, and otherwise generates.
"""

from __future__ import annotations

from typing import Any

from pspe.equilibrium.compact_ilp import formulation
from pspe.equilibrium.disaggregation import breaches
from pspe.equilibrium.evidence import Column, Evidence
from pspe.equilibrium.market import require_game
from pspe.equilibrium.objectives import Objective, ObjectiveLike
from pspe.equilibrium.placement import Placement, as_outcome, breach_words
from pspe.equilibrium.row_generation import every_team, shortlists, written_teams
from pspe.equilibrium.salary_lp import SalaryProgram
from pspe.equilibrium.solving import begin
from pspe.equilibrium.strategy import find_relaxation
from pspe.errors import InputError, TooLargeError
from pspe.game import Game, Outcome, least_salary
from pspe.run import Callback, Run
from pspe.valuations.capabilities import Forms
from pspe.valuations.oracle import Team, change

FEW_TEAMS = 50_000
"""Pyomo builds and reads a model with this many teams in a few seconds."""


def _begin(game: Game, run: Run, method: str) -> tuple[Evidence, bool]:
    """Evidence in which every worker is a type of their own, and whether to write out all teams."""
    evidence = begin(require_game(game), run, method, range(len(game.workers)))
    return evidence, method == "enumerate" or (
        method == "auto" and written_teams(evidence.market, padded=True) <= FEW_TEAMS
    )


def _named(evidence: Evidence, team: Team) -> list[tuple[str, int]]:
    return [(evidence.game.workers[j].name, n) for j, n in team]


def _sets(evidence: Evidence, columns: list[Column]) -> tuple[dict[str, int], dict[str, int], list[Any]]:
    """Workers, firms and offers by name. Firms of one type each get that type's teams."""
    from pspe.models.terms import Offer

    game = evidence.game
    firms: dict[int, dict[str, None]] = {}
    for (_, entry), i in zip(game.copies, evidence.market.firm_types, strict=True):
        firms.setdefault(i, {})[game.firms[entry].name] = None
    offers = [
        Offer(firm, _named(evidence, team), evidence.value((i, team)))
        for i, team in columns
        if team
        for firm in firms[i]
    ]
    return {w.name: w.count for w in game.workers}, {firm.name: firm.count for firm in game.firms}, offers


def _bids(evidence: Evidence) -> list[Column]:
    return [
        (i, team)
        for i, oracle in enumerate(evidence.market.oracles)
        for team in Forms.of(oracle).shortlist() or ()
    ]


def _add_hired(
    model: Any,
    evidence: Evidence,
    written: bool,
    owners: dict[str, str] | None = None,
    *,
    integer: bool = True,
) -> None:
    """Let every firm without limits hire anybody, whether or not the model has that team."""
    from pspe.models.partition import add_hired

    game, market = evidence.game, evidence.market
    partial = {
        game.firms[entry].name
        for (_, entry), i in zip(game.copies, market.firm_types, strict=True)
        if not market.oracles[i].quotas
        and (not written or Forms.of(market.oracles[i]).shortlist() is not None)
    }

    def cost(firm: str, name: str) -> float:
        worker = game.workers[game.index[name]]
        return float(least_salary(worker)) - float(worker.preferences.get(firm, 0))

    add_hired(model, {w.name: w.count for w in game.workers}, partial, cost, owners, integer=integer)


def ilp_model(
    game: Game,
    solver: str = "highs",
    method: str = "auto",
    time_limit: float | None = None,
    *,
    progress: Callback = None,
) -> Any:
    """ILP(G), with the objective ``welfare`` and the rows ``supply[worker]`` and ``one_team[firm]``.

    ``hired[firm, worker]`` is how many of a worker the firm (all its copies together) takes.
    ``take[t]`` says how often the team ``offers[t]`` is hired, and ``surplus[firm, worker]`` counts
    the hires beyond that, such as those on top of a bid.
    """
    from pspe.models.compact import compact_model
    from pspe.models.partition import partition_model

    evidence, written = _begin(game, Run(solver, time_limit, progress), method)
    market = evidence.market
    if written:
        model = partition_model(*_sets(evidence, every_team(evidence, padded=True)))
        _add_hired(model, evidence, written)
        return model
    copies = zip(game.copies, market.firm_types, strict=True)
    lists = shortlists(market, padded=True)
    owners = {copy: (entry, i) for (copy, entry), i in copies if lists[i] is None}
    bids = [(i, team) for i, teams in enumerate(lists) for team in teams or ()]
    model = compact_model(
        *_sets(evidence, bids), {copy: formulation(evidence, i) for copy, (_, i) in owners.items()}
    )
    if model is None:
        raise TooLargeError(
            "there are too many teams to write out, and a valuation has no compact model", "method"
        )
    _add_hired(
        model, evidence, written, {copy: game.firms[entry].name for copy, (entry, _) in owners.items()}
    )
    return model


def lpr_model(
    game: Game,
    solver: str = "highs",
    method: str = "auto",
    time_limit: float | None = None,
    *,
    progress: Callback = None,
) -> Any:
    """LPR(G), named like `ilp_model`. The duals of ``supply`` are salaries, and those of ``one_team`` profits.

    A generated model has the right optimum, but may lack teams that a side constraint would call for.
    """
    from pspe.models.partition import partition_model

    evidence, written = _begin(game, Run(solver, time_limit, progress), method)
    if not written:
        find_relaxation(evidence)
        evidence.add_to_pool(_bids(evidence))
    model = partition_model(
        *_sets(evidence, every_team(evidence, padded=True) if written else list(evidence.pool)), integer=False
    )
    _add_hired(model, evidence, written, integer=False)
    return model


def lp_model(
    game: Game,
    outcome: Outcome | Placement,
    solver: str = "highs",
    objective: ObjectiveLike = "max-revenue",
    method: str = "auto",
    time_limit: float | None = None,
    *,
    progress: Callback = None,
) -> Any:
    """LP(G,P) for the teams of `outcome`, with ``salary[worker]``, the rows ``stays`` and the objective ``cost``.

    `cost` is minimised: the payroll for max-revenue, and minus the payroll for min-revenue.
    A generated model has only the rows of bids and those that this objective needs, so `check` what you get from it.
    """
    from pspe.models.salaries import Move, add_moves, salary_model, set_cost

    goal = Objective(objective, require_game(game))
    if goal.name == "midpoint":
        raise InputError("midpoint takes two programs; ask for max-revenue or min-revenue", "objective")
    outcome = as_outcome(outcome, game, salaries=False)
    for breach in breaches(game, outcome.teams):
        raise InputError(breach_words(breach), "outcome")
    evidence, written = _begin(game, Run(solver, time_limit, progress), method)
    market = evidence.market
    evidence.insist_on([market.team(team) for team in outcome.teams])
    if written:
        options: dict[int, list[Team]] = {}
        for i, team in every_team(evidence):
            options.setdefault(i, []).append(team)
        moves = [
            (change(own, team), evidence.value((i, team)) - evidence.value((i, own)))
            for i, own in dict.fromkeys(zip(market.firm_types, evidence.partition, strict=True))
            for team in [(), *options.get(i, ())]
            if team != own
        ]
    else:
        program = SalaryProgram(evidence)
        program.minimise(goal.costs(market))
        program.add(_bids(evidence))
        moves = list(program.gains.items())
    wages = market.least_salaries.tolist()
    idle = zip(game.workers, wages, market.idle(evidence.partition), strict=True)
    model = salary_model({worker.name: (wage, wage if left else None) for worker, wage, left in idle})
    add_moves(
        model,
        (Move(_named(evidence, hires), gain + sum(wages[j] * n for j, n in hires)) for hires, gain in moves),
    )
    if goal.name != "any":
        set_cost(model, dict(zip(game.index, goal.costs(market).tolist(), strict=True)))
    return model
