"""ILP(G), LPR(G) and LP(G,P) as Pyomo models in the game's own names and units, to extend and solve.

With ``method="enumerate"`` a model has every team, and stays right under any side constraint.
With ``"generate"`` it has all bids and what row generation needed, or for ILP(G) the compact form. The default
writes every team out while there are few, and otherwise generates.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from pspe.equilibrium.compact_ilp import formulation
from pspe.equilibrium.disaggregation import breaches
from pspe.equilibrium.evidence import Evidence, Method, run_for
from pspe.equilibrium.market import Column, Market
from pspe.equilibrium.menu_models import named_model, pooled_menus, require_offers
from pspe.equilibrium.objectives import Objective, ObjectiveLike
from pspe.equilibrium.placement import Placement, as_outcome, breach_words
from pspe.equilibrium.row_generation import every_team, finite, linear_menus, shortlists, written_teams
from pspe.equilibrium.salary_lp import Endless, SalarySolver
from pspe.equilibrium.solving import begin
from pspe.equilibrium.strategy import find_relaxation
from pspe.errors import InputError, TooLargeError
from pspe.game import Game, Outcome, least_salary, vocabulary_of
from pspe.run import Callback, Run
from pspe.valuations.capabilities import Forms
from pspe.valuations.oracle import Floats, Team, change

FEW_TEAMS = 50_000
"""Pyomo builds and reads a model with this many teams in a few seconds."""


def _begin(game: Game, run: Run, method: Method) -> tuple[Evidence, bool]:
    """Evidence in which every worker is a type of their own, and whether to write out all teams."""
    evidence = begin(game, run, method, range(len(game.workers)))
    if evidence.market.by_menus:
        require_offers(evidence)
        return evidence, False
    return evidence, method == "enumerate" or (
        method == "auto" and written_teams(evidence.market, padded=True) <= FEW_TEAMS
    )


def _finished(model: Any, game: Game) -> Any:
    """The model with the game's words, for the legend of an exported file."""
    model._vocabulary = vocabulary_of(game)
    return model


def _rows(market: Market) -> dict[str, int]:
    """The count of each row by name. Each rule goes by a name that nothing else has."""
    taken, names = {*market.game.index, *(firm.name for firm in market.game.firms)}, list(market.game.index)
    for name in (row.name for row in market.rules):
        while name in taken:
            name += "'"
        taken.add(name)
        names.append(name)
    return dict(zip(names, market.counts.tolist(), strict=True))


def _sets(evidence: Evidence, columns: list[Column]) -> tuple[dict[str, int], dict[str, int], list[Any]]:
    """Workers, firms and offers by name. Firms of one type each get that type's teams."""
    from pspe.models.terms import Offer

    game, rows = evidence.game, _rows(evidence.market)
    names, firms = list(rows), dict[int, dict[str, None]]()
    for (_, entry), i in zip(game.copies, evidence.market.firm_types, strict=True):
        firms.setdefault(i, {})[game.firms[entry].name] = None
    offers = [
        Offer(firm, [(names[j], n) for j, n in team], evidence.value((i, team)))
        for i, team in columns
        if team
        for firm in firms[i]
    ]
    return rows, {firm.name: firm.count for firm in game.firms}, offers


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

    add_hired(model, _rows(market), partial, cost, owners, integer=integer)


