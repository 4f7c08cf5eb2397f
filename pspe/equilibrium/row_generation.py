"""Row generation, which LPR(G) and LP(G,P) share.

Both programs have a row for every team of every firm, which is far too many to write out. So each is solved over a
few of its rows. The oracles are then asked for each firm's best team at the salaries that came out. A team that earns
more than the program allows its firm is a broken row, which is added. When no row is broken, the solution is optimal
for the whole program. Every round adds a new row, so this ends.

The program's salaries swing widely while it has few rows. So with many worker types the oracles are first asked at a
point between those and the best salaries so far, which is known as Wentges smoothing.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from pspe import limits
from pspe.equilibrium.evidence import DualPoint, Evidence
from pspe.equilibrium.market import Column, Market
from pspe.errors import TooLargeError
from pspe.models.menus import Menu
from pspe.run import OutOfTime, Run
from pspe.solvers import Session, Solution, SolverError, Status
from pspe.valuations.capabilities import Forms, Search
from pspe.valuations.oracle import Floats, Team, payroll
from pspe.valuations.table import TeamIndex, team_count

NEAREST, FURTHEST = 0.001, 0.3
"""How far a query goes from the best salaries so far towards the LP's, which swing wildly while it has few rows.

The share shrinks while the bound does not improve: next to the best salaries, the teams that the
oracles return are those of an optimal assignment, and the LP only breaks their ties.
"""

PLAIN_TYPES = 16
"""With no more worker types than this the LP settles sooner than smoothing pays."""

SHORTLIST_TEAMS, TEAMS_A_TYPE = 100_000, 25
"""Bids are written out up to this many in all and for each worker or firm type: an optimum uses few of them."""


class Point(NamedTuple):
    """An LP's salaries, and the profit that no team may exceed at them for each firm type."""

    salaries: Floats
    profits: Floats


class Program(Protocol):
    """An LP with a row for each team, of which it holds only some."""

    def solve(self) -> Point | None:
        """The optimum over the rows so far, or None when there is no need to go on."""

    def add(self, columns: Sequence[Column]) -> int:
        """Add the rows of these teams, and return how many were new."""


def solved(session: Session, evidence: Evidence, *allowed: Status) -> Solution:
    """`solved_in` the evidence's run, counted as one of its rounds."""
    evidence.rounds += 1
    return solved_in(session, evidence.run, *allowed)


def solved_in(session: Session, run: Run, *allowed: Status) -> Solution:
    """Solve an LP in the time that is left; any status but optimal or an allowed one is raised."""
    solution = session.solve(run.remaining)
    if solution.status is Status.TIME_LIMIT:
        raise OutOfTime("the time limit passed while an LP was being solved")
    if solution.status not in (Status.OPTIMAL, *allowed):
        raise SolverError(f"{run.solver} called an LP {solution.status.value} that cannot be")
    return solution


def shortlists(market: Market, *, padded: bool = False) -> list[list[Team] | None]:
    """Each firm type's short list. With `padded`, only of the firms that may hire anybody on top of a team."""
    return [None if padded and oracle.quotas else Forms.of(oracle).shortlist() for oracle in market.oracles]


def written_teams(market: Market, *, padded: bool = False) -> float:
    """How many teams `every_team` would list."""
    lists = shortlists(market, padded=padded)
    return sum(team_count(market.counts) if teams is None else len(teams) for teams in lists)


def every_team(evidence: Evidence, *, padded: bool = False) -> list[Column]:
    """All allowed teams of every firm type, where a bidder's teams are its bids."""
    market = evidence.market
    lists = shortlists(market, padded=padded)
    if written_teams(market, padded=padded) > limits.WRITTEN_TEAMS:
        raise TooLargeError(
            f"writing out every {market.words.team} would take more than {limits.WRITTEN_TEAMS:,} of them; "
            "use auto or generate",
            "method",
        )
    everyone: list[Team] = []
    if None in lists:
        index = TeamIndex(market.counts)
        everyone = [index.team(number) for number in evidence.timed(range(1, index.size))]
    return [
        (i, team)
        for i, teams in enumerate(lists)
        for team in (filter(market.oracles[i].allows, everyone) if teams is None else teams)
    ]


def linear_menus(market: Market) -> dict[int, Menu]:
    """The menus of the firm types whose offers all get their rows at once, through the dual of their demand."""
    return {i: menu for i, menu in enumerate(market.menus) if menu.linear and not menu.exclusive}


