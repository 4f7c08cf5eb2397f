"""One program over the menus of all firms: `covering_model`, solved as an LP and as an integer program.

The integer program is ILP(G) itself. The LP is LPR(G) if every menu is linear, and otherwise a bound on it. Either way
its duals are good salaries. They go to the exact oracles like any others, so no dual is taken on trust.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from pspe.equilibrium.evidence import Evidence
from pspe.equilibrium.market import Column, Market, Partition
from pspe.equilibrium.row_generation import solved
from pspe.models.menus import WHOLE, Menu, Need
from pspe.run import OutOfTime, Run
from pspe.solvers import Session, Solution, SolverError, Status
from pspe.valuations.menus.mixtures import mixture
from pspe.valuations.menus.oracle import Offer

LINE_SECONDS = 5e-4
"""With less time for each line of a large rate card, a solver does not get past its first LP."""

LINKED_LINES = 50_000
"""With more lines than this, a row for each makes the relaxation take minutes, so a weaker one is solved."""


def own_menus(market: Market) -> dict[int, Menu]:
    """The menu of each firm by its position with copies expanded, but for copies that can never be needed.

    No more can win than the limit on winners allows. Nor need more win than there are whole units of goods, unless a
    rule or a subsidy rewards that. One copy more is kept, so that in the relaxation their number has no price.
    """
    most = market.game.max_winners or math.inf
    whole = not any(worker.divisible for worker in market.workers)
    if (
        whole
        and len(market.rules) == bool(market.game.max_winners)
        and (market.disposable or not market.ceilings.any())
    ):
        most = min(most, market.counts[: market.goods].sum())
    seen, menus = Counter[int](), {}
    for c, i in enumerate(market.firm_types):
        if seen[i] <= most:
            seen[i] += 1
            menus[c] = market.menus[i]
    return menus


def line_count(market: Market) -> int:
    """How many lines the program over all menus has."""
    return sum(len(menu.lines) for menu in own_menus(market).values())


def shortfalls(market: Market) -> dict[int, float]:
    """How much is lacking on each row that must be met, even if every line of every firm is taken."""
    offered: list[Any] = [0] * len(market.counts)
    for menu, copies in zip(market.menus, market.firm_counts.tolist(), strict=True):
        for line in menu.lines:
            for j, n in (*line.items, *line.uses):
                offered[j] += n * line.times * copies if n > 0 else 0
    lacking = market.left_over([(tuple((j, min(n, market.counts[j])) for j, n in enumerate(offered)), 1)])
    return {j: n for j, n in enumerate(lacking) if n > 0 and market.floors[j] == -math.inf}


def rule_out_shortfalls(evidence: Evidence) -> None:
    """There is no award if too little of some item is offered at all."""
    if shortfalls(evidence.market):
        evidence.offer_bound(-math.inf, "adding up what is offered")


def values_in(model: Any, menus: Mapping[int, Menu]) -> dict[int, list[float]]:
    """For each firm, the values of its lines in a solved model."""
    values = iter(model.win.values())
    return {c: [next(values).value or 0.0 for _ in menu.lines] for c, menu in menus.items()}


def partition_in(market: Market, values: Mapping[int, list[float]]) -> Partition:
    """The offers that these values of the lines stand for, each checked against its menu."""
    types = market.firm_types
    offers = (
        (types[c], market.menu_oracle(types[c]).solved_offer(own)) for c, own in values.items() if any(own)
    )
    return market.place(column for column in offers if column[1])


def offer_values(evidence: Evidence, values: Mapping[int, list[float]]) -> None:
    """Offer the partition that these values of the lines stand for, unless it breaks a row of the market."""
    partition = partition_in(evidence.market, values)
    if not evidence.market.fault(partition):
        evidence.offer_partition(partition)


def relax_menus(evidence: Evidence) -> None:
    """Offer the LP's bound, and its solution as an award or as fractions.

    Its duals are kept in ``evidence.guess``, where `try_duals` and the dive find them.
    """
    from pspe.models.covering import covering_model

    market, menus = evidence.market, own_menus(evidence.market)
    evidence.report("solving the relaxation")
    linked = line_count(market) <= LINKED_LINES or not quantities(market)
    model = covering_model(market.needs, menus, integer=False, linked=linked, watch=evidence.timed)
    session = Session(model, evidence.run.solver, watch=evidence.timed, rescale=True)
    if (solution := solved(session, evidence, Status.INFEASIBLE)).objective is None:
        return  # That is only the solver's word. The steps that follow settle it.
    values = values_in(model, menus)
    evidence.shares = {(c, b): x for c, own in values.items() for b, x in enumerate(own) if x > WHOLE}
    flags = [flag.value or 0.0 for flag in model.wins.values()]
    split = any(menus[c].splits(own) for c, own in values.items())
    if not split and all(abs(flag - round(flag)) <= WHOLE for flag in flags):
        offer_values(evidence, values)
    elif linked and (all(menu.linear for menu in market.menus) or quantities(market)):
        # Where a menu is not linear these fractions may fall short, but they are a good start for generation.
        weights: dict[Column, float] = {}
        for c in menus:
            i = market.firm_types[c]
            presence = model.wins[c].value if c in model.wins else 1.0
            for team, weight in mixture(market.menu_oracle(i), values[c], presence):
                weights[i, team] = weights.get((i, team), 0.0) + weight
        evidence.add_to_pool(weights)
        evidence.offer_fractions(weights)
    if not evidence.has_partition and not evidence.fractions:
        evidence.stake = abs(solution.objective)
    evidence.offer_bound(max(-solution.objective, evidence.welfare), "the relaxed program over all bids")
    duals = [solution.duals[model.demand[r]] if r in model.demand else 0.0 for r in range(len(market.counts))]
    evidence.guess = np.clip(-np.array(duals), market.floors, market.caps)


def try_duals(evidence: Evidence) -> None:
    """Ask the exact oracles about the duals of the relaxed program."""
    assert evidence.guess is not None
    evidence.add_to_pool(evidence.dual_point(evidence.guess).teams)
    evidence.guess = None


def solve_menus(evidence: Evidence) -> None:
    """Solve the integer program, starting from the best partition so far."""
    from pspe.models.covering import covering_model

    market, menus = evidence.market, own_menus(evidence.market)
    evidence.report(f"finding the best {market.words.partition}")
    model = covering_model(market.needs, menus, watch=evidence.timed)
    solution = _solve(evidence, model, evidence.run, warm=evidence.has_partition)
    if solution.objective is not None:
        evidence.offer_partition(partition_in(market, values_in(model, menus)))
    _offer_bound(evidence, solution)


def quantities(market: Market) -> bool:
    """Whether some line is taken by the unit, so many times that a solver should not branch on how many."""
    return any(line.is_quantity for menu in market.menus for line in menu.lines)


def solve_loosely(evidence: Evidence) -> None:
    """Solve the integer program with only its choices whole: who wins, and which bundles, tiers and rebates apply.

    Once those are made, the quantities are close to a transportation problem, so they mostly come out whole by
    themselves. A solver that must also branch on them takes many times as long. The loose program is a relaxation, so
    its bound holds in any case. Quantities that do come out split are rounded by a second, small program.
    """
    market = evidence.market
    evidence.report(f"finding the best {market.words.partition}")
    solution, values = loose_values(evidence, own_menus(market), warm=evidence.has_partition)
    if values:
        offer_values(evidence, values)
    _offer_bound(evidence, solution)


def loose_values(
    evidence: Evidence, menus: Mapping[int, Menu], *, warm: bool
) -> tuple[Solution, dict[int, list[float]] | None]:
    """How the loose program over these menus ended, and whole values for their lines if any were found."""
    from pspe.models.covering import covering_model

    model = covering_model(evidence.market.needs, menus, linked=False, loose=True, watch=evidence.timed)
    solution = _solve(evidence, model, evidence.run.share(0.85), warm=warm)
    return solution, None if solution.objective is None else whole_values(evidence, model, menus)


def whole_values(evidence: Evidence, model: Any, menus: Mapping[int, Menu]) -> dict[int, list[float]] | None:
    """The values of a solved model's lines, with each split one rounded up or down. None if that breaks some row."""
    from pyomo.core import NonNegativeIntegers

    if any(menus[c].splits(own) for c, own in values_in(model, menus).items()):
        for (c, b), win in model.win.items():
            if menus[c].lines[b].whole:
                value = win.value or 0.0
                low, high = max(0, math.floor(value + WHOLE)), max(0, math.ceil(value - WHOLE))
                # A line that is held at a whole number need not be an integer variable.
                win.bounds, win.domain = (low, high), NonNegativeIntegers if low < high else win.domain
        if _solve(evidence, model, evidence.run, warm=False).objective is None:
            return None
    return values_in(model, menus)