def ilp_model(
    game: Game,
    solver: str = "highs",
    method: Method = "auto",
    time_limit: float | None = None,
    *,
    progress: Callback = None,
) -> Any:
    """Build ILP(G), whose optimum is the best partition or the cheapest award, as a Pyomo model.

    In every model, ``hired[firm, worker]`` is how many of a worker the firm takes with all its copies together. Side
    constraints are best written over that.

    Parameters
    ----------
    game, solver, method, time_limit, progress
        As in `solve`. With ``enumerate`` the model has every team, and with ``generate`` it is compact.

    Returns
    -------
    pyomo.core.ConcreteModel
        It has the objective ``welfare`` and the rows ``supply[worker]`` and ``one_team[firm]``. ``take[t]`` says how
        often the team ``offers[t]`` is hired, and ``surplus[firm, worker]`` counts the hires beyond that. A tender's
        has the objective ``cost`` and the rows ``demand[item]``, and ``win[bidder, b]`` takes ``bids[bidder][b]``.

    Raises
    ------
    InputError
        If there are too many teams and no compact model, or if a tender has an item that nobody offers.
    TimeoutError
        If the time limit passes before the model is complete.

    Examples
    --------
    >>> model = pspe.ilp_model(pspe.example("freight-tender"))
    >>> pspe.solve_model(model).objective
    3160.0
    """
    from pspe.models.compact import compact_model
    from pspe.models.partition import partition_model

    evidence, written = _begin(game, run_for(game, solver, time_limit, progress), method)
    market = evidence.market
    if market.by_menus:
        return _finished(named_model(market, market.menus, integer=True), game)
    if written:
        model = partition_model(*_sets(evidence, every_team(evidence, padded=True)))
        _add_hired(model, evidence, written)
        return _finished(model, game)
    copies = zip(game.copies, market.firm_types, strict=True)
    lists = shortlists(market, padded=True)
    owners = {copy: (entry, i) for (copy, entry), i in copies if lists[i] is None}
    bids = [(i, team) for i, teams in enumerate(lists) for team in teams or ()]
    model = compact_model(
        *_sets(evidence, bids), {copy: formulation(evidence, i) for copy, (_, i) in owners.items()}
    )
    if model is None:
        raise TooLargeError(
            f"there are too many {market.words.teams} to write out, and a valuation has no compact model",
            "method",
        )
    _add_hired(
        model, evidence, written, {copy: game.firms[entry].name for copy, (entry, _) in owners.items()}
    )
    return _finished(model, game)


def lpr_model(
    game: Game,
    solver: str = "highs",
    method: Method = "auto",
    time_limit: float | None = None,
    *,
    progress: Callback = None,
) -> Any:
    """Build LPR(G), the relaxation in which each firm may mix its teams, as a Pyomo model.

    A generated model has the right optimum, but may lack teams that a side constraint would call for.

    Parameters
    ----------
    game, solver, method, time_limit, progress
        As in `solve`. With ``generate`` the model has only the teams that the optimum needs.

    Returns
    -------
    pyomo.core.ConcreteModel
        Its components are those of `ilp_model`. The duals of ``supply`` or ``demand`` are salaries or prices, and
        those of ``one_team`` are profits.

    Raises
    ------
    InputError
        If there are too many teams to write out, or if a tender has an item that nobody offers.
    TimeoutError
        If the time limit passes before the model is complete.
    """
    from pspe.models.partition import partition_model

    evidence, written = _begin(game, run_for(game, solver, time_limit, progress), method)
    if evidence.market.by_menus:
        if not all(menu.linear for menu in evidence.market.menus):
            find_relaxation(evidence)
        return _finished(named_model(evidence.market, pooled_menus(evidence), integer=False), game)
    if not written:
        find_relaxation(evidence)
        evidence.add_to_pool(_bids(evidence))
    model = partition_model(
        *_sets(evidence, every_team(evidence, padded=True) if written else list(evidence.pool)), integer=False
    )
    _add_hired(model, evidence, written, integer=False)
    return _finished(model, game)


def lp_model(
    game: Game,
    outcome: Outcome | Placement,
    solver: str = "highs",
    objective: ObjectiveLike = "max-revenue",
    method: Method = "auto",
    time_limit: float | None = None,
    *,
    progress: Callback = None,
) -> Any:
    """Build LP(G,P), whose solutions are the salaries that make the given teams stable, as a Pyomo model.

    A generated model has only the rows of bids and those that this objective needs, so `check` what you get from it.

    Parameters
    ----------
    game, solver, objective, method, time_limit, progress
        As in `solve`. The objective cannot be ``midpoint``, which takes two programs.
    outcome : Outcome or result
        The teams.

    Returns
    -------
    pyomo.core.ConcreteModel
        It has the variables ``salary[worker]``, or in a tender ``price[item]`` and ``entry_fee``, and the rows
        ``stays``. Its objective ``cost`` is minimised: the payroll for the lowest salaries, and minus that for
        the highest.

    Raises
    ------
    InputError
        If the teams break a limit or a rule of the auction.
    TimeoutError
        If the time limit passes before the model is complete.
    """
    run, goal = run_for(game, solver, time_limit, progress), Objective(objective, game)
    if goal.name == "midpoint":
        raise InputError("midpoint takes two programs; ask for max-revenue or min-revenue", "objective")
    teams = as_outcome(outcome, game, salaries=False).teams
    for breach in () if game.is_tender else breaches(game, teams):
        raise InputError(breach_words(breach, run.words), "outcome")
    evidence, written = _begin(game, run, method)
    partition, fault = evidence.market.partition_of(teams, run)
    if fault:
        raise InputError(f"is no award: {fault}" if game.is_tender else fault, "outcome")
    evidence.insist_on(partition)
    costs = goal.costs(evidence.market)
    moves = _every_move(evidence) if written else _needed_moves(evidence, costs)
    return _finished(_named_salary_model(evidence, moves, None if goal.name == "any" else costs), game)