def finite(ends: Floats, unit: float) -> list[float | None]:
    """Bounds on the salaries in this unit of money, with None for an infinite one."""
    return [end if math.isfinite(end) else None for end in (ends / unit).tolist()]


def fill_pool(evidence: Evidence) -> None:
    """Put in the teams that the method writes out beforehand."""
    if evidence.method == "enumerate":
        evidence.add_to_pool(every_team(evidence))
    elif evidence.method == "auto":
        market = evidence.market
        listed = [
            (i, team)
            for i, oracle in enumerate(market.oracles)
            for team in Forms.of(oracle).shortlist() or ()
        ]
        few = min(SHORTLIST_TEAMS, TEAMS_A_TYPE * (len(market.counts) + len(market.oracles)))
        if len(listed) <= few or market.by_menus:
            evidence.add_to_pool(listed)


def generate(evidence: Evidence, program: Program, step: str) -> DualPoint | None:
    """Add rows until the exact oracles find none broken, and return their dual point at the LP's optimum.

    Returns None when the program itself calls a halt.
    """
    market = evidence.market
    complete = market.by_menus and all(menu.linear for menu in market.menus)
    smooth = len(market.counts) > PLAIN_TYPES and evidence.method != "enumerate" and not complete
    slow = any(oracle.speed.slow for oracle in evidence.market.oracles)
    centre, recent = (
        evidence.best,
        [*dict.fromkeys(zip(evidence.market.firm_types, evidence.partition, strict=True))],
    )
    hired, reach = recent, FURTHEST
    if smooth and centre is None and evidence.guess is not None:
        centre = _survey(evidence, evidence.guess, hired, exact=not slow)
    while True:
        evidence.report(step)
        if (point := program.solve()) is None:
            return None
        for share in (reach, 1.0) if smooth and centre is not None and reach < 1 else (1.0,):
            salaries = point.salaries
            if share < 1 and centre is not None:
                salaries = centre.salaries + share * (salaries - centre.salaries)
            dual = _survey(evidence, salaries, [*hired, *recent], exact=not slow)
            better = centre is None or dual.bound <= centre.bound + evidence.precision
            centre = dual if better else centre
            added = program.add(broken := _broken(evidence, dual.teams, point))
            if share < 1:
                reach = min(FURTHEST, 4 * reach) if better or not added else max(NEAREST, 0.3 * reach)
            if added:
                break
        else:
            if slow:
                dual = evidence.dual_point(point.salaries)
            if not slow or not program.add(broken := _broken(evidence, dual.teams, point)):
                # A demand query that ran out of time has not shown that no row is broken.
                if evidence.run.remaining == 0 and (dual.profits > point.profits + evidence.precision).any():
                    evidence.run.check()
                return dual
        recent = broken


def _survey(evidence: Evidence, salaries: Floats, starts: Iterable[Column], *, exact: bool) -> DualPoint:
    """Good teams at these salaries. Unless `exact`, slow oracles only guess, and so does the bound."""
    market = evidence.market
    by_firm: dict[int, list[Team]] = {}
    for i, team in starts:
        by_firm.setdefault(i, []).append(team)
    teams = [
        (i, team)
        for i, oracle in enumerate(market.oracles)
        for team in Search.of(oracle).suggest(salaries, by_firm.get(i, ()))
    ]
    if exact:
        dual = evidence.dual_point(salaries)
        return DualPoint(salaries, dual.profits, dual.bound, [*dual.teams, *teams])
    teams += [
        (i, o.demand(salaries, evidence.run).team) for i, o in enumerate(market.oracles) if not o.speed.slow
    ]
    profits = np.zeros(len(market.oracles))
    for i, team in [*teams, *starts]:
        profits[i] = max(profits[i], market.oracles[i].profit(team, salaries))
    return DualPoint(salaries, profits, float(salaries @ market.counts + profits @ market.firm_counts), teams)


def _broken(evidence: Evidence, columns: Iterable[Column], point: Point) -> list[Column]:
    oracles, ceilings = evidence.market.oracles, point.profits + evidence.least_gain
    return [
        (i, team)
        for i, team in dict.fromkeys(columns)
        if oracles[i].allows(team) and oracles[i].value(team) - payroll(team, point.salaries) > ceilings[i]
    ]