def _solve(evidence: Evidence, model: Any, run: Run, *, warm: bool) -> Solution:
    """Solve an integer program over menus.

    With `warm` the solver starts from the best partition so far, so the model must have every firm's whole menu.
    """
    if warm:
        _load(model, evidence.market, evidence.partition)
    return Session(model, run.solver, watch=evidence.timed, rescale=True).solve(
        run.remaining, warm_start=warm
    )


def _offer_bound(evidence: Evidence, solution: Solution) -> None:
    """Offer what the solver has proved, and stop if it ran out of time."""
    proof = "an integer program over all bids"
    if solution.status is Status.INFEASIBLE:
        evidence.offer_bound(-math.inf, proof)
    elif solution.status is Status.UNBOUNDED:
        raise SolverError(f"{evidence.run.solver} called a bounded integer program unbounded")
    elif solution.bound is not None:
        evidence.offer_bound(-solution.bound, proof)
    if solution.status is Status.TIME_LIMIT:
        raise OutOfTime("the time limit passed while an integer program was being solved")


def _load(model: Any, market: Market, partition: Partition) -> None:
    """Give the model's variables the values of this partition."""
    from pspe.models.covering import spend_unit

    for c, team in enumerate(partition):
        menu, spend = market.menus[market.firm_types[c]], 0.0
        for b, times in team.amounts if isinstance(team, Offer) else ():
            model.win[c, b].set_value(times, skip_validation=True)
            spend += menu.lines[b].cost * times
        if team and (reached := sum(spend >= threshold for threshold, _ in menu.rebates)):
            model.rebate[c, reached - 1].value = 1
            model.rebated[c, reached - 1].value = spend / spend_unit(menu)
    for c, wins in model.wins.items():
        wins.value = int(bool(partition[c]))
    idle = market.idle(partition)
    for j, unfilled in model.unfilled.items():
        unfilled.value = max(0, idle[j])


def cheapest(needs: Mapping[int, Need], menus: Mapping[int, Menu], run: Run) -> tuple[Solution, Any]:
    """Solve the integer program for any needs and menus. Returns how it ended, and the model with its values."""
    from pspe.models.covering import covering_model

    model = covering_model(needs, menus)
    return Session(model, run.solver, rescale=True).solve(run.remaining), model