def _every_move(evidence: Evidence) -> list[tuple[Team, float]]:
    """Each change from a firm's team to any other, with what it adds to the value."""
    options: dict[int, list[Team]] = {}
    for i, team in every_team(evidence):
        options.setdefault(i, []).append(team)
    return [
        (change(own, team), evidence.value((i, team)) - evidence.value((i, own)))
        for i, own in dict.fromkeys(zip(evidence.market.firm_types, evidence.partition, strict=True))
        for team in [(), *options.get(i, ())]
        if team != own
    ]


def _needed_moves(evidence: Evidence, costs: Floats) -> list[tuple[Team, float]]:
    """The changes that row generation needs for these costs, and those to any bid."""
    salary_solver = SalarySolver(evidence)
    with suppress(Endless):
        salary_solver.least(costs)
    salary_solver.program.add(_bids(evidence))
    return list(salary_solver.program.gains.items())


def _named_salary_model(evidence: Evidence, moves: list[tuple[Team, float]], costs: Floats | None) -> Any:
    """LP(G,P) over the user's own salaries or prices u, for which the engine's are ``sign × u - least``."""
    import pyomo.core as pyo

    from pspe.models.salaries import Move, add_menu_moves, add_moves, salary_model, set_cost

    market, tender = evidence.market, evidence.game.is_tender
    names, least = list(_rows(market)), market.least_salaries.tolist()
    signs = np.where(np.arange(len(names)) < market.goods, market.sign, 1)
    ends = np.sort(signs * (np.array(market.salary_bounds(evidence.partition)) + least), axis=0) + 0.0
    bounds = dict(zip(names, zip(finite(ends[0], 1), finite(ends[1], 1), strict=True), strict=True))
    if tender:
        model = salary_model({name: bounds[name] for name in names[: market.goods]}, name="price")
        model.entry_fee = pyo.Var(bounds=bounds[names[market.goods]] if market.game.max_winners else (0, 0))
        ruled = names[market.goods + bool(market.game.max_winners) :]
        model.rule_price = pyo.Var(ruled, bounds=lambda _, name: bounds[name])
        model.unknowns |= dict.fromkeys(names[market.goods :], model.entry_fee) | dict(
            model.rule_price.items()
        )
        model.takes_part = pyo.ConstraintList()
    else:
        model = salary_model(bounds)

    def named(hires: Any, gain: float) -> Move:
        terms = [(names[j], n * int(signs[j])) for j, n in hires]
        return Move(terms, gain + sum(least[j] * n for j, n in hires))

    hired = dict.fromkeys(zip(market.firm_types, evidence.partition, strict=True))
    departures = [(i, (change(team, ()), -evidence.value((i, team)))) for i, team in hired]
    leaving = {move for _, move in departures if move[0]} if tender else set()
    add_moves(model, (named(*move) for move in moves if move not in leaving))
    add_moves(model, (named(*move) for move in moves if move in leaving), model.component("takes_part"))
    for i, menu in linear_menus(market).items():
        rows = (named([*line.items, *line.uses], -line.cost) for line in menu.lines)
        lines = [
            line._replace(items=row.change, uses=(), cost=-row.gain)
            for line, row in zip(menu.lines, rows, strict=True)
        ]
        own = replace(menu, lines=lines, entry=named(menu.entry, 0.0).change)
        add_menu_moves(model, own, [named(*move) for firm, move in departures if firm == i])
    if costs is not None:
        set_cost(model, dict(zip(names, (signs * costs).tolist(), strict=True)))
    return model
